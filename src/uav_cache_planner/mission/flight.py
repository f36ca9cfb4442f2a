"""One flight, from the start command to the landing. Given messages and paces, it sends commands.

The operator, the battery and the transmitter only say what is wanted. Whenever no exchange with the
autopilot is under way, `_next_task` starts the one that brings it about.
"""

import math

from uav_cache_planner.mavlink.errors import FlightError
from uav_cache_planner.mavlink.session import Session, Steps
from uav_cache_planner.mavlink.task import Task
from uav_cache_planner.mavlink.transfer import load_mission
from uav_cache_planner.mission.battery import Battery
from uav_cache_planner.mission.course import Course
from uav_cache_planner.mission.items import live_items, most_waypoints
from uav_cache_planner.mission.mode_guard import ModeGuard
from uav_cache_planner.mission.pace import Pace, Throttle
from uav_cache_planner.mission.progress import Underway
from uav_cache_planner.mission.route import Route, Waypoint, progress_m
from uav_cache_planner.mission.rules import Rules
from uav_cache_planner.mission.waiting import Waiting
from uav_cache_planner.model.base import Point

_ALTITUDE_SLACK_M = 5.0
_AT_HOLD_M = 3.0
_BATTERY_CHECK_S = 2.0
# The way home may take this much longer than in still air, with a stop and an upload before it.
_HOMEWARD_FACTOR, _HOMEWARD_EXTRA_S = 1.15, 20.0


