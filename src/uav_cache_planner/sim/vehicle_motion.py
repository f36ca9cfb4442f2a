"""How the simulated multicopter moves: by no formula of the planner's, so it can disagree with a plan."""

import math
from collections.abc import Sequence
from itertools import pairwise

from uav_cache_planner.model.airframe import Airframe
from uav_cache_planner.model.base import Place, Point

_GRAVITY_MPS2 = 9.81
_MOST_TILT_MPS2 = _GRAVITY_MPS2 * math.tan(math.radians(35))
# Unless the airframe says more: the stock SITL airframes have about this much in hand.
_SPARE_AIRSPEED = 1.1
_CLIMB_ACCEL_MPS2 = 1.5
_BRAKING_SHARE = 0.8
_TURN_ROOM_M = 3.0
_ARRIVED_M = 0.3
_SLOW_FROM_M, _TOUCHDOWN_MPS = 10.0, 0.6


class Motion:
    """A point mass in the wind, which tilts to accelerate and to overcome its drag.

    Each move takes a time. It returns None until it has arrived, and then what is left of that time.
    """

    def __init__(self, airframe: Airframe, at: Point) -> None:
        self.at, self.height_m = at, 0.0
        self.velocity_mps: Place = (0.0, 0.0, 0.0)
        self.tilt_mps2: Point = (0.0, 0.0)
        self.wind_mps: Point = (0.0, 0.0)
        self.top_airspeed_mps = airframe.airspeed_mps or _SPARE_AIRSPEED * airframe.speed_mps
        self.body_share = 0.4  # of the drag at top airspeed; the rest is the rotors'
        self._airframe, self._accel_mps2 = airframe, airframe.accel_mps2 or math.inf

    @property
    def speed_mps(self) -> float:
        return math.hypot(*self.velocity_mps[:2])

    @property
    def effort(self) -> float:
        """The power, as a multiple of that in a hover or in calm cruise, whichever is more."""
        (east, north, up), cruise_mps = self.velocity_mps, self._airframe.speed_mps
        airspeed_mps = math.hypot(east - self.wind_mps[0], north - self.wind_mps[1])
        usual = max(_power(0.0, 0.0), _power(cruise_mps * self._drag_per_mps(cruise_mps), cruise_mps))
        return _power(math.hypot(*self.tilt_mps2), airspeed_mps) / usual + 0.05 * up

    def arrival_speed_mps(self, ahead: Sequence[Point]) -> float:
        """The top speed at the first of these points, so as to take the others and stop at the last."""
        legs = [(x1 - x0, y1 - y0) for (x0, y0), (x1, y1) in pairwise([self.at, *ahead])]
        speed_mps = 0.0
        for (x0, y0), (x1, y1) in reversed(list(pairwise(legs))):
            turn = abs(math.atan2(x0 * y1 - y0 * x1, x0 * x1 + y0 * y1))
            turning_mps = math.sqrt(2 * self._accel_mps2 * _TURN_ROOM_M / max(math.tan(turn / 2), 1e-6))
            speed_mps = min(turning_mps, self._braking_mps(math.hypot(x1, y1), speed_mps))
        return speed_mps

    def fly(
        self, start: Place, goal: Place, top_mps: float, arrival_mps: float, seconds: float
    ) -> float | None:
        """Along the line between the two, coming back to it if it is beside it."""
        if not seconds:
            return None
        (x, y), (x0, y0, z0), (x1, y1, z1) = self.at, start, goal
        length_m, away_m = math.hypot(x1 - x0, y1 - y0), math.hypot(x1 - x, y1 - y)
        ux, uy = ((x1 - x0) / length_m, (y1 - y0) / length_m) if length_m > 1 else (0.0, 0.0)
        to_go_m, beside_m = (x1 - x) * ux + (y1 - y) * uy, (y1 - y) * ux - (x1 - x) * uy
        slope = (z1 - z0) / length_m if to_go_m > 1 else 0.0
        if to_go_m <= 1:
            # Nearly there, past it or straight above it: make for the point itself.
            ux, uy = ((x1 - x) / away_m, (y1 - y) / away_m) if away_m else (1.0, 0.0)
            to_go_m, beside_m = away_m, 0.0
        rate_mps = self._airframe.climb_mps if slope > 0 else self._airframe.descent_mps
        ahead_m = max(to_go_m - self.speed_mps * seconds, 0.0)
        along_mps = min(top_mps, self._braking_mps(ahead_m, arrival_mps), rate_mps / max(abs(slope), 1e-9))
        if not arrival_mps:
            along_mps = min(max(along_mps, min(top_mps, 0.3)), to_go_m / max(seconds, 0.4))
        across_mps = math.copysign(min(abs(beside_m), self._braking_mps(abs(beside_m), 0.0), 3.0), beside_m)
        height_m = z1 - slope * min(to_go_m, length_m)
        climb_mps = slope * self.speed_mps + self._climb_toward_mps(height_m, seconds)
        self._push((ux, uy), along_mps, across_mps, climb_mps, seconds)
        turns_m = min(self.speed_mps**2 / (4 * self._accel_mps2), _TURN_ROOM_M / 2) + self.speed_mps * seconds
        near_m = _ARRIVED_M + (turns_m if arrival_mps else 0.0)
        is_near = math.dist(self.at, (x1, y1)) <= near_m
        return (
            0.0
            if is_near and abs(z1 - self.height_m) <= _ARRIVED_M + abs(slope) * near_m + bool(arrival_mps)
            else None
        )

    def drift(self, velocity_mps: Place, seconds: float) -> None:
        """At the velocity that a pilot asks for; with none, it brakes."""
        (east, north, up), (now_east, now_north, _) = velocity_mps, self.velocity_mps
        heading = math.atan2(north - now_north, east - now_east)
        ux, uy = math.cos(heading), math.sin(heading)
        self._push((ux, uy), east * ux + north * uy, north * ux - east * uy, up, seconds)

    def land(self, at: Point, seconds: float) -> bool:
        """Whether it is on the ground."""
        if self.height_m > 0:
            rate_mps = self._airframe.descent_mps if self.height_m > _SLOW_FROM_M else _TOUCHDOWN_MPS
            self.drift((at[0] - self.at[0], at[1] - self.at[1], -rate_mps), seconds)
        if self.height_m <= 0:
            self.stop()
        return self.height_m <= 0

    def stop(self) -> None:
        """On the ground."""
        self.height_m, self.velocity_mps, self.tilt_mps2 = 0.0, (0.0, 0.0, 0.0), (0.0, 0.0)

    def _braking_mps(self, distance_m: float, final_mps: float) -> float:
        return math.sqrt(final_mps**2 + 2 * _BRAKING_SHARE * self._accel_mps2 * distance_m)

    def _climb_toward_mps(self, height_m: float, seconds: float) -> float:
        gap_m = height_m - self.height_m
        return math.copysign(
            min(math.sqrt(_CLIMB_ACCEL_MPS2 * abs(gap_m)), abs(gap_m) / max(seconds, 0.5)), gap_m
        )

    def _drag_per_mps(self, airspeed_mps: float) -> float:
        share = airspeed_mps / self.top_airspeed_mps
        return _MOST_TILT_MPS2 / self.top_airspeed_mps * (1 - self.body_share + self.body_share * share)

    def _push(
        self, course: Point, along_mps: float, across_mps: float, climb_mps: float, seconds: float
    ) -> None:
        """Toward this velocity. Where the tilt is not enough for all of it, the course comes first."""
        (ux, uy), (east, north, up), most = course, self.velocity_mps, self._accel_mps2
        air_east, air_north = east - self.wind_mps[0], north - self.wind_mps[1]
        per_mps = self._drag_per_mps(math.hypot(air_east, air_north))
        drag_along = per_mps * (air_east * ux + air_north * uy)
        drag_across = per_mps * (air_north * ux - air_east * uy)
        across = _within((across_mps - (north * ux - east * uy)) / seconds, 1.5 * most) + drag_across
        across = _within(across, _MOST_TILT_MPS2)
        along = _within((along_mps - (east * ux + north * uy)) / seconds, most) + drag_along
        along = _within(along, math.sqrt(_MOST_TILT_MPS2**2 - across**2))
        self.tilt_mps2 = along * ux - across * uy, along * uy + across * ux
        new_east = round(east + (self.tilt_mps2[0] - per_mps * air_east) * seconds, 9)
        new_north = round(north + (self.tilt_mps2[1] - per_mps * air_north) * seconds, 9)
        climb_mps = min(max(climb_mps, -self._airframe.descent_mps), self._airframe.climb_mps)
        new_up = up + _within(climb_mps - up, _CLIMB_ACCEL_MPS2 * seconds)
        self.at = self.at[0] + (east + new_east) / 2 * seconds, self.at[1] + (north + new_north) / 2 * seconds
        self.height_m += (up + new_up) / 2 * seconds
        self.velocity_mps = new_east, new_north, new_up


