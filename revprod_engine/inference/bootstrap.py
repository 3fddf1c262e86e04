"""The bootstrap, which resamples whole firms."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from revprod_engine.base.errors import RevprodError
from revprod_engine.core.draws import Bootstrap
from revprod_engine.core.estimator import Model, Progress, Result, quiet
from revprod_engine.core.yearly import Sums
from revprod_engine.inference.outcomes import attempt, check_model, plain_numbers, separate, stack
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
    """Compute standard errors and confidence intervals with a bootstrap that resamples whole firms.

    Each draw (replication) samples firms with replacement and re-estimates the model, so inference is clustered by
    firm. A draw that cannot be fitted, or does not converge, is excluded and listed in `failures`.

    Parameters
    ----------
    model : Model
        The estimator and its settings.
    panel : Panel
        The data.
    reps : int
        The number of draws. 100 are enough for standard errors. Use 500 or more for intervals that you will publish.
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
    Bootstrap
        The draws of every statistic. `Result.with_bootstrap` adds the standard errors to a result's tables.

    Examples
    --------
    >>> import revprod_engine as rp
    >>> panel = rp.simulate("gross-output", seed=1).panel
    >>> model = rp.OLSModel()
    >>> result = model.fit(panel).with_bootstrap(rp.bootstrap(model, panel, reps=50))
    >>> result.tidy().columns.tolist()
    ['estimate', 'std_error', 'lower', 'upper']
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
    """Bootstrap an existing result, without fitting the full sample again. The arguments are those of `bootstrap`."""
    return _resample(result, spawn(seed, reps), seed, Runner(n_jobs, scheduler, progress))


def _resample(result: Result, streams: list[np.random.SeedSequence], seed: int, runner: Runner) -> Bootstrap:
    if result.panel.n_firms < 2:
        raise RevprodError(
            "The bootstrap resamples whole firms, and these data have only one. Use OLS with no bootstrap, which gives "
            "Newey–West standard errors for a single series."
        )
    with single_threaded():
        estimates = result.statistics()
    bare = replace(result.panel, keys=None, originals=None)  # workers need none of the user's other columns
    work = partial(attempt, _draw, replace(result, panel=bare, bootstrap=None))
    answers, failures = separate(runner.map(work, streams, "draws"), "draw")
    draws = stack({draw: each[0] for draw, each in answers.items()}, "draw").reindex(columns=estimates.index)
    sums = [each | {"draw": np.full(len(each["year"]), draw)} for draw, (_, each) in answers.items() if each]
    yearly = pd.DataFrame({name: np.concatenate([each[name] for each in sums]) for name in sums[0]}) if sums else None
    return Bootstrap(estimates, draws, failures, len(streams), int(seed), yearly)


def _draw(result: Result, stream: np.random.SeedSequence) -> tuple[dict[Any, float], Sums | None]:
    statistics, sums = result._random_draw(np.random.default_rng(stream))
    return plain_numbers(statistics), sums
