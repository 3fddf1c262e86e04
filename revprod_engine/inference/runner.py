"""Applies one function to many items, with the same results in one process, in several, or on a cluster."""

import time
from collections.abc import Callable, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, wait
from dataclasses import dataclass
from typing import Any, TypeVar

import cloudpickle
import numpy as np

from revprod_engine.base.errors import RevprodError
from revprod_engine.base.settings import Spec
from revprod_engine.core.estimator import Progress, quiet
from revprod_engine.inference.workers import Workers, cluster, processes
from revprod_engine.numerics.threads import single_threaded
from revprod_engine.simulation.design import SEED

Item = TypeVar("Item")
Answer = TypeVar("Answer")

MOST_REPS = 10_000
REPS = Spec("Replications", "How many times the model is fitted.", int, 100, 1, MOST_REPS)
JOBS = Spec("Workers, or -1 for one on each core", "The number of parallel processes.", int, 1, 1, 256)
POLL_SECONDS = 1.0  # the longest wait between calls of `progress`, so that a slow job can still be stopped
DRAIN_SECONDS = 10


def spawn(seed: int, reps: int) -> list[np.random.SeedSequence]:
    """Return a random stream for each replication. A longer run starts with the streams of a shorter one."""
    return np.random.SeedSequence(SEED.check("seed", seed)).spawn(REPS.check("reps", reps))


@dataclass(frozen=True)
class Runner:
    """Runs work serially, on local processes or on a Dask cluster, and reports its progress."""

    n_jobs: int = 1
    scheduler: str | None = None
    progress: Progress | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "n_jobs", -1 if self.n_jobs == -1 else JOBS.check("n_jobs", self.n_jobs))
        if self.scheduler is not None and not (isinstance(self.scheduler, str) and self.scheduler.strip()):
            raise RevprodError(f"The scheduler cannot be {self.scheduler!r}. Give its address, as tcp://HOST:PORT.")

    def map(self, work: Callable[[Item], Answer], items: Sequence[Item], noun: str) -> list[Answer]:
        """Return `work(item)` for each item, in order. `progress` is called in this thread, and may raise to stop."""
        answers: dict[int, Answer] = {}

        def report() -> None:
            (self.progress or quiet)(len(answers) / len(items), f"{len(answers):,} of {len(items):,} {noun}")

        report()
        if self.scheduler is None and self.n_jobs == 1:
            for number, item in enumerate(items):
                with single_threaded():
                    answers[number] = work(item)
                report()
        else:
            pickled_work = cloudpickle.dumps(work)
            with (
                cluster(pickled_work, self.scheduler)
                if self.scheduler
                else processes(pickled_work, self.n_jobs) as workers
            ):
                _feed(workers, items, answers, report)
        return [answers[number] for number in range(len(items))]


def _feed(workers: Workers, items: Sequence[Any], answers: dict[int, Any], report: Callable[[], None]) -> None:
    """Keep two items pending for each worker, which keeps it busy but lets a canceled job stop soon."""
    pending: dict[Future[Any], int] = {}
    sent, capacity, counted_at = 0, 0, -np.inf
    try:
        while len(answers) < len(items):
            if time.monotonic() - counted_at >= POLL_SECONDS:
                capacity, counted_at = 2 * workers.count(), time.monotonic()
            while sent < len(items) and len(pending) < max(capacity, 1):
                pending[workers.submit(items[sent])] = sent
                sent += 1
            arrived = wait(pending, POLL_SECONDS, FIRST_COMPLETED).done
            for future in arrived:
                answers[pending.pop(future)] = future.result()
                report()
            if not arrived:
                report()
    except Exception:
        # The workers may be serving other jobs too, so wait for the pending items instead of killing them.
        wait(pending, DRAIN_SECONDS if capacity else 0)
        raise
