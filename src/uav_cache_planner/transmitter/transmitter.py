"""The transmitter's decisions: which file to send now, and the pace. It follows position, not the clock."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from uav_cache_planner.model.base import Bools, Floats, Point
from uav_cache_planner.model.packets import MAX_BLOCK_BYTES, MAX_WAITING_BYTES
from uav_cache_planner.model.plan import Plan
from uav_cache_planner.transmitter.deadlines import deadlines_by_sortie
from uav_cache_planner.transmitter.ledger import Ledger
from uav_cache_planner.transmitter.spare_time import SpareTime
from uav_cache_planner.transmitter.speed_limit import LEAST_SPEED_MPS, Pace, Pacer
from uav_cache_planner.transmitter.timetable import Timetable

STALE_S = 1.0
_BURST_S, _LEAST_BURST = 0.05, 32
_TURN_S, _LEAST_TURN = 0.2, 8  # for which one stream gets the spare time
# A turn may begin by coding a block, which stops the sending. It lasts long enough to make up for that.
_TURN_S_PER_BYTE = 0.4e-6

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
    height_m: float | None = None  # above the sortie's home; None: as planned


class Transmitter:
    """Sends for the nearest deadline first, then for any debt in range. With `fill`, it is never silent.

    `max_burst` is the most packets in one call. 0 gives 50 ms of them.
    """

    def __init__(self, plan: Plan, ledger: Ledger, max_burst: int, fill: bool = False) -> None:
        self.ledger = ledger
        self._scenario, packet_s = plan.scenario, plan.scenario.air_link.packet_s
        self._max_burst = max_burst or max(round(_BURST_S / packet_s), _LEAST_BURST)
        on_air = plan.scenario.on_air
        turn_s = np.maximum(np.minimum(on_air.size_bytes, MAX_BLOCK_BYTES) * _TURN_S_PER_BYTE, _TURN_S)
        self._turns = np.clip(np.round(turn_s / packet_s), _LEAST_TURN, on_air.packets + _LEAST_TURN)
        self._deadlines = deadlines_by_sortie(plan, ledger)
        self._pacer = Pacer(plan.scenario, ledger)
        self._timetable = Timetable(plan, ledger.hearing) if ledger.hearing.fades else None
        self._spare, self._fill = SpareTime(plan, ledger), fill
        self._spare_turn = (0, 0)  # a stream, and the packets left of its turn
        self._fix: Fix | None = None
        self.place: Floats = np.zeros(3)  # as `Hearing` has it
        self.nodes_in_range: Bools = np.zeros(len(plan.scenario.nodes), dtype=bool)
        self._shares = np.zeros(len(ledger.names))  # by copy
        self._in_range: Bools = self._shares > 0
        self._manifests = np.flatnonzero(ledger.file_count == 0)  # as copies
        self._hopes = np.zeros(len(plan.scenario.nodes))
        self._heard_bytes = np.zeros(len(plan.scenario.nodes))  # a guess, which counts those out of range too
        self._air_used_until_s = -math.inf
        self._is_behind = False

    @property
    def sorties_owed(self) -> list[int]:
        return [
            index
            for index, deadlines in enumerate(self._deadlines)
            if (deadlines.unpaid(self.ledger) > 0).any()
        ]

    def locate(self, fix: Fix) -> None:
        self._fix = fix if fix.sortie < len(self._deadlines) else None
        shares, hearing = np.zeros(len(self.nodes_in_range)), self.ledger.hearing
        self.nodes_in_range = shares > 0
        if self._fix and fix.may_send:
            self.place = hearing.place(fix.sortie, fix.position, fix.height_m, fix.along_m)
            shares = hearing.shares(fix.sortie, self.place, fix.along_m)
            self.nodes_in_range = shares > self._deadlines[fix.sortie].least_share
            self._hopes = hearing.hopes(self.place, shares)
            self._spare.locate(fix.sortie, fix.along_m, shares, self._hopes)
            if self._timetable:
                self._timetable.advance(fix.sortie, fix.along_m)
        self._shares, self._in_range = shares[self.ledger.node], self.nodes_in_range[self.ledger.node]

    def pace(self) -> Pace:
        if (fix := self._fix) is None:
            return Pace(0.0)
        pace = self._pacer.pace(self._deadlines[fix.sortie], fix.along_m, self._in_range)
        if self._timetable is None or self._scenario.air_link.receipts:
            return pace
        planned_mps = max(self._timetable.speed_mps(fix.sortie, fix.along_m), 2 * LEAST_SPEED_MPS)
        self._is_behind = pace.speed_mps < min(planned_mps, self._scenario.airframe.speed_mps)
        return replace(pace, speed_mps=min(pace.speed_mps, planned_mps))

    def transmit(self, now_s: float, send: Send) -> None:
        """Use the air time since the last call.

        What a stall or a full radio left unused is made up, for a second at most. None is saved up while
        there is nothing to send.
        """
        fix, packet_s = self._fix, self._scenario.air_link.packet_s
        most_s = max(STALE_S, packet_s)
        if math.isinf(self._air_used_until_s):
            most_s = min(most_s, self._max_burst * packet_s)
        self._air_used_until_s = min(max(self._air_used_until_s, now_s - most_s), now_s)
        free = int((now_s - self._air_used_until_s) / packet_s + 1e-6)
        budget, is_usable = (
            min(free, self._max_burst),
            fix and fix.may_send and abs(now_s - fix.time_s) <= STALE_S,
        )
        while budget:
            if (choice := self._choose(fix) if fix and is_usable else None) is None:
                self._air_used_until_s += free * packet_s
                return
            stream, wanted = choice[0], min(choice[1], budget)
            taken = send(self._scenario.on_air.ids[stream], wanted)
            self._count(stream, taken)
            self._air_used_until_s += taken * packet_s
            free, budget = free - taken, budget - taken if taken == wanted else 0

    def _count(self, stream: int, packets: int) -> None:
        self.ledger.count_sent(stream, packets, self._in_range, self._shares)
        self._heard_bytes += packets * self._scenario.air_link.packet_bytes * self._hopes
        self._spare.count_sent(stream, packets)
        self._spare_turn = stream, self._spare_turn[1] - packets if stream == self._spare_turn[0] else 0
        if self._timetable:
            self._timetable.count_sent(stream, packets)

    def _choose(self, fix: Fix) -> tuple[int, int] | None:
        """A stream, and how many packets of it."""
        if manifest := self._overdue_manifest():
            return manifest
        by_debts = self._timetable is None or self._is_behind or self._scenario.air_link.receipts
        if by_debts and (debt := self._most_urgent(fix)):
            return debt
        if self._timetable and (due := self._timetable.next_stream(self._spare.wanted())):
            return due
        if self._fill and self._spare_turn[1] <= 0 and (stream := self._spare.next_stream()) is not None:
            self._spare_turn = stream, int(self._turns[stream])
        return self._spare_turn if self._spare_turn[1] > 0 else None

    def _overdue_manifest(self) -> tuple[int, int] | None:
        """It cannot wait for its own leg where a ground node is running out of room for what came before."""
        ledger, copies = self.ledger, self._manifests
        is_filling = self._heard_bytes[ledger.node[copies]] > MAX_WAITING_BYTES / 2
        is_due = is_filling & self._in_range[copies] & ~ledger.received[copies]
        unsent = int((ledger.planned[copies] - ledger.sent[copies])[is_due].max(initial=0))
        return (int(ledger.file[copies[0]]), unsent) if unsent else None

    def _most_urgent(self, fix: Fix) -> tuple[int, int] | None:
        owed = np.where(self._in_range, self.ledger.owed, 0)
        if not owed.any():
            return None
        deadlines = self._deadlines[fix.sortie]
        unpaid = owed[deadlines.copy] - deadlines.deferred
        live = self._pacer.live(deadlines, unpaid, fix.along_m, self._in_range)
        is_open = live & (deadlines.opens_m <= fix.along_m)
        # What a ground node hears before its manifest must wait on its disk.
        for chosen in (is_open & self._is_manifest_unsent[deadlines.copy], is_open, live):
            if chosen.any():
                deadline = chosen.argmax()
                return int(self.ledger.file[deadlines.copy[deadline]]), int(unpaid[deadline])
        copy = np.flatnonzero(owed)[0]
        return None if self._timetable else (int(self.ledger.file[copy]), int(owed[copy]))

    @property
    def _is_manifest_unsent(self) -> Bools:
        return np.asarray((self.ledger.file_count == 0) & (self.ledger.sent < self.ledger.planned))
