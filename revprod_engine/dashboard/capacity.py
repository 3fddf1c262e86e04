"""Share one server: enforce the host's caps on jobs and memory, and pause background work while pages are drawn."""

import ctypes
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager

import pyarrow as pa

from revprod_engine.base.errors import RevprodError
from revprod_engine.base.memory import KEPT, cap
from revprod_engine.base.memory import MEMORY as MEMORY
from revprod_engine.base.memory import require_memory as require_memory

JOBS = "REVPROD_MAX_JOBS"
BYTES_PER_ROW = 1_000  # the peak memory of a fit
BYTES_PER_BYTE = 10  # the least memory for reading a file. The reader checks again as it unpacks the file
LONGEST_PAUSE = 2.0  # seconds at a time, so that a busy server still ends its jobs


def require_job_slot(running: int) -> None:
    if running + 1 > cap(JOBS):
        raise RevprodError(
            f"The server is busy: it is running as many long jobs as its host allows ({cap(JOBS):g}). "
            f"Try again in a minute. {KEPT}"
        )


def return_memory() -> None:
    """Hand freed memory back to the system, or it would go on counting against the cap."""
    pa.default_memory_pool().release_unused()
    if sys.platform == "linux" and (trim := getattr(ctypes.CDLL(None), "malloc_trim", None)):
        trim(0)


class Traffic:
    """Tracks the threads that are drawing a page, so that background work can pause for them."""

    def __init__(self) -> None:
        self._drawing: set[int] = set()
        self._change = threading.Condition()

    @contextmanager
    def serving(self, busy: bool = True) -> Iterator[None]:
        """Mark this thread as drawing a page.

        Use `busy=False` while it waits for a job, so that the job does not pause.
        """
        before = self._mark(busy)
        try:
            yield
        finally:
            self._mark(before)

    def give_way(self) -> None:
        """Pause the calling thread while anyone waits for a page."""
        with self._change:
            self._change.wait_for(lambda: not self._drawing, LONGEST_PAUSE)

    def _mark(self, busy: bool) -> bool:
        with self._change:
            before = (thread := threading.get_ident()) in self._drawing
            (self._drawing.add if busy else self._drawing.discard)(thread)
            self._change.notify_all()
        return before


TRAFFIC = Traffic()
