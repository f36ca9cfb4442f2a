"""The plan's schedule, as what each copy must have been sent by each point of the path."""

from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from uav_cache_planner.model.base import Bools, Floats, Ints
from uav_cache_planner.model.plan import Plan
from uav_cache_planner.transmitter.hearing import LEAST_SLACK_M, Hearing, counted_range_m, slack_m
from uav_cache_planner.transmitter.ledger import Ledger
from uav_cache_planner.transmitter.windows import runs, windows

__all__ = ["LEAST_SLACK_M", "Deadlines", "counted_range_m", "deadlines_by_sortie", "slack_m"]

# On a link that fades, a ground node is near while it hears this much of the best that the sortie offers it.
_NEAR = 0.7
_STILL_NEAR, _NEAREST = 0.3, 0.9
_ROOM_TO_STOP_M = 20.0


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
    share: Floats  # of the packets sent while it is open, that count
    last: Bools  # the copy's last chance in this sortie
    hover_m: Floats  # where the plan's hovers are
    hover_s: Floats
    least_share: Floats  # by ground node: with less, it is out of range

    def unpaid(self, ledger: Ledger) -> Ints:
        """The packets to send, by deadline; zero or less once it is paid."""
        return np.asarray(np.ceil((ledger.owed[self.copy] - self.deferred) / self.share), dtype=np.int64)


class _Deadline(NamedTuple):
    copy: int
    deferred: int
    opens_m: float
    closes_m: float
    share: float = 1.0


def deadlines_by_sortie(plan: Plan, ledger: Ledger) -> list[Deadlines]:
    if ledger.hearing.fades:
        return _on_a_curve(plan, ledger)
    unscheduled, anywhere = ledger.planned.copy(), np.zeros(len(plan.scenario.nodes))
    return [
        _in_order(plan, ledger, index, _SortieReader(plan, index, ledger, unscheduled).read(), anywhere)
        for index in range(len(plan.sorties))
    ]


def _in_order(
    plan: Plan, ledger: Ledger, sortie: int, found: list[_Deadline], least_share: Floats
) -> Deadlines:
    legs = plan.sorties[sortie].legs
    found.sort(
        key=lambda deadline: (deadline.closes_m, ledger.file_count[deadline.copy] > 0, deadline.opens_m)
    )
    last = {deadline.copy: index for index, deadline in enumerate(found)}
    hovers = [index for index, leg in enumerate(legs) if leg.length_m == 0]
    copy, deferred, opens_m, closes_m, share = np.array(found, dtype=float).reshape(-1, 5).T
    return Deadlines(
        copy.astype(np.int64),
        deferred.astype(np.int64),
        opens_m,
        closes_m,
        share,
        last=np.isin(np.arange(len(found)), list(last.values())),
        hover_m=ledger.hearing.along_m[sortie][hovers],
        hover_s=np.array([legs[index].seconds for index in hovers], dtype=float),
        least_share=least_share,
    )


def _on_a_curve(plan: Plan, ledger: Ledger) -> list[Deadlines]:
    """A copy gathers its packets from far and near. Its one deadline is its last near pass, in the sortie
    that gives it most: there the aircraft makes up for what it did not send, or waits for a receipt."""
    hearing, by_sortie = ledger.hearing, []
    heard = np.array([ledger.by_copy(rows) for rows in hearing.scheduled]).reshape(
        len(plan.sorties), len(ledger.names)
    )
    for index, rows in enumerate(hearing.scheduled):
        along_m, shares = hearing.samples(index)
        best, found = shares.max(axis=0), []
        copies = np.flatnonzero((heard.argmax(axis=0) == index) & (best[ledger.node] > 0))
        opens_m, closes_m = np.zeros((2, len(best)))
        for node in np.unique(ledger.node[copies]).tolist():
            opens_m[node], closes_m[node] = _near_pass(along_m, shares[:, node])
        starts_m, ends_m = hearing.along_m[index][rows.leg], hearing.along_m[index][rows.leg + 1]
        later = np.clip((ends_m - closes_m[rows.node]) / np.maximum(ends_m - starts_m, 1e-9), 0, 1)
        deferred = ledger.by_copy(rows._replace(heard=rows.heard * later)) + heard[index + 1 :].sum(axis=0)
        deferred *= not plan.scenario.air_link.receipts
        for copy, node in zip(copies.tolist(), ledger.node[copies].tolist(), strict=True):
            share = best[node] * (1 + _NEAR) / 2
            found.append(_Deadline(copy, int(deferred[copy]), opens_m[node], closes_m[node], share))
        by_sortie.append(_in_order(plan, ledger, index, found, _STILL_NEAR * best))
    return by_sortie


