"""How fast the aircraft may go, so that no deadline closes unpaid."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from uav_cache_planner.model.base import Bools, Ints
from uav_cache_planner.model.scenario import Scenario
from uav_cache_planner.transmitter.deadlines import Deadlines
from uav_cache_planner.transmitter.hearing import slack_m
from uav_cache_planner.transmitter.ledger import Ledger

# From a position to the effect of the speed asked for it.
_REACTION_S = 1.0
_BRAKING_MPS2 = 1.5
# Anything slower is a real stop, which lasts until twice this speed will do.
LEAST_SPEED_MPS = 0.3
_AT_HOVER_M = 1.0
_GO_BACK_M = 30.0


@dataclass(frozen=True)
class Pace:
    speed_mps: float
    hold_s: float = 0.0  # in a stop, the air time that is still needed
    waiting_for: str = ""  # the node that sets the speed
    missed_from_m: float | None = None  # where to go back to, for a debt that the path ahead cannot pay


class _Limit(NamedTuple):
    speed_mps: float
    air_s: float = 0.0
    copy: int = -1


class Pacer:
    """The fastest speed that still pays each open deadline before it closes.

    It never slows down for air time that can only be used later, except to brake for it.
    """

    def __init__(self, scenario: Scenario, ledger: Ledger) -> None:
        self._scenario, self._ledger = scenario, ledger
        self._top_mps = scenario.airframe.speed_mps
        self._slack_m = slack_m(scenario)
        self._brakes_at_once = scenario.airframe.accel_mps2 is None
        self._stopped = False

    def live(self, deadlines: Deadlines, unpaid: Ints, along_m: float, in_range: Bools) -> Bools:
        """The deadlines that are unpaid and can still be paid. `in_range` is by copy."""
        ahead = deadlines.closes_m + self._slack_m >= along_m
        return np.asarray((unpaid > 0) & (ahead | (deadlines.last & in_range[deadlines.copy])))

    def pace(self, deadlines: Deadlines, along_m: float, in_range: Bools) -> Pace:
        unpaid = deadlines.unpaid(self._ledger)
        live = self.live(deadlines, unpaid, along_m, in_range)
        payable = live & (deadlines.opens_m <= along_m) & in_range[deadlines.copy]
        missed_from_m = _go_back_to(deadlines, deadlines.last & (unpaid > 0) & ~live)
        limit = self._limit(deadlines, unpaid, payable, along_m, along_m)
        least_mps = min(LEAST_SPEED_MPS * (2 if self._stopped else 1), self._top_mps)
        self._stopped = limit.speed_mps < least_mps
        if self._stopped:
            return Pace(0.0, limit.air_s, self._ledger.names[limit.copy][0], missed_from_m)
        # Standing still pays nothing that is not payable yet, so those deadlines never stop the aircraft.
        for opens_m in self._openings_ahead(deadlines, live & ~payable, along_m):
            there = self._limit(deadlines, unpaid, live & (deadlines.opens_m <= opens_m), along_m, opens_m)
            approach_mps = max(self._approach_mps(opens_m - along_m, there.speed_mps), LEAST_SPEED_MPS)
            limit = min(limit, there._replace(speed_mps=approach_mps))
        node = self._ledger.names[limit.copy][0] if limit.speed_mps < self._top_mps else ""
        return Pace(limit.speed_mps, 0.0, node, missed_from_m)

    def _openings_ahead(self, deadlines: Deadlines, waiting: Bools, along_m: float) -> set[float]:
        """Where deadlines open within braking distance."""
        braking_m = 0.0 if self._brakes_at_once else self._top_mps**2 / (2 * _BRAKING_MPS2)
        near = deadlines.opens_m <= along_m + self._top_mps * _REACTION_S + braking_m
        return set(np.maximum(deadlines.opens_m[waiting & near], along_m).tolist())

    def _limit(
        self, deadlines: Deadlines, unpaid: Ints, chosen: Bools, along_m: float, from_m: float
    ) -> _Limit:
        """The fastest steady speed that pays the chosen deadlines, which are all open at `from_m`."""
        if not chosen.any():
            return _Limit(self._top_mps)
        copies, closes_m = deadlines.copy[chosen], deadlines.closes_m[chosen]
        air_s = _packets_so_far(self._ledger.file[copies], unpaid[chosen]) * self._scenario.air_link.packet_s
        # The mission stops at a planned hover by itself, so that time needs no slowing down.
        coming = (deadlines.hover_m >= from_m) & (deadlines.hover_m > along_m + _AT_HOVER_M)
        hovering_s = (deadlines.hover_m[coming] <= closes_m[:, None]) @ deadlines.hover_s[coming]
        room_m = np.maximum(closes_m + self._slack_m - along_m, 0)
        speeds = room_m / (np.maximum(air_s - hovering_s, 0) + _REACTION_S)
        worst = int(speeds.argmin())
        limit = _Limit(min(float(speeds[worst]), self._top_mps), float(air_s[worst]), int(copies[worst]))
        awaited = np.flatnonzero(deadlines.last[chosen])
        if self._scenario.air_link.receipts and len(awaited):
            # Nobody knows when a receipt will come, so stay able to stop for it.
            first = awaited[0]
            stopping_mps = self._approach_mps(float(room_m[first]), 0.0)
            limit = min(limit, _Limit(stopping_mps, float(air_s[first]), int(copies[first])))
        return limit

    def _approach_mps(self, distance_m: float, arrival_mps: float) -> float:
        """The fastest speed from which the aircraft can slow to `arrival_mps` within the distance."""
        if self._brakes_at_once:
            return max(arrival_mps, distance_m / _REACTION_S)
        lag_mps = _BRAKING_MPS2 * _REACTION_S
        return max(
            arrival_mps, math.sqrt(lag_mps**2 + arrival_mps**2 + 2 * _BRAKING_MPS2 * distance_m) - lag_mps
        )


def _packets_so_far(files: Ints, unpaid: Ints) -> Ints:
    """The packets that pay each deadline and all before it. One packet serves every deadline of its file."""
    most: dict[int, int] = {}
    added = []
    for file, packets in zip(files.tolist(), unpaid.tolist(), strict=True):
        added.append(max(packets - most.get(file, 0), 0))
        most[file] = most.get(file, 0) + added[-1]
    return np.cumsum(added)


def _go_back_to(deadlines: Deadlines, missed: Bools) -> float | None:
    if not missed.any():
        return None
    opens_m, closes_m = deadlines.opens_m[missed], deadlines.closes_m[missed]
    return float(np.maximum((opens_m + closes_m) / 2, closes_m - _GO_BACK_M).min())
