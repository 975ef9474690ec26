"""Run independent jobs on local processes or on a Dask cluster, with progress."""

import sys
import threading
import time
import warnings
from collections import deque
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, wait
from contextlib import closing, contextmanager
from dataclasses import dataclass
from typing import Any

from threadpoolctl import threadpool_limits
from tqdm import tqdm

from saefert.core.errors import InputError, SaefertWarning

# For numerical libraries that a job loads after its limit on threads has been set.
_ONE_THREAD = dict.fromkeys(
    ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"), "1"
)
_CONNECT_SECONDS = 10
_FEEDER_SECONDS = 3


@dataclass(frozen=True)
class Outcome:
    """What a job returned, or in ``error`` why it failed."""

    value: Any = None
    error: str | None = None


_Finished = Generator[tuple[int, Outcome], None, None]


def progress_bar(total: int | None, label: str, enabled: bool = True) -> tqdm:
    """A bar on standard error that shows only on a terminal. Use it in a ``with`` block."""
    return tqdm(
        total=total, desc=label, disable=None if enabled else True, file=sys.stderr, leave=False
    )


@contextmanager
def one_thread() -> Iterator[None]:
    """Linear algebra on one thread, whose last digits do not depend on the count of cores.

    As a decorator, it limits the libraries that are loaded at the time of each call.
    """
    with threadpool_limits(1):
        yield


def check_workers(workers: int | None, scheduler: str | None) -> None:
    """Refuse, before any long work, a choice of workers that cannot be met."""
    if scheduler is not None and workers is not None:
        raise InputError("Give either a count of local jobs or a Dask scheduler, not both.")
    if workers is not None and workers < 1:
        raise InputError(f"The count of jobs is {workers}. Give 1 or more.")


def run_jobs(
    function: Callable[[Any], Any],
    jobs: Sequence[Any],
    *,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: str | None = None,
    on_result: Callable[[int, Outcome], None] | None = None,
) -> list[Outcome]:
    """The outcome of ``function(job)`` for each job, in the order of the jobs.

    ``workers`` local processes run them (one a core by default; with one, this process does), or
    else the Dask ``scheduler``. Each job has one BLAS thread, and one that fails loses no other.
    ``on_result(position, outcome)`` is called here as each ends. ``progress`` labels a bar.
    """
    check_workers(workers, scheduler)
    if not jobs:
        return []
    if scheduler is None:
        finished = _run_locally(function, jobs, workers)
    else:
        finished = _run_on_dask(function, jobs, scheduler)
    outcomes = {}
    with closing(finished), progress_bar(len(jobs), progress or "", bool(progress)) as bar:
        for position, outcome in finished:
            outcomes[position] = outcome
            if on_result is not None:
                on_result(position, outcome)
            bar.update()
    return [outcomes[position] for position in range(len(jobs))]


def _attempt(function: Callable[[Any], Any], job: Any) -> Outcome:
    try:
        with one_thread(), warnings.catch_warnings():
            # A worker's warnings cannot reach the caller; the notes in its result do.
            warnings.simplefilter("ignore", SaefertWarning)
            return Outcome(function(job))
    except Exception as error:
        return _failure(error)


def _failure(error: BaseException) -> Outcome:
    if isinstance(error, MemoryError):
        return Outcome(error="MemoryError: the job ran out of memory. Use fewer jobs or draws.")
    return Outcome(error=f"{type(error).__name__}: {' '.join(str(error).split())}")


def _start_worker() -> None:
    # tqdm's own lock is a semaphore, which a killed worker would leave behind, with a warning.
    tqdm.set_lock(threading.RLock())


def _run_locally(
    function: Callable[[Any], Any], jobs: Sequence[Any], workers: int | None
) -> _Finished:
    import loky

    count = min(workers or loky.cpu_count(), len(jobs))
    if count == 1:
        yield from ((position, _attempt(function, job)) for position, job in enumerate(jobs))
        return

    # One pool for each process, so that a process that is killed takes only its own job with it.
    def new_pool() -> loky.ProcessPoolExecutor:
        return loky.ProcessPoolExecutor(1, initializer=_start_worker, env=_ONE_THREAD)

    earlier = set(threading.enumerate())
    pools = [new_pool() for _ in range(count)]
    idle, waiting = list(range(count)), deque(enumerate(jobs))
    running: dict[Any, tuple[int, int]] = {}
    try:
        while waiting or running:
            while waiting and idle:
                slot, (position, job) = idle.pop(), waiting.popleft()
                running[pools[slot].submit(_attempt, function, job)] = slot, position
            for future in wait(running, return_when=FIRST_COMPLETED).done:
                slot, position = running.pop(future)
                error = future.exception()
                if error is not None:
                    pools[slot].shutdown(kill_workers=True)
                    pools[slot] = new_pool()
                idle.append(slot)
                yield position, future.result() if error is None else _failure(error)
    finally:
        for pool in pools:
            pool.shutdown(kill_workers=True)
        _join_feeders(earlier)


def _join_feeders(earlier: set[threading.Thread]) -> None:
    """Wait for the threads that fed the pools, which loky's shutdown leaves running.

    Each frees its pool's semaphores as it ends. If Python exits halfway through that, loky warns
    of a leak. One that was sending a large job to a killed process never ends, hence the deadline.
    """
    deadline = time.monotonic() + _FEEDER_SECONDS
    for thread in set(threading.enumerate()) - earlier:
        if thread.name == "QueueFeederThread":
            thread.join(max(deadline - time.monotonic(), 0))


def _run_on_dask(function: Callable[[Any], Any], jobs: Sequence[Any], address: str) -> _Finished:
    try:
        from distributed import Client, as_completed
    except ImportError as error:
        raise InputError(
            'Running on a scheduler needs Dask. Install it with: pip install "dask[distributed]"'
        ) from error
    try:
        client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"No Dask scheduler answers at {address}. Check the address that `dask scheduler` "
            "printed, or use local jobs."
        ) from error
    with client:
        # The function may carry the data that all jobs share, so it is sent once.
        shared = client.submit(_identity, function, pure=False)
        futures = {
            client.submit(_attempt, shared, job, pure=False): position
            for position, job in enumerate(jobs)
        }
        for future in as_completed(futures, loop=client.loop):
            try:
                outcome = future.result()
            except Exception as error:
                outcome = _failure(error)
            yield futures[future], outcome


def _identity(value: Any) -> Any:
    return value
