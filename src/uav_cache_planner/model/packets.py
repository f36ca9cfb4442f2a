"""How many packets a file takes: the arithmetic that the planner and the radio share.

In version 2 a packet carries one RaptorQ symbol, and the manifest is a stream of its own. In version 1
each packet also carries a few small RaptorQ pieces of the manifest. docs/wire.md has the bytes.
"""

import math
import os
from bisect import bisect_left
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import TYPE_CHECKING

from uav_cache_planner.model.errors import InputError

if TYPE_CHECKING:  # A ground node uses this module, and must not load numpy.
    from uav_cache_planner.model.links import AirLink

OVERHEAD_BYTES = 32  # a header and a tag
MAX_PAYLOAD_BYTES = 65_000
MAX_MANIFEST_BYTES = 8 << 20
_MAX_VERSION_1_MANIFEST_BYTES = 4 << 20
MAX_PIECES = 50_000
# Within both limits the RaptorQ library never splits a block any further.
MAX_BLOCK_BYTES = 8 << 20
MAX_BLOCK_SYMBOLS = 8192
MAX_WAITING_BYTES = 32 << 20  # of packets that a ground node keeps until their manifest comes
# A request, an offer and the choice of a holder each take a packet's time.
HANDSHAKE_PACKETS = 3
_LOSSLESS_RISK = 1e-8
_UNEVEN_RISK = 1e-4  # that the packets heard fall too unevenly on a stream's blocks
# Each stretch in range ends in the middle of a turn, which may leave a block one symbol short.
# This covers a hundred stretches.
_SPARE_TURNS = 32


