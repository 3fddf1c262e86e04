"""The quick bootstrap that starts automatically once the settings stop changing. Nothing here calls Streamlit."""

import threading
import time
from collections.abc import Callable
from typing import Any, TypeVar, cast

from revprod_engine.core.estimator import Progress, Result
from revprod_engine.dashboard.analysis import Fit
from revprod_engine.inference.bootstrap import resample

T = TypeVar("T")
DRAWS = 50
REST = 1.5  # seconds for which the settings must stay as they are
LONGEST = 90.0  # seconds: a bootstrap that may take longer does not start automatically
TICK = 0.1
_KEY = "quick bootstrap"
_TURN = threading.Lock()  # one at a time on the whole server, however many visitors there are


def is_worthwhile(fit: Fit[Any]) -> bool:
    """Return whether to bootstrap automatically.

    The fit must be quick, have converged, have several firms and lack analytic standard errors.
    """
    if fit.result._analytic_errors() is not None or fit.result.panel.n_firms < 2:
        return False
    return DRAWS > 0 and fit.result.converged and fit.seconds * DRAWS <= LONGEST


def ready(fit: Fit[Any]) -> Result | None:
    """Return the fit's result with the quick bootstrap, if this visitor or another has drawn it."""
    return fit.memo.peek(_KEY)


def draw(fit: Fit[Any], progress: Progress) -> Result:
    return in_turn(
        fit, _KEY, lambda: fit.result.with_bootstrap(resample(fit.result, DRAWS, progress=progress)), progress
    )


def in_turn(fit: Fit[Any], key: str, compute: Callable[[], T], progress: Progress) -> T:
    """Compute and cache a value once the settings stop changing and no other such job is running.

    A change of settings cancels the wait through `progress`.
    """
    rested = time.monotonic() + REST
    while time.monotonic() < rested:
        progress(0.0, "Waiting")
        time.sleep(TICK)
    while (found := fit.memo.peek(key)) is None:
        progress(0.0, "Waiting")
        if _TURN.acquire(timeout=TICK):
            try:
                return fit.memo(key, compute)
            finally:
                _TURN.release()
    return cast(T, found)
