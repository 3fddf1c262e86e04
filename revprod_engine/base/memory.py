"""The limits that the host of a shared server sets, and the memory that remains under them."""

import math
import os
from contextlib import suppress

import psutil

from revprod_engine.base.errors import RevprodError

MEMORY = "REVPROD_MAX_MEMORY"
GIGABYTE = 2**30
KEPT = "Your data and results are kept."


def cap(variable: str) -> float:
    """Return the limit that an environment variable sets, or infinity if it is unset."""
    text = os.environ.get(variable, "").strip()
    with suppress(ValueError):
        if (value := float(text or math.inf)) > 0:
            return value
    raise RevprodError(f"{variable} cannot be {text!r}. Use a number above 0, or leave it unset.")


def free_memory() -> float:
    """Return the bytes that remain under the host's memory limit, or infinity if there is no limit."""
    most = cap(MEMORY)
    return most * GIGABYTE - memory_in_use() if math.isfinite(most) else math.inf


def require_memory(needed: float) -> None:
    """Refuse new work that would exceed the memory limit. Work that has already started is never stopped."""
    if needed > free_memory():
        raise too_little_memory()


def too_little_memory() -> RevprodError:
    return RevprodError(
        f"The server has too little memory free for this: its host allows {cap(MEMORY):g} GB for all visitors. "
        f"Try again later, or use a smaller panel. {KEPT}"
    )


def memory_in_use() -> int:
    """Return the bytes of memory that the server and its worker processes use."""
    server = psutil.Process()
    total = 0
    for process in (server, *server.children(recursive=True)):
        with suppress(psutil.Error):
            total += process.memory_info().rss
    return total
