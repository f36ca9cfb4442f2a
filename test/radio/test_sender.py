import os
import time

import pytest

from support.radio import KEYS, WIRE, Station, all_packets, broadcast, library_plan, noise
from uav_cache_planner.model.errors import InputError, UavCacheError
from uav_cache_planner.radio import sender as module
from uav_cache_planner.radio import wire
from uav_cache_planner.radio.coding import MANIFEST_PERIOD, decode, numbered
from uav_cache_planner.radio.file_stream import Pieces
from uav_cache_planner.radio.keys import generate_keys
from uav_cache_planner.radio.sender import Sender

CONTENTS = {"a": noise(60_000), "b": noise(7_000, 1)}


@pytest.fixture(params=[1, 2])
def plan(tmp_path, request):
    return library_plan(tmp_path / "in", CONTENTS, wire_version=request.param)


def test_every_symbol_is_fresh_across_sorties_and_crashes(tmp_path, plan):
    passes = []
    for clean_end in (True, False, False, True):
        sender = Sender(plan, KEYS, tmp_path / "air")
        passes.append([sender.packet("a") for _ in range(300)])
        if clean_end:
            sender.close()
    heard = [WIRE.open(datagram) for sent in passes for datagram in sent]
    assert len({data.position for data in heard}) == 1_200
    assert len({data.symbol for data in heard}) > 1_190  # the code itself repeats one now and then
    share = plan.scenario.packets[0] // 4 + 1
    station = Station(tmp_path / "n0").hear(d for sent in passes for d in sent[:share])
    assert station.hear(broadcast(sender, plan, [])).files == {"a": CONTENTS["a"]}


@pytest.mark.parametrize(("packet_bytes", "sent_bytes"), [(1280, 1280), (255, 248), (64, 64)])
def test_no_packet_is_longer_than_the_planner_counts(tmp_path, packet_bytes, sent_bytes):
    packets = all_packets(
        library_plan(tmp_path / "in", CONTENTS, packet_bytes=packet_bytes), tmp_path / "air"
    )
    assert set(map(len, packets)) == {sent_bytes}
    assert Station(tmp_path / "n0").hear(packets).files == CONTENTS


def test_a_changed_or_missing_file_is_refused_before_anything_is_sent(tmp_path, plan):
    (tmp_path / "in/a").write_bytes(noise(60_000, 9))
    with pytest.raises(InputError, match="in/a has changed since the plan was made"):
        Sender(plan, KEYS, tmp_path / "air")
    with pytest.raises(InputError, match="elsewhere/a: No such file"):
        Sender(plan, KEYS, tmp_path / "air", tmp_path / "elsewhere")


def test_a_file_that_changes_in_flight_stops_its_stream(tmp_path, plan):
    sender = Sender(plan, KEYS, tmp_path / "air")
    sender.packet("a")
    os.utime(tmp_path / "in/a", ns=(0, 0))
    with pytest.raises(InputError, match="in/a has changed"):
        for _ in range(300):
            sender.packet("a")


def test_editions_rise_even_if_the_clock_goes_back(tmp_path, plan, monkeypatch):
    station = Station(tmp_path / "n0").hear(all_packets(plan, tmp_path / "air"))
    monkeypatch.setattr(time, "time", lambda: 1_000.0)
    station.hear(all_packets(library_plan(tmp_path / "in", {"a": b"new"}), tmp_path / "air"))
    assert station.files == {"a": b"new"}


def test_a_clock_that_was_never_set_is_refused(tmp_path, plan, monkeypatch):
    keys = generate_keys()
    monkeypatch.setattr(time, "time", lambda: 1_000.0)
    with pytest.raises(UavCacheError, match="set the clock"):
        Sender(plan, keys, tmp_path / "air")


def test_only_an_authentic_receipt_for_this_manifest_counts(tmp_path, plan):
    sender = Sender(plan, KEYS, tmp_path / "air")
    datagram = sender.packet("a")
    good = wire.Receipt(WIRE.open(datagram).manifest_id, wire.node_tag("n0"), 1, 0)
    assert sender.receipt(WIRE.seal(good)) == ("n0", "b", 0)
    wrong = [good._replace(manifest_id=b"old!"), good._replace(node=bytes(8)), good._replace(file=2)]
    for answer in (*map(WIRE.seal, wrong), wire.Wire(b"other").seal(good), datagram, b""):
        assert sender.receipt(answer) is None


def test_streams_may_take_turns_among_more_files_than_stay_open(tmp_path, plan, monkeypatch):
    monkeypatch.setattr(module, "_MAX_OPEN_FILES", 1)
    sender = Sender(plan, KEYS, tmp_path / "air")
    list(broadcast(sender, plan))
    packets = list(broadcast(sender, plan, []))
    packets += [sender.packet(name) for _ in range(plan.scenario.packets[0]) for name in CONTENTS]
    assert Station(tmp_path / "n0").hear(packets).files == CONTENTS


def test_the_manifests_pieces_start_again_after_their_period():
    signed = noise(100)
    pieces = Pieces(signed, 16).take(MANIFEST_PERIOD - 5, 10)
    packets = [numbered((n - 5) % MANIFEST_PERIOD, pieces[16 * n : 16 * n + 16]) for n in range(10)]
    assert decode(packets, 7, 16) == signed + bytes(12)


def test_one_receipt_tells_of_every_complete_stream_near_its_own(tmp_path):
    plan = library_plan(tmp_path / "in", {f"f{n}": bytes([n]) for n in range(140)}, receipts=True)
    sender = Sender(plan, KEYS, tmp_path / "air")
    station = Station(tmp_path / "n0").hear(broadcast(sender, plan, ["f3", "f130", "f139"]))
    answer = WIRE.seal(station.receiver.hear(WIRE.open(sender.packet("f131"))))
    assert {receipt.file for receipt in sender.receipts(answer)} == {"f130", "f131", "f139"}
