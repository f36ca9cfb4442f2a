"""RaptorQ, a block at a time. Only this module calls the library, and never with what it panics on."""

import hashlib
from collections.abc import Iterable
from functools import lru_cache

import raptorq

ID_BYTES = 4  # the library's packet is a block number, which is always 0 here, and a 24-bit symbol number
MAX_SYMBOLS = 1 << 20  # of one block; a stream that outlasts them starts again
MANIFEST_PERIOD = 1 << 18  # likewise, for the pieces of the manifest in one file's stream
HOPELESS_SPARES = 16  # honest symbols never need so many
# The library returns every packet from the first on, and holds each twice.
_MAX_LIST_BYTES = 32 << 20


def symbol_period(symbols: int) -> int:
    """After so many a version 2 block's symbols start again, as each costs as much as all those before it."""
    return max(4096, 32 * symbols)


def place(position: int, blocks: int, period: int = MAX_SYMBOLS) -> tuple[int, int]:
    """The block and the symbol number at this position of a stream."""
    if blocks == 1:
        return 0, position % period
    turn, slot = divmod(position, blocks)
    return (slot + _first_block(turn)) % blocks, turn % period


def turn_order(turn: int, blocks: int) -> list[int]:
    """The block at each position of one turn."""
    first = _first_block(turn) % blocks
    return [*range(first, blocks), *range(first)]


@lru_cache(maxsize=64)
def _first_block(turn: int) -> int:
    return int.from_bytes(hashlib.sha256(turn.to_bytes(4, "big")).digest()[:8], "big")


def encode(block: bytes, symbol_bytes: int, first: int, count: int) -> bytes:
    """These symbols of a block of whole symbols, end to end. A block of one symbol is repeated."""
    symbols = len(block) // symbol_bytes
    if symbols == 1:
        return block * count
    width = max(8, _MAX_LIST_BYTES // max(first + count, symbols) // 8 * 8)
    if width >= symbol_bytes:
        return b"".join(_encode(block, symbol_bytes, first, count))
    # The code treats each byte of a symbol alike, so narrow stripes give the same symbols in less memory.
    stripes = []
    for left in range(0, symbol_bytes, width):
        here = min(width, symbol_bytes - left)
        stripe = b"".join(block[at : at + here] for at in range(left, len(block), symbol_bytes))
        stripes.append(_encode(stripe, here, first, count))
    return b"".join(part for parts in zip(*stripes, strict=True) for part in parts)


def _encode(block: bytes, symbol_bytes: int, first: int, count: int) -> list[bytes]:
    repair = max(0, first + count - len(block) // symbol_bytes)
    packets = raptorq.Encoder.with_defaults(block, symbol_bytes).get_encoded_packets(repair)
    return [packet[ID_BYTES:] for packet in packets[first : first + count]]


def split(run: bytes, size_bytes: int) -> list[bytes]:
    """Symbols that lie end to end, one by one."""
    return [run[at : at + size_bytes] for at in range(0, len(run), size_bytes)]


def numbered(number: int, symbol: bytes) -> bytes:
    return number.to_bytes(ID_BYTES, "big") + symbol


def decode(packets: Iterable[bytes], symbols: int, symbol_bytes: int) -> bytes | None:
    """The block, from `numbered` symbols, or None if they are not enough."""
    decoder = raptorq.Decoder.with_defaults(symbols * symbol_bytes, symbol_bytes)
    for packet in packets:
        if len(packet) != ID_BYTES + symbol_bytes or packet[0]:
            continue
        block: bytes | None = packet[ID_BYTES:] if symbols == 1 else decoder.decode(packet)
        if block is not None:
            return block
    return None
