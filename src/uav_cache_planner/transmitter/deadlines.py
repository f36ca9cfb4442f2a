"""The plan's schedule, as what each copy must have been sent by each point of the path."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from uav_cache_planner.model.base import Bools, Floats, Ints
from uav_cache_planner.model.path import distances_along
from uav_cache_planner.model.plan import Plan, Sortie
from uav_cache_planner.model.scenario import Scenario
from uav_cache_planner.transmitter.ledger import Ledger
from uav_cache_planner.transmitter.windows import windows

# A plan with no margin puts nodes on the very edge of the range, and MAVLink rounds positions.
LEAST_SLACK_M = 0.25


def slack_m(scenario: Scenario) -> float:
    """A third of the margin. One third widens the windows, one is for lag, one for position error."""
    return max(scenario.air_link.margin_m / 3, LEAST_SLACK_M)


def counted_range_m(scenario: Scenario) -> float:
    """A packet counts as sent to the nodes within this range."""
    return scenario.range_m + 2 * slack_m(scenario)


@dataclass(frozen=True)
class Deadlines:
    """One sortie's deadlines, in the order in which they close.

    A deadline opens once all the nodes that the schedule serves by the same packets are in range, and
    closes when its own node leaves the range.
    """

    copy: Ints
    deferred: Ints  # the packets that the copy may still be owed afterwards
    opens_m: Floats
    closes_m: Floats
    last: Bools  # the copy's last chance in this sortie
    hover_m: Floats  # where the plan's hovers are
    hover_s: Floats

    def unpaid(self, ledger: Ledger) -> Ints:
        """By deadline; zero or less once it is paid."""
        return ledger.owed[self.copy] - self.deferred


class _Deadline(NamedTuple):
    copy: int
    deferred: int
    opens_m: float
    closes_m: float


def deadlines_by_sortie(plan: Plan, ledger: Ledger) -> list[Deadlines]:
    unscheduled = ledger.planned.copy()
    return [_SortieReader(plan.scenario, sortie, ledger, unscheduled).read() for sortie in plan.sorties]


class _SortieReader:
    """Takes what its sortie sends off `unscheduled`, which the next sortie's reader goes on with."""

    def __init__(self, scenario: Scenario, sortie: Sortie, ledger: Ledger, unscheduled: Ints) -> None:
        self._scenario, self._sortie, self._ledger = scenario, sortie, ledger
        self._unscheduled = unscheduled
        self._along_m = distances_along(sortie.points)
        self._windows: dict[int, tuple[Floats, Floats]] = {}
        self._opened_m: dict[int, float] = {}
        self._deferred: dict[tuple[int, float, float], int] = {}

    def read(self) -> Deadlines:
        for index, leg in enumerate(self._sortie.legs):
            for stream, packets in self._scenario.on_air.totals(
                leg.packets, leg.manifest_packets or 0
            ).items():
                self._add_broadcast(index, stream, packets)
        deadlines = [
            _Deadline(copy, left, opens, closes) for (copy, opens, closes), left in self._deferred.items()
        ]
        deadlines += self._second_chances(deadlines)
        deadlines.sort(key=lambda deadline: (deadline.closes_m, deadline.opens_m))
        last = {deadline.copy: index for index, deadline in enumerate(deadlines)}
        hovers = [index for index, leg in enumerate(self._sortie.legs) if leg.length_m == 0]
        return Deadlines(
            copy=np.array([deadline.copy for deadline in deadlines], dtype=np.int64),
            deferred=np.array([deadline.deferred for deadline in deadlines], dtype=np.int64),
            opens_m=np.array([deadline.opens_m for deadline in deadlines], dtype=float),
            closes_m=np.array([deadline.closes_m for deadline in deadlines], dtype=float),
            last=np.isin(np.arange(len(deadlines)), list(last.values())),
            hover_m=self._along_m[hovers],
            hover_s=np.array([self._sortie.legs[index].seconds for index in hovers], dtype=float),
        )

    def _add_broadcast(self, leg: int, file: int, packets: int) -> None:
        copies = np.flatnonzero((self._ledger.file == file) & (self._unscheduled > 0))
        ends = self._sortie.points[leg : leg + 2, None]
        away_m = np.linalg.norm(self._scenario.positions[self._ledger.node[copies]] - ends, axis=2)
        copies = copies[away_m.max(axis=0) <= self._scenario.range_m + LEAST_SLACK_M / 10]
        self._unscheduled[copies] = np.maximum(self._unscheduled[copies] - packets, 0)
        spans = [self._window_at(copy, self._along_m[leg]) for copy in copies]
        # A deadline includes the file's earlier broadcasts, so it cannot open before they do.
        opens_m = self._opened_m[file] = max([self._opened_m.get(file, 0.0), *(span[0] for span in spans)])
        for copy, (_, closes_m) in zip(copies.tolist(), spans, strict=True):
            self._deferred[copy, opens_m, closes_m] = int(self._unscheduled[copy])

    def _second_chances(self, deadlines: list[_Deadline]) -> list[_Deadline]:
        """What a copy has missed is owed in its node's last window, even if nothing is scheduled there."""
        chances = []
        for copy, deadline in {deadline.copy: deadline for deadline in deadlines}.items():
            opens_m, closes_m = self._windows_of(copy)
            if closes_m[-1] > deadline.closes_m:
                chances.append(_Deadline(copy, deadline.deferred, opens_m[-1], closes_m[-1]))
        return chances

    def _window_at(self, copy: int, along_m: float) -> tuple[float, float]:
        opens_m, closes_m = self._windows_of(copy)
        index = np.searchsorted(opens_m, along_m, side="right") - 1
        return float(opens_m[index]), float(closes_m[index])

    def _windows_of(self, copy: int) -> tuple[Floats, Floats]:
        scenario, node = self._scenario, int(self._ledger.node[copy])
        if node not in self._windows:
            range_m = scenario.range_m + slack_m(scenario)
            self._windows[node] = windows(self._sortie.points, scenario.positions[node], range_m)
        return self._windows[node]