class IdealMotion(Motion):
    """The paper's aircraft: it turns and stops at once, and no wind moves it."""

    def __init__(self, airframe: Airframe, at: Point, *, leaps_up: bool) -> None:
        super().__init__(airframe, at)
        self._leaps_up = leaps_up

    @property
    def effort(self) -> float:
        return 1.0

    def arrival_speed_mps(self, ahead: Sequence[Point]) -> float:
        return math.inf

    def fly(
        self, start: Place, goal: Place, top_mps: float, arrival_mps: float, seconds: float
    ) -> float | None:
        place, rise_m = (*self.at, self.height_m), goal[2] - self.height_m
        rate_mps = self._airframe.climb_mps if rise_m > 0 else self._airframe.descent_mps
        needed_s = max(
            math.dist(self.at, goal[:2]) / top_mps, 0.0 if self._leaps_up else abs(rise_m) / rate_mps
        )
        if needed_s:
            east, north, up = ((end - now) / needed_s for now, end in zip(place, goal, strict=True))
            self.drift((east, north, up), min(seconds, needed_s))
        if needed_s > seconds:
            return None
        self.at, self.height_m = goal[:2], goal[2]
        if not arrival_mps:
            self.velocity_mps = (0.0, 0.0, 0.0)
        return seconds - needed_s

    def drift(self, velocity_mps: Place, seconds: float) -> None:
        east, north, up = self.velocity_mps = velocity_mps
        self.at = self.at[0] + east * seconds, self.at[1] + north * seconds
        self.height_m += up * seconds

    def land(self, at: Point, seconds: float) -> bool:
        return self.fly((*at, 0.0), (*at, 0.0), math.inf, 0.0, seconds) is not None


def _power(tilt_mps2: float, airspeed_mps: float) -> float:
    """Thrust costs its 1.5th power; rotors that move through the air lift more cheaply."""
    thrust = math.hypot(1, tilt_mps2 / _GRAVITY_MPS2)
    return thrust * math.sqrt(thrust) * (1 + 0.25 / (1 + (airspeed_mps / 4) ** 2))


def _within(value: float, limit: float) -> float:
    return min(max(value, -limit), limit)
