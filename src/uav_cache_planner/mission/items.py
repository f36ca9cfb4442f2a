"""A route as MAVLink mission items. Altitudes are metres above home."""

import math

from pymavlink.dialects.v20 import common as mav

from uav_cache_planner.mavlink.autopilots import PX4, Autopilot
from uav_cache_planner.mavlink.item import Item
from uav_cache_planner.mission.course import Course
from uav_cache_planner.mission.route import Route, Waypoint

GROUND_SPEED = 1.0
# Home, takeoff and landing.
_OTHER_ITEMS = 3
_STOP_RADIUS_M = 1.0


def most_waypoints(most_items: int) -> int:
    return most_items - _OTHER_ITEMS


def live_items(
    course: Course, route: Route, autopilot: Autopilot, *, takeoff: bool, most_items: int | None = None
) -> list[Item]:
    """The mission under live control.

    Where there is room, each waypoint restores the cruise speed: a companion that dies leaves the
    aircraft slow for one leg at most. An ideal airframe would leap ahead there, and is never real.
    """
    has_room = 2 * len(route) <= most_waypoints(most_items or autopilot.most_items)
    restore = has_room and course.airframe.accel_mps2 is not None
    return mission_items(course, route, autopilot, takeoff=takeoff, speed_on_every_leg=restore)


def mission_items(
    course: Course, route: Route, autopilot: Autopilot, *, takeoff: bool, speed_on_every_leg: bool = False
) -> list[Item]:
    """From the route's first point, by its waypoints, to a landing at its last."""
    frame, airframe = course.frame, course.airframe
    # PX4 reads a yaw of 0 as north, and ArduPilot refuses NaN in some places.
    unset = (0.0, 0.0, 0.0, math.nan if autopilot is PX4 else 0.0)
    items = [Item(mav.MAV_CMD_NAV_WAYPOINT, mav.MAV_FRAME_GLOBAL).placed(frame, course.pad)]
    del items[autopilot.first_item :]
    if takeoff:
        climb = Item(
            mav.MAV_CMD_NAV_TAKEOFF, params=unset, altitude_m=route[0].height_or(airframe.altitude_m)
        )
        items.append(climb.placed(frame, route[0].at))
    speed_mps = None
    for index, waypoint in enumerate(route[1:], 1):
        # A mission that is loaded in the air must start with a waypoint, for ArduPilot to go to it.
        if (takeoff or index > 1) and (speed_on_every_leg or waypoint.speed_mps != speed_mps):
            speed_mps = waypoint.speed_mps
            params = (GROUND_SPEED, speed_mps or airframe.speed_mps, -1.0, 0.0)
            items.append(Item(mav.MAV_CMD_DO_CHANGE_SPEED, mav.MAV_FRAME_MISSION, params, waypoint=index))
        params = (*_hold_and_radius(course, waypoint, autopilot), *unset[2:])
        height_m = waypoint.height_or(airframe.altitude_m)
        item = Item(mav.MAV_CMD_NAV_WAYPOINT, params=params, altitude_m=height_m, waypoint=index)
        items.append(item.placed(frame, waypoint.at))
    return [*items, Item(mav.MAV_CMD_NAV_LAND, params=unset, waypoint=len(route)).placed(frame, route[-1].at)]


def _hold_and_radius(course: Course, waypoint: Waypoint, autopilot: Autopilot) -> tuple[float, float]:
    """ArduPilot holds for whole seconds. PX4 starts a hold, or a speed, at the edge of the radius."""
    if autopilot is not PX4:
        return float(math.ceil(waypoint.hold_s - 1e-6)), 0.0
    exact = waypoint.hold_s > 0 or waypoint.speed_mps is not None
    radius_m = _STOP_RADIUS_M if exact else min(max(course.slack_m / 3, _STOP_RADIUS_M), 10.0)
    return round(waypoint.hold_s, 2), radius_m
