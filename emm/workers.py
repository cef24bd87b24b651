"""Do jobs in other processes: on this machine, or on a Dask cluster.

A job goes out whole and its result comes back whole, so workers need no disk.
"""

import itertools
import queue
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future
from typing import Any, TypeVar

from emm._version import __version__
from emm.errors import EmmError, Fault, InputError

Job = TypeVar("Job")
Result = TypeVar("Result")
_CONNECT_SECONDS = 20


def run_jobs(
    work: Callable[[Job], Result], jobs: Sequence[Job], workers: int | None, scheduler: str | None
) -> Iterator[tuple[int, Result | str]]:
    """Each job's position as it finishes, with its result or else why there is none."""
    return _on_cluster(work, jobs, scheduler) if scheduler else _here(work, jobs, workers)


def _attempt(work: Callable[[Job], Result], job: Job, version: str) -> Result | str:
    if version != __version__:
        return f"the worker has emm {__version__}, but the sweep was started with {version}"
    try:
        return work(job)
    except EmmError as error:
        return str(error)
    except Exception as error:  # whatever went wrong in one job, the others go on
        return f"{type(error).__name__}: {error}"


def _here(
    work: Callable[[Job], Result], jobs: Sequence[Job], workers: int | None
) -> Iterator[tuple[int, Result | str]]:
    """Each worker is a pool of its own, so one that dies loses only its own job, which is retried."""
    import loky

    waiting, retried = list(reversed(range(len(jobs)))), set()
    finished: queue.SimpleQueue[tuple[int, int, Future]] = queue.SimpleQueue()
    pools = [loky.ProcessPoolExecutor(1) for _ in range(min(workers or loky.cpu_count(), len(jobs)))]

    def start(slot: int) -> None:
        at = waiting.pop()
        try:
            future = pools[slot].submit(_attempt, work, jobs[at], __version__)
        except loky.BrokenProcessPool:
            pools[slot] = loky.ProcessPoolExecutor(1)
            future = pools[slot].submit(_attempt, work, jobs[at], __version__)
        future.add_done_callback(lambda done: finished.put((slot, at, done)))

    left = len(jobs)
    try:
        for slot in range(len(pools)):
            start(slot)
        while left:
            slot, at, future = finished.get()
            died = future.exception() is not None
            again = died and at not in retried
            if again:
                retried.add(at)
                waiting.append(at)
            if waiting:
                start(slot)
            if not again:
                left -= 1
                yield (
                    at,
                    "its worker died twice; it may have run out of memory" if died else future.result(),
                )
    finally:
        for pool in pools:
            pool.shutdown(kill_workers=left > 0)


def _on_cluster(
    work: Callable[[Job], Result], jobs: Sequence[Job], address: str
) -> Iterator[tuple[int, Result | str]]:
    """The scheduler hands the jobs of a lost worker to another."""
    try:
        import distributed
    except ImportError:
        raise InputError(Fault("--scheduler", 'needs Dask: pip install "dask[distributed]"')) from None
    try:
        client = distributed.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(Fault("--scheduler", f"no Dask scheduler answers at {address}: {error}")) from None
    with client:
        waiting, running = iter(range(len(jobs))), dict[Any, int]()
        finished = distributed.as_completed(loop=client.loop)
        while True:
            # Enough to keep every worker busy, without holding the whole list in the cluster's memory.
            room = 2 * max(sum(client.nthreads().values()), 8) - len(running)
            for at in itertools.islice(waiting, max(room, 0)):
                future = client.submit(_attempt, work, jobs[at], __version__, pure=False)
                running[future] = at
                finished.add(future)
            if not running:
                return
            future = next(finished)
            try:
                result = future.result()
            except Exception as error:
                result = f"the cluster could not solve it: {type(error).__name__}: {error}"
            at = running.pop(future)
            future.release()
            yield at, result
