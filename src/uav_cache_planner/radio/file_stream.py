"""One stream: the datagram at any position."""

from itertools import repeat
from pathlib import Path
from typing import NamedTuple

from uav_cache_planner.model.errors import InputError
from uav_cache_planner.model.packets import Blocks
from uav_cache_planner.radio.coding import (
    MANIFEST_PERIOD,
    MAX_SYMBOLS,
    encode,
    split,
    symbol_period,
    turn_order,
)
from uav_cache_planner.radio.manifest import manifest_digest
from uav_cache_planner.radio.sender_state import POSITIONS
from uav_cache_planner.radio.spool import Spool, SpooledSource
from uav_cache_planner.radio.symbols import SymbolSource
from uav_cache_planner.radio.wire import Data, Packet, Wire

_BATCH_PACKETS, _BATCH_BYTES = 256, 1 << 18


class Outgoing(NamedTuple):
    path: Path
    size_bytes: int
    modified_ns: int
    symbol_bytes: int
    packets: int  # of one broadcast
    name: str  # in the saved state: the same content, cut the same way, goes on where it left off


class Pieces:
    """A version 1 manifest's own fountain, made as far as it has been needed."""

    def __init__(self, signed: bytes, piece_bytes: int) -> None:
        self.manifest_id = manifest_digest(signed)[:4]
        self.piece_bytes = piece_bytes
        self.count = -(-len(signed) // piece_bytes)
        self._padded = self._made = signed.ljust(self.count * piece_bytes, b"\0")

    def make(self, count: int) -> None:
        self._made = encode(self._padded, self.piece_bytes, 0, min(count, MANIFEST_PERIOD))

    def take(self, first: int, count: int) -> bytes:
        first %= MANIFEST_PERIOD
        end = first + count
        if end > MANIFEST_PERIOD:
            return self.take(first, MANIFEST_PERIOD - first) + self.take(0, end - MANIFEST_PERIOD)
        if end * self.piece_bytes > len(self._made):
            self.make(3 * end)
        return self._made[first * self.piece_bytes : end * self.piece_bytes]


class FileStream:
    """Makes packets a batch at a time. Opens its file when one is wanted, also after `close`."""

    def __init__(
        self, file: Outgoing, head: Data | Packet, wire: Wire, spool: Spool, pieces: Pieces | None = None
    ) -> None:
        """`head` is any of its packets. Only version 1 has `pieces`."""
        self.name = file.name
        self._file, self._head, self._pieces, self._wire, self._spool = file, head, pieces, wire, spool
        self._blocks = Blocks.of(file.size_bytes, file.symbol_bytes)
        self._source: SymbolSource | SpooledSource | None = None
        self._piece_count = head.pieces if isinstance(head, Data) else 0
        self._pieces_bytes = self._piece_count * pieces.piece_bytes if pieces else 0
        self._period = MAX_SYMBOLS if pieces else symbol_period(self._blocks.symbols)
        packets = _BATCH_BYTES // (self._pieces_bytes + file.symbol_bytes)
        self._turns = max(1, min(packets, _BATCH_PACKETS, file.packets) // self._blocks.count)
        self._batch: dict[int, bytes] = {}  # by position

    @property
    def memory_bytes(self) -> int:
        return self._source.memory_bytes + _BATCH_BYTES if self._source else 0

    @property
    def planned_pieces(self) -> int:
        """How many of the manifest's pieces one broadcast takes, to the end of its last batch."""
        return (self._file.packets + self._turns * self._blocks.count) * self._piece_count

    def own_position(self, count: int, aircraft: int, fleet_size: int) -> int:
        """Of an aircraft's packet after so many. Aircraft take batches in turn, so no two send one symbol."""
        if fleet_size == 1:
            return count
        size = self._turns * self._blocks.count
        batches = min(self._period // self._turns, POSITIONS // size) // fleet_size
        return (count // size % batches * fleet_size + aircraft) * size + count % size

    def packet(self, position: int) -> bytes:
        if position not in self._batch:
            try:
                self._batch = self._make(position)
            except OSError:
                self.close()
                self._check_unchanged()
                raise
            self._check_unchanged()
        return self._batch[position]

    def close(self) -> None:
        self._batch = {}
        if self._source:
            self._source.close()
            self._source = None

    def _make(self, position: int) -> dict[int, bytes]:
        turn = position // self._blocks.count
        first = turn * self._blocks.count
        symbols = self._symbols(turn)[: POSITIONS - first]
        count, size = self._piece_count, self._pieces_bytes
        pieces = (
            split(self._pieces.take(first * count, len(symbols) * count), size)
            if self._pieces
            else repeat(b"")
        )
        return dict(
            enumerate(self._wire.seal_run(self._head._replace(position=first), pieces, symbols), first)
        )

    def _symbols(self, turn: int) -> list[bytes]:
        """Those of some whole turns, in the order that they go out."""
        source = self._source = self._source or self._open()
        blocks, size = self._blocks.count, self._blocks.symbol_bytes
        first = turn % self._period
        most = min(self._turns, self._period - first)
        runs = [split(source.run(block, first, most), size) for block in range(blocks)]
        if blocks == 1:
            return runs[0]
        return [runs[block][n] for n in range(len(runs[0])) for block in turn_order(turn + n, blocks)]

    def _open(self) -> SymbolSource | SpooledSource:
        if self._blocks.count > 1:
            return SpooledSource(self._file.path, self._blocks, self._spool)
        return SymbolSource(self._file.path.open("rb"), self._blocks)

    def _check_unchanged(self) -> None:
        """Symbols of two versions would ruin every copy."""
        path = self._file.path
        if not path.exists() or path.stat().st_mtime_ns != self._file.modified_ns:
            self.close()
            raise InputError(f"{path} has changed during the flight: put it back, or plan again") from None
