"""A node's end of the air link: it learns the manifest, and keeps its own copies and what it has room for."""

import logging
from collections.abc import Callable
from typing import NamedTuple

from uav_cache_planner.ground.assembly import Assembly
from uav_cache_planner.ground.downloads import Downloads
from uav_cache_planner.ground.manifest_gathering import Candidate, Gathering
from uav_cache_planner.ground.succession import RefusedError
from uav_cache_planner.ground.waiting import Waiting
from uav_cache_planner.radio.coding import MAX_SYMBOLS, place, symbol_period
from uav_cache_planner.radio.manifest import Entry, ManifestError, manifest_digest
from uav_cache_planner.radio.wire import MANIFEST_STREAM, REFUSED, Data, Packet, Receipt, stream_reader

log = logging.getLogger(__name__)

_MAX_CANDIDATES = 3
_MAX_REFUSED = 256


class _Stream(NamedTuple):
    read: Callable[[bytes], tuple[int, bytes] | None]
    entry: Entry
    assembly: Assembly
    period: int


class Receiver:
    def __init__(self, downloads: Downloads, overhear: bool = True) -> None:
        self._overhear = overhear
        self._downloads = downloads
        self._store = downloads.store
        self._candidates: dict[Candidate, Gathering] = {}  # the one heard longest ago comes first
        self._stream: _Stream | None = None  # the last one that brought a copy
        self._refused: dict[Candidate, bool] = {}  # and whether the aircraft is waiting for this node
        self._no_room = (-1, -1)  # a stream, and the store's count of changes when it did not fit
        self._waiting = Waiting(self._store.folder / "waiting")
        self._resume()

    def wants(self, packet: Data | Packet) -> bool:
        """Whether hearing this packet could change anything, or draw a receipt."""
        if not self._is_current(packet):
            return Candidate.of(packet) not in self._refused or self._refusal(packet) is not None
        if packet.stream == MANIFEST_STREAM:
            return packet.is_poll
        if (entry := self._own_copy(packet)) is not None:
            return packet.is_poll or not self._store.holds(entry)
        return self._assembly(packet) is not None

    def hear(self, packet: Data | Packet) -> Receipt | None:
        """Take an authenticated packet, and return the receipt that it calls for, if any."""
        changes = self._store.changes
        if self._is_current(packet):
            self._take(packet)
        elif (candidate := Candidate.of(packet)) in self._refused:
            return self._refusal(packet)
        elif candidate.is_possible:
            self._waiting.add(packet)
            if self._waiting.should_save and not self._downloads.disk_problem:
                self.flush()
            if signed := self._gather(packet):
                self._try(candidate, signed)
        if packet.wants_receipts and (packet.is_poll or self._store.changes > changes):
            return self._receipt(packet)
        return None

    def carry_on(self, body: bytes) -> bool:
        """A short cut for the next packet of the same stream. After False, `hear` must have it."""
        if self._stream is None:
            return False
        read, entry, assembly, period = self._stream
        if (packet := read(body)) is None:
            return False
        block, number = place(packet[0], assembly.blocks.count, period)
        return self._downloads.add(entry, assembly, block, number, packet[1])

    def adopt(self, signed: bytes) -> None:
        """Take a manifest, and the packets that waited for it. Raises ManifestError or OSError."""
        self._stream = None
        self._store.adopt(signed)
        self._downloads.follow_manifest()
        self._take_waiting()

    def flush(self) -> None:
        """Save what is only in memory."""
        self._downloads.flush()
        with self._downloads.reporting():
            self._waiting.save()

    def _resume(self) -> None:
        """The last run may have ended before the manifest came, or just after."""
        for packet in self._waiting:
            if self._is_current(packet):
                self._take(packet)
            elif Candidate.of(packet).is_possible and (signed := self._gather(packet)):
                self._try(Candidate.of(packet), signed)
                return

    def _take_waiting(self) -> None:
        for packet in self._waiting:
            if self._is_current(packet):
                self._take(packet)
        self._candidates.clear()
        if self._waiting.is_on_disk:
            self._downloads.flush()
        self._waiting.clear()

    def _is_current(self, packet: Data | Packet) -> bool:
        return packet.manifest_id == self._store.digest[:4]

    def _own_copy(self, packet: Data | Packet) -> Entry | None:
        return self._store.planned_by_stream.get((packet.manifest_id, packet.stream))

    def _assembly(self, packet: Data | Packet) -> tuple[Entry, Assembly] | None:
        """Where a packet of the current manifest goes, if it is of any use."""
        store = self._store
        if store.manifest is None or packet.stream >= len(store.manifest.streams):
            return None
        if self._no_room == (packet.stream, store.changes):
            return None
        entry, spare = store.manifest.streams[packet.stream], self._own_copy(packet) is None
        if spare and not self._overhear:
            return None
        if assembly := self._downloads.assembly(entry, len(packet.symbol), spare):
            return entry, assembly
        if spare:
            self._no_room = packet.stream, store.changes
        return None

    def _take(self, packet: Data | Packet) -> None:
        if (found := self._assembly(packet)) is None:
            return
        entry, assembly = found
        period = MAX_SYMBOLS if isinstance(packet, Data) else symbol_period(assembly.blocks.symbols)
        block, number = place(packet.position, assembly.blocks.count, period)
        self._downloads.add(entry, assembly, block, number, packet.symbol)
        followed = self._stream is not None and self._stream.assembly is assembly
        if not (followed or packet.wants_receipts):  # The short cut sends no receipts.
            self._stream = _Stream(stream_reader(packet), entry, assembly, period)

    def _receipt(self, packet: Data | Packet) -> Receipt | None:
        store = self._store
        if (
            not self._is_current(packet)
            or store.manifest is None
            or store.node not in store.manifest.placement
        ):
            return None
        entry = self._own_copy(packet)
        if packet.stream == MANIFEST_STREAM or (entry and store.holds(entry)):
            return store.receipt(packet.stream, 0)
        if entry is None or (found := self._assembly(packet)) is None:
            return None
        return store.receipt(packet.stream, min(max(found[1].missing, 1), REFUSED - 1))

    def _refusal(self, packet: Data | Packet) -> Receipt | None:
        if isinstance(packet, Packet) and packet.is_poll and self._refused[Candidate.of(packet)]:
            return Receipt(packet.manifest_id, self._store.node, MANIFEST_STREAM, REFUSED)
        return None

    def _gather(self, packet: Data | Packet) -> bytes | None:
        """The signed manifest, once it is whole."""
        candidate = Candidate.of(packet)
        gathering = self._candidates.pop(candidate) if candidate in self._candidates else Gathering(candidate)
        self._candidates[candidate] = gathering
        if len(self._candidates) > _MAX_CANDIDATES:
            del self._candidates[next(iter(self._candidates))]
        if (signed := gathering.add(packet)) is None:
            return None
        del self._candidates[candidate]
        if manifest_digest(signed)[:4] == candidate.manifest_id:
            return signed
        log.warning("a manifest came out with the wrong hash, and starts again")
        return None

    def _try(self, candidate: Candidate, signed: bytes) -> None:
        with self._downloads.reporting():
            try:
                self.adopt(signed)
            except ManifestError as error:
                log.warning("refused a library: %s", error)
                if len(self._refused) >= _MAX_REFUSED:
                    del self._refused[next(iter(self._refused))]
                self._refused[candidate] = isinstance(error, RefusedError) and error.lists_node
                if not self._candidates:
                    self._waiting.clear()
