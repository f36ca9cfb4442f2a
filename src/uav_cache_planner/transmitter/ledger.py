"""What each planned copy is still owed."""

import json
import math
from pathlib import Path

import numpy as np

from uav_cache_planner.formats.atomic import write_atomically
from uav_cache_planner.formats.versioned import read_versioned
from uav_cache_planner.model.base import Bools, Floats, Ints
from uav_cache_planner.model.errors import InputError
from uav_cache_planner.model.plan import Plan
from uav_cache_planner.model.streams import MANIFEST_ID
from uav_cache_planner.radio.wire import REFUSED
from uav_cache_planner.transmitter.hearing import Hearing, Scheduled

LEDGER_VERSION = 1
# What a copy is owed while its receipt is awaited: enough packets for two polls.
_OVERTIME_PACKETS = 16
# On a link that fades, no flight repeats the plan's figure exactly.
_NEARLY = 0.9


def _heard(plan: Plan, scheduled: list[Scheduled]) -> Floats:
    heard = np.zeros(plan.to_send.shape)
    for rows in scheduled:
        np.add.at(heard, (rows.node, rows.stream), rows.heard)
    return heard


def _planned(plan: Plan, hearing: Hearing) -> Ints:
    """The packets that make a copy sent, as [node, stream]."""
    needed = np.broadcast_to(plan.scenario.on_air.packets, plan.to_send.shape)
    if not hearing.fades:
        return needed
    return np.asarray(np.clip(_NEARLY * _heard(plan, hearing.scheduled), 1, needed), dtype=np.int64)


def _take_own_part(plan: Plan, hearing: Hearing, whole: Ints, aircraft: int) -> Ints:
    """What its sorties bring, but for parts of what another brings whole. The schedule keeps only that."""
    by_aircraft = [
        np.ceil(
            (_NEARLY if hearing.fades else 1)
            * _heard(plan, [hearing.scheduled[i] for i in plan.sorties_of(a)])
        )
        for a in range(len(plan.scenario.airframes))
    ]
    own = np.minimum(by_aircraft[aircraft], whole).astype(np.int64)
    own[(own < whole) & (np.max(by_aircraft, axis=0) >= whole)] = 0
    for index, rows in enumerate(hearing.scheduled):
        is_own = (own[rows.node, rows.stream] > 0) & (plan.sorties[index].aircraft == aircraft)
        hearing.scheduled[index] = Scheduled._make(column[is_own] for column in rows)
    return own


