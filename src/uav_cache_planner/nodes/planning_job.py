"""One search, in a process of its own: no solver can stall the node, and the node can always end it.

The process reads a request from a line of its input, and answers in lines of JSON. The end of its input
cancels it.
"""

import contextlib
import json
import os
import signal
import subprocess
import sys
import threading
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from uav_cache_planner.formats.plan_file import plan_to_json
from uav_cache_planner.model.base import Value, explain
from uav_cache_planner.model.errors import InputError, InputWarning, UavCacheError
from uav_cache_planner.model.scenario import Scenario


class Request(Value):
    """The goal of the action; an empty or zero field takes the default."""

    scenario: str
    scenario_json: str
    after: str
    planner: str
    seed: int
    time_limit_s: float
    iterations: int


class PlanningJob:
    """`answers` gains `progress` as the search goes, then `plan` or `error`."""

    def __init__(self, request: Request) -> None:
        self.answers: dict[str, Any] = {"progress": [None, None]}
        self._process = subprocess.Popen(
            [sys.executable, "-m", __name__],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            start_new_session=True,
        )
        self._asked = threading.Event()
        self._talk = threading.Thread(target=self._ask_and_listen, args=[request], daemon=True)
        self._talk.start()

    @property
    def finished(self) -> bool:
        return not self._talk.is_alive()

    def cancel(self) -> None:
        """Finish with the best plan so far. Call it until the job has finished."""
        if self._asked.is_set() and self._process.stdin:
            with contextlib.suppress(BrokenPipeError):
                self._process.stdin.close()

    def kill(self) -> None:
        with contextlib.suppress(ProcessLookupError):
            os.killpg(self._process.pid, signal.SIGKILL)
        self._talk.join()

    def _ask_and_listen(self, request: Request) -> None:
        with contextlib.suppress(BrokenPipeError), self._process as process:
            assert process.stdin and process.stdout
            process.stdin.write(request.model_dump_json().encode() + b"\n")
            process.stdin.flush()
            self._asked.set()
            for line in process.stdout:
                if line.endswith(b"\n"):
                    self.answers |= json.loads(line)


def _scenario(request: Request) -> Scenario:
    from uav_cache_planner.formats.scenario_file import load_scenario

    if bool(request.scenario) == bool(request.scenario_json):
        raise InputError("give either scenario or scenario_json")
    if request.scenario:
        return load_scenario(request.scenario)
    try:
        return Scenario.model_validate_json(request.scenario_json)
    except ValidationError as error:
        raise InputError(f"scenario_json: {explain(error)}") from None


def _search(request: Request, answer: Callable[..., None], cancelled: Callable[[], bool]) -> None:
    from uav_cache_planner.formats.record_file import load_record
    from uav_cache_planner.planning.api import plan
    from uav_cache_planner.verify.api import check

    with warnings.catch_warnings(record=True) as caught:
        best = plan(
            _scenario(request),
            request.planner or "joint",
            seed=request.seed,
            time_limit=request.time_limit_s or None,
            iterations=request.iterations or None,
            after=load_record(Path(request.after)) if request.after else None,
            on_progress=lambda share, best_s: answer(progress=[share, best_s]),
            cancelled=cancelled,
        )
    check(best)
    notes = [str(warning.message) for warning in caught if warning.category is InputWarning]
    answer(plan=plan_to_json(best), notes=notes)


def main() -> None:
    # Keep the pipe for answers, whatever a solver prints.
    pipe = os.dup(1)
    os.dup2(2, 1)

    def answer(**fields: object) -> None:
        with contextlib.suppress(BrokenPipeError), open(pipe, "w", closefd=False) as out:
            print(json.dumps(fields), file=out)

    request = Request.model_validate_json(sys.stdin.readline())
    until_cancelled = threading.Thread(target=os.read, args=[0, 1], daemon=True)
    until_cancelled.start()
    try:
        _search(request, answer, lambda: not until_cancelled.is_alive())
    except (UavCacheError, OSError) as error:
        answer(error=str(error))


if __name__ == "__main__":
    main()
