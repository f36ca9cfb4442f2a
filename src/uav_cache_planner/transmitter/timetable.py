"""On a link that fades, the plan's promise rests on each leg's own packets and speed. This keeps to them."""

import math

import numpy as np

from uav_cache_planner.model.answers import travel_of
from uav_cache_planner.model.base import Bools
from uav_cache_planner.model.plan import Plan
from uav_cache_planner.transmitter.hearing import Hearing

_AT_LEG_M = 1.0
_LATE_S = 3.0  # of air time: packets that are later than this have missed their place
_STARTED_AGAIN_M = 50.0
_SLOWED = 1.02


class Timetable:
    def __init__(self, plan: Plan, hearing: Hearing) -> None:
        self._plan, self._along_m = plan, hearing.along_m
        self._due, self._allotted = np.zeros((2, len(plan.scenario.on_air.ids)))
        self._sortie, self._next_leg = -1, 0
        self._speeds_mps = []
        for sortie in plan.sorties:
            least_s = travel_of(plan.scenario, sortie.home).leg_seconds(
                sortie.path(plan.scenario.airframe.altitude_m)
            )
            self._speeds_mps.append(
                [
                    leg.length_m / leg.seconds
                    if leg.length_m and leg.seconds > _SLOWED * seconds
                    else math.inf
                    for leg, seconds in zip(sortie.legs, least_s, strict=True)
                ]
            )

    def speed_mps(self, sortie: int, along_m: float) -> float:
        """Infinite, unless the plan flies this leg slowly for the sake of its packets."""
        leg = np.searchsorted(self._along_m[sortie], along_m, side="right") - 1
        return self._speeds_mps[sortie][min(max(int(leg), 0), len(self._speeds_mps[sortie]) - 1)]

    def advance(self, sortie: int, along_m: float) -> None:
        """The packets of each leg that has begun fall due."""
        scenario, starts_m = self._plan.scenario, self._along_m[sortie]
        if sortie != self._sortie or along_m < starts_m[max(self._next_leg - 1, 0)] - _STARTED_AGAIN_M:
            self._sortie, self._next_leg = sortie, 0
        legs, late = self._plan.sorties[sortie].legs, _LATE_S / scenario.air_link.packet_s
        while self._next_leg < len(legs) and starts_m[self._next_leg] <= along_m + _AT_LEG_M:
            index, self._next_leg = self._next_leg, self._next_leg + 1
            if (
                index == 0
                or legs[index - 1].length_m > 2 * _AT_LEG_M
                or along_m > starts_m[index] + _STARTED_AGAIN_M
            ):
                self._due *= min(late / max(self._due.sum(), 1), 1)
            for stream, count in scenario.on_air.totals(
                legs[index].packets, legs[index].manifest_packets or 0
            ).items():
                self._due[stream] += count
            self._allotted = self._due.copy()

    def next_stream(self, is_wanted: Bools) -> tuple[int, int] | None:
        """The stream that is furthest behind, so that each is spread along its leg, and what it is due."""
        left = np.where(is_wanted & (self._due >= 1), self._due / np.maximum(self._allotted, 1), 0)
        stream = int(left.argmax())
        return (
            (stream, int(min(self._due[stream], self._allotted[stream] // 8 + 1))) if left[stream] else None
        )

    def count_sent(self, stream: int, packets: int) -> None:
        self._due[stream] = max(self._due[stream] - packets, 0)
