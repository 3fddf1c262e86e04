"""Limiting linear algebra to one thread."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any

import scipy.linalg  # noqa: F401  (it has a BLAS of its own, and the controller sees only those that are loaded)
from threadpoolctl import ThreadpoolController

_lock = threading.Lock()
_state: dict[str, Any] = {"users": 0, "limit": None}


@cache
def _controller() -> ThreadpoolController:
    return ThreadpoolController()


@contextmanager
def single_threaded() -> Iterator[None]:
    """Run BLAS on one thread.

    More threads slow down work on matrices this small, and make rounding depend on the number of cores. The limit
    applies to the whole process, so it is lifted only when the last of several concurrent fits ends.
    """
    with _lock:
        if _state["users"] == 0:
            _state["limit"] = _controller().limit(limits=1, user_api="blas")
        _state["users"] += 1
    try:
        yield
    finally:
        with _lock:
            _state["users"] -= 1
            if _state["users"] == 0:
                _state["limit"].restore_original_limits()
