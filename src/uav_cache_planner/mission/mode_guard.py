"""Who has the aircraft: the modes that we set, and a change of mode by anyone else."""

import math
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from pymavlink.dialects.v20 import common as mav

from uav_cache_planner.mavlink.acks import Sent
from uav_cache_planner.mavlink.commands import RETRY_S, command
from uav_cache_planner.mavlink.errors import FlightError
from uav_cache_planner.mavlink.session import Session, Steps
from uav_cache_planner.mission.progress import Underway

MISSION_CHANGED = "someone else changed the mission"
# Three heartbeats in a row may be lost before the speed commands stop.
_CERTAIN_S = 0.85
_ANSWER_S = 3 * RETRY_S


class ModeGuard:
    """Any mode but the one that we set, or are setting, means that the aircraft has been taken over.

    It is ours again once it flies our mission, whoever switched back to that.
    """

    def __init__(self, session: Session, saved: Underway) -> None:
        self.trouble = ""  # why the last change of mode failed
        self.refusals = 0  # changes of mode that the autopilot turned down, in a row
        self.ours_s = -math.inf  # when a heartbeat last showed our mode
        self._session, self._telemetry, self._saved = session, session.telemetry, saved
        autopilot = self._autopilot = session.autopilot
        self._hold, self._mission = autopilot.hold_mode, autopilot.mission_mode
        own = {self._hold} if saved.held else set()
        own |= {autopilot.goto_mode} if saved.steered else set()
        self._modes = own & {self._telemetry.mode} or {self._mission}
        self._ordered: tuple[Sent, int] | None = None  # a command whose mode has not been seen yet
        self._was_failsafe = self._was_hold = self._puts_back = False
        self._failsafe_holds_until_s = -math.inf
        self._on_heartbeat()

    @property
    def is_ours(self) -> bool:
        """After a silence, the pilot may have the aircraft: nothing is sent until the mode is known."""
        telemetry = self._telemetry
        as_we_set_it = telemetry.mode in self._modes and not self._saved.taken_over
        return as_we_set_it and telemetry.mode_is_fresh and telemetry.armed

    @property
    def is_certain(self) -> bool:
        """It was ours a moment ago."""
        return self.is_ours and self._session.now_s - self._telemetry.heartbeat_s <= _CERTAIN_S

    @property
    def own_modes(self) -> set[int]:
        return self._modes

    @property
    def holds(self) -> bool:
        return self._modes == {self._hold}

    @property
    def flies_mission(self) -> bool:
        """And is not on its way into or out of it."""
        return self._modes == {self._mission}

    @property
    def in_failsafe(self) -> bool:
        """A failsafe that lets our mission go on."""
        return self._telemetry.in_failsafe and not self._session.release.warns_as_failsafe

    def watch(self, message: Any) -> None:
        if message.get_type() == "HEARTBEAT":
            self._on_heartbeat()

    def hand_over(self, reason: str) -> None:
        self._saved.taken_over = reason
        self._saved.held = self._saved.paused = self._saved.steered = False

    def take_back(self) -> None:
        """Only ever on the operator's word."""
        if self._telemetry.in_failsafe:
            raise FlightError("a failsafe is active: the autopilot keeps the aircraft until it clears")
        if not self._telemetry.airborne:
            raise FlightError("the aircraft is on the ground: disarm it, and start the sortie again")
        self._resume_in(self._telemetry.mode)

    def switch(self, mode: int) -> Steps[bool]:
        """Between our own modes it may be tried again. From the pilot's, one failure gives it back."""
        parameters = self._autopilot.mode_parameters(mode)

        def send() -> Sent | None:
            if self._telemetry.mode == mode:
                return None
            return self._session.send_command(mav.MAV_CMD_DO_SET_MODE, *parameters)

        what = f"switch to {self._autopilot.mode_name(mode)}"
        return (yield from self.order(what, mode, send))

    def let_go(self) -> None:
        """Back to the mission, for a node that cannot wait for an answer."""
        self._session.send_command(mav.MAV_CMD_DO_SET_MODE, *self._autopilot.mode_parameters(self._mission))

    def order(self, what: str, mode: int, send: Callable[[], Sent | None]) -> Steps[bool]:
        """One try of a command that leads to `mode`. It goes out right after a heartbeat has shown ours."""
        session, telemetry = self._session, self._telemetry
        session.ask_for_heartbeat()
        if not (yield from session.expect(lambda message: message.get_type() == "HEARTBEAT", _ANSWER_S)):
            return False
        before, started_s = telemetry.mode, session.now_s
        self._modes.add(mode)
        self._saved.held = self._hold in self._modes
        # Its answer shows the mode that the command is about to replace.
        session.ask_for_heartbeat()
        accepted = True
        if sent := send():
            self._ordered = sent, mode

            def has_switched() -> bool:
                return before != telemetry.mode == mode

            if not (yield from session.until(lambda: sent.answer or has_switched(), _ANSWER_S)):
                self.trouble = f"the autopilot did not answer the command to {what}: check the link"
                return False
            accepted = has_switched() or sent.answer.result == mav.MAV_RESULT_ACCEPTED
        # The reason follows a refusal, so that is waited for too.
        if (yield from session.until(lambda: accepted and telemetry.mode == mode, _ANSWER_S)):
            self._modes, self.trouble, self.refusals, self._ordered = {mode}, "", 0, None
            self._saved.held = self.holds
            return True
        self.trouble = str(
            session.failure(f"the autopilot {'did not' if accepted else 'refused to'} {what}", started_s)
        )
        self._modes, self.refusals = {telemetry.mode}, self.refusals + 1
        self._saved.held = self.holds
        if before not in (self._hold, self._mission) and not self._saved.steered:
            self.hand_over(self.trouble)
        return False

    def put_back(self) -> Steps[None]:
        """At a takeover: if a command of ours was still on its way, and replaces the new mode, undo that."""
        session, telemetry, theirs = self._session, self._telemetry, self._telemetry.mode
        if self._ordered is None:
            return
        (sent, ours), self._ordered = self._ordered, None
        if ours == theirs or self._failsafe_may_end or not session.acks.is_in_transit(sent, session.now_s):
            return

        def is_undone() -> bool:
            return telemetry.mode != ours

        self._puts_back = True
        if (yield from session.until(lambda: telemetry.mode == ours, _ANSWER_S)):
            with suppress(FlightError):
                parameters = self._autopilot.mode_parameters(theirs)
                yield from command(
                    session, "switch back", mav.MAV_CMD_DO_SET_MODE, *parameters, done=is_undone
                )
            yield from session.until(is_undone, _ANSWER_S)
        self._puts_back = False

    @property
    def _failsafe_may_end(self) -> bool:
        """And bring back the mode from before it."""
        telemetry, autopilot = self._telemetry, self._autopilot
        return (
            telemetry.in_failsafe
            and autopilot.failsafe_ends_by_itself
            and telemetry.mode != autopilot.return_mode
        )

    def _on_heartbeat(self) -> None:
        saved, telemetry, mode = self._saved, self._telemetry, self._telemetry.mode
        failsafe_holds = self._failsafe_holds()
        if saved.taken_over != MISSION_CHANGED and saved.taken_over and not self._puts_back:
            if mode == self._mission:
                saved.paused = False
                self._resume_in(mode)
            elif mode == self._hold and saved.held and not failsafe_holds:
                self._resume_in(mode)
        if not saved.taken_over and mode in self._modes and not failsafe_holds:
            self.ours_s = self._session.now_s
            return
        who = (
            "a failsafe is active, in" if telemetry.in_failsafe else "the pilot or the autopilot switched to"
        )
        reason = saved.taken_over or f"{who} {telemetry.mode_name}"
        if saved.held and (mode == self._hold or self._failsafe_may_end):
            saved.taken_over = reason
        else:
            self.hand_over(reason)

    def _failsafe_holds(self) -> bool:
        """A failsafe's hold looks like ours. It is the failsafe's if it was not we who began it."""
        is_failsafe, is_hold = self._telemetry.in_failsafe, self._telemetry.mode == self._hold
        if (
            is_failsafe
            and is_hold
            and (not self._was_failsafe or (self._saved.taken_over and not self._was_hold))
        ):
            hold_s = self._saved.onboard.failsafe_hold_s
            self._failsafe_holds_until_s = self._session.now_s + (math.inf if hold_s is None else hold_s)
        elif not (is_failsafe and is_hold):
            self._failsafe_holds_until_s = -math.inf
        self._was_failsafe, self._was_hold = is_failsafe, is_hold
        return self._session.now_s < self._failsafe_holds_until_s

    def _resume_in(self, mode: int) -> None:
        self._modes, self._saved.taken_over, self._puts_back = {mode}, "", False
        self._saved.held = self.holds
