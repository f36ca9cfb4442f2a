"""The air link in simulation: a real receiver at each node, which hears only what reaches it."""

import random
from pathlib import Path

import numpy as np

from uav_cache_planner.ground.downloads import Downloads
from uav_cache_planner.ground.receiver import Receiver
from uav_cache_planner.ground.store import Store
from uav_cache_planner.model.errors import InputError
from uav_cache_planner.model.scenario import Scenario
from uav_cache_planner.model.site import Node
from uav_cache_planner.radio.keys import GroundKeys
from uav_cache_planner.radio.wire import AIR, Wire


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
    """Each node's store is `ground_dir/<node id>`. `burst_packets` is the mean length of a run of losses."""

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
    ) -> None:
        loss = scenario.air_link.loss if loss is None else loss
        if not (0 <= loss <= 1 and burst_packets >= 1):
            raise InputError("the channel's loss must be from 0 to 1, and its bursts at least 1 packet long")
        self.lost = 0  # of the packets that a node in range still wanted
        self._scenario = scenario
        self._wire = Wire(keys.link_key)
        self._downloads = [Downloads(_store(scenario, node, keys, ground_dir)) for node in scenario.nodes]
        # The paper's ground nodes keep only what is planned for them.
        self._receivers = [
            Receiver(downloads, overhear and scenario.air_link.framed) for downloads in self._downloads
        ]
        rng = random.Random(seed)
        self._fading = [Fading(loss, burst_packets, rng) for _ in scenario.nodes]
        self._packet = 0
        self._place: tuple[float, float] | None = None
        self._in_range: set[int] = set()
        # For speed, a node that has no use for a stream is not offered it again.
        self._listening: dict[tuple[bytes, int, bool], set[int]] = {}

    @property
    def delivered(self) -> int:
        """The files that nodes have verified and stored since the channel was opened."""
        return sum(downloads.stored for downloads in self._downloads)

    def holds(self, node_id: str, file_id: str) -> bool:
        """Whether the node has the version that its manifest lists."""
        store = self._downloads[self._scenario.node_index[node_id]].store
        entry = store.manifest.by_id.get(file_id) if store.manifest else None
        return entry is not None and store.holds(entry)

    def broadcast(self, datagram: bytes, x: float, y: float) -> list[bytes]:
        """Send from above this true position, and return the receipts that get back."""
        # Every node has the same link key, so one check of the tag stands for them all.
        if not isinstance(data := self._wire.open(datagram), AIR):
            return []
        self._move(x, y)
        self._packet += 1
        stream = data.manifest_id, data.stream, data.is_poll
        if stream not in self._listening:
            self._listening[stream] = set(range(len(self._receivers)))
        listening, receipts = self._listening[stream], []
        for k in sorted(listening & self._in_range):
            if not self._receivers[k].wants(data):
                listening.remove(k)
            elif self._fading[k].loses(self._packet):
                self.lost += 1
            elif (receipt := self._receivers[k].hear(data)) and not self._fading[k].loses(self._packet + 0.5):
                receipts.append(self._wire.seal(receipt))
        return receipts

    def close(self) -> None:
        for receiver in self._receivers:
            receiver.flush()

    def _move(self, x: float, y: float) -> None:
        if (x, y) != self._place:
            distance_m = np.hypot(*(self._scenario.positions - (x, y)).T)
            # A plan may pass exactly at the edge of range, where rounding must not decide.
            self._in_range = set(np.flatnonzero(distance_m <= self._scenario.reach_m + 1e-6).tolist())
            self._place = x, y


def _store(scenario: Scenario, node: Node, keys: GroundKeys, ground_dir: Path) -> Store:
    storage = node.storage or scenario.storage
    return Store(ground_dir / node.id, node.id, keys, storage.bytes, max_files=storage.files)
