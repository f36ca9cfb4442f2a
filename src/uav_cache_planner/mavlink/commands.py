"""Commands and parameter reads, each repeated until it is answered."""

import struct
from collections.abc import Callable, Iterable
from typing import Any

from pymavlink.dialects.v20 import common as mav

from uav_cache_planner.mavlink.acks import Sent
from uav_cache_planner.mavlink.autopilots import ARDUPILOT_SITL_PARAMETER, GUIDED, PX4
from uav_cache_planner.mavlink.errors import FlightError
from uav_cache_planner.mavlink.session import Session, Steps

RETRY_S = 1.0
TRIES = 10
_OPTIONAL_TRIES = 3


def command(
    session: Session, what: str, number: int, *params: float, done: Callable[[], bool] = lambda: False
) -> Steps[None]:
    """Ends once it is accepted or `done`, so a lost answer does not repeat what has been carried out."""
    started_s, tries = session.now_s, list[Sent]()

    def answer() -> Any:
        return next((sent.answer for sent in tries if sent.answer), None)

    for attempt in range(TRIES):
        tries.append(session.send_command(number, *params, attempt=attempt))
        if (yield from session.expect(lambda _: done() or answer(), RETRY_S)):
            if done() or answer().result == mav.MAV_RESULT_ACCEPTED:
                return
            # The reason follows the refusal.
            yield from session.until(done, RETRY_S)
            raise session.failure(f"the autopilot refused to {what}", started_s)
    raise FlightError(f"the autopilot did not answer the command to {what}: check the link")


def set_mode(session: Session, mode: int) -> Steps[None]:
    """With no regard for who has the aircraft: in flight, go through the mode guard."""

    def is_set() -> bool:
        return session.telemetry.mode == mode

    if is_set():
        return
    autopilot, started_s = session.autopilot, session.now_s
    what = f"switch to {autopilot.mode_name(mode)}"
    yield from command(session, what, mav.MAV_CMD_DO_SET_MODE, *autopilot.mode_parameters(mode), done=is_set)
    if not (yield from session.until(is_set, 3 * RETRY_S)):
        raise session.failure(f"the autopilot did not {what}", started_s)


def arm_and_start(session: Session) -> Steps[None]:
    """On PX4 the start also arms, and a second one would fly the takeoff again."""
    telemetry, autopilot = session.telemetry, session.autopilot

    def is_started() -> bool:
        return telemetry.armed and telemetry.mode == autopilot.mission_mode

    if autopilot is not PX4:
        yield from set_mode(session, GUIDED)
        yield from command(session, "arm", mav.MAV_CMD_COMPONENT_ARM_DISARM, 1, done=lambda: telemetry.armed)
    started_s = session.now_s
    yield from command(session, "start the mission", mav.MAV_CMD_MISSION_START, done=is_started)
    if not (yield from session.until(is_started, 5 * RETRY_S)):
        raise session.failure("the mission did not start", started_s)


def read_parameters(
    session: Session, names: Iterable[str], optional: Iterable[str] = ()
) -> Steps[dict[str, float]]:
    """Those that the autopilot has. It says nothing about the others, so they cost a few seconds."""
    needed, found = list(names), dict[str, float]()
    wanted = [*needed, *optional]

    def completes(message: Any) -> bool:
        if message.get_type() == "PARAM_VALUE" and message.param_id in wanted:
            found[message.param_id] = _value(message, bytewise=session.autopilot is PX4)
        return len(found) == len(wanted)

    fruitless = 0
    for _ in range(TRIES):
        known = len(found)
        for name in wanted:
            if name not in found:
                session.send(mav.MAVLink_param_request_read_message(*session.target, name.encode(), -1))
        if (yield from session.expect(completes, RETRY_S)):
            break
        fruitless = fruitless + 1 if len(found) == known else 0
        if fruitless >= _OPTIONAL_TRIES and found.keys() >= {*needed}:
            break
    return found


def identify(session: Session) -> Steps[None]:
    """Ask for the version, and for evidence of a simulator. The session notes both, however late."""
    for _ in range(TRIES):
        session.send_command(mav.MAV_CMD_REQUEST_MESSAGE, mav.MAVLINK_MSG_ID_AUTOPILOT_VERSION)
        if (yield from session.expect(lambda message: message.get_type() == "AUTOPILOT_VERSION", RETRY_S)):
            break
    if session.autopilot is not PX4:
        yield from read_parameters(session, [ARDUPILOT_SITL_PARAMETER])


def _value(message: Any, bytewise: bool) -> float:
    """PX4 puts an integer's bytes where the float should be."""
    if bytewise and message.param_type == mav.MAV_PARAM_TYPE_INT32:
        return float(struct.unpack("<i", struct.pack("<f", message.param_value))[0])
    return float(message.param_value)
