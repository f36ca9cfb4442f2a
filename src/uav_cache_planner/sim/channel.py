"""The air link in simulation: a real receiver at each node, which hears only what reaches it."""

import random
from collections.abc import Iterator, Sequence
from itertools import groupby
from operator import attrgetter
from pathlib import Path
from typing import cast

import numpy as np

from uav_cache_planner.ground.downloads import Downloads
from uav_cache_planner.ground.receiver import Receiver
from uav_cache_planner.ground.store import Store
from uav_cache_planner.model.errors import InputError
from uav_cache_planner.model.scenario import Scenario
from uav_cache_planner.model.site import Node
from uav_cache_planner.model.survey import Survey
from uav_cache_planner.model.survey_fit import Counts
from uav_cache_planner.radio.keys import GroundKeys
from uav_cache_planner.radio.wire import AIR, MANIFEST_STREAM, Data, Packet, Receipt, Wire
from uav_cache_planner.sim.counting import Counting
from uav_cache_planner.sim.propagation import Propagation

MOST_DECODED_BYTES = 300e6  # on all ground nodes together
_STEADY_S = 0.5


class Fading:
    """Losses on one node's link, as a two-state chain that steps once a packet."""

    def __init__(self, loss: float, burst_packets: float, rng: random.Random) -> None:
        self._loss, self._rng = loss, rng
        # Independent losses already come in runs of 1 / (1 - loss).
        self._memory = max(0.0, 1 - 1 / (burst_packets * (1 - loss))) if loss < 1 else 0.0
        self._lost, self._packet = rng.random() < loss, 0.0

    def loses(self, packet: float) -> bool:
        """Steps over the packets that this node was not asked about. A receipt comes half a step later."""
        if self._loss:
            chance = self._loss + (self._lost - self._loss) * self._memory ** (packet - self._packet)
            self._lost, self._packet = self._rng.random() < chance, packet
        return self._lost


class Channel:
    """Each node's store is `ground_dir/<node id>`.

    `radio` fades in another way than the scenario says. `loss` comes on top of it, in runs whose mean
    length is `burst_packets`.
    """

    def __init__(
        self,
        scenario: Scenario,
        keys: GroundKeys,
        ground_dir: Path,
        *,
        loss: float | None = None,
        burst_packets: float = 1.0,
        seed: int = 0,
        overhear: bool = True,
        radio: Survey | Counts | None = None,
    ) -> None:
        if loss is None:
            loss = scenario.air_link.loss if radio is None else 0.0
        if not (0 <= loss <= 1 and burst_packets >= 1):
            raise InputError("the channel's loss must be from 0 to 1, and its bursts at least 1 packet long")
        self._scenario, self._wire, self._loss = scenario, Wire(keys.link_key), loss
        self._downloads = [Downloads(_store(scenario, node, keys, ground_dir)) for node in scenario.nodes]
        # The paper's ground nodes keep only what is planned for them.
        self._receivers = [
            Receiver(downloads, overhear and scenario.air_link.framed) for downloads in self._downloads
        ]
        self._rng, draws = random.Random(seed), np.random.default_rng(seed)
        self._fading = [Fading(loss, burst_packets, self._rng) for _ in scenario.nodes]
        self.propagation = Propagation(scenario, radio, draws)
        stores = [downloads.store for downloads in self._downloads]
        self._counting = Counting(stores, keys, ground_dir, draws) if _is_large(scenario) else None
        self._packet = self._located_at = self._lost = 0
        self._place: tuple[float, float, float] | None = None
        self._chances = np.zeros(len(scenario.nodes))
        # For speed, a node that has no use for a stream is not offered it again until the aircraft moves.
        self._listening: dict[tuple[bytes, int, bool], dict[int, float]] = {}

    @property
    def lost(self) -> int:
        """Of the packets that a node in range still wanted."""
        return self._lost + (self._counting.lost if self._counting else 0)

    @property
    def delivered(self) -> int:
        """The streams that nodes have verified and stored since the channel was opened."""
        return sum(d.stored for d in self._downloads) + (self._counting.delivered if self._counting else 0)

    def holds(self, node_id: str, file_id: str) -> bool:
        """Whether the node has the version that its manifest lists."""
        store = self._downloads[self._scenario.node_index[node_id]].store
        entry = store.manifest.by_id.get(file_id) if store.manifest else None
        return entry is not None and store.holds(entry)

    def broadcast(self, datagram: bytes, x: float, y: float, height_m: float | None = None) -> list[bytes]:
        """Send from this true position, and return the receipts that get back."""
        return self.broadcast_all([datagram], x, y, height_m)

    def broadcast_all(
        self, datagrams: Sequence[bytes], x: float, y: float, height_m: float | None = None
    ) -> list[bytes]:
        self._move((x, y, self._scenario.airframe.altitude_m if height_m is None else height_m))
        # Every node has the same link key, so one check of the tag stands for them all.
        packets = [packet for packet in map(self._wire.open, datagrams) if isinstance(packet, AIR)]
        receipts: list[Receipt] = []
        for stream, same in groupby(packets, key=attrgetter("stream")):
            run = list(same)
            if self._counting:
                receipts += self._counting.hear(cast(list[Packet], run), self._chances * (1 - self._loss))
            if self._counting and stream != MANIFEST_STREAM:
                self._packet += len(run)
            else:
                receipts += (receipt for packet in run for receipt in self._deliver(packet))
                if self._counting:
                    self._counting.follow_manifests()
        return [self._wire.seal(receipt) for receipt in receipts]

    def close(self) -> None:
        for receiver in self._receivers:
            receiver.flush()
        if self._counting:
            self._counting.close()

    def _deliver(self, packet: Data | Packet) -> Iterator[Receipt]:
        self._packet += 1
        if (stream := (packet.manifest_id, packet.stream, packet.is_poll)) not in self._listening:
            near = np.flatnonzero(self._chances).tolist()
            self._listening[stream] = {
                k: float(self._chances[k]) for k in near if self._receivers[k].wants(packet)
            }
        listening = self._listening[stream]
        for k, chance in list(listening.items()):
            if not self._arrives(k, chance, self._packet):
                self._lost += 1
            elif not self._receivers[k].wants(packet):
                del listening[k]
            elif (receipt := self._receivers[k].hear(packet)) and self._arrives(
                k, chance, self._packet + 0.5
            ):
                yield receipt

    def _arrives(self, node: int, chance: float, packet: float) -> bool:
        return (chance == 1 or self._rng.random() < chance) and not self._fading[node].loses(packet)

    def _move(self, place: tuple[float, float, float]) -> None:
        elapsed_s = (self._packet - self._located_at) * self._scenario.air_link.packet_s
        if place != self._place or elapsed_s >= _STEADY_S:
            self._chances = self.propagation.chances(*place, elapsed_s)
            self._place, self._located_at, self._listening = place, self._packet, {}


def _is_large(scenario: Scenario) -> bool:
    """Whether a real receiver at every node would take too long, and too much of the disk."""
    most_bytes = np.minimum(
        np.cumsum(np.sort(scenario.size_bytes)[::-1])[scenario.slots - 1], scenario.room_bytes
    )
    return not scenario.air_link.is_version_1 and most_bytes.sum() > MOST_DECODED_BYTES


def _store(scenario: Scenario, node: Node, keys: GroundKeys, ground_dir: Path) -> Store:
    storage = node.storage or scenario.storage
    return Store(ground_dir / node.id, node.id, keys, storage.bytes, max_files=storage.files)
