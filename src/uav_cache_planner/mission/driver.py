"""The mission logic on a real link, with the wall clock and the disk."""

import math
import time
from pathlib import Path

from uav_cache_planner.mavlink.link import Link
from uav_cache_planner.mavlink.session import Session
from uav_cache_planner.mavlink.tlog import TelemetryLog
from uav_cache_planner.mission.mission import Mission, Whereabouts
from uav_cache_planner.mission.progress import load_progress, save_progress
from uav_cache_planner.mission.rules import Rules

PROGRESS_NAME, TLOG_NAME = "mission.json", "telemetry.tlog"
_SAVE_S = 2.0
_MOST_READS = 500


class Driver:
    """Call `read` when the link has data, and at least a few times a second; then call `flush`."""

    def __init__(self, link: Link, system_id: int, rules: Rules, folder: Path, link_timeout_s: float) -> None:
        self.link, self.session = link, Session(system_id)
        self._path, self._timeout_s = folder / PROGRESS_NAME, link_timeout_s
        self.mission = Mission(self.session, rules, load_progress(self._path))
        self._log = TelemetryLog(folder / TLOG_NAME)
        self._frames: list[bytes] = []
        self._heard_at = self._beat_at = self._saved_at = -math.inf
        self._saved: tuple[object, object] = self._decisions(), self._gradual()
        self._save_fault = ""

    @property
    def connected(self) -> bool:
        return time.monotonic() - self._heard_at <= self._timeout_s

    @property
    def phase(self) -> tuple[str, str]:
        """The mission's, unless the link is down."""
        if self.connected:
            return self.mission.phase
        detail = f"nothing from system {self.session.target[0]} on {self.link.url}"
        if self.link.fault:
            detail += f": {self.link.fault}"
        elif others := self.session.other_systems - {self.session.target[0]}:
            detail += f", but system {min(others)} is there: set system_id"
        return "link_lost" if self.mission.flight else "connecting", detail

    @property
    def warnings(self) -> list[str]:
        return [*self.mission.warnings, *filter(None, (self._log.fault, self._save_fault))]

    @property
    def alarms(self) -> list[str]:
        """Why an aircraft in the air is not protected."""
        if self.connected or not self.mission.progress.underway:
            return self.mission.alarms
        return ["the link to the autopilot is lost, so the battery and the route are not watched"]

    def read(self) -> Whereabouts | None:
        """Handle what has arrived. Of several positions, only the newest is worth passing on."""
        newest = None
        for _ in range(_MOST_READS):
            if not (data := self.link.read()):
                break
            for message in self.session.receive(data):
                self._heard_at = time.monotonic()
                self._frames.append(bytes(message.get_msgbuf()))
                newest = self.mission.on_message(message) or newest
        if not self.connected:
            self.mission.abandon_start("the link to the autopilot was lost before takeoff")
        if time.monotonic() - self._beat_at >= 1:
            self._beat_at = time.monotonic()
            self.session.beat()
        return newest

    def flush(self) -> None:
        """Save first, so that a restart knows of every command that has gone out."""
        self._save(at_once=False)
        output = self.session.take_output()
        for frame in output:
            self.link.write(frame)
        if frames := self._frames + output:
            self._log.write(frames)
            self._frames = []

    def close(self) -> None:
        """Leave the aircraft flying its mission at full speed, if it was only waiting for the transmitter."""
        if self.mission.flight and self.connected:
            self.mission.flight.let_go()
        self.flush()
        self._save(at_once=True)
        self.link.close()
        self._log.close()

    def _decisions(self) -> object:
        progress = self.mission.progress
        return progress.plan_id, progress.sortie, progress.underway and dict(progress.underway, learned=None)

    def _gradual(self) -> object:
        progress = self.mission.progress
        return dict(progress.along_m), progress.underway and dict(progress.underway.learned)

    def _save(self, at_once: bool) -> None:
        state = self._decisions(), self._gradual()
        is_due = at_once or time.monotonic() - self._saved_at >= _SAVE_S
        if state[0] != self._saved[0] or (is_due and state != self._saved):
            self._saved, self._saved_at, self._save_fault = state, time.monotonic(), ""
            try:
                save_progress(self.mission.progress, self._path)
            except OSError as error:
                self._save_fault = f"{self._path}: {error.strerror}"
