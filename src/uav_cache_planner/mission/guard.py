"""The one watch that is never off: the battery against the way home, the route, and progress.

It only judges. The flight acts on what it finds, as long as the aircraft is ours to command.
"""

import math
from collections.abc import Iterator

from uav_cache_planner.mavlink.telemetry import Fix, Telemetry
from uav_cache_planner.mission.battery import Battery
from uav_cache_planner.mission.course import Course
from uav_cache_planner.mission.headway import Headway
from uav_cache_planner.mission.progress import Underway
from uav_cache_planner.mission.route import Route, off_route_m
from uav_cache_planner.mission.rules import Rules
from uav_cache_planner.mission.wind_estimate import WindEstimate
from uav_cache_planner.model.base import Point
from uav_cache_planner.model.wind import Wind

LOW_BATTERY = "the battery only just covers the way home"
_CHECK_S = 2.0
# The way home may take this much longer than expected, with a stop and an upload before it.
_HOMEWARD_FACTOR, _HOMEWARD_EXTRA_S = 1.15, 20.0
# Until the next check, and in stopping, the aircraft goes on for so long.
_OVERRUN_S = 4.0
# A tilt that is trimmed a degree off makes the wind look this much weaker.
_WIND_BIAS_MPS = 0.4
# A lull must not send the aircraft farther out, so a stronger wind is forgotten only this fast.
_WIND_FADE_MPS2 = 0.02
_WIND_KNOWN_BY_S = 120.0
_STRAY_SHARE, _LEAST_STRAY_M, _SINK_M = 0.6, 5.0, 8.0
_STALL_S, _STALL_M = 20.0, 1.0


class Guard:
    def __init__(self, telemetry: Telemetry, course: Course, rules: Rules, saved: Underway) -> None:
        self.must_go_home = ""  # why the aircraft may not go farther, or wait
        self._telemetry, self._course, self._rules, self._learned = telemetry, course, rules, saved.learned
        self._battery = Battery(course.airframe, saved.onboard, saved.learned)
        self._estimate = WindEstimate(course.airframe.top_airspeed_mps, saved.learned)
        self.headway = course.headway(self.wind)
        self._place, self._flown_s = (*saved.route[0].at, 0.0), 0.0
        self._seen_s = self._checked_s = -math.inf
        self._is_stranded, self._strongest_mps = False, 0.0
        self._nearest: tuple[int, float, float] | None = None  # to which waypoint, how near, and when

    @property
    def wind(self) -> Wind | None:
        return self._estimate.wind

    def observe(self, fix: Fix, position: Point, flown_s: float) -> None:
        """Each position, whoever has the aircraft."""
        telemetry, course = self._telemetry, self._course
        self._place, self._flown_s = (*position, fix.height_m), flown_s
        if not telemetry.airborne:
            return
        if telemetry.fix_is_fresh and self._seen_s > -math.inf:
            effort = self.headway.effort(*fix.velocity_mps[:2])
            self._learned.extra_s += (effort - 1) * (fix.time_s - self._seen_s)
        self._seen_s = fix.time_s
        # Near the ground the wind is weaker than on the way home. An ideal airframe has no tilt.
        is_aloft = course.is_aloft(self._place) and course.airframe.accel_mps2 is not None
        has_tilt = abs(fix.time_s - telemetry.tilt_s) < 0.6
        if is_aloft and has_tilt and telemetry.tilt_mps2 and telemetry.fix_is_fresh:
            self._estimate.add(fix, telemetry.tilt_mps2)
        if fix.time_s - self._checked_s >= _CHECK_S:
            self._checked_s = fix.time_s
            self._check_battery()

    def can_finish_from(self, along_m: float) -> bool:
        needed_s = self._course.battery_s_via(self._place, along_m, self._worst_headway)
        return self._seconds_above(self._battery.floor) > needed_s + _HOMEWARD_EXTRA_S

    def astray(self, route: Route, target: int) -> str:
        """Why the aircraft is not on its way to the waypoint `target`, if it is not."""
        limit_m = max(_STRAY_SHARE * self._course.slack_m, _LEAST_STRAY_M)
        beside_m, below_m = off_route_m(route, target, self._place, self._course.airframe.altitude_m, limit_m)
        if beside_m > limit_m:
            return f"it strayed {beside_m:.0f} m from the route"
        return f"it sank {below_m:.0f} m below the route" if below_m > _SINK_M else ""

    def stalled(self, route: Route, target: int, *, should_move: bool) -> str:
        """Whether it has come no nearer to that waypoint for a while."""
        waypoint, now_s = route[min(target, len(route) - 1)], self._telemetry.time_s
        height_m = 0.0 if target == len(route) else waypoint.height_or(self._course.airframe.altitude_m)
        away_m = math.dist(self._place, (*waypoint.at, height_m))
        nearest = self._nearest
        if not should_move or nearest is None or nearest[0] != target or away_m < nearest[1] - _STALL_M:
            self._nearest = nearest = target, away_m, now_s
        still_s = now_s - nearest[2]
        return f"it made no progress for {still_s:.0f} s" if still_s > _STALL_S + waypoint.hold_s else ""

    def alarms(self) -> Iterator[str]:
        """Why the aircraft is not protected, or not safe in spite of it."""
        if not self._telemetry.airborne:
            return
        if not self._telemetry.fix_is_fresh:
            yield "there is no position, so the route and the way home are not watched"
        if self._course.scenario.home is None:
            return
        if self._is_stranded:
            yield "the battery will not last the way home in this wind: take over, and land where it is safe"
        if self._course.airframe.endurance_s is None and self._gauge is None:
            yield "the battery is not watched: there is no gauge, and the plan has no endurance"
        if self.wind is None and self._flown_s > _WIND_KNOWN_BY_S and self._course.airframe.accel_mps2:
            yield "the wind is not known, so the way home may take longer than expected"

    @property
    def _gauge(self) -> float | None:
        return self._telemetry.battery if self._rules.use_battery_gauge else None

    @property
    def _worst_headway(self) -> Headway:
        """With the wind as strong as the estimate allows."""
        if (wind := self.wind) is None:
            return self.headway
        speed_mps = max(wind.speed_mps, self._strongest_mps) + _WIND_BIAS_MPS + self._estimate.doubt_mps
        return self._course.headway(Wind(speed_mps=speed_mps, from_deg=wind.from_deg))

    def _seconds_above(self, floor: float) -> float:
        return self._battery.seconds_above(floor, self._gauge, self._flown_s + self._learned.extra_s)

    def _check_battery(self) -> None:
        if self.wind:
            self._strongest_mps = max(self.wind.speed_mps, self._strongest_mps - _WIND_FADE_MPS2 * _CHECK_S)
        self.headway = self._course.headway(self.wind)
        way, worst = self._course.way_home(self._place), self._worst_headway
        expected_s = self.headway.battery_s(way)
        self._is_stranded = not self._seconds_above(0.0) > expected_s
        if not worst.least_mps:
            self.must_go_home = f"the wind, {self.wind}, leaves almost no headway"
            return
        overrun_s = _OVERRUN_S * self._course.airframe.speed_mps / worst.least_mps
        needed_s = max(_HOMEWARD_FACTOR * expected_s, worst.battery_s(way)) + overrun_s + _HOMEWARD_EXTRA_S
        self.must_go_home = LOW_BATTERY if self._seconds_above(self._battery.floor) < needed_s else ""
