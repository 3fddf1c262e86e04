"""The firm bootstrap."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from revprod_engine.core.draws import Bootstrap
from revprod_engine.core.model import Model, Progress, quiet
from revprod_engine.core.result import Result
from revprod_engine.inference.outcomes import attempt, check_model, converged, figures, separate, stack
from revprod_engine.inference.runner import Runner, spawn
from revprod_engine.numerics.threads import single_threaded
from revprod_engine.panel.panel import Panel


def bootstrap(
    model: Model,
    panel: Panel,
    reps: int = 100,
    seed: int = 0,
    n_jobs: int = 1,
    scheduler: str | None = None,
    progress: Progress | None = None,
) -> Bootstrap:
    """Fit the model, then fit it again to `reps` panels of whole firms drawn with replacement.

    A seed gives the same numbers on any `n_jobs` processes, and on the Dask cluster at `scheduler`.
    """
    check_model(model)
    model.require(panel)
    runner, streams = Runner(n_jobs, scheduler, progress), spawn(seed, reps)
    with single_threaded():
        result = model.fit(panel, lambda done, message: (progress or quiet)(0.0, message))
    return _resample(result, streams, seed, runner)


def resample(
    result: Result,
    reps: int = 100,
    seed: int = 0,
    n_jobs: int = 1,
    scheduler: str | None = None,
    progress: Progress | None = None,
) -> Bootstrap:
    """`bootstrap` for a result in hand."""
    return _resample(result, spawn(seed, reps), seed, Runner(n_jobs, scheduler, progress))


def _resample(result: Result, streams: list[np.random.SeedSequence], seed: int, runner: Runner) -> Bootstrap:
    with single_threaded():
        estimates = result.statistics()
    work = partial(attempt, _draw, replace(result, bootstrap=None))
    answers, failures = separate(runner.map(work, streams, "draws"), "draw")
    draws = stack(answers, "draw").reindex(columns=estimates.index)
    return Bootstrap(estimates, draws, failures, len(streams), int(seed))


def _draw(result: Result, stream: np.random.SeedSequence) -> dict[Any, float]:
    n = result.panel.n_firms
    # Sorted, the drawn firms are in the order that a Panel promises.
    firms = np.sort(np.random.default_rng(stream).integers(n, size=n))
    return figures(converged(result.redraw(result.panel.with_firms(firms))).statistics())
