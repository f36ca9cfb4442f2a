"""Processes for coding large files. The RaptorQ library holds the GIL, so threads would stall the radio.

A ProcessPoolExecutor would import the whole program again in each process, and keep them while idle.
"""

import logging
import os
import pickle
import subprocess
import sys
import threading
from collections.abc import Callable, Iterable
from concurrent.futures import CancelledError, Future, wait
from contextlib import suppress
from pathlib import Path
from queue import Empty, SimpleQueue
from typing import IO, Any, NamedTuple, TypeVar, cast

log = logging.getLogger(__name__)

T = TypeVar("T")

# Without the site's start-up hooks, of which ROS has slow ones. It gets this process's path instead.
# The empty entry is the working folder, where a user's file could hide a library.
_PROGRAM = """import sys
sys.path[:] = filter(None, sys.path)
from uav_cache_planner.radio.worker import main
main()"""
_COMMAND = [sys.executable, "-S", "-c", _PROGRAM]
_PIPE_BYTES = 1 << 20
# By default glibc hands a block's memory back after each job, and getting it again takes 40% of the next.
KEEP_MEMORY = {"MALLOC_TRIM_THRESHOLD_": str(128 << 20), "MALLOC_MMAP_THRESHOLD_": str(32 << 20)}


class _Task(NamedTuple):
    job: Callable[[], Any]
    then: Callable[[Any], Any] | None
    future: Future[Any]


class Workers:
    """Up to `count` processes, which end after `linger_s` without work. With 0, `submit` does the job."""

    def __init__(self, count: int, linger_s: float = 2.0) -> None:
        self._count, self._linger_s = count, linger_s
        self._tasks: SimpleQueue[_Task | None] = SimpleQueue()
        self._threads: list[threading.Thread] = []
        self._processes: dict[int, subprocess.Popen[bytes]] = {}  # by the thread that feeds each
        self._lock = threading.Lock()
        self._closed = False

    def submit(self, job: Callable[[], T], then: Callable[[T], T] | None = None) -> Future[T]:
        """`job` must pickle, and be safe to repeat. `then` takes its result, in a thread of this process."""
        task = _Task(job, then, Future())
        if self._count == 0 or self._closed:
            _settle(task, lambda job: job())
            return task.future
        self._tasks.put(task)
        if len(self._threads) < self._count:
            self._threads.append(threading.Thread(target=self._serve, daemon=True))
            self._threads[-1].start()
        return task.future

    def close(self) -> None:
        """Jobs that are not finished end with CancelledError."""
        with self._lock:
            self._closed = True
            for process in self._processes.values():
                process.kill()
        for _ in self._threads:
            self._tasks.put(None)
        while self._threads:
            self._threads.pop().join()

    def _serve(self) -> None:
        while task := self._next_task():
            _settle(task, self._run)
        self._end_process()

    def _next_task(self) -> _Task | None:
        try:
            return self._tasks.get(timeout=self._linger_s)
        except Empty:
            self._end_process()
            return self._tasks.get()

    def _run(self, job: Callable[[], Any]) -> Any:
        try:
            process = self._process()
            jobs, outcomes = cast(tuple[IO[bytes], IO[bytes]], (process.stdin, process.stdout))
            pickle.dump(job, jobs)
            jobs.flush()
            result, error = pickle.load(outcomes)
        except (OSError, EOFError, pickle.UnpicklingError) as failure:
            self._end_process()
            if self._closed:
                raise CancelledError from None
            log.warning("a coding process failed (%s), so this one does its job", failure)
            return job()
        if error:
            raise error
        return result

    def _process(self) -> subprocess.Popen[bytes]:
        with self._lock:
            if self._closed:
                raise CancelledError
            if (thread := threading.get_ident()) not in self._processes:
                self._processes[thread] = _start_process()
            return self._processes[thread]

    def _end_process(self) -> None:
        with self._lock:
            process = self._processes.pop(threading.get_ident(), None)
        if process:
            with suppress(BrokenPipeError), process:
                process.kill()


INLINE = Workers(0)


def abandon(jobs: Iterable[Future[Any]]) -> None:
    """Once this returns, none of them will touch a file."""
    wait([job for job in jobs if not job.cancel()])


def _start_process() -> subprocess.Popen[bytes]:
    path = [*filter(None, sys.path), str(Path(__file__).parents[2])]
    return subprocess.Popen(
        _COMMAND,
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        pipesize=_PIPE_BYTES,
        env=os.environ | KEEP_MEMORY | {"PYTHONPATH": os.pathsep.join(path)},
        start_new_session=True,  # so that Ctrl-C reaches the parent alone
    )


def _settle(task: _Task, run: Callable[[Callable[[], Any]], Any]) -> None:
    if task.future.set_running_or_notify_cancel():
        try:
            result = run(task.job)
            task.future.set_result(task.then(result) if task.then else result)
        except Exception as error:
            task.future.set_exception(error)
