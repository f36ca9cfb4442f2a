"""News goes from a ground node that the aircraft never hears, through its group, into the next plan."""

import random

import pytest

from support.ground import Village, sharing, stock
from support.radio import KEYS, library_plan, noise
from uav_cache_planner import plan as make_plan
from uav_cache_planner.formats.record_file import load_record, save_record
from uav_cache_planner.model.record import FlightRecord, planned_copies
from uav_cache_planner.radio.news import Report, pack_news, unpack_news
from uav_cache_planner.transmitter.broadcast import Broadcast, LinkCounts, Station
from uav_cache_planner.transmitter.transmitter import Fix

CONTENTS = {"a": noise(5_000), "b": noise(5_000, 1), "c": noise(5_000, 2)}
PLACEMENT = {"n0": ("a",), "n1": ("b",), "n2": ("c",), "n3": ("c",)}


class RadioToFirstNode:
    max_rate_bps = 1e9

    def __init__(self, village, loss):
        self._village, self._loss, self._random, self._answers = village, loss, random.Random(0), []

    def send(self, datagram):
        if self._random.random() >= self._loss:
            self._answers.append(self._village.nodes[0].hear(datagram, self._village.now))
        return True

    def receive(self):
        answers, self._answers = self._answers, []
        return [answer for answer in answers if answer and self._random.random() >= self._loss]

    def problem(self):
        return ""


def hover_over_first_node(plan, village, folder, loss):
    station = Station(RadioToFirstNode(village, loss), KEYS, folder, None, 60.0, 0, LinkCounts())
    broadcast = Broadcast(plan, "plan", station)
    for tick in range(600):
        broadcast.transmitter.locate(Fix(tick / 20, (0.0, 0.0), 0, 0.0))
        broadcast.transmit(tick / 20)
    broadcast.close()
    assert station.counts.receipts_rejected == 0
    save_record(FlightRecord(copies=planned_copies(plan, lambda *_: "missing")), folder / "plan/flight.json")
    return load_record(folder / "plan")


@pytest.mark.parametrize(("packet_bytes", "loss"), [(1280, 0.0), (80, 0.3)])
def test_one_member_tells_of_its_whole_group_and_the_next_plan_follows(tmp_path, packet_bytes, loss):
    stock(sharing(library_plan(tmp_path / "in", CONTENTS, PLACEMENT, packet_bytes=packet_bytes), 0), tmp_path)
    village = Village(tmp_path, 4, reach=1)
    village.requests[3]["c"] = 500
    village.want(2, "b")
    village.run(120)
    # The next library has a new file first, so every index moves, and `a` has changed.
    contents = {"new": b"new"} | CONTENTS | {"a": noise(5_000, 9)}
    placement = PLACEMENT | {"n0": ("new",)}
    options = {"packet_bytes": packet_bytes, "receipts": True}
    scenario = library_plan(tmp_path / "in", contents, placement, **options).scenario
    flown = make_plan(scenario, "estimate")
    record = hover_over_first_node(flown, village, tmp_path / "air", loss)
    held = {node: {file.id for file in record.news.held_by(node)} for node in ("n1", "n2", "n3")}
    assert held == {"n1": {"b"}, "n2": {"b", "c"}, "n3": {"c"}}
    following = make_plan(scenario, "estimate", after=record)
    assert following.scenario.files[0].id == "c"
    assert set(following.scenario.nodes[2].holds) == {"b", "c"}


def test_news_survives_a_restart_and_a_replaced_store(tmp_path):
    plan = sharing(library_plan(tmp_path / "in", CONTENTS, PLACEMENT), 0)
    stock(plan, tmp_path)
    village = Village(tmp_path, 2)
    for count in (1, 2, 3):
        village.requests[1]["b"] = count
        village.run(30)
    village.nodes[0].close()
    (tmp_path / "n1/news").unlink()
    village = Village(tmp_path, 2)
    tag = village.nodes[1].store.node
    assert village.nodes[0].news.reports[tag].requests == {1: 3}
    village.requests[1]["a"] = 7
    assert village.run(90, lambda: village.nodes[0].news.reports[tag].requests == {0: 7})


def test_damaged_or_foreign_news_is_nothing():
    reports = {b"node 123": Report.of(3, [0, 9], {9: 2})}
    _, packed = pack_news(b"mine", reports)
    assert unpack_news(packed, b"mine") == reports and unpack_news(packed, b"else") == {}
    assert not any(unpack_news(packed[:cut], b"mine") for cut in range(len(packed)))
