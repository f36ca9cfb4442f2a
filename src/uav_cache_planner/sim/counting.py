"""A large library in simulation: one receiver decodes each stream, and the ground nodes count symbols.

A ground node that has heard enough gets a hard link to the decoded file, so the disk holds it once.
"""

import os
import shutil
import tempfile
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from uav_cache_planner.ground.downloads import Downloads
from uav_cache_planner.ground.receiver import Receiver
from uav_cache_planner.ground.store import Store
from uav_cache_planner.model.base import Floats, Ints
from uav_cache_planner.model.packets import Blocks
from uav_cache_planner.radio.coding import place
from uav_cache_planner.radio.keys import GroundKeys
from uav_cache_planner.radio.library import Entry
from uav_cache_planner.radio.packing import unpacked_path
from uav_cache_planner.radio.wire import MANIFEST_STREAM, Packet, Receipt

_SPARE_SYMBOLS = 2  # with which RaptorQ fails once in a million times


class Counting:
    def __init__(
        self, stores: Sequence[Store], keys: GroundKeys, ground_dir: Path, rng: np.random.Generator
    ) -> None:
        self.delivered = self.lost = 0
        self._stores, self._rng = stores, rng
        self._folder = Path(tempfile.mkdtemp(prefix=".decoder-", dir=ground_dir))
        self._decoded = Store(self._folder, stores[0].node_id, keys)
        self._decoder = Receiver(Downloads(self._decoded))
        self._heard: dict[int, Ints] = {}  # by stream, as [node, block]
        self._settled: dict[int, set[int]] = {}  # by stream: the ground nodes that have it, or have no room

    def hear(self, packets: Sequence[Packet], chances: Floats) -> Iterator[Receipt]:
        """Packets of one stream, and the receipts that get back."""
        first = packets[0]
        if (entry := self._entry(first)) is None or not self._decoded.holds(entry):
            for packet in packets:
                self._decoder.hear(packet)
        if entry is None:
            return
        settled = self._settled.setdefault(first.stream, set())
        nodes = [k for k in np.flatnonzero(chances).tolist() if k not in settled]
        missing = self._count(packets, Blocks.of(entry.size_bytes, len(first.symbol)), nodes, chances)
        for k in nodes if self._decoded.holds(entry) else ():
            if not missing[k] and self._stores[k].digest == self._decoded.digest:
                self._deliver(self._stores[k], entry)
                settled.add(k)
        polls = sum(packet.is_poll for packet in packets) if first.wants_receipts else 0
        for k in np.flatnonzero(self._rng.binomial(polls, chances**2)).tolist():
            if (first.manifest_id, first.stream) in (store := self._stores[k]).planned_by_stream:
                yield store.receipt(first.stream, 0 if store.holds(entry) else max(int(missing[k]), 1))

    def close(self) -> None:
        shutil.rmtree(self._folder, ignore_errors=True)

    def _entry(self, packet: Packet) -> Entry | None:
        """None for the manifest's own packets, and until it is known."""
        manifest, is_known = self._decoded.manifest, packet.manifest_id == self._decoded.digest[:4]
        return (
            manifest.streams[packet.stream]
            if manifest and is_known and packet.stream != MANIFEST_STREAM
            else None
        )

    def _count(self, packets: Sequence[Packet], blocks: Blocks, nodes: list[int], chances: Floats) -> Ints:
        """Draw what these ground nodes hear, and return the symbols that each ground node still lacks."""
        heard = self._heard.setdefault(
            packets[0].stream, np.zeros((len(self._stores), blocks.count), np.int64)
        )
        sent = np.bincount(
            [place(packet.position, blocks.count)[0] for packet in packets], minlength=blocks.count
        )
        heard[nodes] += (arrived := self._rng.binomial(sent, chances[nodes, None]))
        self.lost += len(nodes) * len(packets) - int(arrived.sum())
        enough = blocks.symbols + _SPARE_SYMBOLS * (blocks.symbols > 1)
        return np.asarray(np.maximum(enough - heard, 0).sum(axis=1))

    def _deliver(self, store: Store, entry: Entry) -> None:
        if store.manifest is None or store.holds(entry):
            return
        data = self._folder / "delivery"
        for n, member in enumerate(store.manifest.members(entry)):
            link = unpacked_path(data, n) if entry.packed else data
            link.unlink(missing_ok=True)  # left by a store that had no room
            try:
                os.link(self._folder / "files" / member.id, link)
            except OSError:  # a disk with no hard links
                shutil.copyfile(self._folder / "files" / member.id, link)
        self.delivered += store.put(entry, data, spare=True)
