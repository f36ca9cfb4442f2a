"""How fast to go, and how long to wait, given what the transmitter says or fails to say."""

import math

from uav_cache_planner.mission.course import Course
from uav_cache_planner.mission.pace import Pace
from uav_cache_planner.mission.rules import Rules

PACE_TIMEOUT_S = 2.0
# A short stop is a crawl of 0.1 m/s at most, which needs no change of mode. It may use a tenth of the slack.
_CRAWL_S_PER_M = 1.0
_LONGEST_STEP_S = 1.0


class Waiting:
    """Counts the time spent stopped outside the plan's own hovers."""

    def __init__(self, course: Course, rules: Rules, now_s: float) -> None:
        self.reason = ""  # why the aircraft is stopped
        self.fault = ""  # why it is not worth flying on
        self.given_up: list[str] = []  # nodes
        self._top_mps, self._most_s = course.airframe.speed_mps, rules.max_wait_s
        self._crawl_s = _CRAWL_S_PER_M * course.slack_m
        self._pace: Pace | None = None
        self._heard_s = self._updated_s = now_s
        self._stopped_s, self._given_up_m = 0.0, -math.inf
        self._counts = False

    @property
    def needs_hold(self) -> bool:
        return self._counts and self.speed_mps(self._updated_s) == 0 and self._stopped_s >= self._crawl_s

    def hear(self, pace: Pace, now_s: float) -> None:
        if self._pace and pace.waiting_for != self._pace.waiting_for:
            self._stopped_s = min(self._stopped_s, self._crawl_s)
        self._pace, self._heard_s = pace, now_s

    def is_heard(self, now_s: float) -> bool:
        return self._pace is not None and not self._pace.problem and now_s - self._heard_s <= PACE_TIMEOUT_S

    def speed_mps(self, now_s: float) -> float:
        if self._pace is None or not self.is_heard(now_s):
            return 0.0
        if self._pace.waiting_for in self.given_up:
            return self._top_mps
        return min(self._pace.speed_mps, self._top_mps) if self._pace.speed_mps > 0 else 0.0

    def missed_from_m(self, now_s: float) -> float | None:
        """Going back for a node that was given up would only wait for it again."""
        missed_m = self._pace.missed_from_m if self._pace and self.is_heard(now_s) else None
        return missed_m if missed_m is not None and missed_m > self._given_up_m else None

    def update(self, now_s: float, along_m: float, *, counts: bool) -> None:
        step_s = min(now_s - self._updated_s, _LONGEST_STEP_S)
        self._updated_s, self._counts = now_s, counts
        if not counts or self.speed_mps(now_s) > 0:
            self._stopped_s, self.reason = 0.0, ""
            return
        self._stopped_s += step_s
        node = self._pace.waiting_for if self._pace and self.is_heard(now_s) else None
        self.reason = "for the transmitter" if node is None else f"for node {node}"
        if self._stopped_s <= self._most_s:
            return
        if node is None:
            problem = self._pace.problem if self._pace else ""
            self.fault = problem or f"the transmitter has been silent for {self._most_s:g} s"
        else:
            self.given_up.append(node)
            self._stopped_s, self._given_up_m = 0.0, along_m
