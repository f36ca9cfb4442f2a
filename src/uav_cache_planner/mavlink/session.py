"""One end of a MAVLink conversation with one autopilot: bytes in, bytes out, and no socket."""

import math
from collections import Counter
from collections.abc import Callable, Generator, Iterator
from typing import Any, TypeVar

from pymavlink.dialects.v20 import common as mav

from uav_cache_planner.mavlink.acks import Acks, Sent
from uav_cache_planner.mavlink.autopilots import PX4, Autopilot
from uav_cache_planner.mavlink.errors import FlightError
from uav_cache_planner.mavlink.releases import Release
from uav_cache_planner.mavlink.telemetry import Telemetry

T = TypeVar("T")
# An exchange with the autopilot. It is sent each message that arrives, and ends with its result.
Steps = Generator[None, Any, T]

COMPANION = mav.MAV_COMP_ID_ONBOARD_COMPUTER
# About 1 kB/s together, which a 57,600 baud link carries beside a ground station.
STREAMS_HZ = {
    mav.MAVLINK_MSG_ID_GLOBAL_POSITION_INT: 5.0,
    mav.MAVLINK_MSG_ID_ATTITUDE: 5.0,
    mav.MAVLINK_MSG_ID_HEARTBEAT: 4.0,
    mav.MAVLINK_MSG_ID_MISSION_CURRENT: 4.0,
    mav.MAVLINK_MSG_ID_EXTENDED_SYS_STATE: 2.0,
    mav.MAVLINK_MSG_ID_SYSTEM_TIME: 1.0,
    mav.MAVLINK_MSG_ID_SYS_STATUS: 1.0,
    mav.MAVLINK_MSG_ID_GPS_RAW_INT: 1.0,
    mav.MAVLINK_MSG_ID_HOME_POSITION: 0.5,
}
_STEERING = mav.MAV_CMD_DO_SET_MODE, mav.MAV_CMD_DO_CHANGE_SPEED, mav.MAV_CMD_DO_REPOSITION
_STREAM_CHECK_S = 5.0
# Just under 0.2 s, so that each position at 5 Hz leads to one.
_POLL_S = 0.18


