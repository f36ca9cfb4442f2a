"""Any symbol of a file on demand, in bounded memory."""

from pathlib import Path
from typing import BinaryIO

from uav_cache_planner.model.packets import MAX_BLOCK_BYTES, Blocks
from uav_cache_planner.radio.coding import MAX_SYMBOLS, encode

_LEAST_WINDOW = 32


def window(first: int, most: int, growth: float = 1 / 3) -> range:
    """Making a window of repair symbols costs as much as all those before it, so later ones are larger."""
    return range(first, first + min(max(int(first * growth), _LEAST_WINDOW), most, MAX_SYMBOLS - first))


def source_symbols(content: BinaryIO, blocks: Blocks, block: int, first: int, most: int) -> bytes:
    size_bytes = min(most, blocks.symbols - first) * blocks.symbol_bytes
    content.seek(block * blocks.block_bytes + first * blocks.symbol_bytes)
    return content.read(size_bytes).ljust(size_bytes, b"\0")


def repair_symbols(content: BinaryIO, blocks: Blocks, block: int, numbers: range) -> bytes:
    source = source_symbols(content, blocks, block, 0, blocks.symbols)
    return encode(source, blocks.symbol_bytes, numbers.start, len(numbers))


def repair_symbols_of(path: Path, blocks: Blocks, block: int, numbers: range) -> bytes:
    with path.open("rb") as content:
        return repair_symbols(content, blocks, block, numbers)


class SymbolSource:
    """Reads source symbols from the file, and keeps one window of one block's repair symbols in memory.

    Closes `content` when it is closed.
    """

    def __init__(self, content: BinaryIO, blocks: Blocks) -> None:
        self.blocks = blocks
        self._content = content
        self._block, self._numbers, self._repair = 0, range(0), b""

    @property
    def memory_bytes(self) -> int:
        return len(self._repair)

    def symbol(self, block: int, number: int) -> bytes:
        return self.run(block, number, 1)

    def run(self, block: int, first: int, most: int) -> bytes:
        """From 1 to `most` symbols in a row, end to end."""
        size, symbols = self.blocks.symbol_bytes, self.blocks.symbols
        if symbols == 1:
            return source_symbols(self._content, self.blocks, block, 0, 1) * most
        if first < symbols:
            return source_symbols(self._content, self.blocks, block, first, most)
        if block != self._block or first not in self._numbers:
            # The first window covers the usual loss. A stream that outlasts it may go on for long.
            numbers = window(first, MAX_BLOCK_BYTES // size, 1 / 3 if first == symbols else 1)
            self._repair = repair_symbols(self._content, self.blocks, block, numbers)
            self._block, self._numbers = block, numbers
        at = (first - self._numbers.start) * size
        return self._repair[at : at + most * size]

    def close(self) -> None:
        self._content.close()
