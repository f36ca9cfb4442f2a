"""Messages as authenticated datagrams. docs/wire.md gives every byte."""

import hashlib
import hmac
import math
import struct
from collections.abc import Callable, Iterable
from itertools import count
from typing import Any, NamedTuple

from uav_cache_planner.radio import d2d, news

TAG_BYTES = 16
POLL_PERIOD = 8  # where receipts are wanted, holders answer one packet in this many
NOBODY = bytes(8)
MANIFEST_STREAM = 0xFFFF
HELD_STREAMS = 128
REFUSED = 0xFFFF_FFFF  # in a receipt for the manifest: the ground node keeps the library that it has


class Packet(NamedTuple):
    """From the aircraft: one symbol of a file, of a bundle, or of the manifest."""

    wants_receipts: bool
    manifest_id: bytes
    manifest_bytes: int
    stream: int
    position: int
    symbol: bytes

    @property
    def is_poll(self) -> bool:
        return self.wants_receipts and self.position % POLL_PERIOD == 0


class Data(NamedTuple):
    """From the aircraft, in version 1: some pieces of the manifest, then one symbol of a file."""

    wants_receipts: bool
    manifest_id: bytes
    manifest_pieces: int
    piece_words: int  # of 8 bytes
    pieces: int
    file: int
    position: int
    payload: bytes

    @property
    def stream(self) -> int:
        return self.file

    @property
    def symbol(self) -> bytes:
        return self.payload[8 * self.piece_words * self.pieces :]

    @property
    def is_poll(self) -> bool:
        return self.wants_receipts and self.position % POLL_PERIOD == 0


class Receipt(NamedTuple):
    """To the aircraft. No missing symbols means verified and stored."""

    manifest_id: bytes
    node: bytes
    file: int  # the stream
    missing: int
    held: bytes = b""  # in version 2, a bitmap of its planned streams that are complete, from `first_held` on

    @property
    def first_held(self) -> int:
        return 0 if self.file == MANIFEST_STREAM else self.file - self.file % HELD_STREAMS


class Hello(NamedTuple):
    """A node's manifest, and which of its files from `first_file` on it holds."""

    node: bytes
    x: float
    y: float
    z: float
    edition: int
    manifest: bytes
    manifest_bytes: int
    first_file: int
    held: bytes


class Request(NamedTuple):
    """Asks `holder` for `credit` symbols, and any nearer holder for an offer."""

    content: bytes
    node: bytes
    x: float
    y: float
    z: float
    holder: bytes
    holder_distance_m: float
    symbol_bytes: int
    block: int
    first_symbol: int
    credit: int


class Offer(NamedTuple):
    content: bytes
    node: bytes
    x: float
    y: float
    z: float


class Symbol(NamedTuple):
    content: bytes
    block: int
    number: int  # the high byte is 0
    symbol: bytes


class Done(NamedTuple):
    content: bytes
    node: bytes


AIR = (Data, Packet)
Message = (
    Data | Packet | Receipt | Hello | Request | Offer | Symbol | Done | d2d.Message | news.Poll | news.Piece
)

# The first byte is the version in the high four bits, and the kind in the low four.
_DATA, _DATA_WITH_RECEIPTS, _SYMBOL = 0x10, 0x11, 0x16
_DATA_HEAD = struct.Struct(">B4sHBHHI")
_PACKET, _PACKET_HEAD = 0x20, struct.Struct(">B?4sIHI")
_RECEIPT_2 = 0x22
_POSITION_AT = _DATA_HEAD.size - 4  # in both versions
_SYMBOL_HEAD = struct.Struct(">B8s3sI")
_KINDS: dict[int, tuple[Any, struct.Struct]] = {
    0x12: (Receipt, struct.Struct(">B4s8sHI")),
    0x13: (Hello, struct.Struct(">B8s3fQ8sIH")),
    0x14: (Request, struct.Struct(">B8s8s3f8sfHIIH")),
    0x15: (Offer, struct.Struct(">B8s8s3f")),
    0x17: (Done, struct.Struct(">B8s8s")),
}
_HEADS = {kind: (first, head) for first, (kind, head) in _KINDS.items()}


def node_tag(node_id: str) -> bytes:
    """How the wire names a node."""
    return hashlib.sha256(node_id.encode(errors="surrogateescape")).digest()[:8]


