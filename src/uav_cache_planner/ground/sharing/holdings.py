"""What the sharing logic needs to know of a ground node's store. A set of streams is an int, a bit each."""

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple, Protocol

from uav_cache_planner.radio.d2d import Edition

_LEAST_SYMBOL_BYTES = 32


class Library(NamedTuple):
    edition: Edition
    spread_share: float
    contents: Sequence[bytes]  # of its streams, the most wanted first
    stream_of: Mapping[bytes, int]  # the stream that a stream's or a file's content is part of
    planned: int


class Lack(NamedTuple):
    """The first block that lacks symbols."""

    symbol_bytes: int
    block: int
    numbers: int  # a bit for each symbol of it that is here
    in_block: int  # the fewest symbols that could finish it
    in_all: int


class Holdings(Protocol):
    @property
    def library(self) -> Library | None: ...

    @property
    def held(self) -> int: ...

    def parts(self) -> tuple[int, int]:
        """The streams of which a part is here, and a number that changes when those parts do."""

    def lack(self, stream: int, spare: bool, from_block: int = 0, symbol_bytes: int = 0) -> Lack | None:
        """None if no symbol is needed now, or there is no room. A `spare` stream takes only free room."""

    def can_send(self, content: bytes) -> bool:
        """Whether all of it is here."""

    def part(self, content: bytes, block: int) -> tuple[int, int]:
        """Of content on its way in: the symbol size or 0, and a bit for each symbol it can pass on."""


def asked_symbol_bytes(size_bytes: int, symbol_bytes: int) -> int:
    """A file that is smaller than a symbol is asked for without the padding, which a slow radio feels."""
    return min(symbol_bytes, max(_LEAST_SYMBOL_BYTES, -(-size_bytes // 8) * 8))


def members(bits: int) -> Iterator[int]:
    """The lowest first."""
    while bits:
        lowest = bits & -bits
        yield lowest.bit_length() - 1
        bits ^= lowest
