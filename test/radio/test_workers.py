import os
import signal
import subprocess
import sys
import time
from concurrent.futures import CancelledError
from contextlib import closing
from functools import partial

import pytest

from support.ground import wait_for
from support.processes import is_running
from uav_cache_planner.radio.workers import INLINE, Workers, abandon


@pytest.fixture
def workers():
    with closing(Workers(1, linger_s=60)) as workers:
        yield workers


def test_jobs_run_in_one_other_process_and_their_results_come_back_to_this_one(workers):
    worker, here = workers.submit(os.getpid, lambda pid: (pid, os.getpid())).result()
    assert worker != here == os.getpid()
    assert workers.submit(os.getpid).result() == worker
    assert workers.submit(partial(bytes, 5_000_000)).result() == bytes(5_000_000)
    assert INLINE.submit(os.getpid).result(timeout=0) == here


def test_a_jobs_error_is_the_callers_and_the_process_goes_on(workers, tmp_path, caplog):
    worker = workers.submit(os.getpid).result()
    with pytest.raises(FileNotFoundError, match="absent"):
        workers.submit((tmp_path / "absent").read_bytes).result()
    assert workers.submit(os.getpid).result() == worker and not caplog.text


def test_an_idle_process_ends_and_another_comes_for_the_next_job():
    with closing(Workers(1, linger_s=0.05)) as workers:
        first = workers.submit(os.getpid).result()
        wait_for(lambda: not is_running(first))
        assert workers.submit(os.getpid).result() not in (first, os.getpid())


def test_a_job_whose_process_was_killed_is_still_done(workers, caplog):
    worker = workers.submit(os.getpid).result()
    os.kill(worker, signal.SIGKILL)
    assert workers.submit(os.getpid).result() == os.getpid()
    assert "a coding process failed" in caplog.text
    assert workers.submit(os.getpid).result() not in (worker, os.getpid())


def test_closing_waits_for_no_job(workers):
    worker = workers.submit(os.getpid).result()
    jobs = [workers.submit(partial(time.sleep, 3600)) for _ in range(2)]
    wait_for(jobs[0].running)
    workers.close()
    assert [type(job.exception(timeout=0)) for job in jobs] == [CancelledError] * 2
    assert not is_running(worker)


def test_abandoning_waits_for_the_job_that_has_begun_and_drops_the_rest(workers, tmp_path):
    os.mkfifo(tmp_path / "gate")
    begun, queued = workers.submit((tmp_path / "gate").read_bytes), workers.submit((tmp_path / "no").touch)
    wait_for(begun.running)
    queued.add_done_callback(lambda _: (tmp_path / "gate").write_bytes(b"open"))
    abandon([begun, queued])
    assert begun.result(timeout=0) == b"open"
    workers.submit(os.getpid).result()
    assert not (tmp_path / "no").exists()


def test_a_parent_that_is_killed_leaves_no_process_and_no_traceback():
    script = (
        "import os; from uav_cache_planner.radio.workers import Workers\n"
        "print(Workers(1, linger_s=3600).submit(os.getpid).result(), flush=True); os.kill(os.getpid(), 9)"
    )
    parent = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert int(parent.stdout) and parent.stderr == ""
    wait_for(lambda: not is_running(int(parent.stdout)))
