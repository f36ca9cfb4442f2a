"""A real store as the sharing logic sees it, and the bytes of the symbols that go in and out."""

import io
import os
from collections.abc import Iterator
from dataclasses import dataclass
from typing import BinaryIO

from uav_cache_planner.ground.assembly import Assembly
from uav_cache_planner.ground.downloads import Downloads
from uav_cache_planner.ground.sharing.holdings import Lack, Library, asked_symbol_bytes
from uav_cache_planner.ground.sharing.medium import Burst
from uav_cache_planner.model.packets import Blocks
from uav_cache_planner.radio.d2d import Edition
from uav_cache_planner.radio.manifest import Entry, Manifest
from uav_cache_planner.radio.symbols import SymbolSource, source_symbols

_MAX_OPEN = 3
_KEPT_OPEN_S = 30.0


@dataclass
class _Opened:
    content: BinaryIO
    source: SymbolSource | None = None
    used: bool = True


def lack_of(assembly: Assembly | None, from_block: int = 0) -> Lack | None:
    blocks = range(from_block, assembly.blocks.count) if assembly else ()
    for block in blocks:
        if assembly and (needs := assembly.needs(block)):
            return Lack(assembly.blocks.symbol_bytes, block, assembly.numbers(block), needs, assembly.missing)
    return None


