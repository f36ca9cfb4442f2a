import random
import tracemalloc

import pytest

from support.ground import Village, sharing, stock
from support.radio import WIRE, all_packets, library_plan, noise
from support.radio_fuzz import Target
from uav_cache_planner.radio import d2d, wire

CONTENTS = {"map": noise(200_000), "note": noise(900, 1), "empty": b""}
PLACEMENT = {"n0": ("note",), "n1": ("map",), "n2": ("map", "empty"), "n3": ("map",)}


@pytest.fixture
def plan(tmp_path):
    return sharing(library_plan(tmp_path / "in", CONTENTS, PLACEMENT, 1e6), 0)


@pytest.fixture
def packets(tmp_path, plan):
    return all_packets(plan, tmp_path / "air")


@pytest.fixture
def village(tmp_path, plan):
    stock(plan, tmp_path)
    village = Village(tmp_path, 4)
    village.run(4)
    village.said.clear()
    return village


def map_senders(village):
    content = village.nodes[1].store.manifest.by_id["map"].content
    return [k for k, message in village.said if isinstance(message, d2d.Coded) and message.content == content]


def test_the_nearest_holder_sends_and_stops_when_the_file_is_verified(village):
    village.want(0, "map")
    village.run(5)
    assert village.files(0)["map"] == CONTENTS["map"]
    assert set(map_senders(village)) == {1} and 161 <= len(map_senders(village)) <= 165


def test_the_next_holder_carries_on_when_one_goes_silent(village):
    village.want(0, "map")
    village.run(5, lambda: len(map_senders(village)) == 100)
    village.silent.add(1)
    assert village.run(10, lambda: village.has(0, "map"))
    assert set(map_senders(village)[100:]) == {2} and len(map_senders(village)) < 165


@pytest.mark.parametrize("kind", [d2d.Want, d2d.Offer, d2d.Turn, d2d.Coded])
@pytest.mark.parametrize("copies", [0, 3], ids=["lost", "repeated"])
def test_any_message_may_be_lost_or_repeated(village, kind, copies):
    village.copies = lambda message: (
        copies if isinstance(message, kind) and len(village.senders_of(kind)) < 5 else 1
    )
    village.want(0, "map")
    village.run(6)
    assert village.files(0)["map"] == CONTENTS["map"]
    assert len(map_senders(village)) < 175
    village.run(60)
    village.said.clear()
    village.run(20)
    assert {type(message) for _, message in village.said} == {d2d.Hello}


def test_a_file_gets_through_when_most_packets_are_lost(tmp_path, plan):
    stock(plan, tmp_path)
    village = Village(tmp_path, 2, loss=0.8)
    village.want(0, "map")
    assert village.run(20, lambda: village.has(0, "map"))


def test_two_nodes_fetch_from_each_other_at_once(village):
    village.want(0, "map")
    village.want(1, "note")
    village.want(1, "empty")
    village.run(5)
    assert village.files(1) == CONTENTS and "map" in village.files(0)


def test_a_cancelled_fetch_stops_and_carries_on_later(village):
    village.want(0, "map")
    village.run(5, lambda: len(map_senders(village)) == 10)
    village.silent.add(0)
    village.nodes[0].fetches.cancel(village.nodes[0].store.manifest.by_id["map"])
    village.run(3)
    village.silent.clear()
    village.said.clear()
    village.run(5)
    assert not map_senders(village)
    village.want(0, "map")
    assert village.run(5, lambda: village.has(0, "map")) and len(map_senders(village)) < 156


def test_a_node_that_heard_nothing_gets_the_manifest_and_its_copies_from_neighbours(tmp_path, plan):
    stock(plan, tmp_path, {"n1": ["map"]})
    village = Village(tmp_path, 4, loss=0.2)
    village.run(40)
    assert village.files(2) == {"map": CONTENTS["map"], "empty": b""}
    assert village.nodes[0].store.signed == village.nodes[1].store.signed
    assert village.files(0) == {}  # nobody has its copy


def test_a_repair_asks_only_for_what_the_aircraft_left_out(tmp_path, packets):
    village = Village(tmp_path, 3)
    village.fly_over(packets, 0, 1)
    village.fly_over(packets[:125], 2)
    village.run(4)
    assert not map_senders(village)  # the aircraft may still be near
    assert village.run(10, lambda: village.has(2, "map"))
    assert len(map_senders(village)) < 50


def test_a_fetch_that_nobody_answers_ends_with_the_cause(village):
    village.silent.add(0)
    village.want(1, "note")
    village.run(20)
    assert list(village.nodes[1].fetches.failures.values()) == ["no node in reach is sending it"]
    village.silent.add(2)
    village.run(100)
    assert village.nodes[1].neighbours.nearest_holders()["map"] == 200


