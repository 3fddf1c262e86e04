"""The two kinds of parallel workers: local processes from joblib, and a Dask cluster."""

import atexit
import gc
import pickle
import threading
import time
import uuid
from collections.abc import Callable, Iterator
from concurrent.futures import BrokenExecutor, CancelledError, Future
from contextlib import contextmanager
from dataclasses import dataclass
from functools import lru_cache, partial
from typing import Any

import revprod_engine.methods  # noqa: F401  (a worker's threads could deadlock by importing different methods at once)
from revprod_engine.base.errors import RevprodError
from revprod_engine.numerics.threads import single_threaded

IDLE_SECONDS = 600  # a worker process ends after being idle for this long
KEEP_SECONDS = 30  # a worker caches a job's unpickled data for this long
CONNECT_SECONDS = 3
EMPTY_SECONDS = 30  # a cluster that has no workers for this long raises an error
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")

_lock = threading.Lock()
_forgetting = threading.Lock()  # held in a worker while a timer is set to empty its cache
_pools: dict[int, Any] = {}
atexit.register(_pools.clear)  # a pool that is collected any later finds its own modules gone, and prints a traceback


@dataclass(frozen=True)
class Workers:
    """A pool of workers. `submit` starts the work on one item, and `count` returns how many can now run at once."""

    submit: Callable[[Any], Future[Any]]
    count: Callable[[], int]


@lru_cache(maxsize=2)
def _unpack(pickled_work: bytes) -> Callable[[Any], Any]:
    return pickle.loads(pickled_work)


def _clear_cache_later() -> None:
    """Set a timer to clear the cached data, because a worker is not told when a job ends."""
    if _forgetting.acquire(blocking=False):
        timer = threading.Timer(KEEP_SECONDS, _clear_cache)
        timer.daemon = True
        timer.start()


def _clear_cache() -> None:
    _forgetting.release()
    _unpack.cache_clear()
    gc.collect()


def _perform(pickled_work: bytes, item: Any) -> Any:
    """Run the work on one item. The work includes the panel, so each worker unpickles it once for many items."""
    try:
        work = _unpack(pickled_work)
        with single_threaded():
            return work(item)
    finally:
        _clear_cache_later()


@contextmanager
def processes(pickled_work: bytes, n_jobs: int) -> Iterator[Workers]:
    """Yield a reusable pool of local processes, with at most one for each core.

    `joblib.Parallel` has one loky pool, which it resizes or kills on behalf of one caller while another is using it.
    Here each size has its own pool, and no job ever stops one.
    """
    from joblib import cpu_count
    from joblib.externals.loky import ProcessPoolExecutor

    size = cpu_count() if n_jobs == -1 else min(n_jobs, cpu_count())

    def submit(item: Any) -> Future[Any]:
        with _lock:
            if size in _pools:
                try:
                    return _pools[size].submit(_perform, pickled_work, item)
                except BrokenExecutor:
                    pass  # replace the pool; jobs that lost work get the error from their own futures
            _pools[size] = ProcessPoolExecutor(size, timeout=IDLE_SECONDS, env=_ONE_THREAD)
            return _pools[size].submit(_perform, pickled_work, item)

    try:
        yield Workers(submit, lambda: size)
    except BrokenExecutor as error:
        raise RevprodError(
            "A worker process ended unexpectedly, perhaps for lack of memory. Try again with fewer workers."
        ) from error


@contextmanager
def cluster(pickled_work: bytes, scheduler: str) -> Iterator[Workers]:
    """Yield the workers of a Dask scheduler, which reruns the tasks of any worker that is lost."""
    try:
        from distributed import Client, KilledWorker
    except ImportError:
        raise RevprodError('A scheduler needs Dask. Install it with: pip install "dask[distributed]"') from None
    try:
        client: Any = Client(scheduler, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise RevprodError(
            f"No Dask scheduler answers at {scheduler}. Start one, and give its address as tcp://HOST:PORT."
        ) from error
    last_seen = time.monotonic()

    def count() -> int:
        nonlocal last_seen
        if client.status != "running":
            raise ConnectionError("the scheduler has gone")
        if threads := sum(client.nthreads().values()):
            last_seen = time.monotonic()
        elif time.monotonic() - last_seen > EMPTY_SECONDS:
            raise RevprodError(f"The scheduler at {scheduler} has no workers. Start some with: dask worker {scheduler}")
        return threads

    try:
        # A task, unlike scattered data, outlives the worker that holds it.
        held = client.submit(bytes, pickled_work, key=f"revprod-{uuid.uuid4().hex}")
        yield Workers(partial(client.get_executor(pure=False).submit, _perform, held), count)
    except (KilledWorker, CancelledError, OSError, ImportError) as error:
        raise RevprodError(
            f"The cluster at {scheduler} could not finish the work ({type(error).__name__}: {error}). "
            "Check that it is running, with enough memory and this version of revprod on every machine."
        ) from error
    finally:
        client.close()