class StoredHoldings:
    def __init__(self, downloads: Downloads, spread_share: float | None = None) -> None:
        self._spread_share = spread_share  # in place of the manifest's
        self.extras: dict[bytes, bytes] = {}  # by content: what it offers besides the library
        self._downloads, self._store = downloads, downloads.store
        self._manifest: Manifest | None = None
        self._library: Library | None = None
        self._numbers: dict[Entry, int] = {}  # of streams
        self._entries: dict[bytes, tuple[Entry, ...]] = {}  # several files may have the same content
        self._held, self._held_at = 0, -1
        self._opened: dict[bytes, _Opened] = {}
        self._swept_at = 0.0

    @property
    def library(self) -> Library | None:
        if (manifest := self._store.manifest) is not self._manifest and manifest:
            self._follow(manifest)
        return self._library

    @property
    def held(self) -> int:
        if self._held_at != self._store.changes and self.library:
            bits = "".join("01"[self._store.holds(stream)] for stream in reversed(self._numbers))
            self._held, self._held_at = int(bits or "0", 2), self._store.changes
        return self._held

    def stream_number(self, entry: Entry) -> int | None:
        return self._numbers.get(self._manifest.stream_of(entry)) if self.library and self._manifest else None

    def stream(self, number: int) -> Entry | None:
        return self._manifest.streams[number] if self.library and self._manifest else None

    def parts(self) -> tuple[int, int]:
        partials = self._downloads.partials if self.library else {}
        parts = {self._numbers[e]: a for e, a in partials.items() if e in self._numbers and a.share > 0}
        return sum(1 << stream for stream in parts), sum(part.missing for part in parts.values())

    def lack(self, stream: int, spare: bool, from_block: int = 0, symbol_bytes: int = 0) -> Lack | None:
        entry = self.stream(stream)
        if entry is None or self._downloads.disk_problem:
            return None
        if not (spare or self._store.is_planned(entry) or self._store.has_room(entry)):
            return None
        return lack_of(self.assembly(entry, spare, symbol_bytes), from_block)

    def assembly(self, entry: Entry, spare: bool, symbol_bytes: int = 0) -> Assembly | None:
        """What the aircraft or a neighbour began is carried on, so None if that has another symbol size."""
        if (manifest := self._store.manifest) is None or not manifest.lists(entry) or symbol_bytes % 8:
            return None
        if (begun := self._downloads.best(entry)) and begun.share > 0:
            if symbol_bytes not in (0, begun.blocks.symbol_bytes):
                return None
            symbol_bytes = begun.blocks.symbol_bytes
        symbol_bytes = symbol_bytes or asked_symbol_bytes(entry.size_bytes, manifest.d2d_symbol_bytes)
        return self._downloads.assembly(entry, symbol_bytes, spare)

    def add(self, content: bytes, block: int, number: int, symbol: bytes) -> bool:
        """Whether a symbol was of use. One that nobody here asked for is kept where there is room."""
        if (library := self.library) is None or not symbol:
            return False
        lacking = [entry for entry in self._entries.get(content, ()) if not self._store.holds(entry)]
        wanted = [entry for entry in lacking if self._downloads.best(entry) or self._store.is_planned(entry)]
        overheard = [entry for entry in lacking if entry in self._numbers and library.spread_share > 0]
        for entry in (wanted or overheard)[:1]:
            if assembly := self.assembly(entry, not self._store.is_planned(entry), len(symbol)):
                return self._downloads.add(entry, assembly, block, number, symbol)
        return False

    def can_send(self, content: bytes) -> bool:
        if content not in self._opened:
            file = (
                io.BytesIO(self.extras[content])
                if content in self.extras
                else self._store.open_content(content)
            )
            if file is None:
                return False
            if len(self._opened) == _MAX_OPEN:
                self._opened.pop(next(iter(self._opened))).content.close()
            self._opened[content] = _Opened(file)
        self._opened[content] = self._opened.pop(content)
        self._opened[content].used = True
        return True

    def part(self, content: bytes, block: int) -> tuple[int, int]:
        assembly = self._partial(content)
        if assembly is None or block >= assembly.blocks.count:
            return 0, 0
        numbers = (1 << assembly.blocks.symbols) - 1 if assembly.is_done(block) else assembly.numbers(block)
        return assembly.blocks.symbol_bytes, numbers

    def symbols(self, burst: Burst) -> Iterator[bytes]:
        """Ends early where the store no longer has them."""
        if self.can_send(burst.content):
            opened = self._opened[burst.content]
            if opened.source is None or opened.source.blocks.symbol_bytes != burst.symbol_bytes:
                blocks = Blocks.of(opened.content.seek(0, os.SEEK_END), burst.symbol_bytes)
                opened.source = SymbolSource(opened.content, blocks)
            for number in burst.numbers if burst.block < opened.source.blocks.count else ():
                opened.used = True
                yield opened.source.symbol(burst.block, number)
        elif (assembly := self._partial(burst.content)) and assembly.is_done(burst.block):
            with assembly.path.open("rb") as data:
                numbers = [number for number in burst.numbers if number < assembly.blocks.symbols]
                yield from [
                    source_symbols(data, assembly.blocks, burst.block, number, 1) for number in numbers
                ]
        elif assembly and len(found := assembly.symbols(burst.block, set(burst.numbers))) == len(
            burst.numbers
        ):
            yield from (found[number] for number in burst.numbers)

    def close_unused(self, now: float) -> None:
        if now - self._swept_at >= _KEPT_OPEN_S:
            self._swept_at = now
            for content, opened in list(self._opened.items()):
                if not opened.used:
                    self._opened.pop(content).content.close()
                opened.used = False

    def close(self) -> None:
        while self._opened:
            self._opened.popitem()[1].content.close()

    def _partial(self, content: bytes) -> Assembly | None:
        partials = map(self._downloads.best, self._entries.get(content, ()) if self.library else ())
        return next((assembly for assembly in partials if assembly and assembly.share > 0), None)

    def _follow(self, manifest: Manifest) -> None:
        store, self._manifest = self._store, manifest
        self._numbers = {stream: number for number, stream in enumerate(manifest.streams)}
        self._entries = {}
        index: dict[bytes, int] = {}
        for entry in dict.fromkeys((*manifest.streams, *manifest.files)):
            content = entry.content
            self._entries[content] = (*self._entries.get(content, ())[:63], entry)
            index.setdefault(content, self._numbers[manifest.stream_of(entry)])
        link = manifest.d2d_rate_bps, manifest.d2d_symbol_bytes
        edition = Edition(
            store.node, manifest.library, manifest.edition, store.digest[:8], len(store.signed), *link
        )
        planned = sum(1 << number for _, number in store.planned_by_stream)
        contents = [stream.content for stream in manifest.streams]
        share = manifest.spread_share if self._spread_share is None else self._spread_share
        self._library = Library(edition, share, contents, index, planned)
