"""The transmitter's decisions: which file to send now, and the pace. It follows position, not the clock."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from uav_cache_planner.model.base import Bools, Point
from uav_cache_planner.model.plan import Plan
from uav_cache_planner.transmitter.deadlines import counted_range_m, deadlines_by_sortie
from uav_cache_planner.transmitter.ledger import Ledger
from uav_cache_planner.transmitter.speed_limit import Pace, Pacer

STALE_S = 1.0

# Sends up to so many packets of a file, and returns how many the radio took.
Send = Callable[[str, int], int]


@dataclass(frozen=True)
class Fix:
    """Where the aircraft was at `time_s`."""

    time_s: float
    position: Point
    sortie: int
    along_m: float
    may_send: bool = True


class Transmitter:
    """Sends for the nearest deadline first, and spends spare air time on the most urgent debt in range."""

    def __init__(self, plan: Plan, ledger: Ledger, max_burst: int) -> None:
        self.ledger = ledger
        self._scenario = plan.scenario
        self._max_burst = max_burst
        self._deadlines = deadlines_by_sortie(plan, ledger)
        self._pacer = Pacer(plan.scenario, ledger)
        self._fix: Fix | None = None
        self.nodes_in_range: Bools = np.zeros(len(plan.scenario.nodes), dtype=bool)
        self._air_used_until_s = -np.inf

    @property
    def sorties_owed(self) -> list[int]:
        return [
            index
            for index, deadlines in enumerate(self._deadlines)
            if (deadlines.unpaid(self.ledger) > 0).any()
        ]

    def locate(self, fix: Fix) -> None:
        self._fix = fix if fix.sortie < len(self._deadlines) else None
        away_m = np.linalg.norm(self._scenario.positions - fix.position, axis=1)
        self.nodes_in_range = (away_m <= counted_range_m(self._scenario)) & fix.may_send

    def pace(self) -> Pace:
        if self._fix is None:
            return Pace(0.0)
        in_range = self.nodes_in_range[self.ledger.node]
        return self._pacer.pace(self._deadlines[self._fix.sortie], self._fix.along_m, in_range)

    def transmit(self, now_s: float, send: Send) -> None:
        """Use the air time since the last call. None is saved up while there is nothing to send."""
        fix, packet_s = self._fix, self._scenario.air_link.packet_s
        most_s = min(self._max_burst * packet_s, max(STALE_S, packet_s))
        free_s = float(np.clip(now_s - self._air_used_until_s, 0, most_s))
        budget = int(free_s / packet_s + 1e-6)
        self._air_used_until_s = now_s - (free_s - budget * packet_s)
        if fix is None or abs(now_s - fix.time_s) > STALE_S:
            return
        in_range = self.nodes_in_range[self.ledger.node]
        while budget and (debt := self._most_urgent(fix, in_range)):
            file, wanted = debt[0], min(debt[1], budget)
            taken = send(self._scenario.on_air.ids[file], wanted)
            self.ledger.count_sent(file, taken, in_range)
            budget = budget - taken if taken == wanted else 0

    def _most_urgent(self, fix: Fix, in_range: Bools) -> tuple[int, int] | None:
        """A file, and how many packets of it."""
        owed = np.where(in_range, self.ledger.owed, 0)
        if not owed.any():
            return None
        deadlines = self._deadlines[fix.sortie]
        unpaid = owed[deadlines.copy] - deadlines.deferred
        live = self._pacer.live(deadlines, unpaid, fix.along_m, in_range)
        for chosen in (live & (deadlines.opens_m <= fix.along_m), live):
            if chosen.any():
                deadline = chosen.argmax()
                return int(self.ledger.file[deadlines.copy[deadline]]), int(unpaid[deadline])
        copy = np.flatnonzero(owed)[0]
        return int(self.ledger.file[copy]), int(owed[copy])
