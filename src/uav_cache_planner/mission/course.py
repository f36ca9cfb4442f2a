"""One sortie as something to fly: the routes onto it, along it and home from it."""

import math
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from uav_cache_planner.mavlink.errors import FlightError
from uav_cache_planner.mission.geofence import FlightFence, flight_fence
from uav_cache_planner.mission.headway import Headway, Way
from uav_cache_planner.mission.place import flight_frame
from uav_cache_planner.mission.route import Route, Waypoint, simplified, without_short_legs
from uav_cache_planner.model.airspace import Sky
from uav_cache_planner.model.answers import travel_of
from uav_cache_planner.model.base import Floats, Place, Point
from uav_cache_planner.model.plan import Plan
from uav_cache_planner.model.site import Home
from uav_cache_planner.model.wind import Wind

# Nearer than this, a waypoint of its own would only make the aircraft stop.
_SAME_PLACE_M = 3.0
_JOIN_HOLD_S = 1.0
_RUN_UP_M = 10.0
_ALOFT_SHARE = 0.6
# Shares of the slack by which the waypoints may leave the path: the least that fits, and for short legs.
_STRAY_SHARES, _MERGE_SHARE = (0.1, 0.2, 0.3), 0.25


class Course:
    """`pad` is where the aircraft really stands, which may be a few metres from the plan's home."""

    def __init__(self, plan: Plan, sortie: int, pad: Point | None = None) -> None:
        if not 0 <= sortie < len(plan.sorties) or not plan.sorties[sortie].legs:
            raise FlightError(f"the plan has no sortie {sortie + 1}: it has {len(plan.sorties)}")
        self.scenario = plan.scenario_of(plan.sorties[sortie])
        self.airframe = self.scenario.airframe
        self.frame = flight_frame(plan)
        self.legs = plan.sorties[sortie].legs
        self.points = plan.sorties[sortie].points
        self.pad = pad or self.legs[0].start
        self.along_m = np.cumsum([0.0] + [leg.length_m for leg in self.legs])
        self.length_m = float(self.along_m[-1])
        self.planned_wind = self.scenario.wind or Wind()
        self.travel = travel_of(self.scenario, Home(x=self.pad[0], y=self.pad[1]))
        self.is_level = plan.model.travel == "level"
        self._path = plan.sorties[sortie].path(self.airframe.altitude_m)
        self._above_pad: Place = (*self.pad, float(self._path[0, 2]))
        self._planned_s = np.array([leg.seconds for leg in self.legs])

    @property
    def sky(self) -> Sky:
        return self.travel.sky

    @cached_property
    def slack_m(self) -> float:
        """How far the aircraft may stray, and be neither out of range nor in a zone."""
        margin_m = self.scenario.air_link.margin_m
        return margin_m if self.sky.is_open else min(margin_m, self.scenario.airspace.clearance_m)

    @cached_property
    def samples(self) -> Floats:
        """Places every few metres along the path."""
        steps_m = np.linspace(0, self.length_m, 2 + int(self.length_m / _RUN_UP_M))
        return np.column_stack([np.interp(steps_m, self.along_m, axis) for axis in self._path.T])

    @cached_property
    def has_zone_before_home(self) -> bool:
        """Whether the straight way home from some point of the path is forbidden."""
        return not self.sky.is_open and not self.sky.clear(self.samples[:, :2], self.pad).all()

    @cached_property
    def highest_m(self) -> float:
        """Of the path, and of the ways home from it."""
        ways = (
            []
            if self.is_level
            else [self.way_home((x, y, z)).points for x, y, z in self.samples[::5].tolist()]
        )
        return max(float(points[:, 2].max()) for points in [self._path, *ways])

    def ground_m(self, points: ArrayLike) -> Floats:
        """Above the pad; NaN where it is not known."""
        if (terrain := self.scenario.terrain) is None:
            return np.zeros(np.shape(points)[:-1])
        return terrain.height_m(points) - terrain.height_m(self.pad)

    def least_rtl_m(self, clearance_m: float) -> float:
        """The RTL height with which a straight RTL clears the ground, from wherever the path is too low."""
        shares = np.linspace(0, 1, 2 + int(np.abs(self.samples[:, :2] - self.pad).max() / _RUN_UP_M))
        lines = self.pad + shares[:, None, None] * (self.samples[:, :2] - self.pad)
        needed_m = np.nanmax(self.ground_m(lines), axis=0) + clearance_m
        return float(needed_m[needed_m > self.samples[:, 2]].max(initial=0.0))

    def place_at(self, along_m: float) -> Place:
        x, y, height_m = (float(np.interp(along_m, self.along_m, axis)) for axis in self._path.T)
        return x, y, height_m

    def run_up_m(self, along_m: float) -> float:
        """Where to join the path, so as to be on it at that point."""
        return max(along_m - _RUN_UP_M, 0.0)

    def is_aloft(self, place: Place) -> bool:
        """Not low in the takeoff or the landing."""
        return place[2] > _ALOFT_SHARE * self._above_pad[2] or math.dist(place[:2], self.pad) > _RUN_UP_M

    def headway(self, wind: Wind | None = None) -> Headway:
        """By default, in the wind of the plan."""
        return Headway(self.travel, self.airframe, wind or self.planned_wind)

    def way_on(self, along_m: float) -> Way:
        """The rest of the path from there, and the landing. A hover that is there is still to come."""
        leg = min(int(np.searchsorted(self.along_m[1:], along_m)), len(self.legs) - 1)
        planned_s, length_m = self._planned_s[leg:].copy(), self.legs[leg].length_m
        planned_s[0] *= max(self.along_m[leg + 1] - along_m, 0) / length_m if length_m else 1
        return Way(np.vstack([self.place_at(along_m), self._path[leg + 1 :]]), self._landing_s, planned_s)

    def way_home(self, place: Place) -> Way:
        if math.dist(place[:2], self.pad) < _SAME_PLACE_M:
            return Way(
                np.array([place, place]), self._landing_s * max(place[2] / self.airframe.altitude_m, 0)
            )
        return Way(self._way(place, self._above_pad), self._landing_s)

    def fence(self, most_vertices: int, route: Route = ()) -> FlightFence:
        """For the path, this route onto it, and every way home from them."""
        paths = [self._path, np.array([self._place_of(waypoint) for waypoint in route])]
        way_home = None if self.is_level else lambda place: self.travel.way(place, self._above_pad)
        return flight_fence(self.scenario.airspace, self.frame, paths, self.pad, most_vertices, way_home)

    def battery_s_via(self, place: Place, along_m: float, headway: Headway) -> float:
        """To join the path there, fly the rest and land."""
        join = Way(self._way(place, self.place_at(along_m)))
        return headway.battery_s(join) + headway.battery_s(self.way_on(along_m))

    def battery_s_from_pad(self, along_m: float) -> float:
        """From the takeoff, in the wind of the plan."""
        climb_s = self.airframe.climb_s if self.scenario.home else 0.0
        return climb_s + self.battery_s_via(self._above_pad, along_m, self.headway())

    def route_from(self, position: Point | Place, along_m: float, most_waypoints: int) -> Route:
        """Through free air to that point of the path, then along the rest of it."""
        for share in _STRAY_SHARES:
            route = self.framed(position, self._path_from(along_m, max(share * self.slack_m, 0.01)))
            if len(route) <= most_waypoints:
                return route
        raise FlightError(
            f"the sortie needs {len(route)} waypoints, and the autopilot takes {most_waypoints}: "
            "plan with a shorter endurance, which splits it"
        )

    def route_back_to(self, place: Place, along_m: float, most_waypoints: int) -> Route:
        """`route_from`, for an aircraft that is in the air."""
        return self._starting_at(place, self.route_from(place, along_m, most_waypoints - 1))

    def route_home(self, place: Place, along_m: float) -> Route:
        """Above the pad it is one point: a landing, with no climb before it."""
        route = self._transit(place, self._above_pad, along_m)
        if math.dist(place[:2], self.pad) < _SAME_PLACE_M:
            return (route[-1],)
        return self._starting_at(place, tuple(route))

    def corners_home(self, place: Place) -> list[Waypoint]:
        """Those that a straight and level RTL would miss."""
        return self._transit(place, self._above_pad, 0.0)[1 : -1 if self.is_level else None]

    def framed(self, position: Point | Place, path: list[Waypoint]) -> Route:
        """A stretch of the path, with the way to it and, where there is a home, back to the pad.

        With no height, `position` is at the top of the takeoff.
        """
        x, y, height_m = [*position, self._above_pad[2]][:3]
        start, join, end = (x, y, height_m), path[0], path[-1]
        route = self._transit(start, self._place_of(join), join.along_m)
        if math.dist(start[:2], join.at) < _SAME_PLACE_M:
            route = [route[0].replace(height_m=join.height_m)]
        else:
            # Arriving at speed would carry the aircraft past what it came back for.
            route[-1] = route[-1].replace(hold_s=_JOIN_HOLD_S)
        route += path[1:] or path
        if self.scenario.home and math.dist(end.at, self.pad) >= _SAME_PLACE_M:
            route += self._transit(self._place_of(end), self._above_pad, self.length_m)[1:]
        return tuple(route)

    def waypoint_at(self, place: Place, along_m: float, **more: Any) -> Waypoint:
        return Waypoint(at=place[:2], along_m=along_m, height_m=None if self.is_level else place[2], **more)

    @property
    def _landing_s(self) -> float:
        return self.airframe.landing_s if self.scenario.home else 0.0

    def _place_of(self, waypoint: Waypoint) -> Place:
        return *waypoint.at, waypoint.height_or(self.airframe.altitude_m)

    def _starting_at(self, place: Place, route: Route) -> Route:
        """With a first waypoint where the aircraft is.

        PX4 before 1.16 rejects one that is far away. ArduCopter would spread a climb over the whole first
        leg, and meet whatever stands there.
        """
        climbs = abs(place[2] - self._place_of(route[0])[2]) > _SAME_PLACE_M
        return route[0], route[0].replace(hold_s=_JOIN_HOLD_S * climbs), *route[1:]

    def _way(self, start: Place, end: Place) -> Floats:
        if not self.is_level:
            return self.travel.way(start, end)
        points = self.travel.way(start[:2], end[:2])
        return np.column_stack([points, np.full(len(points), self.airframe.altitude_m)])

    def _transit(self, start: Place, end: Place, along_m: float) -> list[Waypoint]:
        return [
            self.waypoint_at((x, y, z), along_m, on_path=False) for x, y, z in self._way(start, end).tolist()
        ]

    def _path_from(self, along_m: float, tolerance_m: float) -> list[Waypoint]:
        """The corners and hovers from there on. The first waypoint is that point itself."""
        path = [self.waypoint_at(self.place_at(along_m), along_m)]
        for leg, (x, y, z), end_m in zip(
            self.legs, self._path[1:].tolist(), self.along_m[1:].tolist(), strict=True
        ):
            if leg.length_m == 0 and end_m >= along_m:
                stays = path[-1].height_or(z) == z
                before_s = path.pop().hold_s if len(path) > 1 and stays else 0.0
                path.append(
                    self.waypoint_at((x, y, z), end_m, hold_s=before_s + leg.seconds if stays else 0.0)
                )
            elif end_m > along_m:
                path.append(self.waypoint_at((x, y, z), end_m))
        corners = simplified(path, tolerance_m)
        return without_short_legs(corners, _MERGE_SHARE * self.slack_m) if self.is_level else corners
