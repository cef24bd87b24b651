"""Solve cases in other processes: on this machine, or on a Dask cluster.

A case goes out as its whole input and comes back as the bytes of its results, so workers need no disk.
"""

import itertools
import queue
from collections.abc import Iterator, Sequence
from concurrent.futures import Future
from typing import Any

from emm._version import __version__
from emm.errors import EmmError, Fault, InputError
from emm.inputs.scenario import Scenario
from emm.sweeping.grid import Case

Finished = tuple[Case, bytes | str]  # the results, or why there are none
_CONNECT_SECONDS = 20


def solve_case(scenario: Scenario, version: str) -> bytes | str:
    from emm.projection.driver import project
    from emm.results.storage import netcdf_bytes

    if version != __version__:
        return f"the worker has emm {__version__}, but the sweep was started with {version}"
    try:
        return netcdf_bytes(project(scenario))
    except EmmError as error:
        return str(error)
    except Exception as error:  # whatever went wrong in one case, the others go on
        return f"{type(error).__name__}: {error}"


def solve_here(cases: Sequence[Case], workers: int | None) -> Iterator[Finished]:
    """Each worker is a pool of its own, so one that dies loses only its own case, which is retried."""
    import loky

    waiting, retried = list(reversed(cases)), set()
    finished: queue.SimpleQueue[tuple[int, Case, Future]] = queue.SimpleQueue()
    pools = [loky.ProcessPoolExecutor(1) for _ in range(min(workers or loky.cpu_count(), len(cases)))]

    def start(slot: int) -> None:
        case = waiting.pop()
        try:
            future = pools[slot].submit(solve_case, case.scenario, __version__)
        except loky.BrokenProcessPool:
            pools[slot] = loky.ProcessPoolExecutor(1)
            future = pools[slot].submit(solve_case, case.scenario, __version__)
        future.add_done_callback(lambda done: finished.put((slot, case, done)))

    left = len(cases)
    try:
        for slot in range(len(pools)):
            start(slot)
        while left:
            slot, case, future = finished.get()
            died = future.exception() is not None
            again = died and case.file not in retried
            if again:
                retried.add(case.file)
                waiting.append(case)
            if waiting:
                start(slot)
            if not again:
                left -= 1
                yield (
                    case,
                    "its worker died twice; it may have run out of memory" if died else future.result(),
                )
    finally:
        for pool in pools:
            pool.shutdown(kill_workers=left > 0)


def solve_on_cluster(cases: Sequence[Case], address: str) -> Iterator[Finished]:
    """The scheduler hands the cases of a lost worker to another."""
    try:
        import distributed
    except ImportError:
        raise InputError(Fault("--scheduler", 'needs Dask: pip install "dask[distributed]"')) from None
    try:
        client = distributed.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(Fault("--scheduler", f"no Dask scheduler answers at {address}: {error}")) from None
    with client:
        waiting, running = iter(cases), dict[Any, Case]()
        finished = distributed.as_completed(loop=client.loop)
        while True:
            # Enough to keep every worker busy, without holding the whole sweep in the cluster's memory.
            room = 2 * max(sum(client.nthreads().values()), 8) - len(running)
            for case in itertools.islice(waiting, max(room, 0)):
                future = client.submit(solve_case, case.scenario, __version__, pure=False)
                running[future] = case
                finished.add(future)
            if not running:
                return
            future = next(finished)
            try:
                result = future.result()
            except Exception as error:
                result = f"the cluster could not solve it: {type(error).__name__}: {error}"
            case = running.pop(future)
            future.release()
            yield case, result
