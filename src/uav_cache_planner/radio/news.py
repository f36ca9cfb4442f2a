"""What a group of ground nodes holds and has been asked for, and how the aircraft collects it."""

import hashlib
import math
import struct
import zlib
from collections.abc import Iterable, Mapping
from typing import NamedTuple

MAX_NEWS_BYTES = 8 << 20  # before compression
NEWS_VERSION = 1
_HEAD = struct.Struct(">B4s")
_REPORT = struct.Struct(">8sIHH")
_COUNT = struct.Struct(">HI")
_POLL, _POLL_HEAD = 0x2C, struct.Struct(">B4s8s8sI")
_PIECE, _PIECE_HEAD = 0x2D, struct.Struct(">B8s8sII")
PIECE_HEAD_BYTES = _PIECE_HEAD.size
_TRIES = 8  # polls in a row without an answer, before another ground node is asked


class Report(NamedTuple):
    """One ground node's, by the files' indexes in a manifest. Of two, the greater is the newer."""

    serial: int
    held: bytes  # a bitmap
    counts: bytes

    @property
    def requests(self) -> dict[int, int]:
        return dict(_COUNT.iter_unpack(self.counts))

    @classmethod
    def of(cls, serial: int, held: Iterable[int], requests: Mapping[int, int]) -> "Report":
        bitmap = bytearray()
        for file in held:
            bitmap += bytes(max(0, (file >> 3) + 1 - len(bitmap)))
            bitmap[file >> 3] |= 1 << (file & 7)
        counts = (
            _COUNT.pack(file, min(count, 0xFFFF_FFFF))
            for file, count in sorted(requests.items())
            if count > 0
        )
        return cls(min(serial, 0xFFFF_FFFF), bytes(bitmap), b"".join(counts))


class Poll(NamedTuple):
    """From the aircraft, to one ground node. `content` is zeros until a piece has come."""

    manifest_id: bytes
    node: bytes
    content: bytes
    offset: int


class Piece(NamedTuple):
    node: bytes
    content: bytes
    size_bytes: int
    offset: int
    data: bytes


def pack_news(manifest_id: bytes, reports: Mapping[bytes, Report]) -> tuple[bytes, bytes]:
    """Its content, which is the same wherever the reports are, and its bytes."""
    parts = [_HEAD.pack(NEWS_VERSION, manifest_id)]
    for node, (serial, held, counts) in sorted(reports.items()):
        parts += [_REPORT.pack(node, serial, len(held), len(counts) // _COUNT.size), held, counts]
    plain = b"".join(parts)
    return hashlib.sha256(plain).digest()[:8], zlib.compress(plain)


def unpack_news(packed: bytes, manifest_id: bytes) -> dict[bytes, Report]:
    """Nothing if it is damaged, or is about another manifest."""
    reports, at, stream = {}, _HEAD.size, zlib.decompressobj()
    try:
        plain = stream.decompress(packed, MAX_NEWS_BYTES)
        if not stream.eof or _HEAD.unpack_from(plain) != (NEWS_VERSION, manifest_id):
            return {}
        while at < len(plain):
            node, serial, held_bytes, counts = _REPORT.unpack_from(plain, at)
            middle = at + _REPORT.size + held_bytes
            at = middle + counts * _COUNT.size
            reports[node] = Report(serial, plain[middle - held_bytes : middle], plain[middle:at])
    except (zlib.error, struct.error):
        return {}
    return reports if at == len(plain) else {}


def pack(message: Poll | Piece) -> bytes:
    if isinstance(message, Poll):
        return _POLL_HEAD.pack(_POLL, *message)
    return _PIECE_HEAD.pack(_PIECE, *message[:-1]) + message.data


def unpack(body: bytes) -> Poll | Piece | None:
    if len(body) == _POLL_HEAD.size and body[0] == _POLL:
        return Poll(*_POLL_HEAD.unpack(body)[1:])
    if len(body) > _PIECE_HEAD.size and body[0] == _PIECE:
        return Piece._make((*_PIECE_HEAD.unpack_from(body)[1:], body[_PIECE_HEAD.size :]))
    return None


class Collector:
    """The aircraft's end. It asks only those of whom it has no report, so one answers for its group."""

    def __init__(self, manifest_id: bytes) -> None:
        self.reports: dict[bytes, Report] = {}
        self._manifest_id = manifest_id
        self._asked: bytes | None = None
        self._asked_at: dict[bytes, int] = {}
        self._polls = self._unanswered = 0
        self._content, self._data = bytes(8), b""

    def poll(self, in_range: Iterable[bytes]) -> Poll | None:
        near = list(in_range)
        if self._asked not in near or self._unanswered >= (4 * _TRIES if self._data else _TRIES):
            unknown = (node for node in near if node not in self.reports)
            self._asked = min(unknown, key=lambda node: self._asked_at.get(node, -math.inf), default=None)
            self._unanswered = 0
        if self._asked is None:
            return None
        self._polls, self._unanswered = self._polls + 1, self._unanswered + 1
        self._asked_at[self._asked] = self._polls
        # Members of a group mostly have the same bytes, so another may carry on where one stopped.
        return Poll(self._manifest_id, self._asked, self._content, len(self._data))

    def hear(self, piece: Piece) -> bool:
        """Whether that completed some news."""
        if piece.node != self._asked or piece.size_bytes > MAX_NEWS_BYTES:
            return False
        if piece.content != self._content and piece.offset == 0:
            self._content, self._data = piece.content, b""
        if (piece.content, piece.offset) != (self._content, len(self._data)):
            return False
        self._data, self._unanswered = self._data + piece.data, 0
        if len(self._data) < piece.size_bytes:
            return False
        for node, report in unpack_news(self._data, self._manifest_id).items():
            self.reports[node] = max(report, self.reports.get(node, report))
        self._asked, self._content, self._data = None, bytes(8), b""
        return True
