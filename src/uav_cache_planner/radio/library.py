"""What a manifest says: the files, the streams that carry them, and who caches what."""

import hashlib
import math
import struct
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

from uav_cache_planner.model.earth import Position
from uav_cache_planner.model.errors import InputError

NO_LIBRARY = bytes(8)
_MAX_NAME_BYTES = 255  # of one folder or file, on Linux
_PLACE = struct.Struct(">3H")
_PLACE_STEP_M = 4.0
_SAME_PLACE_M = 100.0


class ManifestError(InputError):
    """A manifest is malformed, or is not the operator's."""


class Entry(NamedTuple):
    """One version of one file, or a packed stream: a bundle, or a compressed file."""

    id: str
    size_bytes: int
    sha256: bytes  # of a packed stream: the hash of its files' hashes and sizes

    @property
    def content(self) -> bytes:
        """How nodes name it to each other."""
        return self.sha256[:8]

    @property
    def packed(self) -> bool:
        return self.id[0] == "/"


class Part(NamedTuple):
    """A file inside a stream."""

    entry: Entry
    packed_bytes: int  # 0: it is not compressed

    @property
    def air_bytes(self) -> int:
        return self.packed_bytes or self.entry.size_bytes


@dataclass(frozen=True)
class Manifest:
    edition: int  # a node never goes back to a lower one
    d2d_rate_bps: int
    d2d_symbol_bytes: int
    files: tuple[Entry, ...]  # in order of falling popularity
    placement: Mapping[bytes, tuple[int, ...]]  # indexes of files, by node tag
    version: int = 1
    library: bytes = NO_LIBRARY
    named: bool = False  # the operator named the library, so no other of that kind takes its place
    spread_share: float = 0.5  # of the ground channel
    stream_numbers: tuple[int, ...] = ()  # by file; none in version 1
    packed_bytes: tuple[int, ...] = ()  # likewise
    places: Mapping[bytes, bytes] = field(default_factory=dict)  # by node tag

    @cached_property
    def by_id(self) -> dict[str, Entry]:
        return {entry.id: entry for entry in self.files}

    @cached_property
    def by_content(self) -> dict[bytes, Entry]:
        """Files and streams."""
        return {entry.content: entry for entry in (*self.streams, *self.files)}

    @cached_property
    def streams(self) -> tuple[Entry, ...]:
        """What goes on the air, most wanted first. A plain file's stream is its own entry."""
        return tuple(self._parts) if self.stream_numbers else self.files

    def parts(self, stream: Entry) -> Sequence[Part]:
        """Nothing for a packed stream of another manifest."""
        return self._parts.get(stream, ()) if stream.packed else (Part(stream, 0),)

    def members(self, stream: Entry) -> tuple[Entry, ...]:
        return tuple(part.entry for part in self.parts(stream))

    def stream_of(self, file: Entry) -> Entry:
        return self._packed_into.get(file.id, file)

    def lists(self, entry: Entry) -> bool:
        return entry in self._parts if entry.packed else self.by_id.get(entry.id) == entry

    def puts_at(self, node: bytes, position: Position) -> bool:
        """Whether the plan has this ground node at about this place."""
        if node not in self.places:
            return False
        steps = zip(_PLACE.unpack(self.places[node]), _PLACE.unpack(coarse_place(position)), strict=True)
        return (
            math.hypot(*((a - b + 0x8000) % 0x10000 - 0x8000 for a, b in steps)) * _PLACE_STEP_M
            <= _SAME_PLACE_M
        )

    @cached_property
    def _parts(self) -> dict[Entry, list[Part]]:
        streams: dict[int, list[Part]] = {}
        for number, entry, packed_bytes in zip(
            self.stream_numbers, self.files, self.packed_bytes, strict=False
        ):
            streams.setdefault(number, []).append(Part(entry, packed_bytes))
        return {_stream_entry(parts): parts for parts in streams.values()}

    @cached_property
    def _packed_into(self) -> dict[str, Entry]:
        return {part.entry.id: s for s, parts in self._parts.items() if s.packed for part in parts}


