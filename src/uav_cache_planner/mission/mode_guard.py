"""Who has the aircraft: the modes that we set, and a change of mode by anyone else."""

from uav_cache_planner.mavlink.commands import RETRY_S, set_mode
from uav_cache_planner.mavlink.errors import FlightError
from uav_cache_planner.mavlink.session import Session, Steps
from uav_cache_planner.mission.progress import Underway


class ModeGuard:
    """Any mode but the one that we set, or are setting, means that the aircraft has been taken over."""

    def __init__(self, session: Session, saved: Underway) -> None:
        self.trouble = ""  # why the last change of mode failed
        self._session, self._telemetry, self._saved = session, session.telemetry, saved
        self._hold, self._mission = session.autopilot.hold_mode, session.autopilot.mission_mode
        self._modes = {self._hold if saved.held and self._telemetry.mode == self._hold else self._mission}

    @property
    def is_ours(self) -> bool:
        """After a silence, the pilot may have the aircraft: nothing is sent until the mode is known."""
        telemetry = self._telemetry
        as_we_set_it = telemetry.mode in self._modes and not self._saved.taken_over
        return as_we_set_it and telemetry.mode_is_fresh and telemetry.armed

    @property
    def holds(self) -> bool:
        return self._modes == {self._hold}

    @property
    def may_hold(self) -> bool:
        """It holds, or is on its way into or out of the hold."""
        return self._hold in self._modes

    def watch(self) -> None:
        telemetry = self._telemetry
        if telemetry.in_failsafe:
            self.hand_over(f"a failsafe is active, in {telemetry.mode_name}")
        elif telemetry.mode not in self._modes:
            self.hand_over(f"the pilot or the autopilot switched to {telemetry.mode_name}")

    def hand_over(self, reason: str) -> None:
        self._saved.taken_over = self._saved.taken_over or reason
        self._saved.held = self._saved.paused = False

    def take_back(self) -> None:
        """Only ever on the operator's word."""
        if self._telemetry.in_failsafe:
            raise FlightError("a failsafe is active: the autopilot keeps the aircraft until it clears")
        if not self._telemetry.airborne:
            raise FlightError("the aircraft is on the ground: disarm it, and start the sortie again")
        self._modes, self._saved.taken_over = {self._telemetry.mode}, ""

    def switch(self, mode: int) -> Steps[bool]:
        """Between our own modes it may be tried again. From the pilot's, one failure gives it back."""
        from_pilot = self._telemetry.mode not in (self._hold, self._mission)
        self._modes.add(mode)
        self._saved.held = self.may_hold
        try:
            yield from set_mode(self._session, mode)
        except FlightError as error:
            self.trouble = str(error)
            if from_pilot:
                self.hand_over(self.trouble)
            yield from self._session.until(lambda: False, RETRY_S)
            return False
        self._modes, self.trouble = {mode}, ""
        self._saved.held = self.holds
        return True
