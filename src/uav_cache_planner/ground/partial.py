"""The folder of a file on its way in, and the slow work on it, which another process may do."""

import os
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain
from pathlib import Path
from typing import NamedTuple

from uav_cache_planner.formats.atomic import sync
from uav_cache_planner.formats.digest import sha256_digest
from uav_cache_planner.ground.journal import append_chunks, read_chunks
from uav_cache_planner.model.packets import MAX_BLOCK_BYTES, Blocks
from uav_cache_planner.radio.coding import ID_BYTES, decode, split
from uav_cache_planner.radio.library import Part
from uav_cache_planner.radio.packing import unpack

_WRONG_HASH = bytes(32)


class Unpacking(NamedTuple):
    """A packed stream's files, and the hash that it goes by."""

    parts: Sequence[Part]
    sha256: bytes

    @property
    def is_slow(self) -> bool:
        return len(self.parts) > 8 or sum(part.entry.size_bytes for part in self.parts) > MAX_BLOCK_BYTES


class Partial(NamedTuple):
    folder: Path
    blocks: Blocks

    @property
    def data(self) -> Path:
        return self.folder / "data"

    def journal(self, block: int) -> Path:
        return self.folder / f"{block}.symbols"

    def done_mark(self, block: int) -> Path:
        return self.folder / f"{block}.done"

    def save(self, block: int, symbols: Iterable[bytes]) -> None:
        """Each symbol comes after its number."""
        append_chunks(self.journal(block), [b"".join(symbols)])

    def saved(self, block: int) -> Iterator[bytes]:
        for chunk in read_chunks(self.journal(block)):
            yield from split(chunk, ID_BYTES + self.blocks.symbol_bytes)

    def decode(self, block: int, unsaved: Iterable[bytes] = ()) -> bool:
        """Put the block in `data`, and drop its journal. False if its symbols are not enough."""
        content = decode(chain(self.saved(block), unsaved), self.blocks.symbols, self.blocks.symbol_bytes)
        if content is None:
            return False
        self._write(block, content)
        self.journal(block).unlink(missing_ok=True)
        return True

    def sha256(self) -> bytes:
        with self.data.open("rb") as content:
            return sha256_digest(content)

    def unpack(self, unpacking: Unpacking) -> bytes:
        """The stream's hash, if each of its files has its own."""
        return unpacking.sha256 if unpack(self.data, unpacking.parts) else _WRONG_HASH

    def _write(self, block: int, content: bytes) -> None:
        offset = block * self.blocks.block_bytes
        unpadded = memoryview(content)[: max(0, self.blocks.size_bytes - offset)]
        self.data.touch()
        with self.data.open("r+b") as out:
            out.seek(offset)
            out.write(unpadded)
            out.flush()
            if self.blocks.count > 1:  # A block must be on disk before its symbols go.
                sync(out.fileno())
                self.done_mark(block).touch()
            elif hasattr(os, "posix_fadvise"):
                # Linux takes this as the cue to start writing, which shortens the wait for the sync.
                os.posix_fadvise(out.fileno(), offset, len(unpadded), os.POSIX_FADV_DONTNEED)
