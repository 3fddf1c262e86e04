"""Long work on threads. Nothing here calls Streamlit, and each visitor has a `Jobs` of their own."""

import logging
import threading
import time
import weakref
from collections.abc import Callable, Iterable
from functools import partial
from typing import Any, Literal, TypeVar

from revprod_engine.base.errors import RevprodError
from revprod_engine.core.estimator import Progress
from revprod_engine.dashboard import capacity

T = TypeVar("T")
Kind = Literal["light", "long", "unasked"]
"""A visitor waits for a light job. Other jobs pause while pages are drawn, and long ones count against the cap."""


class Canceled(Exception):
    """Stops a job from inside its progress callback."""


class Job:
    """One piece of work on a thread of its own. `page` names the page that shows its result.

    The result "lands" when the page's thread passes it to `land`, which stores it in the workspace.
    """

    def __init__(
        self, title: str, page: str, work: Callable[[Progress], T], land: Callable[[T], None], kind: Kind = "long"
    ) -> None:
        self.title, self.page, self.kind = title, page, kind
        self.done, self.message = 0.0, "Starting"
        self.error: Exception | None = None  # only its message: a traceback would keep its frames' data alive
        self.seen = False  # whether the visitor has been shown the error
        self.canceled = False
        self._land: Callable[[Any], None] = land
        self._value: Any = None
        self._first: tuple[float, float] | None = None  # the time and share of the first progress
        self._end: float | None = None  # when the work is expected to end
        self._thread = threading.Thread(target=self._run, args=(work,), name=f"revprod: {title}", daemon=True)
        self._thread.start()

    @property
    def running(self) -> bool:
        return not self.canceled and self._thread.is_alive()

    @property
    def ended(self) -> bool:
        """Whether the thread has ended. The thread of a canceled job runs on until it next reports progress."""
        return not self._thread.is_alive()

    @property
    def seconds_left(self) -> float | None:
        return None if self._end is None else max(self._end - time.monotonic(), 0.0)

    def cancel(self) -> None:
        """Drop the result. The thread stops at its next report of progress."""
        self.canceled = True

    def wait(self, seconds: float) -> None:
        self._thread.join(seconds)

    def land(self) -> None:
        self._land(self._value)

    def _run(self, work: Callable[[Progress], Any]) -> None:
        try:
            self._value = work(self._report)
        except Canceled:
            logging.getLogger("revprod").info("Canceled: %s", self.title)
        except RevprodError as error:
            self.error = RevprodError(str(error))
        except Exception as error:
            logging.getLogger("revprod").exception("Unexpected error in a job: %s", self.title)
            self.error = RuntimeError(repr(error))

    def _report(self, done: float, message: str) -> None:
        if self.canceled:
            raise Canceled
        if self.kind != "light":
            capacity.TRAFFIC.give_way()
        now = time.monotonic()
        self.done, self.message = min(max(done, 0.0), 1.0), message
        # The pace is timed from the first progress, because starting the workers says nothing about it.
        if self._first is None and self.done > 0:
            self._first = now, self.done
        elif self._first is not None and self.done > self._first[1]:
            since, share = self._first
            self._end = now + (now - since) * (1 - self.done) / (self.done - share)


_ALL: weakref.WeakSet[Job] = weakref.WeakSet()  # of every visitor
_ADMISSION = threading.Lock()


def _refuse(reason: str, progress: Progress) -> None:
    raise RevprodError(reason)


class Jobs:
    """A visitor's jobs by key. One that fails or is canceled stays, so that its page can say so.

    Streamlit starts a page's next run before the one that it interrupts has stopped, so two threads may call at once.
    """

    def __init__(self) -> None:
        self.by_key: dict[str, Job] = {}
        self._lock = threading.RLock()
        # A finalizer's arguments are never garbage, so it must not hold a job, which may lead back to the workspace.
        self._started: weakref.WeakSet[Job] = weakref.WeakSet()
        weakref.finalize(self, _cancel_all, self._started)

    def start(self, key: str, job: Job) -> Job:
        """Register a job, in place of any other with this key."""
        with self._lock:
            self.drop(key)
            self.by_key[key] = job
            self._started.add(job)
        return job

    def request(
        self,
        key: str,
        title: str,
        page: str,
        work: Callable[[Progress], T],
        land: Callable[[T], None],
        kind: Kind,
        rows: int,
    ) -> Job:
        """Start work on a panel of so many rows. Past the host's caps, the job fails at once and says why.

        A job that takes the place of the visitor's own running one is always let in, so that none is lost to a cap.
        """
        with _ADMISSION:
            try:
                if kind != "light" and not self.is_pending(key):
                    capacity.require_memory(capacity.BYTES_PER_ROW * rows)
                    if kind == "long":
                        capacity.require_job_slot(sum(job.kind == "long" and job.running for job in _ALL))
            except RevprodError as error:
                refused = self.start(key, Job(title, page, partial(_refuse, str(error)), lambda _: None, kind))
                refused.wait(1)
                return refused
            _ALL.add(job := self.start(key, Job(title, page, work, land, kind)))
            return job

    def drop(self, key: str) -> None:
        with self._lock:
            if job := self.by_key.pop(key, None):
                job.cancel()

    def cancel_all(self) -> list[Job]:
        return _cancel_all(self._started)

    def items(self) -> list[tuple[str, Job]]:
        """Return the keys and jobs as they stand, safe to loop over while another thread changes them."""
        with self._lock:
            return list(self.by_key.items())

    def running(self) -> dict[str, Job]:
        return {key: job for key, job in self.items() if job.running}

    def is_pending(self, key: str) -> bool:
        """Return whether a result is on its way, or is ready and has yet to land."""
        job = self.by_key.get(key)
        return job is not None and not job.canceled and job.error is None

    def collect(self, *keys: str) -> list[Job]:
        """Store the finished results of these keys, or of all.

        The page's thread calls this, so none arrives mid-page.
        """
        with self._lock:
            ready = [key for key in keys or self.by_key if self._is_ready(key)]
            landed = [self.by_key.pop(key) for key in ready]
            for job in landed:
                job.land()
        return landed

    def _is_ready(self, key: str) -> bool:
        # In this order, so that a job that fails between the two questions is not taken for a success.
        return key in self.by_key and self.by_key[key].ended and self.is_pending(key)


def _cancel_all(jobs: Iterable[Job]) -> list[Job]:
    canceled = list(jobs)
    for job in canceled:
        job.cancel()
    return canceled