@dataclass(frozen=True)
class Blocks:
    """A file cut into equal source blocks. Zeros pad the last one."""

    size_bytes: int
    symbol_bytes: int
    count: int
    symbols: int  # in each block

    @classmethod
    def of(cls, size_bytes: int, symbol_bytes: int) -> "Blocks":
        total = max(1, math.ceil(size_bytes / symbol_bytes))
        count = math.ceil(total / min(MAX_BLOCK_SYMBOLS, MAX_BLOCK_BYTES // symbol_bytes))
        return cls(size_bytes, symbol_bytes, count, math.ceil(total / count))

    @property
    def block_bytes(self) -> int:
        return self.symbols * self.symbol_bytes


@dataclass(frozen=True)
class Stream:
    """Version 1: what each packet of a file carries, and how many must go out with a holder in range."""

    symbol_bytes: int
    piece_bytes: int
    pieces: int
    packets: int


def manifest_bytes(file_ids: Sequence[str], slots: Iterable[int]) -> int:
    """The most that a signed version 1 manifest takes, for nodes with room for `slots` files each."""
    bitmap = math.ceil(len(file_ids) / 8)
    files = sum(42 + len(file_id.encode()) for file_id in file_ids)
    return 89 + files + sum(10 + min(2 * count, bitmap) for count in slots)


def d2d_symbol_bytes(link: "AirLink") -> int:
    return (link.packet_bytes - OVERHEAD_BYTES) // 8 * 8 if link.framed else _round_up(link.packet_bytes)


def packets_to_decode(link: "AirLink", size_bytes: int) -> int:
    """How many packet times a transfer between two nodes takes when nothing is lost."""
    if not link.framed or size_bytes == 0:
        return max(1, math.ceil(size_bytes / link.packet_bytes))
    blocks = Blocks.of(size_bytes, d2d_symbol_bytes(link))
    return blocks.count * blocks.symbols + HANDSHAKE_PACKETS


def shared_start(name: bytes, previous: bytes) -> int:
    """How many bytes of a file's id a version 2 manifest takes from the one before."""
    return min(len(os.path.commonprefix((name, previous))), 255)  # noqa: RUF071


def manifest_bytes_2(file_ids: Sequence[str], stream_count: int, slots: Iterable[int]) -> int:
    """The most that a signed version 2 manifest takes, for nodes with room for `slots` files each."""
    names = [file_id.encode() for file_id in file_ids]
    files = sum(
        45 + len(name) - shared_start(name, last) for name, last in zip(names, [b"", *names], strict=False)
    )
    bitmap = math.ceil(stream_count / 8)
    size_bytes = 99 + files + sum(16 + min(2 * count, bitmap) for count in slots)
    if size_bytes > MAX_MANIFEST_BYTES:
        raise InputError(
            f"the list of files and holders takes {size_bytes:,} bytes, and the limit is "
            f"{MAX_MANIFEST_BYTES:,}: use fewer files, or shorter names"
        )
    return size_bytes


def packets_to_send(link: "AirLink", size_bytes: int, copies: int) -> int:
    """Of a version 2 stream, while a holder is in range, so that all `copies` arrive with `link.success`."""
    return _to_send(size_bytes, d2d_symbol_bytes(link), link.loss, (1 - link.success) / max(1, copies))


def packets_to_hear(link: "AirLink", size_bytes: int) -> int:
    """Of a version 2 stream, to decode it, whichever they are."""
    blocks = Blocks.of(size_bytes, d2d_symbol_bytes(link))
    needed = _to_send(blocks.block_bytes, blocks.symbol_bytes, 0.0, _LOSSLESS_RISK)
    return _trials(needed, 1 / blocks.count, _UNEVEN_RISK / blocks.count)


@lru_cache(maxsize=4096)
def _to_send(size_bytes: int, symbol_bytes: int, loss: float, risk: float) -> int:
    """Loss and the code's own failures get half of the risk each."""
    blocks = Blocks.of(size_bytes, symbol_bytes)
    block_risk = risk / 2 / blocks.count if loss else _LOSSLESS_RISK
    spares = 0 if blocks.symbols == 1 else math.ceil(-math.log10(block_risk) / 2 - 1e-9) - 1
    turns = _trials(blocks.symbols + spares, 1 - loss, block_risk)
    return turns if blocks.count == 1 else blocks.count * (turns + _SPARE_TURNS)


def streams(
    link: "AirLink", sizes: Sequence[int], file_ids: Sequence[str], slots: Sequence[int]
) -> list[Stream]:
    """Each file's version 1 stream, such that all copies arrive with probability `link.success`."""
    risk = (1 - link.success) / max(1, sum(slots))
    risk = risk if link.loss else min(risk, _LOSSLESS_RISK)
    odds = _Odds(link.loss, risk)
    manifest = manifest_bytes(file_ids, slots)
    piece_bytes = _piece_bytes(link, manifest)
    pieces = math.ceil(manifest / piece_bytes) + odds.spare_symbols(1)
    lay_out = _framed if link.framed else _unframed
    by_size = {size: lay_out(link.packet_bytes, size, piece_bytes, pieces, odds) for size in set(sizes)}
    return [by_size[size] for size in sizes]


@dataclass(frozen=True)
class _Odds:
    """`risk` is the chance that one copy may fail. The file and the manifest get half of it each,
    which loss and the code's own failures share."""

    loss: float
    risk: float

    def spare_symbols(self, blocks: int) -> int:
        # RFC 6330, 5.8: decoding fails once in 100 times, and 100 times less with each further symbol.
        return math.ceil(-math.log10(self.risk / 4 / blocks) / 2) - 1

    def to_hear(self, packets: int) -> int:
        return _trials(packets, 1 - self.loss, self.risk / 4)

    def to_decode(self, size_bytes: int, symbol_bytes: int) -> int:
        blocks = Blocks.of(size_bytes, symbol_bytes)
        if blocks.symbols == 1:  # sent as it is
            return self.to_hear(1)
        # Blocks take turns in a random order, so no pattern of stretches in range starves one.
        needed = blocks.symbols + self.spare_symbols(blocks.count)
        return _trials(needed, (1 - self.loss) / blocks.count, self.risk / 4 / blocks.count)


def _piece_bytes(link: "AirLink", manifest: int) -> int:
    """Small pieces waste little of a large file's packets; too many are slow to decode."""
    room = link.packet_bytes - OVERHEAD_BYTES if link.framed else MAX_PAYLOAD_BYTES
    piece_bytes = min(max(16, _round_up(manifest / 4096)), room // 16 * 8)
    if manifest > (most := min(_MAX_VERSION_1_MANIFEST_BYTES, MAX_PIECES * piece_bytes)):
        raise InputError(
            f"the list of files and holders takes {manifest:,} bytes, and this air link carries {most:,}: "
            "use fewer files, shorter names or larger packets"
        )
    return piece_bytes


def _framed(packet_bytes: int, size_bytes: int, piece_bytes: int, pieces: int, odds: _Odds) -> Stream:
    """Split the payload so that the file and the manifest are complete at about the same time."""
    payload = (packet_bytes - OVERHEAD_BYTES) // 8 * 8

    def carrying(count: int) -> Stream:
        symbol_bytes = payload - count * piece_bytes
        packets = max(odds.to_decode(size_bytes, symbol_bytes), odds.to_hear(math.ceil(pieces / count)))
        return Stream(symbol_bytes, piece_bytes, count, packets)

    # The least share bounds what a node must keep before it knows the manifest.
    least, most = max(1, payload // 80 // piece_bytes), (payload - 8) // piece_bytes
    even = payload * pieces // (pieces * piece_bytes + size_bytes)
    counts = {min(max(count, least), most) for count in (even // 2, *range(even - 4, even + 2))}
    return min((carrying(count) for count in sorted(counts)), key=lambda stream: stream.packets)


def _unframed(packet_bytes: int, size_bytes: int, piece_bytes: int, pieces: int, odds: _Odds) -> Stream:
    """The paper's count. Datagrams grow, at no cost, until that many do deliver."""
    heard = max(1, math.ceil(size_bytes / packet_bytes))
    count = min(math.ceil(pieces / heard), MAX_PAYLOAD_BYTES // 2 // piece_bytes)
    packets = odds.to_hear(max(heard, math.ceil(pieces / count)))
    largest = (MAX_PAYLOAD_BYTES - count * piece_bytes) // 8 * 8
    symbol_bytes = min(_round_up(packet_bytes), largest)
    while odds.to_decode(size_bytes, symbol_bytes) > packets and symbol_bytes < largest:
        symbol_bytes = min(_round_up(symbol_bytes * 1.02), largest)
    return Stream(symbol_bytes, piece_bytes, count, max(packets, odds.to_decode(size_bytes, symbol_bytes)))


@lru_cache(maxsize=4096)
def _trials(successes: int, chance: float, risk: float) -> int:
    """The fewest trials that give `successes`, but for `risk`."""
    if chance == 1:
        return successes
    low = math.ceil(successes / chance)
    high = 2 * low
    while _shortfall(high, successes, chance) > risk:
        high *= 2
    return low + bisect_left(range(low, high), True, key=lambda n: _shortfall(n, successes, chance) <= risk)


def _shortfall(trials: int, successes: int, chance: float) -> float:
    """A tight upper bound on the binomial chance of fewer successes: its terms fall geometrically."""
    k = successes - 1
    ways = math.lgamma(trials + 1) - math.lgamma(k + 1) - math.lgamma(trials - k + 1)
    last_term = math.exp(ways + k * math.log(chance) + (trials - k) * math.log1p(-chance))
    return last_term / (1 - k * (1 - chance) / ((trials - k + 1) * chance))


def _round_up(size_bytes: float) -> int:
    return math.ceil(size_bytes / 8) * 8
