"""A packed stream's bytes: its files end to end, each as it is or compressed."""

import hashlib
import zlib
from collections.abc import Callable, Iterable, Iterator, Sequence
from pathlib import Path
from typing import IO

from uav_cache_planner.formats.atomic import sync
from uav_cache_planner.formats.compression import CHUNK_BYTES, LEVEL, deflated
from uav_cache_planner.model.errors import InputError
from uav_cache_planner.radio.library import Entry, Part


def pack(parts: Sequence[Part], read: Callable[[Entry], Iterable[bytes]], out: IO[bytes]) -> None:
    for part in parts:
        start = out.tell()
        for level in (LEVEL, 9):
            out.seek(start)
            out.truncate()
            chunks = _checked(part.entry, read(part.entry))
            out.writelines(deflated(chunks, level) if part.packed_bytes else chunks)
            if (left := start + part.air_bytes - out.tell()) >= 0:
                out.write(bytes(left))
                break
        else:
            raise InputError(
                f"{part.entry.id} compresses less well here than where it was planned: plan on this computer"
            )


def unpack(packed: Path, parts: Sequence[Part]) -> bool:
    """Write each file beside the stream, and onto the disk. False unless all have their hashes."""
    with packed.open("rb") as stream:
        start = 0
        for n, part in enumerate(parts):
            stream.seek(start)
            start += part.air_bytes
            chunks = _read(stream, part.air_bytes)
            try:
                with unpacked_path(packed, n).open("wb") as out:
                    out.writelines(_checked(part.entry, _inflated(chunks) if part.packed_bytes else chunks))
            except (InputError, zlib.error):
                return False
    # Once all are written, the first sync does most of the work of the others.
    for n in range(len(parts)):
        with unpacked_path(packed, n).open("r+b") as out:
            sync(out.fileno())
    return True


def unpacked_path(packed: Path, n: int) -> Path:
    return packed.with_name(f"{n}.file")


def _checked(entry: Entry, chunks: Iterable[bytes]) -> Iterator[bytes]:
    digest, left = hashlib.sha256(), entry.size_bytes
    for chunk in chunks:
        digest.update(chunk)
        if (left := left - len(chunk)) < 0:  # A forged stream must not fill the disk.
            break
        yield chunk
    if digest.digest() != entry.sha256:
        raise InputError(f"{entry.id} has changed since the plan was made: put it back, or plan again")


def _read(stream: IO[bytes], size_bytes: int) -> Iterator[bytes]:
    while size_bytes and (chunk := stream.read(min(size_bytes, CHUNK_BYTES))):
        size_bytes -= len(chunk)
        yield chunk


def _inflated(chunks: Iterable[bytes]) -> Iterator[bytes]:
    unpacker = zlib.decompressobj(wbits=-15)
    for chunk in chunks:
        while chunk and not unpacker.eof:
            yield unpacker.decompress(chunk, CHUNK_BYTES)
            chunk = unpacker.unconsumed_tail
    if not unpacker.eof:
        yield unpacker.flush()
