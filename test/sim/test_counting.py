"""A large library: one receiver decodes, and the ground nodes count what reaches them."""

from contextlib import closing

import pytest

from support.radio import KEYS, files_in, library_plan, noise
from uav_cache_planner.model.streams import MANIFEST_ID
from uav_cache_planner.radio.sender import Sender
from uav_cache_planner.sim import channel, counting

CONTENTS = {"map": noise(90_000), "note": noise(40_000, 1)}


@pytest.fixture
def send(tmp_path, monkeypatch):
    """Sends a share of a stream's planned packets from above one ground node, and returns its files."""
    monkeypatch.setattr(channel, "MOST_DECODED_BYTES", 0)
    plan = library_plan(tmp_path / "in", CONTENTS, dict.fromkeys(["n0", "n1"], tuple(CONTENTS)), range_m=50)
    scenario, ground = plan.scenario, tmp_path / "ground"
    with (
        closing(Sender(plan, KEYS, tmp_path / "air")) as sender,
        closing(channel.Channel(scenario, KEYS.ground, ground)) as air,
    ):

        def send(stream, node, share=1.0):
            packets = round(share * scenario.on_air.packets[scenario.on_air.index[stream]])
            air.broadcast_all([sender.packet(stream) for _ in range(packets)], *scenario.positions[node])
            return files_in(ground / f"n{node}")

        yield send


def test_a_ground_node_gets_a_file_only_once_it_has_heard_enough_itself(send, tmp_path):
    send(MANIFEST_ID, 0)
    send(MANIFEST_ID, 1)
    assert send("map", 0) == {"map": CONTENTS["map"]}
    assert send("map", 1, 0.6) == {}
    assert send("map", 1, 0.6) == {"map": CONTENTS["map"]}
    assert (tmp_path / "ground/n0/files/map").samefile(tmp_path / "ground/n1/files/map")


def test_what_a_ground_node_heard_before_its_manifest_counts_once_that_comes(send):
    for node in (0, 1):  # The second time, the decoder has the manifest already.
        assert send("map", node) == send("note", node) == {}
        assert send(MANIFEST_ID, node) == CONTENTS


def test_no_more_waits_for_the_manifest_than_on_a_real_ground_node(send, monkeypatch):
    monkeypatch.setattr(counting, "MAX_WAITING_BYTES", 60_000)
    send("map", 0)
    send("note", 0)
    assert send(MANIFEST_ID, 0) == {"note": CONTENTS["note"]}
