"""The nodes of a demo, each in its own process. None outlives the demo."""

import ctypes
import json
import os
import signal
import subprocess
import sys
import time
from collections import Counter
from collections.abc import Mapping
from pathlib import Path

from typing_extensions import Self

from uav_cache_planner.model.errors import UavCacheError
from uav_cache_planner.radio.workers import KEEP_MEMORY

_PR_SET_PDEATHSIG = 1
_GRACE_S = 10.0
_RESTARTED, _MAX_RESTARTS = ("mission", "transmitter"), 5
_prctl = getattr(ctypes.CDLL(None), "prctl", None)


class Crew:
    """Each node's parameters and output are kept in `log_dir`. In a fleet, each has its `own_clock`."""

    def __init__(self, domain: int, namespace: str, log_dir: Path, own_clock: bool = False) -> None:
        self.processes: dict[str, subprocess.Popen[bytes]] = {}
        self.restarts: Counter[str] = Counter()
        self._namespace, self._log_dir, self._own_clock = namespace, log_dir, own_clock
        self._environment = os.environ | KEEP_MEMORY | {"ROS_DOMAIN_ID": str(domain)}
        log_dir.mkdir(parents=True, exist_ok=True)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.stop()

    def start(self, node: str, parameters: Mapping[str, object]) -> None:
        document = {"/**": {"ros__parameters": {"start_type_description_service": False, **parameters}}}
        text = json.dumps(document, default=str, ensure_ascii=False)
        (self._log_dir / f"{node}.yaml").write_text(text, encoding="utf-8")
        self._spawn(node)

    def _spawn(self, node: str) -> None:
        arguments = ["--params-file", str(self._log_dir / f"{node}.yaml"), "-r", f"__ns:={self._namespace}"]
        if self._own_clock:
            arguments += ["-r", "/clock:=clock"]
        command = [sys.executable, "-m", f"uav_cache_planner.nodes.{node}", "--ros-args", *arguments]
        with self.log(node).open("ab") as log:
            self.processes[node] = subprocess.Popen(
                [*command, "--disable-external-lib-logs"],
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
                env=self._environment | {"ROS_LOG_DIR": str(self._log_dir)},
                # Ctrl-C reaches the demo alone, which then stops them.
                start_new_session=True,
                preexec_fn=_die_with_parent,
            )

    def move_logs(self, log_dir: Path) -> None:
        log_dir.parent.mkdir(parents=True, exist_ok=True)
        self._log_dir = self._log_dir.rename(log_dir)

    def log(self, node: str) -> Path:
        return self._log_dir / f"{node}.log"

    def check(self) -> None:
        """Restart a flight node that was killed, as on the aircraft. Fail with any other's last words."""
        for node, process in self.processes.items():
            if (
                process.poll() == -signal.SIGKILL
                and node in _RESTARTED
                and self.restarts[node] < _MAX_RESTARTS
            ):
                self.restarts[node] += 1
                self._spawn(node)
            elif process.returncode is not None:
                lines = self.log(node).read_text(errors="replace").splitlines()
                said = [line.removeprefix("uav-cache: ") for line in lines if line.startswith("uav-cache: ")]
                cause = said[-1] if said else "\n".join([f"exit code {process.returncode}", *lines[-1:]])
                raise UavCacheError(f"the {node} node stopped: {cause}")

    def stop(self) -> None:
        for process in self.processes.values():
            process.terminate()
        deadline = time.monotonic() + _GRACE_S
        for process in self.processes.values():
            try:
                process.wait(max(deadline - time.monotonic(), 0))
            except subprocess.TimeoutExpired:
                process.kill()
                process.wait()


def _die_with_parent() -> None:
    if _prctl:
        _prctl(_PR_SET_PDEATHSIG, signal.SIGTERM)
