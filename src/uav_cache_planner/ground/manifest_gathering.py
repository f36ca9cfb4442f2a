"""A manifest on its way in from the aircraft: a stream of its own, or in version 1 pieces of any stream."""

from collections import defaultdict
from typing import NamedTuple

from uav_cache_planner.model.packets import MAX_MANIFEST_BYTES, MAX_PIECES, Blocks
from uav_cache_planner.radio.coding import (
    HOPELESS_SPARES,
    MANIFEST_PERIOD,
    decode,
    numbered,
    place,
    symbol_period,
)
from uav_cache_planner.radio.manifest import without_padding
from uav_cache_planner.radio.wire import MANIFEST_STREAM, Data, Packet

_MAX_SYMBOLS = MAX_MANIFEST_BYTES // 32  # in the smallest packets


class Candidate(NamedTuple):
    """A manifest as a packet describes it."""

    manifest_id: bytes
    size_bytes: int
    symbol_bytes: int
    version: int

    @classmethod
    def of(cls, packet: Data | Packet) -> "Candidate":
        if isinstance(packet, Packet):
            return cls(packet.manifest_id, packet.manifest_bytes, len(packet.symbol), 2)
        return cls(
            packet.manifest_id, 8 * packet.piece_words * packet.manifest_pieces, 8 * packet.piece_words, 1
        )

    @property
    def is_possible(self) -> bool:
        most = MAX_PIECES if self.version == 1 else _MAX_SYMBOLS
        return 0 < self.size_bytes <= min(MAX_MANIFEST_BYTES, most * self.symbol_bytes)


class Gathering:
    def __init__(self, candidate: Candidate) -> None:
        _, size_bytes, symbol_bytes, version = candidate
        in_one = Blocks(size_bytes, symbol_bytes, 1, size_bytes // symbol_bytes)
        self._blocks = in_one if version == 1 else Blocks.of(size_bytes, symbol_bytes)
        self._symbols: defaultdict[int, dict[int, bytes]] = defaultdict(dict)
        self._decoded: dict[int, bytes] = {}

    def add(self, packet: Data | Packet) -> bytes | None:
        """The bytes, once there are enough symbols. They are not checked."""
        blocks, size = self._blocks, self._blocks.symbol_bytes
        if isinstance(packet, Data):
            first, block = packet.position * packet.pieces, 0
            pieces = (packet.payload[n * size : (n + 1) * size] for n in range(packet.pieces))
            new = {number % MANIFEST_PERIOD: piece for number, piece in enumerate(pieces, first)}
        elif packet.stream == MANIFEST_STREAM:
            block, number = place(packet.position, blocks.count, symbol_period(blocks.symbols))
            new = {number: packet.symbol}
        else:
            return None
        if block not in self._decoded:
            self._add_to(block, new)
        if len(self._decoded) < blocks.count:
            return None
        return without_padding(b"".join(self._decoded[block] for block in range(blocks.count)))

    def _add_to(self, block: int, new: dict[int, bytes]) -> None:
        symbols, needed = self._symbols[block], self._blocks.symbols
        known = len(symbols)
        symbols.update((number, numbered(number, symbol)) for number, symbol in new.items())
        if len(symbols) < needed or len(symbols) == known:
            return
        if (decoded := decode(symbols.values(), needed, self._blocks.symbol_bytes)) is not None:
            self._decoded[block] = decoded
        if decoded is not None or len(symbols) >= needed + HOPELESS_SPARES:
            del self._symbols[block]
