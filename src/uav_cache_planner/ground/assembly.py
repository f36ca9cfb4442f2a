"""One file on its way in: symbols gather in a folder, and blocks are decoded as they fill."""

import shutil
from collections.abc import Callable, Container
from concurrent.futures import Future
from dataclasses import dataclass, field
from functools import partial
from itertools import chain
from pathlib import Path

from uav_cache_planner.ground.partial import Partial, Unpacking
from uav_cache_planner.model.packets import Blocks
from uav_cache_planner.radio.coding import HOPELESS_SPARES, ID_BYTES, MAX_SYMBOLS, numbered
from uav_cache_planner.radio.workers import INLINE, Workers, abandon


@dataclass
class _Block:
    seen: bytearray = field(default_factory=bytearray)  # a bit for each symbol number
    count: int = 0
    tried: int = 0  # the count when decoding last began
    highest: int = -1
    unsaved: list[bytes] = field(default_factory=list)

    def mark(self, number: int) -> bool:
        """False for a symbol that it has already."""
        at, bit = number >> 3, 1 << (number & 7)
        if at >= len(self.seen):
            self.seen += bytes(at + 64 - len(self.seen))
        if self.seen[at] & bit:
            return False
        self.seen[at] |= bit
        self.count += 1
        if number > self.highest:
            self.highest = number
        return True


