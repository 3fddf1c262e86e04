"""Estimation by industry, and by rolling window."""

from revprod_engine.base.errors import RevprodError
from revprod_engine.core.estimator import Model, Progress, Result, quiet
from revprod_engine.core.groups import Finish, GroupResults, fit_groups, fit_parts
from revprod_engine.core.windows import MOST_WINDOWS, WINDOW, Windows, spans_of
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

    Each group is estimated separately on its own rows. A group that cannot be estimated is listed in `skipped`, and
    does not stop the others.

    Parameters
    ----------
    model : Model
        The estimator and its settings.
    panel : Panel
        Data with a column in the role `group`, or from `Panel.with_periods`.
    reps : int
        The number of bootstrap draws for each group. With 0, there are only the model's analytic standard errors, if it
        has any.
    seed : int
        The random seed. The same seed gives the same bootstrap draws.
    n_jobs : int
        The number of parallel processes, or -1 for one on each core. The results do not depend on it.
    scheduler : str, optional
        The address of a Dask cluster to use instead of local processes, such as "tcp://HOST:8786".
    progress : Progress, optional
        A function that is called periodically with the share of the work completed and a message.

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
    return fit_groups(model, panel, progress or quiet, _with_draws(reps, seed, n_jobs, scheduler))


def by_window(
    model: Model,
    panel: Panel,
    years: int = 5,
    *,
    by_industry: bool = True,
    reps: int = 0,
    seed: int = 0,
    n_jobs: int = 1,
    scheduler: str | None = None,
    progress: Progress | None = None,
) -> Windows:
    """Fit a model to rolling windows of years, so that the technology may change over time.

    Each window is fitted on its own rows, and uses no lag from before it. For a single range of years, give `years`
    to `read_panel` instead.

    Parameters
    ----------
    model : Model
        The estimator and its settings.
    panel : Panel
        The data.
    years : int
        The number of calendar years in a window.
    by_industry : bool
        Give each industry its own windows, if the panel has a column in the role `group`.
    reps : int
        The number of bootstrap draws for each window. With 0, there are only the model's analytic standard errors, if
        it has any.
    seed, n_jobs, scheduler, progress
        As for `by_group`.

    Returns
    -------
    Windows
        A result for each window that could be estimated, and the reason for each that could not.

    Examples
    --------
    >>> import revprod_engine as rp
    >>> windows = rp.by_window(rp.OLSModel(), rp.simulate("gross-output", seed=1).panel, years=4)
    >>> list(windows)
    ['1–4', '2–5', '3–6']
    """
    check_model(model)
    model.require(panel)
    years, finish = WINDOW.check("years", years), _with_draws(reps, seed, n_jobs, scheduler)
    apart = bool(by_industry) and panel.has("group") and panel.period_years is None
    if (count := sum(1 for _ in spans_of(panel, years, apart))) > MOST_WINDOWS:
        raise RevprodError(f"There are {count:,} windows, and the limit is {MOST_WINDOWS:,}. Use broader industries.")
    parts = ((str(span), rows) for span, rows in spans_of(panel, years, apart))
    return Windows(
        model, panel, *fit_parts(model, panel, parts, count, Windows, progress or quiet, finish), years, apart
    )


def _with_draws(reps: int, seed: int, n_jobs: int, scheduler: str | None) -> Finish:
    """Return a function that bootstraps a group's result, after validating the bootstrap's options."""
    Runner(n_jobs, scheduler)
    spawn(seed, reps or 1)  # raise on invalid options now, so that the error is not attributed to a group

    def finish(result: Result, report: Progress) -> Result:
        return result.with_bootstrap(resample(result, reps, seed, n_jobs, scheduler, report)) if reps else result

    return finish
