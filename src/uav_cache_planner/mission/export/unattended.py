"""A mission whose own speeds and holds give every leg its air time, with nobody setting the pace."""

import math
from itertools import pairwise

from uav_cache_planner.mavlink.autopilots import Autopilot
from uav_cache_planner.mavlink.errors import FlightError
from uav_cache_planner.mavlink.item import Item
from uav_cache_planner.mission.course import Course
from uav_cache_planner.mission.items import mission_items
from uav_cache_planner.mission.route import Waypoint, simplified

# A slower leg becomes a hold at its start, which the same nodes hear: autopilots crawl badly.
_LEAST_SPEED_MPS = 1.0
# Autopilots overshoot a speed, and a transmitter does not use every moment.
_SPARE = 1.05
_SLOWING_STOP_S = 1.0
# The time that one speed for several legs may add, to spare a change of speed. The least that fits is used.
_MERGE_COSTS_S = (4.0, 15.0, 60.0)


def unattended_items(course: Course, autopilot: Autopilot) -> list[Item]:
    for cost_s in _MERGE_COSTS_S:
        path = simplified(_merged(_paced(course), cost_s), max(0.1 * course.slack_m, 0.01))
        route = course.framed(course.pad, _with_stops_to_slow_down(path))
        if not autopilot.releases[0].heeds_speed_after_takeoff:
            route = route[0], route[0], *route[1:]
        items = mission_items(course, route, autopilot, takeoff=True)
        if len(items) <= autopilot.most_items:
            return items
    raise FlightError(
        f"the mission needs {len(items)} items, and {autopilot.title} takes {autopilot.most_items}: "
        "plan with a shorter endurance, which splits it"
    )


def _paced(course: Course) -> list[Waypoint]:
    """Each leg at the fastest speed that leaves time for its packets."""
    top_mps, packet_s = course.airframe.speed_mps, course.scenario.air_link.packet_s
    path = [course.waypoint_at(course.place_at(0.0), 0.0)]
    for leg, along_m in zip(course.legs, course.along_m[1:].tolist(), strict=True):
        air_s = leg.all_packets * packet_s * _SPARE
        speed_mps = min(leg.length_m / air_s, top_mps) if air_s else top_mps
        if speed_mps < min(_LEAST_SPEED_MPS, top_mps):
            stop = path.pop() if len(path) > 1 else path[0].replace(speed_mps=top_mps)
            path.append(stop.replace(hold_s=stop.hold_s + air_s))
            speed_mps = top_mps
        if leg.length_m or leg.end_height_m != leg.start_height_m:
            end = *leg.end, course.airframe.altitude_m if leg.end_height_m is None else leg.end_height_m
            path.append(course.waypoint_at(end, along_m, speed_mps=math.floor(speed_mps * 100) / 100))
    return path


def _merged(path: list[Waypoint], cost_s: float) -> list[Waypoint]:
    """Runs of legs share the speed of their slowest."""
    merged, run = path[:1], list[Waypoint]()
    slowest_mps, own_s = math.inf, 0.0
    for before, waypoint in pairwise(path):
        speed_mps = waypoint.speed_mps or math.inf
        leg_s = (waypoint.along_m - before.along_m) / speed_mps
        shared_s = (waypoint.along_m - merged[-1].along_m) / min(slowest_mps, speed_mps)
        if run and (shared_s > own_s + leg_s + cost_s or before.hold_s):
            merged += [member.replace(speed_mps=slowest_mps) for member in run]
            run, slowest_mps, own_s = [], math.inf, 0.0
        run.append(waypoint)
        slowest_mps, own_s = min(slowest_mps, speed_mps), own_s + leg_s
    return merged + [member.replace(speed_mps=slowest_mps) for member in run]


def _with_stops_to_slow_down(path: list[Waypoint]) -> list[Waypoint]:
    """After a waypoint that they fly through, both autopilots slow down only well into the slow leg."""
    stops = [
        this.replace(hold_s=max(this.hold_s, _SLOWING_STOP_S))
        if (following.speed_mps or 0) < (this.speed_mps or 0)
        else this
        for this, following in pairwise(path)
    ]
    return [*stops, path[-1]]
