"""Estimation by industry."""

from revprod_engine.core.errors import RevprodError
from revprod_engine.core.groups import GroupResults, fit_groups
from revprod_engine.core.model import Model, Progress, Result, quiet
from revprod_engine.inference.bootstrap import resample
from revprod_engine.inference.outcomes import check_model
from revprod_engine.inference.runner import Runner, spawn
from revprod_engine.panel.panel import Panel


def by_group(
    model: Model,
    panel: Panel,
    reps: int = 0,
    seed: int = 0,
    n_jobs: int = 1,
    scheduler: str | None = None,
    progress: Progress | None = None,
) -> GroupResults:
    """Fit a model to each industry, or other group, of a panel.

    A group's figures are those of a fit to its rows alone. One that cannot be fitted is reported, and the rest go on.

    Parameters
    ----------
    model : Model
        The estimator and its settings.
    panel : Panel
        Data with a column in the role `group`, or from `Panel.with_periods`.
    reps : int
        The number of bootstrap draws for each group. With 0 there are no standard errors.
    seed : int
        It alone decides the draws.
    n_jobs : int
        The number of processes to work in, or -1 for one on each core. The numbers do not depend on it.
    scheduler : str, optional
        The address of a Dask cluster to work on instead, such as "tcp://HOST:8786".
    progress : Progress, optional
        Called now and then with the share of the work that is done, and a message.

    Returns
    -------
    GroupResults
        A result for each group that could be estimated, and the reason for each that could not.

    Examples
    --------
    >>> import revprod_engine as rp
    >>> table = rp.simulate("gross-output", seed=1).table
    >>> table["industry"] = table["firm"].mod(2).map({0: "Food", 1: "Metals"})
    >>> results = rp.by_group(rp.OLSModel(), rp.read_panel(table))
    >>> list(results)
    ['Food', 'Metals']
    """
    check_model(model)
    model.require(panel)
    if not panel.has("group"):
        raise RevprodError("This panel has no industry column. Map one to the role group.")
    Runner(n_jobs, scheduler)
    spawn(seed, reps or 1)  # bad options are refused before any work, and never blamed on a group

    def with_draws(result: Result, report: Progress) -> Result:
        return result.with_bootstrap(resample(result, reps, seed, n_jobs, scheduler, report)) if reps else result

    return fit_groups(model, panel, progress or quiet, with_draws)
