"""One sortie as something to fly: the routes onto it, along it and home from it."""

import math
from functools import cached_property

import numpy as np

from uav_cache_planner.mavlink.errors import FlightError
from uav_cache_planner.mission.place import flight_frame
from uav_cache_planner.mission.route import Route, Waypoint, simplified, without_short_legs
from uav_cache_planner.model.airspace import Sky
from uav_cache_planner.model.base import Point
from uav_cache_planner.model.plan import Plan

# Nearer than this, a waypoint of its own would only make the aircraft stop.
_SAME_PLACE_M = 3.0
_JOIN_HOLD_S = 1.0
_RUN_UP_M = 10.0
# Shares of the slack by which the waypoints may leave the path: the least that fits, and for short legs.
_STRAY_SHARES, _MERGE_SHARE = (0.1, 0.2, 0.3), 0.25


class Course:
    """`pad` is where the aircraft really stands, which may be a few metres from the plan's home."""

    def __init__(self, plan: Plan, sortie: int, pad: Point | None = None) -> None:
        if not 0 <= sortie < len(plan.sorties) or not plan.sorties[sortie].legs:
            raise FlightError(f"the plan has no sortie {sortie + 1}: it has {len(plan.sorties)}")
        self.scenario, self.airframe = plan.scenario, plan.scenario.airframe
        self.frame = flight_frame(plan)
        self.legs = plan.sorties[sortie].legs
        self.points = plan.sorties[sortie].points
        self.pad = pad or self.legs[0].start
        self.along_m = np.cumsum([0.0] + [leg.length_m for leg in self.legs])
        self.length_m = float(self.along_m[-1])
        self._planned_s = np.cumsum([0.0] + [leg.seconds for leg in self.legs])

    @cached_property
    def sky(self) -> Sky:
        return Sky(self.scenario.airspace, self.pad)

    @cached_property
    def slack_m(self) -> float:
        """How far the aircraft may stray, and be neither out of range nor in a zone."""
        margin_m = self.scenario.air_link.margin_m
        return margin_m if self.sky.is_open else min(margin_m, self.scenario.airspace.clearance_m)

    def point_at(self, along_m: float) -> Point:
        x, y = (float(np.interp(along_m, self.along_m, axis)) for axis in self.points.T)
        return x, y

    def run_up_m(self, along_m: float) -> float:
        """Where to join the path, so as to be on it at that point."""
        return max(along_m - _RUN_UP_M, 0.0)

    def seconds_from(self, along_m: float) -> float:
        """The planned time from there until landing."""
        flown_s = float(np.interp(along_m, self.along_m, self._planned_s)) if along_m > 0 else 0.0
        return float(self._planned_s[-1]) - flown_s + self._landing_s

    def seconds_via(self, position: Point, along_m: float) -> float:
        """The time to join the path there, fly the rest and land."""
        return self._transit_s(position, self.point_at(along_m)) + self.seconds_from(along_m)

    def seconds_home(self, position: Point) -> float:
        return self._transit_s(position, self.pad) + self._landing_s

    def route_from(self, position: Point, along_m: float, most_waypoints: int) -> Route:
        """Round the zones to that point of the path, then along the rest of it."""
        for share in _STRAY_SHARES:
            route = self.framed(position, self._path_from(along_m, max(share * self.slack_m, 0.01)))
            if len(route) <= most_waypoints:
                return route
        raise FlightError(
            f"the sortie needs {len(route)} waypoints, and the autopilot takes {most_waypoints}: "
            "plan with a shorter endurance, which splits it"
        )

    def route_home(self, position: Point, along_m: float) -> Route:
        """Above the pad it is one point: a landing, with no climb before it."""
        route = self._transit(position, self.pad, along_m)
        return tuple(route[-1:] if math.dist(position, self.pad) < _SAME_PLACE_M else route)

    def framed(self, position: Point, path: list[Waypoint]) -> Route:
        """A stretch of the path, with the way to it and, where there is a home, back to the pad."""
        join, end = path[0], path[-1]
        route = self._transit(position, join.at, join.along_m)
        if math.dist(position, join.at) < _SAME_PLACE_M:
            del route[1:]
        else:
            # Arriving at speed would carry the aircraft past what it came back for.
            route[-1] = route[-1].replace(hold_s=_JOIN_HOLD_S)
        route += path[1:] or path
        if self.scenario.home and math.dist(end.at, self.pad) >= _SAME_PLACE_M:
            route += self._transit(end.at, self.pad, self.length_m)[1:]
        return tuple(route)

    @property
    def _landing_s(self) -> float:
        return self.airframe.landing_s if self.scenario.home else 0.0

    def _transit(self, start: Point, end: Point, along_m: float) -> list[Waypoint]:
        return [Waypoint(at=(x, y), along_m=along_m, on_path=False) for x, y in self.sky.route(start, end)]

    def _transit_s(self, start: Point, end: Point) -> float:
        return float(self.airframe.least_seconds(self.sky.route(start, end)).sum())

    def _path_from(self, along_m: float, tolerance_m: float) -> list[Waypoint]:
        """The corners and hovers from there on. The first waypoint is that point itself."""
        path = [Waypoint(at=self.point_at(along_m), along_m=along_m)]
        for leg, end_m in zip(self.legs, self.along_m[1:].tolist(), strict=True):
            if leg.length_m == 0 and end_m >= along_m:
                before_s = path.pop().hold_s if len(path) > 1 else 0.0
                path.append(Waypoint(at=leg.end, along_m=end_m, hold_s=before_s + leg.seconds))
            elif end_m > along_m:
                path.append(Waypoint(at=leg.end, along_m=end_m))
        return without_short_legs(simplified(path, tolerance_m), _MERGE_SHARE * self.slack_m)
