"""Files as they go on the air: raw DEFLATE, where that pays."""

import zlib
from collections.abc import Iterable, Iterator
from pathlib import Path

CHUNK_BYTES = 1 << 20
LEVEL = 6
_SAMPLES, _SAMPLE_BYTES = 8, 16_384
_WORTH = 0.95
# Another build of zlib may do a little worse on the aircraft than this one does at the desk.
_SLACK = 0.01


def chunks_of(path: Path) -> Iterator[bytes]:
    with path.open("rb") as file:
        while chunk := file.read(CHUNK_BYTES):
            yield chunk


def deflated(chunks: Iterable[bytes], level: int = LEVEL) -> Iterator[bytes]:
    packer = zlib.compressobj(level, wbits=-15)
    yield from map(packer.compress, chunks)
    yield packer.flush()


def packed_size(path: Path, size_bytes: int) -> int | None:
    """The room that the compressed file gets in a stream, or None if it is better sent as it is."""
    if size_bytes > 2 * _SAMPLES * _SAMPLE_BYTES and not _samples_shrink(path, size_bytes):
        return None
    packed_bytes = int(sum(map(len, deflated(chunks_of(path)))) * (1 + _SLACK)) + 4
    return packed_bytes if packed_bytes < _WORTH * size_bytes else None


def _samples_shrink(path: Path, size_bytes: int) -> bool:
    """Most large files are compressed already, and trying the whole of one takes long."""
    samples = []
    with path.open("rb") as file:
        for n in range(_SAMPLES):
            file.seek((2 * n + 1) * size_bytes // (2 * _SAMPLES))
            samples.append(file.read(_SAMPLE_BYTES))
    return sum(map(len, deflated(samples, 1))) < _WORTH * _SAMPLES * _SAMPLE_BYTES