class Assembly:
    """Takes up what an earlier run left in `folder`. A call that meets an OSError may be tried again.

    The blocks of a large file fill at about the same time, so `workers` decode them, and hash the file.
    """

    def __init__(
        self, folder: Path, blocks: Blocks, workers: Workers = INLINE, unpacking: Unpacking | None = None
    ) -> None:
        self.folder = folder
        self.blocks = blocks
        self.unsaved_bytes = 0
        self.ready: set[int] = set()  # blocks that are worth decoding
        self._open: dict[int, _Block] = {}
        self._done: set[int] = set()
        self._disk = Partial(folder, blocks)
        self._workers = workers if blocks.count > 1 else INLINE
        self._check: Callable[[], bytes] = (
            partial(self._disk.unpack, unpacking) if unpacking else self._disk.sha256
        )
        self._checkers = workers if unpacking and unpacking.is_slow else self._workers
        self._decoding: dict[int, Future[bool]] = {}  # each job has its block's journal to itself
        self._hashing: Future[bytes] | None = None
        self._sha256 = b""
        self._discarded = False
        if folder.is_dir():
            self._load()

    @property
    def path(self) -> Path:
        """Where the file is, once it is complete."""
        return self._disk.data

    @property
    def complete(self) -> bool:
        """Decoded and hashed."""
        return bool(self._sha256)

    @property
    def working(self) -> bool:
        """Whether `advance` has a job to collect, now or later."""
        return bool(self._decoding or self._hashing)

    @property
    def sated(self) -> bool:
        """Whether it waits for nothing but its jobs."""
        return len(self._done) + len(self._decoding) == self.blocks.count

    @property
    def missing(self) -> int:
        """The fewest symbols that could complete it."""
        symbols = self.blocks.symbols
        heard = sum(min(block.count, symbols - 1) for block in self._open.values())
        return (self.blocks.count - len(self._done)) * symbols - heard

    @property
    def share(self) -> float:
        return 1 - self.missing / (self.blocks.count * self.blocks.symbols)

    def is_done(self, block: int) -> bool:
        return block in self._done

    def needs(self, block: int) -> int:
        """The fewest symbols that could finish a block; 0 once it is decoded, or being decoded."""
        if block in self._done or block in self._decoding:
            return 0
        return max(1, self.blocks.symbols - (self._open[block].count if block in self._open else 0))

    def numbers(self, block: int) -> int:
        """Bit n is set if it has symbol n of a block that is not decoded yet."""
        return int.from_bytes(self._open[block].seen, "little") if block in self._open else 0

    def symbols(self, block: int, numbers: Container[int]) -> dict[int, bytes]:
        """Those of them that it has, of a block that is not being decoded."""
        if block not in self._open or block in self._decoding:
            return {}
        packets = chain(self._disk.saved(block), self._open[block].unsaved)
        numbered_symbols = ((int.from_bytes(packet[:ID_BYTES], "big"), packet) for packet in packets)
        return {number: packet[ID_BYTES:] for number, packet in numbered_symbols if number in numbers}

    def wanted(self) -> tuple[int, int]:
        """The first block that lacks symbols, and a symbol number from which all are new."""
        lacking = (n for n in range(self.blocks.count) if n not in self._done and n not in self._decoding)
        block = next(lacking, 0)
        return block, (self._open[block].highest + 1) % MAX_SYMBOLS if block in self._open else 0

    def add(self, block: int, number: int, symbol: bytes) -> bool:
        """False for a symbol that is of no use."""
        blocks = self.blocks
        if block >= blocks.count or number >= MAX_SYMBOLS or len(symbol) != blocks.symbol_bytes:
            return False
        if (state := self._open.get(block)) is None:
            if block in self._done or self._discarded:
                return False
            state = self._open[block] = _Block()
        if state.count >= blocks.symbols + HOPELESS_SPARES or not state.mark(number):
            return False
        state.unsaved.append(numbered(number, symbol))
        self.unsaved_bytes += len(symbol)
        if state.count >= blocks.symbols and block not in self._decoding:
            self.ready.add(block)
        return True

    def advance(self) -> None:
        """Start on the blocks that are ready, and collect the jobs that have ended."""
        for block in sorted(self.ready):
            self._start(block)
        self._collect()
        if len(self._done) == self.blocks.count and not self._sha256:
            job = self._hashing = self._hashing or self._checkers.submit(self._check)
            if job.done():
                self._hashing = None
                self._sha256 = job.result()

    def save(self) -> None:
        """Move the symbols that are in memory to disk."""
        for block in self._open.keys() - self._decoding.keys():
            self._save(block)

    def sha256(self) -> bytes:
        """Empty until it is complete."""
        return self._sha256

    def discard(self) -> None:
        abandon([*self._decoding.values(), *filter(None, [self._hashing])])
        self._open.clear()
        self._discarded = True
        shutil.rmtree(self.folder, ignore_errors=True)

    def _save(self, block: int) -> None:
        if (state := self._open[block]).unsaved:
            self.folder.mkdir(parents=True, exist_ok=True)
            self._disk.save(block, state.unsaved)
            self.unsaved_bytes -= len(state.unsaved) * self.blocks.symbol_bytes
            state.unsaved = []

    def _start(self, block: int) -> None:
        state = self._open[block]
        self.folder.mkdir(parents=True, exist_ok=True)
        if self._workers is not INLINE:  # However many blocks wait their turn, they do so on disk.
            self._save(block)
        state.tried = state.count
        self._decoding[block] = self._workers.submit(partial(self._disk.decode, block, tuple(state.unsaved)))
        self.ready.discard(block)

    def _collect(self) -> None:
        failure = None
        for block in [block for block, job in self._decoding.items() if job.done()]:
            job, state = self._decoding.pop(block), self._open[block]
            if error := job.exception():
                failure = error
                self.ready.add(block)
            elif job.result():
                self._done.add(block)
                self._forget(block)
            elif state.tried >= self.blocks.symbols + HOPELESS_SPARES:
                self._forget(block)
                self._disk.journal(block).unlink(missing_ok=True)
            elif state.count > state.tried:
                self.ready.add(block)
        if failure:
            raise failure

    def _forget(self, block: int) -> None:
        self.unsaved_bytes -= len(self._open.pop(block).unsaved) * self.blocks.symbol_bytes

    def _load(self) -> None:
        paths = set(self.folder.iterdir())
        for block in range(self.blocks.count):
            if self._disk.done_mark(block) in paths and self.path in paths:
                self._done.add(block)
            elif self._disk.journal(block) in paths:
                state = self._open[block] = _Block()
                for packet in self._disk.saved(block):
                    state.mark(int.from_bytes(packet[:ID_BYTES], "big") % MAX_SYMBOLS)
                if state.count >= self.blocks.symbols:
                    self.ready.add(block)
