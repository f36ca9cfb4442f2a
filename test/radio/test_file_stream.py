"""Packets are made in batches and ahead of time. Each must be as docs/wire.md has it."""

import tempfile
from contextlib import closing
from pathlib import Path

import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from support.radio import WIRE, disk_that_takes, noise
from uav_cache_planner.model import packets
from uav_cache_planner.model.packets import Blocks
from uav_cache_planner.radio.coding import MANIFEST_PERIOD, encode, place
from uav_cache_planner.radio.file_stream import FileStream, Outgoing, Pieces
from uav_cache_planner.radio.spool import Spool
from uav_cache_planner.radio.wire import Data, Packet
from uav_cache_planner.radio.workers import INLINE, Workers

SYMBOL_BYTES, SIGNED = 16, noise(100)
HEAD = Packet(False, b"four", 100, 3, 0, b"")


@pytest.fixture(autouse=True)
def small_blocks(monkeypatch):
    monkeypatch.setattr(packets, "MAX_BLOCK_SYMBOLS", 40)


def stream_of(folder, content, workers=INLINE, version=1):
    (path := folder / "file").write_bytes(content)
    file = Outgoing(path, len(content), path.stat().st_mtime_ns, SYMBOL_BYTES, 50, "name")
    pieces = Pieces(SIGNED, 8) if version == 1 else None
    head = Data(False, pieces.manifest_id, pieces.count, 1, 2, 3, 0, b"") if pieces else HEAD
    return closing(FileStream(file, head, WIRE, Spool(folder, workers), pieces))


def expected(content, positions):
    blocks, pieces = Blocks.of(len(content), SYMBOL_BYTES), Pieces(SIGNED, 8)
    padded = content.ljust(blocks.count * blocks.block_bytes, b"\0")
    for position in positions:
        block, number = place(position, blocks.count)
        symbol = encode(padded[block * blocks.block_bytes :][: blocks.block_bytes], SYMBOL_BYTES, number, 1)
        payload = pieces.take(2 * position % MANIFEST_PERIOD, 2) + symbol
        yield WIRE.seal(Data(False, pieces.manifest_id, pieces.count, 1, 2, 3, position, payload))


@settings(max_examples=25)
@given(st.integers(0, 3_000), st.integers(0, 600))
@example(0, 2**32 - 400)
@example(40_000, 2_400)  # more blocks than a batch has packets
def test_every_packet_is_that_of_its_position(size, first):
    content, positions = noise(size), range(first, first + 400)
    with tempfile.TemporaryDirectory() as folder, stream_of(Path(folder), content) as stream:
        assert [stream.packet(position) for position in positions] == list(expected(content, positions))


@pytest.mark.parametrize("size", [300, 1_000])
def test_version_2_symbols_start_again_after_their_period(tmp_path, size):
    content, blocks = noise(size), Blocks.of(size, SYMBOL_BYTES)
    padded = content.ljust(blocks.count * blocks.block_bytes, b"\0")
    with stream_of(tmp_path, content, version=2) as stream:
        for position in range(4_090 * blocks.count, 4_102 * blocks.count):
            block, number = place(position, blocks.count, 4_096)
            symbol = encode(
                padded[block * blocks.block_bytes :][: blocks.block_bytes], SYMBOL_BYTES, number, 1
            )
            assert WIRE.open(stream.packet(position)) == HEAD._replace(position=position, symbol=symbol)


def test_a_worker_makes_the_same_packets_and_leaves_no_file(tmp_path):
    content = noise(2_000)
    with closing(Workers(1)) as workers, stream_of(tmp_path, content, workers) as stream:
        assert [stream.packet(position) for position in range(600)] == list(expected(content, range(600)))
        assert [path.name for path in tmp_path.iterdir()] == ["file"]


def test_repair_symbols_are_made_before_they_are_needed(tmp_path, monkeypatch):
    asked_at, submit = [], INLINE.submit
    monkeypatch.setattr(INLINE, "submit", lambda job, then: asked_at.append((job, turn)) or submit(job, then))
    with stream_of(tmp_path, noise(32 * 40 * SYMBOL_BYTES)) as stream:
        for turn in range(150):
            stream.packet(32 * turn)
    assert len(asked_at) >= 4 * 32
    assert all(job.args[-1].start - turn >= 10 for job, turn in asked_at)


def test_a_stream_goes_on_after_a_full_disk(tmp_path):
    content = noise(2_000)
    with stream_of(tmp_path, content) as stream:
        with disk_that_takes(600), pytest.raises(OSError, match="too large"):
            stream.packet(200)
        assert [stream.packet(200)] == list(expected(content, [200]))
