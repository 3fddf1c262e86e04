"""The robustness analysis: the main estimates under alternative assumptions, with their sampling error."""

from dataclasses import replace
from functools import partial
from typing import overload

import numpy as np

from revprod_engine.base.errors import RevprodError
from revprod_engine.base.notes import require_convergence
from revprod_engine.core.estimator import Model, Progress, Result, part_of_progress, quiet
from revprod_engine.core.groups import GroupResults
from revprod_engine.core.report import report_class
from revprod_engine.core.robustness.alternatives import (
    OWN,
    QUANTITIES,
    Alternatives,
    Specification,
    Years,
    quantities_of,
)
from revprod_engine.core.robustness.result import GroupRobustness, Robustness
from revprod_engine.inference.outcomes import attempt
from revprod_engine.inference.runner import Runner, spawn
from revprod_engine.numerics.arrays import Floats


@overload
def robustness(
    result: Result,
    reps: int = 0,
    seed: int = 0,
    n_jobs: int = 1,
    scheduler: str | None = None,
    progress: Progress | None = None,
) -> Robustness: ...
@overload
def robustness(
    result: GroupResults,
    reps: int = 0,
    seed: int = 0,
    n_jobs: int = 1,
    scheduler: str | None = None,
    progress: Progress | None = None,
) -> GroupRobustness: ...
def robustness(
    result: Result | GroupResults,
    reps: int = 0,
    seed: int = 0,
    n_jobs: int = 1,
    scheduler: str | None = None,
    progress: Progress | None = None,
) -> Robustness | GroupRobustness:
    """Estimate the headline quantities under alternative assumptions, and say what can be reported.

    The quantities are the materials elasticity, the median markup, the change in the aggregate markup, TFP growth and
    the cost of market power. The alternative specifications let firms differ in technology, allow for measurement
    error, and apply the corrections that rejected tests suggest or that the available columns permit. If a test
    rejects, each quantity is reported with its range across all usable specifications. That range is not a confidence
    interval.

    Parameters
    ----------
    result : RevenueResult, HeterogeneityResult or GroupResults
        What `fit` or `by_group` returned. To analyze a year other than the last, pass `result.in_year(year)`.
    reps : int
        The number of bootstrap draws of firms. With draws, each range spans the 95% confidence intervals of the
        specifications. With 0, it spans only their point estimates.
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
    Robustness or GroupRobustness
        The `specifications`, the `conclusions` and a `paragraph` for a memo. Pass it to `paper_table` or `plot`.

    Examples
    --------
    >>> import revprod_engine as rp
    >>> panel = rp.simulate("realistic", seed=1, firms=300, capital_error=0.3, labor_error=0.3).panel
    >>> robust = rp.robustness(rp.RevenueModel(year="joint", preset="auto").fit(panel))
    >>> low, high = robust.conclusions.loc["materials", ["low", "high"]]
    >>> bool(low < 0.75 < high)  # the truth
    True
    """
    streams = spawn(seed, reps) if reps else []
    report = progress or quiet
    if isinstance(result, Result):
        return _robustness(result, streams, Runner(n_jobs, scheduler, report))
    if not isinstance(result, GroupResults):
        raise RevprodError(f"A {type(result).__name__} is not a result. Pass the object that fit or by_group returns.")
    found = {}
    for place, (group, each) in enumerate(result.items()):
        label = f"{result.noun.capitalize()} {place + 1} of {len(result)}"
        within = part_of_progress(report, place, len(result), label)
        found[group] = _robustness(each, streams, Runner(n_jobs, scheduler, within))
    return GroupRobustness(found)


def require_alternatives(model: Model) -> type[Alternatives]:
    """Return the class of the model's alternative specifications, or raise a `RevprodError` if it has none."""
    if (kind := report_class(model.result_class).alternatives) is None:
        raise RevprodError(
            "A robustness check compares ways to estimate markups and welfare from revenue, so it needs the revenue "
            f"estimator or the heterogeneity model. To compare {model.label} with other methods, use compare."
        )
    return kind


def _robustness(result: Result, streams: list[np.random.SeedSequence], runner: Runner) -> Robustness:
    (runner.progress or quiet)(0.0, "Estimating under alternative assumptions")
    kind = require_alternatives(result.model)
    robust = result._robustness
    assert robust is not None
    if not streams:
        return robust
    table = robust.specifications.filter(["label", *QUANTITIES, "used", "reason"])
    drawn = [each for each in robust._fitted if each.name == OWN or table["used"][each.name]]
    whole = kind(result).result
    bare = replace(whole, panel=replace(whole.panel, keys=None, originals=None), bootstrap=None)
    draws = np.array(runner.map(partial(_draw, kind, bare, drawn, robust._evidence.years), streams, "draws"))
    for specification, values in zip(drawn, draws.swapaxes(0, 1), strict=True):
        for name, column in zip(QUANTITIES, values.T, strict=True):
            known = column[np.isfinite(column)]
            # These are the quantiles that `Bootstrap.conf_int` uses.
            limits = np.quantile(known, [0.025, 0.975], method="weibull") if len(known) > 1 else np.full(2, np.nan)
            table.loc[specification.name, [f"{name}_lower", f"{name}_upper"]] = limits
        table.loc[specification.name, "draws"] = np.isfinite(values[:, 0]).sum()
    table["draws"] = table["draws"].fillna(0).astype(int)
    return replace(robust, specifications=table, _evidence=robust._evidence._replace(reps=len(streams)))


def _draw(
    kind: type[Alternatives],
    result: Result,
    specifications: list[Specification],
    years: Years,
    stream: np.random.SeedSequence,
) -> Floats:
    """Return the quantities on one bootstrap sample, with shape (specifications, quantities). A failure is NaN."""
    values = np.full((len(specifications), len(QUANTITIES)), np.nan)
    own = attempt(result.redraw, result._drawn_panel(np.random.default_rng(stream)))
    if isinstance(own, str):
        return values
    alternatives = kind(own)

    def estimate(specification: Specification) -> list[float]:
        fit = alternatives.estimate(specification)
        require_convergence((), fit.converged)
        return list(quantities_of(fit, years).values())

    for place, specification in enumerate(specifications):
        if not isinstance(found := attempt(estimate, specification), str):
            values[place] = found
    return values