class Ledger:
    """Arrays are by copy: one stream for one ground node. A stream is a file, a bundle or the manifest.

    With receipts a copy is owed until its node confirms it, or stays silent.
    """

    def __init__(self, plan: Plan, max_wait_s: float = math.inf, aircraft: int | None = None) -> None:
        """With `aircraft`, only its own part of the plan."""
        self._scenario = scenario = plan.scenario
        self._max_wait_s = max_wait_s
        self.hearing = Hearing(plan)
        whole = own = _planned(plan, self.hearing)
        if aircraft is not None and scenario.fleet:
            own = _take_own_part(plan, self.hearing, whole, aircraft)
        self.node, self.file = np.nonzero(plan.to_send & ((own > 0) | (whole == 0)))
        on_air = scenario.on_air
        self.names = [
            (scenario.nodes[k].id, on_air.ids[n]) for k, n in zip(self.node, self.file, strict=True)
        ]
        self._by_name = {name: copy for copy, name in enumerate(self.names)}
        self.copy_at: Ints = np.full(plan.to_send.shape, -1)
        self.copy_at[self.node, self.file] = np.arange(len(self.names))
        self._of_stream = [copies[copies >= 0] for copies in self.copy_at.T]
        self.planned: Ints = own[self.node, self.file]
        # A receipt cannot be waited for where another aircraft is to send the rest.
        self._awaits_receipt = (own == whole)[self.node, self.file] & scenario.air_link.receipts
        self._fractions = np.zeros(len(self.names))
        self.file_count: Ints = np.append(np.bincount(on_air.of_file), 0)[self.file]
        self.refused: set[str] = set()  # ground nodes that keep another library, or a newer edition
        self.sent: Ints = np.zeros_like(self.planned)
        self.received: Bools = np.zeros(len(self.names), dtype=bool)
        self._wanted = self.planned.copy()
        self._least_missing = np.full(len(self.names), np.inf)
        self._waited_s = np.zeros(len(scenario.nodes))

    @property
    def done(self) -> Bools:
        return np.asarray(self.received | (~self._awaits_receipt & (self.sent >= self.planned)))

    @property
    def usable(self) -> Bools:
        """Done, at a ground node that has the manifest too."""
        done = self.done
        return done & ~np.isin(self.node, self.node[~done & (self.file_count == 0)])

    @property
    def files_done(self) -> int:
        return int(self.file_count[self.usable].sum())

    @property
    def files_planned(self) -> int:
        return int(self.file_count.sum())

    @property
    def given_up(self) -> Bools:
        """Copies that had all their packets, at a node that has kept the aircraft waiting too long."""
        return ~self.done & (self.sent >= self.planned) & (self._waited_s[self.node] >= self._max_wait_s)

    @property
    def owed(self) -> Ints:
        """The packets that each copy still needs."""
        if not self._scenario.air_link.receipts:
            return np.asarray(np.maximum(self.planned - self.sent, 0))
        owed = np.where(self.sent < self._wanted, self._wanted - self.sent, _OVERTIME_PACKETS)
        return np.asarray(np.where(self.done | self.given_up, 0, owed))

    def by_copy(self, rows: Scheduled) -> Floats:
        return np.bincount(self.copy_at[rows.node, rows.stream], rows.heard, len(self.names)).astype(float)

    def copies_of(self, stream: int) -> Ints:
        return np.asarray(self._of_stream[stream])

    def count_sent(self, file: int, packets: int, in_range: Bools, shares: Floats | None = None) -> None:
        """Both are by copy. Each packet counts by its share, which by default is 1 in range."""
        copies = self.copies_of(file)
        is_sent = self.sent[copies] >= self.planned[copies]
        is_open = ~self.received[copies] if self._scenario.air_link.receipts else ~is_sent
        overtime = copies[is_open & is_sent & in_range[copies]]
        self._waited_s[self.node[overtime]] += packets * self._scenario.air_link.packet_s
        copies = copies[is_open]
        whole, self._fractions[copies] = np.divmod(
            self._fractions[copies] + packets * (in_range if shares is None else shares)[copies], 1
        )
        self.sent[copies] += whole.astype(np.int64)

    def count_receipt(self, node_id: str, file_id: str, missing: int) -> None:
        """Only progress counts, so a repeated or a late receipt changes nothing."""
        if missing == REFUSED:
            self.refused.add(node_id)
            self._waited_s[self._scenario.node_index[node_id]] = np.inf
            return
        if file_id != MANIFEST_ID:  # Only a ground node that has the manifest can speak of a file.
            self.count_receipt(node_id, MANIFEST_ID, 0)
        copy = self._by_name.get((node_id, file_id))
        if copy is None or missing >= self._least_missing[copy]:
            return
        self._least_missing[copy] = missing
        self._waited_s[self.node[copy]] = 0.0
        self.received[copy] |= missing == 0
        still_to_send = math.ceil(missing / (1 - self._scenario.air_link.loss))
        if self._awaits_receipt[copy]:
            self._wanted[copy] = max(self.planned[copy], self.sent[copy] + still_to_send)

    def forgive_waits(self) -> None:
        """On a new flight, silent nodes get another chance."""
        self._waited_s[:] = 0.0

    def to_json(self) -> str:
        copies = [
            {"node": node, "file": file, "packets_sent": sent, "packets_planned": planned}
            | ({"received": True} if received else {})
            for (node, file), sent, planned, received in zip(
                self.names, self.sent.tolist(), self.planned.tolist(), self.received.tolist(), strict=True
            )
        ]
        return json.dumps({"version": LEDGER_VERSION, "copies": copies}) + "\n"

    def save(self, path: Path) -> None:
        write_atomically(path, self.to_json())

    def restore(self, path: Path) -> None:
        """Go on from a saved ledger. What was sent after it was saved is sent again."""
        document = read_versioned(path, "ledger", LEDGER_VERSION)
        try:
            for entry in document["copies"]:
                copy = self._by_name[entry["node"], entry["file"]]
                self.sent[copy] = max(entry["packets_sent"], 0)
                self.received[copy] = entry.get("received") is True
        except (KeyError, TypeError, OverflowError, ValueError):
            raise InputError(f"{path}: not a ledger of this plan; move it away to start afresh") from None
