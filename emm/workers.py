"""Do jobs in other processes: on this machine, or on a Dask cluster.

A job goes out whole and its result comes back whole, so a cluster's workers need no disk.
"""

import contextlib
import itertools
import logging
import multiprocessing.connection
import os
import pickle
import queue
import tempfile
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future
from pathlib import Path
from typing import Any, TypeVar

from emm._version import CODE_VERSION
from emm.errors import EmmError, Fault, InputError

Job = TypeVar("Job")
Result = TypeVar("Result")
_CONNECT_SECONDS = 20
_LOOK_SECONDS = 2  # between looks at a cluster that has returned nothing


def check_workers(workers: int | None, scheduler: str | None) -> None:
    if workers is not None and (workers < 1 or scheduler):
        cause = "has no effect with --scheduler" if scheduler else f"found {workers}, expected 1 or more"
        raise InputError(Fault("--workers", cause))


def run_jobs(
    work: Callable[[Job], Result], jobs: Sequence[Job], workers: int | None, scheduler: str | None
) -> Iterator[tuple[int, Result | str]]:
    """Each job's position as it finishes, with its result or else why there is none."""
    return _on_cluster(work, jobs, scheduler) if scheduler else _here(work, jobs, workers)


def _attempt(work: Callable[[Job], Result], job: Job, version: str) -> Result | str:
    if version != CODE_VERSION:
        cause = f"the worker has emm {CODE_VERSION}, but the sweep was started with {version}"
        return f"{cause}; install the same code for both, and start them again"
    try:
        return work(job)
    except EmmError as error:
        return str(error)
    except Exception as error:  # whatever went wrong in one job, the others go on
        return f"{type(error).__name__}: {error}"


def _attempt_into(file: Path, work: Callable[[Job], Result], job: Job, version: str) -> Result | str | None:
    """Leave the result in a file, since a pool hangs if its worker dies halfway through a long message."""
    result = _attempt(work, job, version)
    try:
        file.write_bytes(pickle.dumps(result))
    except OSError:  # such as a full disk
        return result
    return None


def _collect(file: Path, sent: Any) -> Any:
    result = pickle.loads(file.read_bytes()) if sent is None else sent
    file.unlink(missing_ok=True)
    return result


def _end_with_parent(lifeline: multiprocessing.connection.Connection) -> None:
    """Nothing is ever sent. The system closes the parent's end of the pipe, however the parent ends."""

    def watch() -> None:
        multiprocessing.connection.wait([lifeline])
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()


def _here(
    work: Callable[[Job], Result], jobs: Sequence[Job], workers: int | None
) -> Iterator[tuple[int, Result | str]]:
    """Each worker is a pool of its own, so one that dies loses only its own job, which is retried."""
    import loky

    waiting, retried = list(reversed(range(len(jobs)))), set()
    finished: queue.SimpleQueue[tuple[int, int, Future]] = queue.SimpleQueue()
    lifeline, parents_end = multiprocessing.Pipe(duplex=False)

    folder = tempfile.TemporaryDirectory(prefix="emm-", ignore_cleanup_errors=True)

    def new_pool() -> loky.ProcessPoolExecutor:
        return loky.ProcessPoolExecutor(1, initializer=_end_with_parent, initargs=(lifeline,))

    pools = [new_pool() for _ in range(min(workers or loky.cpu_count(), len(jobs)))]

    def start(slot: int) -> None:
        at = waiting.pop()
        call = (_attempt_into, Path(folder.name, str(at)), work, jobs[at], CODE_VERSION)
        try:
            future = pools[slot].submit(*call)
        except loky.BrokenProcessPool:
            pools[slot] = new_pool()
            future = pools[slot].submit(*call)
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
                if died:
                    yield at, "its worker died twice; it may have run out of memory"
                else:
                    yield at, _collect(Path(folder.name, str(at)), future.result())
    finally:
        for pool in pools:
            pool.shutdown(kill_workers=left > 0)
        parents_end.close()
        lifeline.close()
        folder.cleanup()


def _connect(address: str) -> Any:
    try:
        import distributed
    except ImportError:
        raise InputError(Fault("--scheduler", 'needs Dask: pip install "dask[distributed]"')) from None
    try:
        if address.startswith("tls://") and not distributed.Security().tls_ca_file:
            raise ValueError("TLS needs certificates; set distributed.comm.tls in Dask's configuration")
        return distributed.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except Exception as error:  # each of Dask's transports fails in its own way
        raise InputError(Fault("--scheduler", f"no Dask scheduler answers at {address}: {error}")) from None


@contextlib.contextmanager
def _without_dask_tracebacks() -> Iterator[None]:
    """Dask's client logs pages of them when it loses its scheduler, which we say in a line."""

    def is_plain(record: logging.LogRecord) -> bool:
        return not record.exc_info

    logger = logging.getLogger("distributed.client")
    logger.addFilter(is_plain)
    try:
        yield
    finally:
        logger.removeFilter(is_plain)


def _on_cluster(
    work: Callable[[Job], Result], jobs: Sequence[Job], address: str
) -> Iterator[tuple[int, Result | str]]:
    with _without_dask_tracebacks(), _connect(address) as client:
        try:
            yield from _through(client, work, jobs, address)
        except Exception as error:
            raise EmmError(
                f"The Dask scheduler at {address} was lost ({type(error).__name__}). "
                "The finished cases are saved; repeat the command to go on."
            ) from error


def _through(
    client: Any, work: Callable[[Job], Result], jobs: Sequence[Job], address: str
) -> Iterator[tuple[int, Result | str]]:
    """The scheduler hands the jobs of a lost worker to another."""
    waiting, running = iter(range(len(jobs))), dict[Any, int]()
    finished: queue.SimpleQueue[Any] = queue.SimpleQueue()
    left, had_workers = len(jobs), True
    while left:
        if client.status != "running":
            raise ConnectionError
        threads = sum(client.nthreads().values())
        if had_workers and not threads:  # no error, since a batch queue can take hours to start them
            logging.getLogger(__name__).warning(
                f"The Dask cluster at {address} has no workers. Waiting for one; Ctrl-C stops."
            )
        had_workers = threads > 0
        # Enough to keep every worker busy, without holding the whole list in the cluster's memory.
        for at in itertools.islice(waiting, max(2 * max(threads, 8) - len(running), 0)):
            future = client.submit(_attempt, work, jobs[at], CODE_VERSION, pure=False)
            running[future] = at
            future.add_done_callback(finished.put)
        try:
            future = finished.get(timeout=_LOOK_SECONDS)
        except queue.Empty:
            continue
        # Only a job's own error is its result. One that was cancelled went with the scheduler.
        result = _cluster_failure(future.exception()) if future.status == "error" else future.result()
        at, left = running.pop(future), left - 1
        future.release()
        yield at, result


def _cluster_failure(error: BaseException) -> str:
    cause = f"the cluster could not solve it: {type(error).__name__}: {error}"
    if isinstance(error, ImportError) or "deserializ" in cause:
        return f"install the same emm on the scheduler and on every worker; {cause}"
    return cause
