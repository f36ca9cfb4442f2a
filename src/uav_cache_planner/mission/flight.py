"""One flight, from the start command to the landing. Given messages and paces, it sends commands.

The operator, the guard and the transmitter only say what is wanted. Whenever no exchange with the
autopilot is under way, `_next_task` starts the one that brings it about.
"""

import math
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

from uav_cache_planner.mavlink.errors import FlightError
from uav_cache_planner.mavlink.item import Item
from uav_cache_planner.mavlink.session import Session, Steps
from uav_cache_planner.mavlink.task import Task
from uav_cache_planner.mavlink.telemetry import Fix
from uav_cache_planner.mavlink.transfer import has_mission, load_mission
from uav_cache_planner.mission.course import Course
from uav_cache_planner.mission.fallback import step_home
from uav_cache_planner.mission.guard import Guard
from uav_cache_planner.mission.items import live_items, most_waypoints
from uav_cache_planner.mission.mode_guard import MISSION_CHANGED, ModeGuard
from uav_cache_planner.mission.pace import Pace, Throttle
from uav_cache_planner.mission.progress import Underway
from uav_cache_planner.mission.route import Route, Waypoint, height_on_leg_m, progress_m
from uav_cache_planner.mission.rules import Rules
from uav_cache_planner.mission.waiting import Waiting
from uav_cache_planner.model.base import Place, Point

_ALTITUDE_SLACK_M = 5.0
_AT_HOLD_M = 3.0
_MOVING_MPS = 0.5
# Each costs battery in a hover, so there are fewer than on the ground.
_UPLOAD_ATTEMPTS = 2
_MOST_REFUSALS = 3
_MOST_STRAYS, _SAME_STRAY_M = 3, 50.0
_FIRST_WAYPOINT_SHARE = 0.9