def pack(message: Message) -> bytes:
    if isinstance(message, Packet):
        return _PACKET_HEAD.pack(_PACKET, *message[:-1]) + message.symbol
    if isinstance(message, Data):
        first = _DATA_WITH_RECEIPTS if message.wants_receipts else _DATA
        return _DATA_HEAD.pack(first, *message[1:-1]) + message.payload
    if isinstance(message, d2d.Message):
        return d2d.pack(message)
    if isinstance(message, news.Poll | news.Piece):
        return news.pack(message)
    if isinstance(message, Symbol):
        block = message.block.to_bytes(3, "big")
        return _SYMBOL_HEAD.pack(_SYMBOL, message.content, block, message.number) + message.symbol
    first, head = _HEADS[type(message)]
    if isinstance(message, Receipt):
        return head.pack(_RECEIPT_2 if message.held else first, *message[:-1]) + message.held
    if isinstance(message, Hello):
        return head.pack(first, *message[:-1]) + message.held
    return head.pack(first, *message)


def unpack(body: bytes) -> Message | None:
    """None for anything that is not a well-formed message."""
    try:
        if body[0] == _PACKET:
            symbol = body[_PACKET_HEAD.size :]
            _, *head_fields = _PACKET_HEAD.unpack_from(body)
            return Packet._make((*head_fields, symbol)) if symbol and not len(symbol) % 8 else None
        if body[0] in (_DATA, _DATA_WITH_RECEIPTS):
            return _unpack_data(body)
        if body[0] == _RECEIPT_2:
            head = _HEADS[Receipt][1]
            held = body[head.size :]
            return (
                Receipt._make((*head.unpack_from(body)[1:], held)) if 8 * len(held) == HELD_STREAMS else None
            )
        if body[0] > _PACKET:
            return d2d.unpack(body) or news.unpack(body)
        if body[0] == _SYMBOL:
            _, content, block, number = _SYMBOL_HEAD.unpack_from(body)
            return Symbol(content, int.from_bytes(block, "big"), number, body[_SYMBOL_HEAD.size :])
        kind, head = _KINDS[body[0]]
        fields = (*head.unpack_from(body), body[head.size :]) if kind is Hello else head.unpack(body)
    except (IndexError, KeyError, struct.error):
        return None
    if any(isinstance(field, float) and not math.isfinite(field) for field in fields):
        return None
    message: Message = kind(*fields[1:])
    return message


def _unpack_data(body: bytes) -> Data | None:
    first, manifest_id, manifest_pieces, piece_words, pieces, file, position = _DATA_HEAD.unpack_from(body)
    payload = body[_DATA_HEAD.size :]
    if not (manifest_pieces and piece_words) or len(payload) % 8 or len(payload) <= 8 * piece_words * pieces:
        return None
    receipts = first == _DATA_WITH_RECEIPTS
    return Data(receipts, manifest_id, manifest_pieces, piece_words, pieces, file, position, payload)


def stream_reader(like: Data | Packet) -> Callable[[bytes], tuple[int, bytes] | None]:
    """A faster `unpack`, which gives the position and the symbol, and None outside the stream of `like`."""
    example = pack(like)
    head, size, symbol_at = example[:_POSITION_AT], len(example), len(example) - len(like.symbol)
    fields = struct.Struct(f">{_POSITION_AT}xI{symbol_at - _DATA_HEAD.size}x{size - symbol_at}s")
    return lambda body: fields.unpack(body) if len(body) == size and body.startswith(head) else None


class Wire:
    """Seals and opens datagrams with the link key."""

    def __init__(self, link_key: bytes) -> None:
        self._keyed = hashlib.blake2b(key=link_key, digest_size=TAG_BYTES)

    def tag(self, body: bytes) -> bytes:
        state = self._keyed.copy()
        state.update(body)
        return state.digest()

    def seal(self, message: Message) -> bytes:
        body = pack(message)
        return body + self.tag(body)

    def seal_run(
        self, first: Data | Packet, pieces: Iterable[bytes], symbols: Iterable[bytes]
    ) -> list[bytes]:
        """A faster `seal` for packets at the positions from `first` on, which differ only in payload."""
        head, keyed, datagrams = pack(first)[:_POSITION_AT], self._keyed.copy, []
        for position, its_pieces, symbol in zip(count(first.position), pieces, symbols):
            body, state = b"".join((head, position.to_bytes(4, "big"), its_pieces, symbol)), keyed()
            state.update(body)
            datagrams.append(body + state.digest())
        return datagrams

    def authentic(self, datagram: bytes) -> bytes:
        """Its body, or nothing if its tag is wrong. No part of a datagram may be read before this."""
        body = datagram[:-TAG_BYTES]
        return body if hmac.compare_digest(self.tag(body), datagram[-TAG_BYTES:]) else b""

    def open(self, datagram: bytes) -> Message | None:
        return unpack(self.authentic(datagram))
