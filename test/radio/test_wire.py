import hashlib
import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from support.radio import KEYS, WIRE
from uav_cache_planner.radio import wire

A, B, C = b"\xaa" * 8, b"\xbb" * 8, b"\xcc" * 8
XYZ, XYZ_HEX = (1.0, 2.0, -2.0), "3f800000 40000000 c0000000"
# As docs/wire.md lays them out.
VERSION_1 = [
    (
        wire.Data(True, b"\1\2\3\4", 5, 1, 1, 7, 9, A + B),
        f"11 01020304 0005 01 0001 0007 00000009 {(A + B).hex()}",
    ),
    (wire.Receipt(b"\1\2\3\4", A, 7, 3), f"12 01020304 {A.hex()} 0007 00000003"),
    (wire.Hello(A, *XYZ, 6, B, 300, 8, b"\5"), f"13 {A.hex()} {XYZ_HEX} {6:016x} {B.hex()} 0000012c 0008 05"),
    (
        wire.Request(A, B, *XYZ, C, 1.0, 1248, 2, 3, 64),
        f"14 {(A + B).hex()} {XYZ_HEX} {C.hex()} 3f800000 04e0 00000002 00000003 0040",
    ),
    (wire.Offer(A, B, *XYZ), f"15 {(A + B).hex()} {XYZ_HEX}"),
    (wire.Symbol(A, 2, 3, B), f"16 {A.hex()} 000002 00000003 {B.hex()}"),
    (wire.Done(A, B), f"17 {(A + B).hex()}"),
]


@pytest.mark.parametrize(("message", "written"), VERSION_1, ids=[type(m).__name__ for m, _ in VERSION_1])
def test_each_message_has_its_documented_bytes_and_no_bit_can_change(message, written):
    body = bytes.fromhex(written)
    datagram = body + hashlib.blake2b(body, key=KEYS.link_key, digest_size=16).digest()
    assert WIRE.seal(message) == datagram
    assert WIRE.open(datagram) == message and type(WIRE.open(datagram)) is type(message)
    for bit in range(8 * len(datagram)):
        assert WIRE.open((int.from_bytes(datagram, "big") ^ 1 << bit).to_bytes(len(datagram), "big")) is None
    assert all(WIRE.open(datagram[:length]) is None for length in range(len(datagram)))
    assert wire.Wire(b"another key").open(datagram) is None


def test_later_versions_and_impossible_fields_are_not_messages():
    assert wire.unpack(b"\x27" + A + B) is None
    assert wire.unpack(wire.pack(wire.Offer(A, B, math.nan, 0, 0))) is None
    assert wire.unpack(wire.pack(wire.Data(False, b"\1\2\3\4", 5, 1, 2, 7, 9, A + B))) is None  # no symbol


@given(st.integers(0x10, 0x18), st.binary(max_size=80))
def test_whatever_parses_packs_to_the_same_bytes(first, rest):
    message = wire.unpack(bytes([first]) + rest)
    assert message is None or wire.pack(message) == bytes([first]) + rest


@given(st.integers(0, 47), st.integers(0, 255), st.sampled_from([-8, 0, 0, 8]))
def test_the_stream_reader_agrees_with_unpack_on_its_stream_and_reads_no_other(at, byte, growth):
    like = wire.Data(False, b"\1\2\3\4", 5, 1, 2, 7, 9, A + B + C + A)
    body = bytearray(wire.pack(like))
    body[at] = byte
    body = bytes(body + bytes(8))[: len(body) + growth]
    data = wire.unpack(body)
    alike = isinstance(data, wire.Data) and data[:6] == like[:6] and not growth
    assert wire.stream_reader(like)(body) == ((data.position, data.symbol) if alike else None)