class Flight:
    """`saved` is all that a restart needs; with it, this takes up a flight that is already in the air."""

    def __init__(
        self, session: Session, course: Course, rules: Rules, saved: Underway, along_m: float
    ) -> None:
        self.saved, self.course, self.along_m = saved, course, along_m
        self.place: Place = (*saved.route[0].at, 0.0)
        self.flown_s = 0.0
        self._session, self._telemetry, self._autopilot = session, session.telemetry, session.autopilot
        self._rules, self._most_items = rules, saved.onboard.most_items or session.autopilot.most_items
        self._items = self._items_for(saved.route, takeoff=saved.with_takeoff)
        self._item = self._autopilot.first_item
        self.guard = Guard(self._telemetry, course, rules, saved)
        self._throttle, self._waiting = Throttle(session), Waiting(course, rules, session.now_s)
        self._task, self._handover = Task(), Task()
        self._was_taken_over, self._doubts_mission = bool(saved.taken_over), False
        self._mode_guard = ModeGuard(session, saved)
        self._strays: list[tuple[float, str]] = []  # where along the path, and how
        self._stuck_landing = ""
        # Version 1 of the saved state did not say whether a restart had cut an upload short.
        homeward = not any(point.on_path for point in saved.route)
        saved.needs_route |= self._mode_guard.holds or (bool(saved.recalled) and not homeward)

    @property
    def phase(self) -> tuple[str, str]:
        """A word, and the reason for it."""
        saved, target = self.saved, self._target
        if saved.taken_over:
            return "taken_over", saved.taken_over
        if saved.paused:
            return "paused", "by the operator"
        if self._is_landing:
            return "landing", saved.recalled
        if saved.recalled:
            return "returning", saved.recalled
        if saved.needs_route or (target and not self._waypoint.on_path and not self.is_complete):
            return "rejoining", f"the path at {self.along_m:,.0f} m"
        if target == 0:
            return "takeoff", ""
        return ("waiting", self._waiting.reason) if self._waiting.reason else ("flying", "")

    @property
    def is_complete(self) -> bool:
        return self.along_m >= self.course.length_m and self._target > 0

    @property
    def at_altitude(self) -> bool:
        route, altitude_m = self.saved.route, self.course.airframe.altitude_m
        wanted_m = height_on_leg_m(route, self._target, self.place[:2], altitude_m)
        return abs(self.place[2] - wanted_m) <= _ALTITUDE_SLACK_M

    @property
    def on_route(self) -> bool:
        astray = self.saved.taken_over or self.saved.recalled or self.saved.needs_route
        return not astray and self._waypoint.on_path and self.at_altitude

    @property
    def remaining_s(self) -> float:
        way = self.course.way_home(self.place) if self.saved.recalled else self.course.way_on(self.along_m)
        return self.guard.headway.seconds(way)

    @property
    def warnings(self) -> Iterator[str]:
        if self._mode_guard.in_failsafe and not self.saved.taken_over:
            yield "a failsafe is active, and the mission goes on: the aircraft stops for no ground node"
        yield from (f"{how}, at {along_m:,.0f} m along the path" for along_m, how in self._strays[-3:])
        yield from (f"gave up waiting for node {node}" for node in self._waiting.given_up)

    @property
    def alarms(self) -> Iterator[str]:
        """Whenever we cannot protect the aircraft."""
        if self.saved.taken_over and self._telemetry.airborne:
            urgent = f"; bring it home now: {why}" if (why := self.guard.must_go_home) else ""
            yield f"uav-cache does not command the aircraft, and will not bring it home{urgent}"
        elif not self._telemetry.mode_is_fresh:
            yield "the autopilot's mode is not known, so the aircraft is not commanded"
        elif self._mode_guard.trouble:
            yield self._mode_guard.trouble
        if self._stuck_landing:
            yield f"it is not landing: {self._stuck_landing}; {self._autopilot.takeover}"
        yield from self.guard.alarms()

    def pause(self) -> None:
        if self.saved.taken_over:
            raise FlightError(f"the flight is not ours to pause: {self.saved.taken_over}")
        why_not = "a failsafe is active" if self._mode_guard.in_failsafe else self.guard.must_go_home
        if why_not := why_not or (self.saved.recalled if self.saved.steered else ""):
            raise FlightError(f"{why_not}: to stop, {self._autopilot.takeover}")
        self.saved.paused = True

    def resume(self) -> None:
        if not self.saved.paused and not self.saved.taken_over:
            raise FlightError("the flight is not paused")
        self._take_back()

    def recall(self, reason: str) -> None:
        self._take_back()
        if not self.saved.recalled and not self._is_landing:
            self.saved.recalled, self.saved.needs_route = reason, True

    def let_go(self) -> None:
        """For a node that is shutting down: undo a stop or a crawl that only the pace asked for."""
        mode_guard, saved = self._mode_guard, self.saved
        if mode_guard.is_certain and not (saved.paused or saved.needs_route):
            if mode_guard.holds and not self._is_too_far_to_resume:
                mode_guard.let_go()
            Throttle(self._session).set(self.course.airframe.speed_mps)

    def on_pace(self, pace: Pace) -> None:
        self._waiting.hear(pace, self._session.now_s)
        self._steer()

    def on_position(self, fix: Fix, position: Point) -> None:
        self.place, now_s, saved = (*position, fix.height_m), self._session.now_s, self.saved
        if self._telemetry.airborne:
            if saved.takeoff_s is None:
                # If it is high up already, the takeoff was not heard.
                saved.takeoff_s = self._telemetry.boot_s if fix.height_m < 3 else saved.started_s
            self.flown_s = max(self._telemetry.boot_s - saved.takeoff_s, 0.0)
        self.guard.observe(fix, position, self.flown_s)
        if not self._mode_guard.is_ours:
            self.guard.stalled(saved.route, self._target, should_move=False)
            return
        self._follow()
        at_hold = self._waypoint.hold_s > 0 and math.dist(position, self._waypoint.at) < _AT_HOLD_M
        self._waiting.update(now_s, self.along_m, counts=self._heeds_pace and not (saved.paused or at_hold))
        self._watch_battery()
        if not (saved.recalled or self._is_landing or self._mode_guard.in_failsafe):
            self._watch_delivery()
        # Only here is anything begun: a message without a time cannot show that the link was down.
        self._next_task()
        if not self._waiting.is_heard(now_s) or not self._heeds_pace:
            self._steer()

    def on_message(self, message: Any) -> None:
        self._watch_for_takeover(message)
        self._handover.feed(message)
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
    def _is_landing(self) -> bool:
        return self._target == len(self.saved.route) and not self.saved.needs_route

    @property
    def _heeds_pace(self) -> bool:
        """In a failsafe, safety comes before delivery."""
        return self.on_route and not self._mode_guard.in_failsafe

    @property
    def _wants_hold(self) -> bool:
        return self.saved.paused or self.saved.needs_route or (self._waiting.needs_hold and self._heeds_pace)

    @property
    def _is_too_far_to_resume(self) -> bool:
        """The autopilot would reject the mission that it has, and return in a straight line."""
        limit_m = self.saved.onboard.first_waypoint_m if self._session.release.limits_first_waypoint else 0
        return 0 < _FIRST_WAYPOINT_SHARE * limit_m < math.dist(self.place[:2], self.saved.route[0].at)

    def _items_for(self, route: Route, *, takeoff: bool) -> list[Item]:
        return live_items(self.course, route, self._autopilot, takeoff=takeoff, most_items=self._most_items)

    def _take_back(self) -> None:
        if self.saved.taken_over:
            self._mode_guard.take_back()
            self.saved.needs_route = True
        self.saved.paused = False

    def _watch_for_takeover(self, message: Any) -> None:
        saved, telemetry = self.saved, self._telemetry
        # The autopilot changes its own mode once it has landed.
        if saved.takeoff_s is None or telemetry.airborne:
            self._mode_guard.watch(message)
            ours = len(self._items) - self._autopilot.first_item
            is_news = message.get_type() == "MISSION_CURRENT" and not saved.needs_route
            if is_news and telemetry.item_total not in (None, ours):
                self._mode_guard.hand_over(MISSION_CHANGED)
        if bool(saved.taken_over) == self._was_taken_over:
            return
        self._was_taken_over = bool(saved.taken_over)
        self._task.cancel()
        self._handover.cancel()
        self._throttle.forget()
        if saved.taken_over:
            self._session.withdraw_steering()
            self._handover.start(self._leave_no_trace())
        else:
            self._doubts_mission = telemetry.item_total is None and not saved.needs_route

    def _leave_no_trace(self) -> Steps[None]:
        """Commands that crossed the takeover on the link must neither undo nor slow the new mode."""
        if self._telemetry.mode not in self._mode_guard.own_modes:
            yield from self._mode_guard.put_back()
            if self._telemetry.mode in (self._autopilot.return_mode, self._autopilot.goto_mode):
                own_mps = self.saved.onboard.rtl_speed_mps or self.course.airframe.speed_mps
                yield from self._throttle.restore(own_mps, since_s=self._mode_guard.ours_s)

    def _follow(self) -> None:
        saved, item = self.saved, self._telemetry.item
        if saved.needs_route or not self._autopilot.first_item <= item < len(self._items):
            return
        # After the landing, both autopilots go back to their first item.
        if item > self._item or (item < self._item and self._telemetry.airborne and not self._is_landing):
            self._item = item
            self._throttle.forget()
        if how := self._how_astray():
            self._on_astray(how)
        elif self._target == len(saved.route):
            self.along_m = saved.route[-1].along_m
        elif self._target:
            self.along_m = max(self.along_m, progress_m(saved.route, self._target, self.place[:2]))

    def _how_astray(self) -> str:
        route, telemetry = self.saved.route, self._telemetry
        watched = self._mode_guard.flies_mission and telemetry.airborne and telemetry.fix_is_fresh
        crawls = self._heeds_pace and self._waiting.speed_mps(self._session.now_s) < _MOVING_MPS
        stalled = self.guard.stalled(route, self._target, should_move=watched and not crawls)
        if self._is_landing:
            self._stuck_landing, stalled = stalled, ""
        return (self.guard.astray(route, self._target) or stalled) if watched else ""

    def _on_astray(self, how: str) -> None:
        """Hold, and rejoin. Where that keeps failing, go home; and where that does, without a mission."""
        if self._doubts_mission:
            return
        self._strays.append((self.along_m, how))
        self._doubts_mission = self._telemetry.item_total is None
        self.saved.needs_route = True
        times = sum(
            self.along_m - along_m < _SAME_STRAY_M for along_m, _ in self._strays[-2 * _MOST_STRAYS :]
        )
        if times >= _MOST_STRAYS:
            self.recall(f"{how}, {times} times at one place")
        if times >= 2 * _MOST_STRAYS:
            self._give_up_missions(how)

    def _watch_battery(self) -> None:
        if not self.guard.must_go_home or (self.saved.recalled and not self.saved.paused):
            return
        # Near the end of a sortie that uses the whole battery, flying on is the way home.
        if self.saved.paused or not self.guard.can_finish_from(self.along_m):
            self.recall(self.guard.must_go_home)

    def _watch_delivery(self) -> None:
        if fault := self._waiting.fault:
            self.recall(fault)
            return
        missed_m = self._waiting.missed_from_m(self._session.now_s)
        if missed_m is None or missed_m >= self.along_m or self.saved.goes_back >= self._rules.max_go_backs:
            return
        back_m = self.course.run_up_m(missed_m)
        if self.guard.can_finish_from(back_m):
            self.saved.goes_back += not self.saved.needs_route
            self.along_m, self.saved.needs_route = back_m, True

    def _steer(self) -> None:
        if not self._mode_guard.is_certain:
            return
        self._next_task()
        if self._doubts_mission or (self._wants_hold and not self._mode_guard.flies_mission):
            return
        if self._heeds_pace:
            self._throttle.set(self._waiting.speed_mps(self._session.now_s))
        elif self.at_altitude or 0 < self._target < len(self.saved.route):
            self._throttle.set(self.course.airframe.speed_mps)

    def _next_task(self) -> None:
        mode_guard, saved = self._mode_guard, self.saved
        if self._task.is_running or not self._telemetry.airborne:
            return
        if mode_guard.refusals >= _MOST_REFUSALS:
            mode_guard.refusals, saved.needs_route = 0, True
            # When one way home is refused, the other is tried.
            if saved.steered:
                saved.steered = False
            else:
                self._give_up_missions(mode_guard.trouble)
        if self._doubts_mission:
            self._task.start(self._check_mission())
        elif saved.steered:
            self._task.start(step_home(self._session, mode_guard, self.course, lambda: self.place, saved))
        elif self._wants_hold and not mode_guard.holds:
            self._task.start(self._switch(self._autopilot.hold_mode))
        elif saved.needs_route:
            self._task.start(self._load_route())
        elif not self._wants_hold and not mode_guard.flies_mission:
            if mode_guard.holds and self._is_too_far_to_resume:
                saved.needs_route = True
            else:
                self._task.start(self._switch(self._autopilot.mission_mode))

    def _give_up_missions(self, reason: str) -> None:
        saved = self.saved
        saved.recalled, saved.paused = reason, False
        saved.steered = saved.needs_route = True

    def _check_mission(self) -> Steps[None]:
        """Some releases do not say how long their mission is, so it is read back."""
        with suppress(FlightError):
            if not (yield from has_mission(self._session, self._items)):
                self._mode_guard.hand_over(MISSION_CHANGED)
        self._doubts_mission = False

    def _switch(self, mode: int) -> Steps[None]:
        self._throttle.forget()
        yield from self._mode_guard.switch(mode)
        self._throttle.forget()

    def _load_route(self) -> Steps[None]:
        """From where the aircraft has come to rest, and so never with a takeoff."""
        yield from self._session.until(self._is_at_rest, 10.0)
        wanted = self.saved.recalled, self.along_m
        try:
            if self.saved.recalled:
                route = self.course.route_home(self.place, self.along_m)
            else:
                route = self.course.route_back_to(self.place, self.along_m, most_waypoints(self._most_items))
            items = self._items_for(route, takeoff=False)
            yield from load_mission(self._session, items, _UPLOAD_ATTEMPTS)
        except FlightError as error:
            self._mode_guard.trouble = str(error)
            self._give_up_missions(str(error))
            return
        self.saved.route, self.saved.with_takeoff = route, False
        self._items, self._item = items, self._autopilot.first_item
        self.guard.stalled(route, 0, should_move=False)
        self.saved.needs_route = wanted != (self.saved.recalled, self.along_m)

    def _is_at_rest(self) -> bool:
        fix = self._telemetry.fix
        return fix is not None and math.hypot(*fix.velocity_mps) < _MOVING_MPS
