"""A large library in simulation: one receiver decodes each stream, and the ground nodes count symbols.

A ground node that has heard enough gets a hard link to the decoded file, so the disk holds it once.
"""

import os
import shutil
import tempfile
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from uav_cache_planner.ground.downloads import Downloads
from uav_cache_planner.ground.receiver import Receiver
from uav_cache_planner.ground.store import Store
from uav_cache_planner.model.base import Floats, Ints
from uav_cache_planner.model.packets import MAX_WAITING_BYTES, Blocks
from uav_cache_planner.radio.coding import place
from uav_cache_planner.radio.keys import GroundKeys
from uav_cache_planner.radio.library import Entry
from uav_cache_planner.radio.packing import unpacked_path
from uav_cache_planner.radio.wire import MANIFEST_STREAM, Packet, Receipt

_SPARE_SYMBOLS = 2  # with which RaptorQ fails once in a million times


@dataclass
class _Stream:
    entry: Entry
    blocks: Blocks
    heard: Ints  # [node, block]
    settled: set[int] = field(default_factory=set)  # the ground nodes that have it, or have no room

    @property
    def missing(self) -> Ints:
        """The symbols that each ground node still lacks."""
        enough = self.blocks.symbols + _SPARE_SYMBOLS * (self.blocks.symbols > 1)
        return np.asarray(np.maximum(enough - self.heard, 0).sum(axis=1))


class Counting:
    def __init__(
        self, stores: Sequence[Store], keys: GroundKeys, ground_dir: Path, rng: np.random.Generator
    ) -> None:
        self.delivered = self.lost = 0
        self._stores, self._rng = stores, rng
        self._folder = Path(tempfile.mkdtemp(prefix=".decoder-", dir=ground_dir))
        self._decoded = Store(self._folder, stores[0].node_id, keys)
        self._decoder = Receiver(Downloads(self._decoded))
        self._streams: dict[int, _Stream] = {}
        self._early: list[tuple[Sequence[Packet], Floats]] = []  # before the decoder had the manifest
        self._has_manifest = np.zeros(len(stores), dtype=bool)
        self._waiting_bytes = np.zeros(len(stores), dtype=np.int64)  # heard by each before its manifest

    def hear(self, packets: Sequence[Packet], chances: Floats) -> Iterator[Receipt]:
        """Packets of one stream, and the receipts that get back."""
        first = packets[0]
        if (stream := self._stream_of(first)) is None or not self._decoded.holds(stream.entry):
            for packet in packets:
                self._decoder.hear(packet)
        if stream is None:
            if first.stream != MANIFEST_STREAM:
                self._early.append((packets, chances))
            return
        self._count(stream, packets, chances)
        polls = sum(packet.is_poll for packet in packets) if first.wants_receipts else 0
        for k in np.flatnonzero(self._rng.binomial(polls, chances**2)).tolist():
            if (first.manifest_id, first.stream) in (store := self._stores[k]).planned_by_stream:
                missing = 0 if store.holds(stream.entry) else max(int(stream.missing[k]), 1)
                yield store.receipt(first.stream, missing)

    def follow_manifests(self) -> None:
        """After the manifest's packets: a ground node that now has it uses what it heard before."""
        if self._decoded.manifest is None:
            return
        early, self._early = self._early, []
        for packets, chances in early:
            if stream := self._stream_of(packets[0]):
                self._count(stream, packets, chances)
        had = self._has_manifest
        self._has_manifest = np.array([store.digest == self._decoded.digest for store in self._stores])
        if new := np.flatnonzero(self._has_manifest & ~had).tolist():
            for stream in self._streams.values():
                self._settle(stream, new)

    def close(self) -> None:
        shutil.rmtree(self._folder, ignore_errors=True)

    def _stream_of(self, packet: Packet) -> _Stream | None:
        """None for the manifest's own packets, and until it is known."""
        manifest, is_known = self._decoded.manifest, packet.manifest_id == self._decoded.digest[:4]
        if manifest is None or not is_known or packet.stream == MANIFEST_STREAM:
            return None
        if packet.stream not in self._streams:
            entry = manifest.streams[packet.stream]
            blocks = Blocks.of(entry.size_bytes, len(packet.symbol))
            heard = np.zeros((len(self._stores), blocks.count), dtype=np.int64)
            self._streams[packet.stream] = _Stream(entry, blocks, heard)
        return self._streams[packet.stream]

    def _count(self, stream: _Stream, packets: Sequence[Packet], chances: Floats) -> None:
        nodes, blocks = (
            [k for k in np.flatnonzero(chances).tolist() if k not in stream.settled],
            stream.blocks,
        )
        sent = np.bincount([place(p.position, blocks.count)[0] for p in packets], minlength=blocks.count)
        stream.heard[nodes] += (arrived := self._rng.binomial(sent, chances[nodes, None]))
        self.lost += len(nodes) * len(packets) - int(arrived.sum())
        self._waiting_bytes[nodes] += arrived.sum(axis=1) * blocks.symbol_bytes * ~self._has_manifest[nodes]
        # A real ground node keeps only so much while it has no manifest.
        if (is_full := self._waiting_bytes > MAX_WAITING_BYTES).any():
            self._waiting_bytes[is_full] = 0
            for other in self._streams.values():
                other.heard[is_full] = 0
        self._settle(stream, nodes)

    def _settle(self, stream: _Stream, nodes: list[int]) -> None:
        is_ready = self._has_manifest & (stream.missing == 0) & self._decoded.holds(stream.entry)
        for k in nodes:
            if is_ready[k]:
                self._deliver(self._stores[k], stream.entry)
                stream.settled.add(k)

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
