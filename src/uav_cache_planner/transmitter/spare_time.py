"""What to send when no debt is in range."""

import numpy as np

from uav_cache_planner.model.base import Bools, Floats
from uav_cache_planner.model.plan import Plan
from uav_cache_planner.transmitter.ledger import Ledger

# With this many times its packets, a copy can wait while files beyond the plan go out.
_SURE = 3.0
# Each further version 1 packet costs more to make than the last.
_MOST_VERSION_1_BROADCASTS = 8
_STEEPNESS = 4
_WORTH_TRYING = 0.01


class SpareTime:
    """First the copies in range that are least sure, then files that ground nodes in range have room for,
    then the least sure copies at any distance."""

    def __init__(self, plan: Plan, ledger: Ledger) -> None:
        self._plan, self._ledger = plan, ledger
        self._needed = plan.scenario.on_air.packets
        self._counted, self._hoped = ledger.sent.astype(float), ledger.sent.astype(float)
        self._extra_owed = np.where(_extras(plan), self._needed, 0).astype(np.float32)
        self._sent = np.zeros_like(self._needed)
        self._shares = self._hopes = np.zeros(len(plan.scenario.nodes))
        self._to_come, self._reckoned_at = np.zeros(len(ledger.names)), (-1, -1)

    def locate(self, sortie: int, along_m: float, shares: Floats, hopes: Floats) -> None:
        self._shares, self._hopes, hearing = shares, hopes, self._ledger.hearing
        leg = int(np.searchsorted(hearing.along_m[sortie], along_m, side="right"))
        if (sortie, leg) == self._reckoned_at:
            return
        self._reckoned_at, rows, sorties = (sortie, leg), hearing.scheduled[sortie], self._plan.sorties
        self._to_come = self._ledger.by_copy(rows._replace(heard=rows.heard * (rows.leg >= leg)))
        for index, other in enumerate(sorties):
            if index > sortie or other.aircraft != sorties[sortie].aircraft:
                self._to_come += self._ledger.by_copy(hearing.scheduled[index])

    def wanted(self) -> Bools:
        """By stream: whether any ground node that has not confirmed it might hear it."""
        ledger = self._ledger
        listening = ~ledger.received & (self._hopes[ledger.node] > _WORTH_TRYING)
        return np.asarray(np.bincount(ledger.file[listening], minlength=len(self._needed)) > 0)

    def next_stream(self) -> int | None:
        ledger = self._ledger
        sureness = (self._counted + self._to_come) / self._needed[ledger.file]
        if (stream := self._least_sure(sureness, self._shares[ledger.node] * (sureness < _SURE))) is not None:
            return stream
        near = np.flatnonzero(self._shares)
        if len(extras := np.flatnonzero((self._extra_owed[near] > 0).any(axis=0) & self._allowed)):
            return int(extras[-1] if extras[-1] == self._plan.scenario.on_air.manifest else extras[0])
        sureness = (self._hoped + self._to_come) / self._needed[ledger.file]
        return self._least_sure(sureness, self._hopes[ledger.node])

    def count_sent(self, stream: int, packets: int) -> None:
        copies = self._ledger.copies_of(stream)
        self._counted[copies] += packets * self._shares[self._ledger.node[copies]]
        self._hoped[copies] += packets * self._hopes[self._ledger.node[copies]]
        self._extra_owed[:, stream] -= packets * self._shares
        self._sent[stream] += packets

    @property
    def _allowed(self) -> Bools:
        is_free = not self._plan.scenario.air_link.is_version_1
        return np.asarray(is_free | (self._sent < _MOST_VERSION_1_BROADCASTS * self._needed))

    def _least_sure(self, sureness: Floats, shares: Floats) -> int | None:
        """The stream whose next packet does most, where a copy weighs more the less sure it is."""
        ledger = self._ledger
        gains = shares * ~ledger.received / np.maximum(sureness, 0.5) ** _STEEPNESS
        by_stream = np.bincount(ledger.file, gains, len(self._needed)) / self._needed * self._allowed
        return int(by_stream.argmax()) if by_stream.any() else None


def _extras(plan: Plan) -> Bools:
    """As [node, stream], what fits in the room that the plan leaves, most wanted first."""
    scenario, on_air = plan.scenario, plan.scenario.on_air
    extras = np.zeros_like(plan.to_send)
    if not scenario.air_link.framed:  # The paper's ground nodes keep only what is planned for them.
        return extras
    free_slots = scenario.slots - plan.stored.sum(axis=1)
    free_bytes = scenario.room_bytes - plan.stored @ scenario.size_bytes
    for stream, members in enumerate(on_air.members):
        size_bytes = scenario.size_bytes[members].sum()
        fits = ~plan.stored[:, members[0]] & (free_slots >= len(members)) & (free_bytes >= size_bytes)
        extras[:, stream] = fits
        free_slots, free_bytes = free_slots - fits * len(members), free_bytes - fits * size_bytes
    if on_air.manifest is not None:
        extras[:, on_air.manifest] = ~plan.to_send[:, on_air.manifest]
    return extras
