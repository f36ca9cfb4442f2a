"""The way home when the autopilot will not fly a mission of ours: corner by corner, and then its own RTL."""

import math
from collections.abc import Callable
from contextlib import suppress

from pymavlink.dialects.v20 import common as mav

from uav_cache_planner.mavlink.commands import command
from uav_cache_planner.mavlink.errors import FlightError
from uav_cache_planner.mavlink.session import Session, Steps
from uav_cache_planner.mission.course import Course
from uav_cache_planner.mission.items import GROUND_SPEED
from uav_cache_planner.mission.mode_guard import ModeGuard
from uav_cache_planner.mission.progress import Underway
from uav_cache_planner.mission.route import Waypoint
from uav_cache_planner.model.base import Place

_AT_CORNER_M, _AT_REST_MPS = 4.0, 1.0
# A command that was accepted and then dropped must not leave the aircraft hovering.
_REPEAT_S = 20.0


def step_home(
    session: Session, mode_guard: ModeGuard, course: Course, locate: Callable[[], Place], saved: Underway
) -> Steps[None]:
    """Toward the next corner; or, where nothing more is in the way, into RTL, which flies straight."""
    altitude_m = course.airframe.altitude_m

    def is_at(corner: Waypoint) -> bool:
        fix = session.telemetry.fix
        is_near = math.dist(locate(), (*corner.at, corner.height_or(altitude_m))) < _AT_CORNER_M
        return is_near and fix is not None and math.hypot(*fix.velocity_mps) < _AT_REST_MPS

    if corner := next((corner for corner in course.corners_home(locate()) if not is_at(corner)), None):
        if (yield from _go_to(session, mode_guard, course, corner)):
            yield from session.until(lambda: is_at(corner), _REPEAT_S)
    elif (yield from mode_guard.switch(session.autopilot.return_mode)):
        # PX4 returns at 5 m/s, and the battery was judged at the plan's speed.
        # A quicker RTL keeps its speed: the pilot may have selected it at the same moment.
        with suppress(FlightError):
            speed = GROUND_SPEED, max(course.airframe.speed_mps, saved.onboard.rtl_speed_mps or 0.0), -1
            yield from command(session, "set the speed", mav.MAV_CMD_DO_CHANGE_SPEED, *speed)
        mode_guard.hand_over(f"left to the autopilot's own return, because {saved.recalled}")


def _go_to(session: Session, mode_guard: ModeGuard, course: Course, corner: Waypoint) -> Steps[bool]:
    if (fix := session.telemetry.fix) is None:
        return False
    lat, lon = course.frame.to_lat_lon(corner.at).tolist()
    # PX4 reads this command's altitude as above the sea, whatever its frame.
    altitude_m = fix.altitude_m - fix.height_m + corner.height_or(course.airframe.altitude_m)
    message = mav.MAVLink_command_int_message(
        *session.target,
        *(mav.MAV_FRAME_GLOBAL, mav.MAV_CMD_DO_REPOSITION, 0, 0),
        *(course.airframe.speed_mps, mav.MAV_DO_REPOSITION_FLAGS_CHANGE_MODE, 0, math.nan),
        *(round(lat * 1e7), round(lon * 1e7), altitude_m),
    )
    what, mode = "fly to a corner of the way home", session.autopilot.goto_mode
    return (yield from mode_guard.order(what, mode, lambda: session.ask(message)))
