"""How long the battery will last."""

import math

from uav_cache_planner.mission.onboard import Onboard
from uav_cache_planner.mission.progress import Learned
from uav_cache_planner.model.airframe import Airframe

# A gauge that reads the voltage drops at takeoff, which says nothing about the drain.
_SETTLE_S = 20.0
# If the link was down for so long after that, the last reading from before is the better start.
_LATE_S = 10.0
_TELLING_DROP = 0.1
# A gauge counts in whole per cent.
_GAUGE_STEP = 0.01


class Battery:
    """Half of the plan's reserve may be spent on delays; the other half is still there on landing.

    So is what the battery failsafe wants, because its RTL flies straight. Seconds are those of flight at
    the airframe's speed in calm air.
    """

    def __init__(self, airframe: Airframe, onboard: Onboard, learned: Learned) -> None:
        self.floor = max(airframe.reserve / 2, onboard.failsafe_charge + _GAUGE_STEP)
        self._endurance_s = airframe.endurance_s or math.inf
        self._onboard, self._learned = onboard, learned

    def seconds_above(self, floor: float, gauge: float | None, used_s: float) -> float:
        """The lesser of what the stated endurance leaves, and the gauge at the drain that it shows."""
        by_time_s = _seconds(self._onboard.start_charge - floor, self._endurance_s) - used_s
        if gauge is None:
            return by_time_s
        endurance_s = min(self._endurance_s, self._seen_endurance_s(gauge, used_s))
        return min(by_time_s, _seconds(gauge - self._onboard.gauge_excess - floor, endurance_s))

    def _seen_endurance_s(self, gauge: float, used_s: float) -> float:
        first_gauge, first_s = self._learned.first_reading or (gauge, used_s)
        if first_s < _SETTLE_S and used_s < _SETTLE_S + _LATE_S:
            first_gauge, first_s = gauge, used_s
        self._learned.first_reading = first_gauge, first_s
        drop = first_gauge - gauge
        return (used_s - first_s) / drop if drop >= _TELLING_DROP else math.inf


def _seconds(charge: float, endurance_s: float) -> float:
    return charge * endurance_s if charge > 0 else 0.0