class Flight:
    """`saved` is all that a restart needs; with it, this takes up a flight that is already in the air."""

    def __init__(
        self, session: Session, course: Course, rules: Rules, saved: Underway, along_m: float
    ) -> None:
        self.saved, self.course, self.along_m = saved, course, along_m
        self.position: Point = saved.route[0].at
        self.flown_s = 0.0
        self._session, self._telemetry, self._autopilot = session, session.telemetry, session.autopilot
        self._rules = rules
        self._items = live_items(course, saved.route, self._autopilot, takeoff=saved.with_takeoff)
        self._throttle, self._battery = Throttle(session), Battery(course.airframe)
        self._waiting = Waiting(course, rules, session.now_s)
        self._task = Task()
        self._item = self._autopilot.first_item
        self._battery_checked_s = -math.inf
        self._mode_guard = ModeGuard(session, saved)
        # A restart may have cut an upload short.
        homeward = not any(point.on_path for point in saved.route)
        self._needs_route = self._mode_guard.holds or (bool(saved.recalled) and not homeward)

    @property
    def phase(self) -> tuple[str, str]:
        """A word, and the reason for it."""
        saved, target = self.saved, self._target
        if saved.taken_over:
            return "taken_over", saved.taken_over
        if saved.paused:
            return "paused", "by the operator"
        if target == len(saved.route) and not self._needs_route:
            return "landing", saved.recalled
        if saved.recalled:
            return "returning", saved.recalled
        if self._needs_route or (target and not self._waypoint.on_path and not self.is_complete):
            return "rejoining", f"the path at {self.along_m:,.0f} m"
        if target == 0:
            return "takeoff", ""
        return ("waiting", self._waiting.reason) if self._waiting.reason else ("flying", "")

    @property
    def is_complete(self) -> bool:
        return self.along_m >= self.course.length_m and self._target > 0

    @property
    def at_altitude(self) -> bool:
        fix = self._telemetry.fix
        return fix is not None and abs(fix.height_m - self.course.airframe.altitude_m) <= _ALTITUDE_SLACK_M

    @property
    def on_route(self) -> bool:
        astray = self.saved.taken_over or self.saved.recalled or self._needs_route
        return not astray and self.at_altitude and self._waypoint.on_path

    @property
    def remaining_s(self) -> float:
        if self.saved.recalled:
            return self.course.seconds_home(self.position)
        return self.course.seconds_from(self.along_m)

    @property
    def warnings(self) -> list[str]:
        given_up = [f"gave up waiting for node {node}" for node in self._waiting.given_up]
        return [self._mode_guard.trouble, *given_up] if self._mode_guard.trouble else given_up

    def pause(self) -> None:
        if self.saved.taken_over:
            raise FlightError(f"the flight is not ours to pause: {self.saved.taken_over}")
        if self._must_go_home:
            raise FlightError("the battery only just covers the way home: to stop, take over with the sticks")
        self.saved.paused = True

    def resume(self) -> None:
        if not self.saved.paused and not self.saved.taken_over:
            raise FlightError("the flight is not paused")
        self._take_back()

    def recall(self, reason: str) -> None:
        self._take_back()
        if not self.saved.recalled and self.phase[0] != "landing":
            self.saved.recalled, self._needs_route = reason, True

    def let_go(self) -> None:
        """For a node that is shutting down: undo a stop or a crawl that only the pace asked for."""
        if self._mode_guard.is_ours and not self.saved.paused and not self._needs_route:
            if self._mode_guard.holds:
                self._task.start(self._switch(self._autopilot.mission_mode))
            Throttle(self._session).set(self.course.airframe.speed_mps)

    def on_pace(self, pace: Pace) -> None:
        self._waiting.hear(pace, self._session.now_s)
        self._steer()

    def on_position(self, position: Point) -> None:
        self.position, now_s = position, self._session.now_s
        if self._telemetry.airborne:
            self.saved.takeoff_s = self.saved.takeoff_s or now_s
            self.flown_s = max(now_s - self.saved.takeoff_s, 0.0)
        if not self._mode_guard.is_ours:
            return
        self._follow()
        at_hold = self._waypoint.hold_s > 0 and math.dist(position, self._waypoint.at) < _AT_HOLD_M
        self._waiting.update(now_s, self.along_m, counts=self.on_route and not (self.saved.paused or at_hold))
        self._watch_battery()
        if not self.saved.recalled and self.phase[0] != "landing":
            self._watch_delivery()
        # Only here is anything begun: a message without a time cannot show that the link was down.
        self._next_task()
        if not self._waiting.is_heard(now_s) or not self.on_route:
            self._steer()

    def on_message(self, message: object) -> None:
        self._watch_for_takeover()
        if self._mode_guard.is_ours:
            self._task.feed(message)

    @property
    def _target(self) -> int:
        """The waypoint ahead: 0 in the takeoff, and one past the last in the landing."""
        return self._items[self._item].waypoint

    @property
    def _waypoint(self) -> Waypoint:
        return self.saved.route[min(max(self._target, 1), len(self.saved.route) - 1)]

    @property
    def _seconds_left(self) -> float:
        charge = self._telemetry.battery if self._rules.use_battery_gauge else None
        return self._battery.seconds_left(charge, self.flown_s)

    @property
    def _must_go_home(self) -> bool:
        home_s = self.course.seconds_home(self.position)
        return self._seconds_left < _HOMEWARD_FACTOR * home_s + _HOMEWARD_EXTRA_S

    @property
    def _wants_hold(self) -> bool:
        return self.saved.paused or self._needs_route or (self._waiting.needs_hold and self.on_route)

    def _can_finish_from(self, along_m: float) -> bool:
        return self._seconds_left > self.course.seconds_via(self.position, along_m) + _HOMEWARD_EXTRA_S

    def _take_back(self) -> None:
        if self.saved.taken_over:
            self._mode_guard.take_back()
            self._needs_route = True
        self.saved.paused = False

    def _watch_for_takeover(self) -> None:
        # The autopilot changes its own mode once it has landed.
        if self.saved.takeoff_s is None or self._telemetry.airborne:
            self._mode_guard.watch()
            ours = len(self._items) - self._autopilot.first_item
            if not self._needs_route and self._telemetry.item_total not in (None, ours):
                self._mode_guard.hand_over("someone else changed the mission")
        if self.saved.taken_over:
            self._task.cancel()

    def _follow(self) -> None:
        if self._needs_route or not self._autopilot.first_item <= self._telemetry.item < len(self._items):
            return
        # After the landing, both autopilots go back to their first item.
        item, flies_on = self._telemetry.item, self._telemetry.airborne and self.phase[0] != "landing"
        if item > self._item or (item < self._item and flies_on):
            self._item = item
            self._throttle.forget()
        if self._target == len(self.saved.route):
            self.along_m = self.saved.route[-1].along_m
        elif self._target:
            self.along_m = max(self.along_m, progress_m(self.saved.route, self._target, self.position))

    def _watch_battery(self) -> None:
        if self._session.now_s - self._battery_checked_s < _BATTERY_CHECK_S:
            return
        self._battery_checked_s = self._session.now_s
        # Near the end of a sortie that uses the whole battery, flying on is the way home.
        if (self.saved.paused or not self._can_finish_from(self.along_m)) and self._must_go_home:
            self.recall("the battery only just covers the way home")

    def _watch_delivery(self) -> None:
        if fault := self._waiting.fault:
            self.recall(fault)
            return
        missed_m = self._waiting.missed_from_m(self._session.now_s)
        if missed_m is None or missed_m >= self.along_m or self.saved.goes_back >= self._rules.max_go_backs:
            return
        back_m = self.course.run_up_m(missed_m)
        if self._can_finish_from(back_m):
            self.saved.goes_back += not self._needs_route
            self.along_m, self._needs_route = back_m, True

    def _steer(self) -> None:
        if not self._mode_guard.is_ours:
            return
        self._next_task()
        if self._mode_guard.may_hold and self._wants_hold:
            return
        if self.on_route:
            self._throttle.set(self._waiting.speed_mps(self._session.now_s))
        elif self.at_altitude:
            self._throttle.set(self.course.airframe.speed_mps)

    def _next_task(self) -> None:
        if self._task.is_running or not self._telemetry.airborne:
            return
        if self._wants_hold and not self._mode_guard.holds:
            self._task.start(self._switch(self._autopilot.hold_mode))
        elif self._needs_route:
            self._task.start(self._load_route())
        elif not self._wants_hold and self._mode_guard.may_hold:
            self._task.start(self._switch(self._autopilot.mission_mode))

    def _switch(self, mode: int) -> Steps[None]:
        self._throttle.forget()
        yield from self._mode_guard.switch(mode)
        self._throttle.forget()

    def _load_route(self) -> Steps[None]:
        """From where the aircraft has come to rest, and so never with a takeoff."""
        yield from self._session.until(self._is_at_rest, 10.0)
        wanted = self.saved.recalled, self.along_m
        try:
            route = self._wanted_route()
            items = live_items(self.course, route, self._autopilot, takeoff=False)
            yield from load_mission(self._session, items)
        except FlightError as error:
            yield from self._return_without_mission(str(error))
            return
        self.saved.route, self.saved.with_takeoff = route, False
        self._items, self._item = items, self._autopilot.first_item
        self._needs_route = wanted != (self.saved.recalled, self.along_m)

    def _wanted_route(self) -> Route:
        if self.saved.recalled:
            route = self.course.route_home(self.position, self.along_m)
        else:
            route = self.course.route_from(self.position, self.along_m, most_waypoints(self._autopilot))
        if self.at_altitude or len(route) == 1:
            return route
        # ArduCopter would spread the climb over the whole first leg, and meet whatever stands there.
        return route[0], route[0].replace(hold_s=1.0), *route[1:]

    def _return_without_mission(self, reason: str) -> Steps[None]:
        """The autopilot's own return flies straight. Across a zone, the upload is tried again instead."""
        self.saved.recalled, self._mode_guard.trouble = self.saved.recalled or reason, reason
        is_straight = len(self.course.route_home(self.position, self.along_m)) <= 2
        if is_straight and (yield from self._mode_guard.switch(self._autopilot.return_mode)):
            self._mode_guard.hand_over(f"left to the autopilot's own return, because {reason}")

    def _is_at_rest(self) -> bool:
        fix = self._telemetry.fix
        return fix is not None and math.hypot(*fix.velocity_mps) < 0.5
