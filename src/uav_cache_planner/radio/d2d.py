"""What ground nodes say to each other, in version 2. docs/ground-protocol.md gives every byte.

`left_s` is how long the sender goes on after this packet, and `hold_s` how long others keep quiet after that.
"""

import math
import struct
from typing import Any, NamedTuple


class Hello(NamedTuple):
    node: bytes
    x: float
    y: float
    z: float
    serial: int  # gaps in it show the link's loss
    manifest_id: bytes
    news: bytes  # the content of what it knows of its group
    news_bytes: int
    gathered: int  # changes when its part-heard streams do
    first_stream: int
    page_bytes: int
    bitmaps: bytes  # a page of the streams that it holds, then of those that it has a part of


class Edition(NamedTuple):
    """Follows a hello while a neighbour has another manifest."""

    node: bytes
    library: bytes
    edition: int
    content: bytes
    size_bytes: int
    rate_bps: int
    symbol_bytes: int


class Needs(NamedTuple):
    """Follows a hello: streams that a ground node must get, and that none of its neighbours holds."""

    node: bytes
    manifest_id: bytes
    streams: bytes  # of each, its index and the hops from that ground node


class Want(NamedTuple):
    """Asks `holder`, or anyone, for an offer. With a `symbol_bytes`, a part of a block is welcome."""

    left_s: float
    hold_s: float
    content: bytes
    node: bytes
    holder: bytes
    urgency: int
    copies: int  # of the offer
    slots: int  # that offers are spread over
    symbol_bytes: int = 0
    block: int = 0
    first: int = 0
    has: bytes = b""  # a bitmap of the asker's symbols from `first` on


class Offer(NamedTuple):
    left_s: float
    hold_s: float
    content: bytes
    node: bytes
    x: float
    y: float
    z: float
    asker: bytes
    wait_s: float = 0.0  # above 0: not now, since spreading has had its share here
    symbol_bytes: int = 0  # above 0: it has only a part
    symbols: int = 0  # of that part, new to the asker
    more_from: int = 0  # its first symbol beyond the asker's bitmap, or 0


class Turn(NamedTuple):
    """Tells `holder` to send, and everyone else to keep quiet."""

    left_s: float
    hold_s: float
    content: bytes
    node: bytes
    holder: bytes
    urgency: int
    symbol_bytes: int
    block: int
    first: int
    symbols: int


class Coded(NamedTuple):
    """One symbol, for all who hear it."""

    left_s: float
    content: bytes
    block: int
    spreading: bool
    number: int
    symbol: bytes


Message = Hello | Edition | Needs | Want | Offer | Turn | Coded
NEED = struct.Struct(">HB")

_CODED, _CODED_SPREADING = 0x24, 0x25
_CODED_HEAD = struct.Struct(">Be8sH3s")
_KINDS: dict[int, tuple[Any, struct.Struct]] = {
    0x26: (Hello, struct.Struct(">B8s3fB4s8sIBHH")),
    0x27: (Edition, struct.Struct(">B8s8sQ8sIIH")),
    0x28: (Needs, struct.Struct(">B8s4s")),
    0x29: (Want, struct.Struct(">B2e8s8s8sBHBHHI")),
    0x2A: (Offer, struct.Struct(">B2e8s8s3f8seHHI")),
    0x2B: (Turn, struct.Struct(">B2e8s8s8sBHHIH")),
}
_HEADS = {kind: (first, head) for first, (kind, head) in _KINDS.items()}
_WITH_REST = (Hello, Needs, Want)
MAX_S = 60_000.0  # that a 16-bit float holds


def head_bytes(kind: type) -> int:
    return _HEADS[kind][1].size


def pack(message: Message) -> bytes:
    if isinstance(message, Coded):
        first = _CODED_SPREADING if message.spreading else _CODED
        return _CODED_HEAD.pack(first, *message[:3], message.number.to_bytes(3, "big")) + message.symbol
    first, head = _HEADS[type(message)]
    if isinstance(message, _WITH_REST):
        return head.pack(first, *message[:-1]) + message[-1]
    return head.pack(first, *message)


def unpack(body: bytes) -> Message | None:
    """None for anything that is not well formed."""
    try:
        if body[0] in (_CODED, _CODED_SPREADING):
            first, left_s, content, block, number = _CODED_HEAD.unpack_from(body)
            rest = first == _CODED_SPREADING, int.from_bytes(number, "big"), body[_CODED_HEAD.size :]
            return Coded(left_s, content, block, *rest) if 0 <= left_s < math.inf else None
        kind, head = _KINDS[body[0]]
        fields = (*head.unpack_from(body), body[head.size :]) if kind in _WITH_REST else head.unpack(body)
    except (IndexError, KeyError, struct.error):
        return None
    message: Message = kind(*fields[1:])
    if any(isinstance(field, float) and not math.isfinite(field) for field in fields):
        return None
    if isinstance(message, Want | Offer | Turn) and min(message.left_s, message.hold_s) < 0:
        return None
    return None if isinstance(message, Needs) and len(message.streams) % NEED.size else message