def _near_pass(along_m: Floats, shares: Floats) -> tuple[float, float]:
    """The last one with room to stop. It closes where the link is still about its best, to wait there."""
    for least in (_NEAR, _STILL_NEAR):
        opens_m, ends_m = runs(along_m, shares > least * shares.max())
        if len(roomy := np.flatnonzero(ends_m - opens_m >= 2 * _ROOM_TO_STOP_M)):
            break
    chosen = roomy[-1] if len(roomy) else (ends_m - opens_m).argmax()
    open_m, end_m = float(opens_m[chosen]), float(ends_m[chosen])
    during = shares * ((open_m <= along_m) & (along_m <= end_m))
    best_until_m = float(along_m[during >= _NEAREST * during.max()][-1])
    return open_m, max(
        min(best_until_m, end_m - _ROOM_TO_STOP_M), min(open_m + _ROOM_TO_STOP_M, (open_m + end_m) / 2)
    )


class _SortieReader:
    """Takes what its sortie sends off `unscheduled`, which the next sortie's reader goes on with."""

    def __init__(self, plan: Plan, index: int, ledger: Ledger, unscheduled: Ints) -> None:
        hearing: Hearing = ledger.hearing
        self._scenario, self._sortie, self._ledger = plan.scenario, plan.sorties[index], ledger
        self._unscheduled, self._rows, self._along_m = (
            unscheduled,
            hearing.scheduled[index],
            hearing.along_m[index],
        )
        self._samples = None if hearing.counted.is_disc else hearing.samples(index)
        self._windows: dict[int, tuple[Floats, Floats]] = {}
        self._opened_m: dict[int, float] = {}
        self._deferred: dict[tuple[int, float, float], int] = {}

    def read(self) -> list[_Deadline]:
        rows = self._rows
        copies = self._ledger.copy_at[rows.node, rows.stream]
        begins = np.flatnonzero(np.diff(rows.leg, prepend=-1) | np.diff(rows.stream, prepend=-1))
        for first, end in pairwise([*begins.tolist(), len(copies)]):
            self._add_broadcast(
                rows.leg[first], rows.stream[first], copies[first:end], round(rows.heard[first])
            )
        deadlines = [
            _Deadline(copy, left, opens, closes) for (copy, opens, closes), left in self._deferred.items()
        ]
        return deadlines + self._second_chances(deadlines)

    def _add_broadcast(self, leg: int, stream: int, copies: Ints, packets: int) -> None:
        copies = copies[self._unscheduled[copies] > 0]
        self._unscheduled[copies] = np.maximum(self._unscheduled[copies] - packets, 0)
        spans = [self._window_at(copy, self._along_m[leg]) for copy in copies]
        # A deadline includes the stream's earlier broadcasts, so it cannot open before they do.
        opens_m = self._opened_m[stream] = max(
            [self._opened_m.get(stream, 0.0), *(span[0] for span in spans)]
        )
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
        index = np.searchsorted(opens_m, along_m + 1e-6, side="right") - 1
        return float(opens_m[index]), float(closes_m[index])

    def _windows_of(self, copy: int) -> tuple[Floats, Floats]:
        scenario, node = self._scenario, int(self._ledger.node[copy])
        if node in self._windows:
            return self._windows[node]
        if self._samples is None:
            found = windows(
                self._sortie.points, scenario.positions[node], scenario.range_m + slack_m(scenario)
            )
        else:
            opens_m, closes_m = runs(self._samples[0], self._samples[1][:, node] > 0)
            found = opens_m, np.maximum(closes_m - slack_m(scenario), opens_m)
        return self._windows.setdefault(node, found)
