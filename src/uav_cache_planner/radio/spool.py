"""The symbols of a file whose blocks take turns on the air.

All blocks need repair symbols at the same moment. So a worker makes them ahead, and they wait on disk.
"""

import os
import tempfile
from functools import partial
from pathlib import Path
from typing import NamedTuple

from uav_cache_planner.model.packets import Blocks
from uav_cache_planner.radio.coding import MAX_SYMBOLS
from uav_cache_planner.radio.symbols import repair_symbols_of, source_symbols, window
from uav_cache_planner.radio.workers import Workers, abandon


class Spool(NamedTuple):
    folder: Path
    workers: Workers


class SpooledSource:
    def __init__(self, path: Path, blocks: Blocks, spool: Spool) -> None:
        self._path, self._blocks, self._spool = path, blocks, spool
        self._content = path.open("rb")
        self._windows: list[_Window] = []  # the one in use, and perhaps the next

    @property
    def memory_bytes(self) -> int:
        return 0

    def run(self, block: int, first: int, most: int) -> bytes:
        """From 1 to `most` symbols in a row, end to end: as many for any block."""
        if first >= self._blocks.symbols:
            return self._window(first).run(block, first, most)
        if not self._windows:
            self._begin(self._blocks.symbols)
        return source_symbols(self._content, self._blocks, block, first, most)

    def close(self) -> None:
        while self._windows:
            self._windows.pop().close()
        self._content.close()

    def _window(self, number: int) -> "_Window":
        while self._windows and number not in self._windows[0].numbers:
            self._windows.pop(0).close()
        if not self._windows:
            self._begin(number)
        numbers = self._windows[0].numbers
        # The next may never be needed, so it is begun only in this one's last third.
        if (
            len(self._windows) == 1
            and 3 * (numbers.stop - number) <= len(numbers)
            and numbers.stop < MAX_SYMBOLS
        ):
            self._begin(numbers.stop)
        return self._windows[0]

    def _begin(self, first: int) -> None:
        numbers = window(first, self._blocks.symbols)
        self._windows.append(_Window(self._path, self._blocks, numbers, self._spool))


class _Window:
    """These repair symbols of every block, in a file with no name, which a crash cannot leave behind."""

    def __init__(self, path: Path, blocks: Blocks, numbers: range, spool: Spool) -> None:
        self.numbers = numbers
        self._symbol_bytes = blocks.symbol_bytes
        self._file = tempfile.TemporaryFile(dir=spool.folder, buffering=0)  # noqa: SIM115
        self._jobs = [
            spool.workers.submit(
                partial(repair_symbols_of, path, blocks, block, numbers), partial(self._keep, block)
            )
            for block in range(blocks.count)
        ]

    def run(self, block: int, first: int, most: int) -> bytes:
        """Waits for them if need be."""
        self._jobs[block].result()
        size_bytes = min(most, self.numbers.stop - first) * self._symbol_bytes
        return os.pread(self._file.fileno(), size_bytes, self._offset(block, first))

    def close(self) -> None:
        abandon(self._jobs)
        self._file.close()

    def _offset(self, block: int, number: int) -> int:
        return (block * len(self.numbers) + number - self.numbers.start) * self._symbol_bytes

    def _keep(self, block: int, symbols: bytes) -> bytes:
        start, written = self._offset(block, self.numbers.start), 0
        while written < len(symbols):
            written += os.pwrite(self._file.fileno(), memoryview(symbols)[written:], start + written)
        return b""
