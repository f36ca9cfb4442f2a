"""Where runs are done: in local processes, or on a Dask cluster."""

import asyncio
import multiprocessing
import os
import signal
import threading
from collections.abc import Iterator
from concurrent.futures import CancelledError, Executor, ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from contextlib import contextmanager
from multiprocessing.connection import Connection, wait

from uav_cache_planner.model.errors import InputError, UavCacheError

_CONNECT_S = 10


@contextmanager
def local_processes(count: int) -> Iterator[Executor]:
    """The processes end at once when the block does, or when this process dies, however it dies."""
    context = multiprocessing.get_context("spawn")
    lifeline, held = context.Pipe(duplex=False)
    pool = ProcessPoolExecutor(count, context, _follow, (lifeline,))
    try:
        yield pool
    except BrokenProcessPool:
        raise UavCacheError(
            "a worker process died, perhaps for lack of memory; try fewer --workers"
        ) from None
    finally:
        held.close()
        pool.shutdown(cancel_futures=True)
        lifeline.close()


def _follow(lifeline: Connection) -> None:
    def leave_when_cut() -> None:
        wait([lifeline])
        os._exit(0)

    # Ctrl-C reaches the whole process group, and is the parent's to handle.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=leave_when_cut, daemon=True).start()


@contextmanager
def dask_cluster(address: str) -> Iterator[Executor]:
    """Its workers need this version of uav-cache, and no shared disk."""
    try:
        from distributed import Client, KilledWorker
    except ImportError:
        raise UavCacheError("a Dask cluster needs the dask extra: pip install distributed") from None
    try:
        client = Client(address, timeout=_CONNECT_S, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"no Dask scheduler answers at {address}: {error}") from None
    with client:
        try:
            client.wait_for_workers(1, timeout=6 * _CONNECT_S)
        except asyncio.TimeoutError:
            raise UavCacheError(f"the Dask scheduler at {address} has no workers") from None
        try:
            yield client.get_executor(pure=False)
        except CancelledError:
            raise UavCacheError(f"lost the Dask scheduler at {address}; finished runs are saved") from None
        except KilledWorker:
            raise UavCacheError("a run keeps killing its Dask worker, perhaps for lack of memory") from None
