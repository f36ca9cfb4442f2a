"""A ground node's store in simulation: it knows which symbols it has, and nothing of their bytes."""

import math
import random
from collections.abc import Sequence
from dataclasses import dataclass

from uav_cache_planner.ground.sharing.holdings import Lack, Library, asked_symbol_bytes, members
from uav_cache_planner.model.packets import Blocks

_DECODE_FAILS = 0.01  # RFC 6330, 5.8: with each further symbol, this share of failures remains


@dataclass
class _Block:
    enough: int
    numbers: int = 0

    @property
    def done(self) -> bool:
        return self.numbers.bit_count() >= self.enough


class CountedStore:
    """Nothing is ever removed, so whatever does not fit in the free room is refused.

    `room`, and what each stream `takes` of it, are in bytes and in files.
    """

    def __init__(
        self,
        library: Library,
        cuts: Sequence[Blocks],
        held: int,
        rng: random.Random,
        room: tuple[float, float] = (math.inf, math.inf),
        takes: Sequence[tuple[int, int]] = (),
    ) -> None:
        self.library, self.held = library, held
        self.stored_at: dict[int, float] = {}  # by stream
        self._cuts = [
            cut
            if cut.symbols > 1
            else Blocks.of(cut.size_bytes, asked_symbol_bytes(cut.size_bytes, cut.symbol_bytes))
            for cut in cuts
        ]
        self._random = rng
        self._parts: dict[int, list[_Block]] = {}
        self._gathered = 0
        self._takes = takes or [(cut.size_bytes, 1) for cut in cuts]
        self._free_bytes, self._free_files = room
        for stream in members(held):
            self._take_room(stream)

    def parts(self) -> tuple[int, int]:
        return sum(1 << stream for stream in self._parts), self._gathered

    def lack(self, stream: int, spare: bool, from_block: int = 0, symbol_bytes: int = 0) -> Lack | None:
        if not self.wants(stream):
            return None
        cut = self._cuts[stream]
        blocks = self._parts.get(stream) or [_Block(cut.symbols)] * cut.count
        needs = [0 if block.done else max(1, cut.symbols - block.numbers.bit_count()) for block in blocks]
        first = next((n for n in range(from_block, cut.count) if needs[n]), None)
        return (
            None
            if first is None
            else Lack(cut.symbol_bytes, first, blocks[first].numbers, needs[first], sum(needs))
        )

    def can_send(self, content: bytes) -> bool:
        return bool(self.held >> self.library.stream_of[content] & 1)

    def part(self, content: bytes, block: int) -> tuple[int, int]:
        stream = self.library.stream_of[content]
        cut = self._cuts[stream]
        if stream not in self._parts or block >= cut.count:
            return 0, 0
        state = self._parts[stream][block]
        return cut.symbol_bytes, (1 << cut.symbols) - 1 if state.done else state.numbers

    def wants(self, stream: int) -> bool:
        size_bytes, files = self._takes[stream]
        return not self.held >> stream & 1 and size_bytes <= self._free_bytes and files <= self._free_files

    def add(self, stream: int, block: int, numbers: int, now: float) -> int:
        """Take the symbols whose bits are set, and return how many were of use."""
        if not self.wants(stream):
            return 0
        cut = self._cuts[stream]
        if stream not in self._parts:
            self._parts[stream] = [_Block(self._enough(cut.symbols)) for _ in range(cut.count)]
        state = self._parts[stream][block]
        if state.done:
            return 0
        useful = (numbers & ~state.numbers).bit_count()
        state.numbers |= numbers
        self._gathered += useful
        if (1 << cut.symbols) - 1 == state.numbers:  # The source symbols need no decoding.
            state.enough = cut.symbols
        if all(other.done for other in self._parts[stream]):
            self._store(stream, now)
        return useful

    def _enough(self, symbols: int) -> int:
        while symbols > 1 and self._random.random() < _DECODE_FAILS:
            symbols += 1
        return symbols

    def _store(self, stream: int, now: float) -> None:
        del self._parts[stream]
        self.held |= 1 << stream
        self.stored_at[stream] = now
        self._take_room(stream)

    def _take_room(self, stream: int) -> None:
        self._free_bytes -= self._takes[stream][0]
        self._free_files -= self._takes[stream][1]
