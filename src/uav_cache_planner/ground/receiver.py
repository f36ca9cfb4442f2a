"""A node's end of the air link: it learns the manifest from any stream, and keeps its own copies."""

import logging
from collections import deque
from collections.abc import Callable
from typing import NamedTuple

from uav_cache_planner.ground.assembly import Assembly
from uav_cache_planner.ground.downloads import Downloads
from uav_cache_planner.ground.journal import append_chunks, read_chunks
from uav_cache_planner.model.packets import MAX_MANIFEST_BYTES, MAX_PIECES
from uav_cache_planner.radio.coding import HOPELESS_SPARES, MANIFEST_PERIOD, decode, numbered, place
from uav_cache_planner.radio.manifest import Entry, ManifestError, manifest_digest, without_padding
from uav_cache_planner.radio.wire import Data, Receipt, pack, stream_reader, unpack

log = logging.getLogger(__name__)

_MAX_WAITING_BYTES = 16 << 20
_PACKET_COST_BYTES = 400  # what Python adds to each packet that waits
_MAX_CANDIDATES = 3

_Candidate = tuple[bytes, int, int]  # a manifest's id, its pieces, and their size


class _Stream(NamedTuple):
    read: Callable[[bytes], tuple[int, bytes] | None]
    entry: Entry
    assembly: Assembly


class Receiver:
    def __init__(self, downloads: Downloads) -> None:
        self._downloads = downloads
        self._store = downloads.store
        self._candidates: dict[_Candidate, dict[int, bytes]] = {}
        self._stream: _Stream | None = None  # the last one that brought a copy
        self._refused: deque[_Candidate] = deque(maxlen=256)
        # Until its manifest is known, nobody can say whether a packet is for this node.
        self._waiting: deque[Data] = deque()
        self._waiting_bytes = self._unsaved = 0
        self._journal = self._store.folder / "waiting"
        for body in list(read_chunks(self._journal)):
            if isinstance(data := unpack(body), Data):
                self.hear(data)
        self._unsaved = 0

    def wants(self, data: Data) -> bool:
        """Whether hearing this packet could change anything, or draw a receipt."""
        if not self._is_current(data):
            return _candidate(data) not in self._refused
        entry = self._own_copy(data)
        return entry is not None and (data.is_poll or not self._store.holds(entry))

    def hear(self, data: Data) -> Receipt | None:
        """Take an authenticated packet, and return the receipt that it calls for, if any."""
        stored = self._downloads.stored
        if entry := self._own_copy(data):
            self._take(entry, data)
        elif not self._is_current(data):
            self._gather(data)
        if data.wants_receipts and (data.is_poll or self._downloads.stored > stored):
            return self._receipt(data)
        return None

    def carry_on(self, body: bytes) -> bool:
        """A short cut for the next packet of the same stream. After False, `hear` must have it."""
        if self._stream is None:
            return False
        read, entry, assembly = self._stream
        if (packet := read(body)) is None:
            return False
        block, number = place(packet[0], assembly.blocks.count)
        return self._downloads.add(entry, assembly, block, number, packet[1])

    def adopt(self, signed: bytes) -> None:
        """Take a manifest, and the packets that waited for it. Raises ManifestError or OSError."""
        self._stream = None
        self._store.adopt(signed)
        self._downloads.follow_manifest()
        for data in self._waiting:
            if entry := self._own_copy(data):
                self._take(entry, data)
        self._candidates.clear()
        self._waiting.clear()
        self._waiting_bytes = self._unsaved = 0
        if self._journal.exists():
            self._downloads.flush()
            self._journal.unlink()

    def flush(self) -> None:
        """Save what is only in memory."""
        self._downloads.flush()
        if self._unsaved:
            with self._downloads.reporting():
                if self._journal.exists() and self._journal.stat().st_size > _MAX_WAITING_BYTES:
                    self._journal.unlink()
                    self._unsaved = len(self._waiting)
                append_chunks(self._journal, map(pack, list(self._waiting)[-self._unsaved :]))
                self._unsaved = 0

    def _is_current(self, data: Data) -> bool:
        return data.manifest_id == self._store.digest[:4]

    def _own_copy(self, data: Data) -> Entry | None:
        return self._store.planned_by_stream.get((data.manifest_id, data.file))

    def _take(self, entry: Entry, data: Data) -> None:
        symbol = data.symbol
        if assembly := self._downloads.assembly(entry, len(symbol)):
            block, number = place(data.position, assembly.blocks.count)
            self._downloads.add(entry, assembly, block, number, symbol)
            followed = self._stream is not None and self._stream.assembly is assembly
            if not (followed or data.wants_receipts):  # The short cut sends no receipts.
                self._stream = _Stream(stream_reader(data), entry, assembly)

    def _receipt(self, data: Data) -> Receipt | None:
        if (entry := self._own_copy(data)) is None:
            return None
        if self._store.holds(entry):
            return Receipt(data.manifest_id, self._store.node, data.file, 0)
        if (assembly := self._downloads.assembly(entry, len(data.symbol))) is None:
            return None
        return Receipt(
            data.manifest_id, self._store.node, data.file, min(max(assembly.missing, 1), 0xFFFF_FFFF)
        )

    def _gather(self, data: Data) -> None:
        candidate = _, count, size = _candidate(data)
        if candidate in self._refused or count > MAX_PIECES or (count - 1) * size > MAX_MANIFEST_BYTES:
            return
        self._wait(data)
        pieces = self._candidates[candidate] = self._candidates.pop(candidate, {})
        if len(self._candidates) > _MAX_CANDIDATES:
            del self._candidates[next(iter(self._candidates))]
        known = len(pieces)
        for n in range(min(data.pieces, count + HOPELESS_SPARES - known)):
            number = (data.position * data.pieces + n) % MANIFEST_PERIOD
            pieces[number] = numbered(number, data.payload[n * size : (n + 1) * size])
        if len(pieces) >= count:
            self._decode(candidate)

    def _decode(self, candidate: _Candidate) -> None:
        manifest_id, count, size = candidate
        pieces = self._candidates[candidate]
        padded = decode(pieces.values(), count, size)
        if padded is None and len(pieces) < count + HOPELESS_SPARES:
            return
        del self._candidates[candidate]
        signed = without_padding(padded or b"")
        if manifest_digest(signed)[:4] != manifest_id:
            log.warning("a manifest came out with the wrong hash, and starts again")
            return
        with self._downloads.reporting():
            try:
                self.adopt(signed)
            except ManifestError as error:
                log.warning("refused a library: %s", error)
                self._refused.append(candidate)

    def _wait(self, data: Data) -> None:
        self._waiting.append(data)
        self._waiting_bytes += len(data.payload) + _PACKET_COST_BYTES
        while self._waiting_bytes > _MAX_WAITING_BYTES:
            self._waiting_bytes -= len(self._waiting.popleft().payload) + _PACKET_COST_BYTES
        self._unsaved += 1


def _candidate(data: Data) -> _Candidate:
    return data.manifest_id, data.manifest_pieces, 8 * data.piece_words
