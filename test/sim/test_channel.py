import hashlib
import random
from itertools import groupby

import pytest

from support.radio import KEYS, broadcast, files_in, library_plan, noise, plan_for, visit_every_copy
from support.scenarios import paper_like
from uav_cache_planner.model.streams import MANIFEST_ID
from uav_cache_planner.radio.content import expected_sha256
from uav_cache_planner.radio.sender import Sender
from uav_cache_planner.sim.channel import Channel, Fading

AWKWARD = {"empty": b"", "one": b"x", "odd/large.bin": noise(2_000_003), "small": noise(300)}


@pytest.mark.parametrize("loss", [0, 0.3])
@pytest.mark.parametrize("link", [{}, {"packet_bytes": 125, "framed": False}, {"packet_bytes": 65_000}])
def test_the_planned_packets_deliver_files_of_any_size(tmp_path, loss, link):
    placement = {f"n{k}": (name,) for k, name in enumerate(AWKWARD)}
    plan = library_plan(tmp_path / "in", AWKWARD, placement, loss=loss, range_m=50, **link)
    channel = visit_every_copy(plan, tmp_path)
    for node_id, (name,) in placement.items():
        assert files_in(tmp_path / "ground" / node_id) == {name: AWKWARD[name]}
    assert channel.delivered == 4
    assert (channel.lost > 0) == (loss > 0)


def test_the_papers_300_packets_deliver_wherever_they_start(tmp_path):
    scenario = paper_like(count=40, files=2, side_m=30_000)
    plan = plan_for(scenario, {node.id: ("f1",) for node in scenario.nodes})
    assert scenario.packets.tolist() == [300, 300]
    visit_every_copy(plan, tmp_path)
    copies = [files_in(tmp_path / "ground" / node.id)["f1"] for node in scenario.nodes]
    assert {hashlib.sha256(copy).hexdigest() for copy in copies} == {expected_sha256(scenario.files[0])}


@pytest.mark.parametrize("size", [3_000, 1_000_000])
@pytest.mark.parametrize("version", [1, 2])
def test_stretches_add_up_even_in_step_with_the_blocks(tmp_path, size, version):
    content = {"a": noise(size)}
    plan = library_plan(tmp_path / "in", content, packet_bytes=128, wire_version=version)
    sender = Sender(plan, KEYS, tmp_path / "air")
    channel = Channel(plan.scenario, KEYS.ground, tmp_path / "ground")
    for datagram in broadcast(sender, plan, []):
        channel.broadcast(datagram, 0, 0)
    stretch = 1 if version == 1 else plan.scenario.packets[0] // 100 | 1
    for n in range(plan.scenario.packets[0]):
        if n % stretch == 0:
            channel.broadcast(sender.packet("a"), 5_000, 0)
        channel.broadcast(sender.packet("a"), 0, 0)
    assert files_in(tmp_path / "ground/n0") == content


def test_only_nodes_within_reach_hear(tmp_path):
    placement = {"n0": ("a",), "n1": ("a",), "n2": ("a",)}
    plan = library_plan(tmp_path / "in", {"a": noise(9_000)}, placement, range_m=150, margin_m=100)
    channel = Channel(plan.scenario, KEYS.ground, tmp_path / "ground")
    for datagram in broadcast(Sender(plan, KEYS, tmp_path / "air"), plan):
        assert channel.broadcast(datagram, 49.9, 0) == []
    assert [channel.holds(node_id, "a") for node_id in placement] == [True, True, False]


def test_receipts_count_down_to_zero_through_bursts_that_the_plan_did_not_expect(tmp_path):
    plan = library_plan(tmp_path / "in", {"a": noise(300_000)}, loss=0.1, receipts=True)
    sender = Sender(plan, KEYS, tmp_path / "air")
    channel = Channel(plan.scenario, KEYS.ground, tmp_path / "ground", loss=0.3, burst_packets=10)
    while not channel.broadcast(sender.packet(MANIFEST_ID), 0, 0):
        pass
    missing, sent = [], 0
    while 0 not in missing and sent < 1_000:
        sent += 1
        receipts = [sender.receipt(answer) for answer in channel.broadcast(sender.packet("a"), 0, 0)]
        assert all(receipt[:2] == ("n0", "a") for receipt in receipts)
        missing += [receipt.missing for receipt in receipts]
    assert channel.holds("n0", "a")
    assert sent > plan.scenario.packets[0]
    assert missing == sorted(missing, reverse=True) and missing[0] > 100 and missing[-1] == 0


@pytest.mark.parametrize(("burst_packets", "mean_run"), [(1, 1 / 0.7), (10, 10)])
def test_fading_has_the_stated_loss_and_run_length(burst_packets, mean_run):
    fading = Fading(0.3, burst_packets, random.Random(1))
    lost = [fading.loses(packet) for packet in range(1, 60_000)]
    runs = [len(list(run)) for is_lost, run in groupby(lost) if is_lost]
    assert sum(lost) / len(lost) == pytest.approx(0.3, abs=0.02)
    assert sum(runs) / len(runs) == pytest.approx(mean_run, rel=0.1)