def test_a_fetch_never_pushes_out_a_planned_copy(tmp_path, plan):
    stock(plan, tmp_path)
    village = Village(tmp_path, 2, capacity_bytes=200_500)
    village.want(1, "note")
    village.run(2)
    assert list(village.nodes[1].fetches.failures.values()) == ["this node has no room for it"]
    assert list(village.files(1)) == ["map"]


def test_a_holder_that_sends_wrong_bytes_is_passed_over(village, monkeypatch):
    honest = village.nodes[1].next_datagram

    def lying(now):
        message = WIRE.open(honest(now) or b"")
        if isinstance(message, d2d.Coded):
            message = message._replace(symbol=bytes(len(message.symbol)))
        return message and WIRE.seal(message)

    monkeypatch.setattr(village.nodes[1], "next_datagram", lying)
    village.want(0, "map")
    assert village.run(20, lambda: village.has(0, "map"))
    assert village.files(0)["map"] == CONTENTS["map"]
    assert village.nodes[0].downloads.spoilt["map"] == 1


def test_every_packet_of_a_stream_is_checked_and_counted(tmp_path, packets):
    village = Village(tmp_path, 2)
    packets[100] = packets[100][:600] + b"oops" + packets[100][604:]
    for datagram in packets:
        village.nodes[1].hear(datagram, 0.0)
    assert village.files(1)["map"] == CONTENTS["map"]
    assert (village.nodes[1].counts.heard, village.nodes[1].counts.rejected) == (len(packets) - 1, 1)


def test_a_stream_that_came_out_wrong_is_gathered_afresh(tmp_path, packets):
    village, altered = Village(tmp_path, 2), WIRE.open(packets[100])
    spoilt = WIRE.seal(altered._replace(symbol=altered.symbol[:-8] + bytes(8)))
    village.fly_over([*packets[:100], spoilt, *packets[101:]], 1)
    assert "map" not in village.files(1)
    village.fly_over(packets, 1)
    assert village.files(1)["map"] == CONTENTS["map"]


def test_hellos_come_in_pages_that_fit_a_small_radio(tmp_path):
    contents = {f"f{n}": b"" for n in range(150)}
    placement = {"n0": (), "n1": ("f3", "f149")}
    stock(library_plan(tmp_path / "in", contents, placement, packet_bytes=72, wire_version=1), tmp_path)
    village = Village(tmp_path, 2)
    village.run(15)
    assert village.nodes[0].neighbours.nearest_holders() == {"f3": 100, "f149": 100}
    assert max(len(WIRE.seal(message)) for _, message in village.said) <= 72


def test_mangled_messages_crash_nothing_and_store_nothing_wrong(tmp_path):
    target, rng = Target(tmp_path), random.Random(0)
    seeds = target.seeds()
    for _ in range(2_400):
        body = bytearray(rng.choice(seeds))
        for _ in range(rng.randrange(3)):
            body[rng.randrange(len(body))] = rng.choice([0, 1, 255, rng.randrange(256)])
        target.feed(bytes(body[: rng.randrange(len(body))] if rng.random() < 0.1 else body))
    assert target.node.counts.heard > 300
    target.check()


def test_a_flood_leaves_memory_and_disk_bounded(village):
    node, rng = village.nodes[1], random.Random(0)
    content = node.store.manifest.by_id["map"].content
    tracemalloc.start()
    for n in range(2_000):  # 120 MB, from one who has the link key
        place = rng.randbytes(8), 1.0, 2.0, 3.0
        for message in (
            wire.Data(False, rng.randbytes(4), 40_000, 2, 20, 0, n, bytes(60_000)),
            wire.Hello(*place, 0, node.store.digest[:8], 500, 60_000, b"\xff" * 900),
            wire.Request(content, *place, rng.choice([wire.NOBODY, node.store.node]), 1.0, 1248, 0, 0, 9),
            d2d.Hello(*place, 1, node.store.digest[:4], rng.randbytes(8), 500, 0, 0, 900, b"\xff" * 1800),
            d2d.Want(0.0, 1.0, rng.randbytes(8), place[0], wire.NOBODY, 200, 1, 1),
            d2d.Coded(1.0, rng.randbytes(8), n, True, n, bytes(1248)),
        ):
            node.hear(WIRE.seal(message), n / 100)
        node.hear(rng.randbytes(100), n / 100)
        node.next_datagram(n / 100)
    kept_bytes = tracemalloc.get_traced_memory()[0]
    tracemalloc.stop()
    assert node.counts.rejected == 2_000
    assert kept_bytes < 20e6
    assert sum(path.stat().st_size for path in node.store.folder.rglob("*")) < 40e6
