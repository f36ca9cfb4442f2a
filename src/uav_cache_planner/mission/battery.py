"""How long the battery will last."""

import math

from uav_cache_planner.model.airframe import Airframe

# A gauge that reads the voltage drops at takeoff, which says nothing about the drain.
_SETTLE_S = 20.0
_TELLING_DROP = 0.1


class Battery:
    """Half of the plan's reserve may be spent on delays; the other half is still there on landing."""

    def __init__(self, airframe: Airframe) -> None:
        self._endurance_s = airframe.endurance_s or math.inf
        self._floor = airframe.reserve / 2
        self._first: tuple[float, float] | None = None

    def seconds_left(self, charge: float | None, flown_s: float) -> float:
        """By the stated endurance, or the drain seen in this flight if that is faster.

        Without a gauge, the battery counts as full at takeoff.
        """
        if charge is None:
            return self._endurance_s * (1 - self._floor) - flown_s
        if charge <= self._floor:
            return 0.0
        return (charge - self._floor) * min(self._endurance_s, self._seen_endurance_s(charge, flown_s))

    def _seen_endurance_s(self, charge: float, flown_s: float) -> float:
        if flown_s < _SETTLE_S:
            return math.inf
        first_charge, first_s = self._first = self._first or (charge, flown_s)
        drop = first_charge - charge
        return (flown_s - first_s) / drop if drop >= _TELLING_DROP else math.inf