class Session:
    """Hears and commands only the autopilot of `system_id`, whatever else shares the link."""

    def __init__(self, system_id: int = 1) -> None:
        self.target = system_id, mav.MAV_COMP_ID_AUTOPILOT1
        self.telemetry = Telemetry()
        self.acks = Acks()
        self.other_systems: set[int] = set()
        self.passes_for_station = False  # only while no arming check or failsafe depends on one
        self._outbox: list[Any] = []
        self._codec = mav.MAVLink(None, system_id, COMPANION)
        self._codec.robust_parsing = True
        self._counts: Counter[int] = Counter()
        self._beat_s = self._checked_s = self._polled_s = -math.inf
        self._ping: Any = None

    @property
    def now_s(self) -> float:
        return self.telemetry.time_s

    @property
    def autopilot(self) -> Autopilot:
        if self.telemetry.autopilot is None:
            raise FlightError(f"system {self.target[0]} is neither PX4 nor ArduPilot")
        return self.telemetry.autopilot

    @property
    def release(self) -> Release:
        return self.autopilot.release(self.telemetry.version)

    def receive(self, data: bytes) -> Iterator[Any]:
        """The autopilot's messages in these bytes. `telemetry` is up to date with each as it comes."""
        return filter(self.accept, self._codec.parse_buffer(data) or ())

    def accept(self, message: Any) -> bool:
        """Take in one decoded message, if it is from our autopilot and for us."""
        if not self._is_ours(message):
            return False
        self._counts[message.get_msgId()] += 1
        self.telemetry.update(message)
        if message.get_type() == "PING":
            self._ping = message
        elif message.get_type() == "COMMAND_ACK":
            self.acks.hear(message, self.now_s)
        if self.now_s - self._beat_s >= 1:
            self.beat()
        # A second is too long to go on commanding an aircraft that its pilot has taken.
        if self.telemetry.armed and self.now_s - self._polled_s >= _POLL_S and self._has_fixed_heartbeat:
            self.ask_for_heartbeat()
        return True

    def send(self, message: Any) -> None:
        self._outbox.append(message)

    def send_command(self, command: int, *params: float, attempt: int = 0) -> Sent:
        padded = (*params, *[0] * (7 - len(params)))
        return self.ask(mav.MAVLink_command_long_message(*self.target, command, attempt, *padded))

    def ask(self, command: Any) -> Sent:
        """Send a COMMAND_LONG or COMMAND_INT. Its answer will be in the result."""
        self.send(command)
        return self.acks.expect(command, self.now_s)

    def withdraw_steering(self) -> None:
        """Drop the changes of mode, speed and goal that have not gone out yet."""
        for message in self.take_messages():
            if message.get_type() in ("COMMAND_LONG", "COMMAND_INT") and message.command in _STEERING:
                self.acks.forget(message)
            else:
                self.send(message)

    def ask_for_heartbeat(self) -> None:
        self._polled_s = self.now_s
        self.send_command(mav.MAV_CMD_REQUEST_MESSAGE, mav.MAVLINK_MSG_ID_HEARTBEAT)

    def take_messages(self) -> list[Any]:
        messages, self._outbox = self._outbox, []
        return messages

    def take_output(self) -> list[bytes]:
        """`take_messages`, as frames."""
        frames = []
        for message in self.take_messages():
            frames.append(bytes(message.pack(self._codec)))
            self._codec.seq = (self._codec.seq + 1) % 256
        return frames

    def answer_ping(self) -> None:
        """The embedded vehicle waits for this before its next step."""
        if ping := self._ping:
            self.send(mav.MAVLink_ping_message(ping.time_usec, ping.seq, *self.target))
            self._ping = None

    def beat(self) -> None:
        """Send a heartbeat, and ask for the streams that are missing. Call it too while time stands still."""
        telemetry = self.telemetry
        # PX4 explains a refusal only to a ground station. On a real aircraft, to pass for one would hide
        # the lack of the real one from the autopilot's arming check and failsafe.
        passes = telemetry.simulated or (self.passes_for_station and not telemetry.armed)
        if telemetry.autopilot is PX4 and passes:
            self.send(_heartbeat(mav.MAV_TYPE_GCS))
        self.send(_heartbeat(mav.MAV_TYPE_ONBOARD_CONTROLLER))
        stands_still, self._beat_s = self.now_s == self._beat_s, self.now_s
        if self._counts and (stands_still or self.now_s - self._checked_s >= _STREAM_CHECK_S):
            self._adjust_streams()

    def expect(self, wanted: Callable[[Any], object], timeout_s: float) -> Steps[Any]:
        """The first message that is wanted, or None once the time is up."""
        deadline_s = self.now_s + timeout_s
        while self.now_s < deadline_s:
            message = yield
            if wanted(message):
                return message
        return None

    def until(self, holds: Callable[[], object], timeout_s: float) -> Steps[bool]:
        if not holds():
            yield from self.expect(lambda _: holds(), timeout_s)
        return bool(holds())

    def failure(self, what: str, since_s: float) -> FlightError:
        """An error that ends with the autopilot's own words."""
        said = self.telemetry.warnings_since(since_s)
        return FlightError(f'{what}; the autopilot says "{"; ".join(said)}"' if said else what)

    @property
    def _has_fixed_heartbeat(self) -> bool:
        return self.telemetry.autopilot is not None and self.telemetry.autopilot.fixed_heartbeat

    def _is_ours(self, message: Any) -> bool:
        if message.get_msgId() < 0:
            return False
        if (message.get_srcSystem(), message.get_srcComponent()) != self.target:
            if message.get_type() == "HEARTBEAT" and message.autopilot != mav.MAV_AUTOPILOT_INVALID:
                self.other_systems.add(message.get_srcSystem())
            return False
        system, component = getattr(message, "target_system", 0), getattr(message, "target_component", 0)
        return system in (0, self.target[0]) and component in (0, COMPANION)

    def _adjust_streams(self) -> None:
        """A sped-up simulator's other streams would swamp the link. A real aircraft's are left alone."""
        seconds = min(max(self.now_s - self._checked_s, 1.0), _STREAM_CHECK_S)
        fixed = {mav.MAVLINK_MSG_ID_HEARTBEAT} if self._has_fixed_heartbeat else set()
        for number in (STREAMS_HZ.keys() | self._counts.keys()) - fixed:
            wanted_hz, hz = STREAMS_HZ.get(number, 0.0), self._counts[number] / seconds
            too_fast = self.telemetry.simulated and hz > 2 * wanted_hz + 1 and _is_stream(number)
            if hz < 0.6 * wanted_hz or too_fast:
                interval_us = 1e6 / wanted_hz if wanted_hz else -1
                self.send_command(mav.MAV_CMD_SET_MESSAGE_INTERVAL, number, interval_us)
        self._counts.clear()
        self._checked_s = self.now_s


def _heartbeat(kind: int) -> Any:
    return mav.MAVLink_heartbeat_message(kind, mav.MAV_AUTOPILOT_INVALID, 0, 0, mav.MAV_STATE_ACTIVE, 3)


def _is_stream(number: int) -> bool:
    answers = "MISSION_", "COMMAND_", "PARAM_", "STATUSTEXT", "PING"
    return not mav.mavlink_map[number].msgname.startswith(answers)