class StreamPlacement(Mapping[bytes, tuple[int, ...]]):
    """Each node's streams, read as its files only when asked: a ground node needs just its own."""

    def __init__(self, streams: Mapping[bytes, Sequence[int]], stream_numbers: Sequence[int]) -> None:
        self._streams, self._stream_numbers = streams, stream_numbers

    def __getitem__(self, node: bytes) -> tuple[int, ...]:
        held = set(self._streams[node])
        return tuple(n for n, stream in enumerate(self._stream_numbers) if stream in held)

    def __contains__(self, node: object) -> bool:
        return node in self._streams

    def __iter__(self) -> Iterator[bytes]:
        return iter(self._streams)

    def __len__(self) -> int:
        return len(self._streams)

    def streams(self, node: bytes) -> Sequence[int]:
        return self._streams[node]


def _stream_entry(parts: Sequence[Part]) -> Entry:
    if len(parts) == 1 and not parts[0].packed_bytes:
        return parts[0].entry
    described = b"".join(part.entry.sha256 + part.packed_bytes.to_bytes(4, "big") for part in parts)
    sha256 = hashlib.sha256(b"uav-cache stream" + described).digest()
    return Entry(f"/{parts[0].entry.id}", sum(part.air_bytes for part in parts), sha256)


def coarse_place(position: Position) -> bytes:
    """Enough to tell neighbouring sites apart. It repeats every 262 km."""
    return _PLACE.pack(*(round(metres / _PLACE_STEP_M) % 0x10000 for metres in position))


def to_bitmap(indexes: Iterable[int], count: int) -> bytes:
    return sum(1 << n for n in set(indexes)).to_bytes((count + 7) // 8, "little")


def from_bitmap(bitmap: bytes) -> tuple[int, ...]:
    return tuple(
        8 * at + bit for at, byte in enumerate(bitmap) if byte for bit in range(8) if byte >> bit & 1
    )


def pack_indexes(held: Sequence[int], count: int) -> bytes:
    """How many there are, then a list or a bitmap, whichever is shorter."""
    if _is_listed(len(held), count):
        return struct.pack(f">H{len(held)}H", len(held), *held)
    return len(held).to_bytes(2, "big") + to_bitmap(held, count)


def unpack_indexes(body: bytes, at: int, count: int) -> tuple[tuple[int, ...], int]:
    """The indexes, and where they end."""
    (stated,) = struct.unpack_from(">H", body, at)
    if _is_listed(stated, count):
        held, end = struct.unpack_from(f">{stated}H", body, at + 2), at + 2 + 2 * stated
    else:
        end = at + 2 + (count + 7) // 8
        held = from_bitmap(body[at + 2 : end])
    if len(held) != stated or max(held, default=-1) >= count:
        raise ManifestError("the manifest places a file that it does not list")
    return held, end


def _is_listed(held: int, files: int) -> bool:
    """Whether a list of indexes is shorter than a bitmap."""
    return 2 * held < (files + 7) // 8


def is_safe_name(name: str) -> bool:
    """Whether this is a path that stays inside a folder."""
    parts = name.encode(errors="replace").split(b"/")
    return "\0" not in name and all(p not in (b"", b".", b"..") and len(p) <= _MAX_NAME_BYTES for p in parts)


def check_names(names: list[str]) -> None:
    for name in names:
        if not is_safe_name(name):
            raise ManifestError(f"the file name {name[:300]!r} is not a path that a node can store")
    # With a slash on the end, a file sorts just before any other that would lie inside it.
    ordered = sorted(f"{name}/" for name in names)
    for name, following in pairwise(ordered):
        if following.startswith(name):
            raise ManifestError(f"two files need the path {name[:-1]!r}")
