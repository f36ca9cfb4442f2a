from itertools import groupby

import pytest

from support.paced import LINK, plan_by_hand, transmitter_for
from uav_cache_planner.model.streams import MANIFEST_ID
from uav_cache_planner.transmitter import transmitter as transmitter_module
from uav_cache_planner.transmitter.transmitter import Fix

# n0 leaves the range first. n1's file is scheduled later, and n2 is out of range at first.
NODES, PLACEMENT = [(-50, 0), (50, 0), (300, 0)], {"n0": ("f2",), "n1": ("f1",), "n2": ("f1",)}
LEGS = (0, 0), ((40, 0), {"f2": 50}), ((140, 0), {"f1": 200}), ((250, 0), {}), ((350, 0), {"f1": 200})
PLAN = plan_by_hand(NODES, [200, 50], PLACEMENT, LEGS)


def sent_at(transmitter, times, x=0.0, **fix):
    sent = []
    for time_s in times:
        transmitter.locate(Fix(time_s, (x, 0), **{"sortie": 0, "along_m": x} | fix))
        transmitter.transmit(time_s, lambda file, count: sent.append((file, count)) or count)
    return sent


def test_the_deadline_that_closes_first_goes_first_and_the_rest_of_the_time_is_not_wasted():
    assert sent_at(transmitter_for(PLAN), [0]) == [("f2", 50), ("f1", 50)]


def test_it_sends_at_the_radios_rate_whatever_the_rate_of_positions():
    transmitter = transmitter_for(PLAN)
    sent_at(transmitter, [0], x=-500)
    assert sum(count for _, count in sent_at(transmitter, [0.007 * k for k in range(1, 201)])) == 140


def test_a_slow_radio_sends_a_packet_now_and_then():
    plan = plan_by_hand(NODES, [200, 50], PLACEMENT, LEGS, link=LINK.replace(rate_bps=400))
    assert sent_at(transmitter_for(plan), [0.25 * k for k in range(41)]) == [("f2", 1)] * 5


def test_idle_time_is_not_saved_up_into_a_burst():
    assert sent_at(transmitter_for(PLAN, max_burst=8), [0, 100]) == [("f2", 8), ("f2", 8)]


def test_it_follows_position_and_not_the_clock():
    assert sent_at(transmitter_for(PLAN), [0, 1], x=300) == [("f1", 100), ("f1", 100)]


def test_it_stops_when_nothing_in_range_is_owed():
    transmitter = transmitter_for(PLAN)
    assert sum(count for _, count in sent_at(transmitter, range(10))) == 250
    assert transmitter.ledger.owed.tolist() == [0, 0, 200]


def test_spare_time_pays_another_sorties_debt():
    plan = plan_by_hand(
        [(0, 0)], [50], {"n0": ("f1",)}, ((0, 0), ((9, 0), {})), ((0, 0), ((0, 0), {"f1": 50}))
    )
    transmitter = transmitter_for(plan)
    assert transmitter.sorties_owed == [1]
    assert sent_at(transmitter, [0]) == [("f1", 50)]
    assert transmitter.sorties_owed == []


def test_nothing_is_sent_on_a_stale_position():
    transmitter = transmitter_for(PLAN)
    transmitter.locate(Fix(0.0, (0, 0), 0, 0.0))
    transmitter.transmit(1.5, lambda file, count: pytest.fail("sent"))
    assert sent_at(transmitter, [2.0]) == [("f2", 50)]


@pytest.mark.parametrize("fix", [{"may_send": False}, {"sortie": 7}])
def test_nothing_is_sent_in_the_climb_or_on_an_unknown_sortie(fix):
    assert sent_at(transmitter_for(PLAN), [0, 1], **fix) == []


def test_packets_that_the_radio_drops_are_still_owed():
    transmitter = transmitter_for(PLAN)
    transmitter.locate(Fix(0.0, (0, 0), 0, 0.0))
    transmitter.transmit(0.0, lambda file, count: 3)
    assert transmitter.ledger.owed.tolist() == [47, 200, 200]


@pytest.mark.parametrize("rate_bps", [1e6, 1e7, 5e7])
def test_the_default_burst_keeps_the_rate_through_stalls(rate_bps):
    link = LINK.replace(rate_bps=rate_bps, packet_bytes=1250)
    plan = plan_by_hand([(0, 0)], [10**6], {"n0": ("f1",)}, ((0, 0), ((0, 0), {"f1": 10**5})), link=link)
    # The timer comes every 10 ms, but misses 0.3 s of each second.
    times = [k / 100 for k in range(1_001) if not 20 < k % 100 < 50]
    bursts = [count for _, count in sent_at(transmitter_for(plan, max_burst=0), times)]
    assert sum(bursts) == pytest.approx(10 / link.packet_s, rel=0.04)
    assert max(bursts) <= max(32, 0.05 / link.packet_s)


def test_the_duty_cycle_bounds_even_spare_packets():
    plan = plan_by_hand(NODES, [200, 50], PLACEMENT, LEGS, link=LINK.replace(duty_cycle=0.1))
    transmitter = transmitter_for(plan, fill=True)
    assert sum(count for _, count in sent_at(transmitter, [k / 4 for k in range(401)])) == 1_010


def test_spare_time_goes_to_unsure_copies_then_to_files_with_room_then_to_copies_out_of_range():
    link = LINK.replace(framed=True, wire_version=2, packet_bytes=1280, rate_bps=1024e3)
    legs = (0, 0), ((0, 0), {"f1": 103}), ((300, 0), {}), ((300, 0), {"f3": 103})
    plan = plan_by_hand([(0, 0), (300, 0)], [998] * 3, {"n0": ("f1",), "n1": ("f3",)}, legs, link=link)
    plan = plan.replace(scenario=plan.scenario.replace(storage={"files": 2}))
    sent = sent_at(transmitter_for(plan, fill=True), range(60))
    assert sum(count for _, count in sent) == 6_000
    turns = [
        (file, sum(count for _, count in run))
        for file, run in groupby((s for s in sent if s[0]), lambda s: s[0])
    ]
    assert turns[0] == ("f1", pytest.approx(3 * 103, abs=20)) and turns[1] == (
        "f2",
        pytest.approx(103, abs=20),
    )
    assert {file for file, _ in turns[2:]} == {"f1", "f3"}


def test_spare_time_keeps_the_rate_though_each_change_of_file_stalls_for_its_coding():
    link = LINK.replace(framed=True, wire_version=2, packet_bytes=1280, rate_bps=20e6)
    legs = (0, 0), ((0, 0), {"f1": 1})
    plan = plan_by_hand([(0, 0)], [40_000] * 2, {"n0": ("f1", "f2")}, legs, link=link)
    transmitter, sent, now_s = transmitter_for(plan, max_burst=0, fill=True), [("", 0)], 0.0

    def send(file, count):
        nonlocal now_s
        now_s += 0.3 * (file != sent[-1][0])  # as measured, for 5 MB
        sent.append((file, count))
        return count

    while (now_s := now_s + 0.01) < 60:
        transmitter.locate(Fix(now_s, (0, 0), 0, 0))
        transmitter.transmit(now_s, send)
    assert sum(count for _, count in sent) * link.packet_s == pytest.approx(60, rel=0.01)
    assert {file for file, _ in sent} >= {"f1", "f2"}


@pytest.mark.parametrize(("room_bytes", "goes_ahead"), [(40_000, True), (4_000_000, False)])
def test_the_manifest_goes_ahead_of_its_leg_before_a_ground_node_has_heard_more_than_it_can_keep(
    monkeypatch, room_bytes, goes_ahead
):
    monkeypatch.setattr(transmitter_module, "MAX_WAITING_BYTES", room_bytes)
    legs = (0, 0), ((0, 0), {"f1": 3_000}), ((300, 0), {}), ((10, 0), {}), ((10, 0), {})
    plan = plan_by_hand(
        [(50, 0)], [2_000], {"n0": ("f1",)}, legs, link=LINK.replace(framed=True, wire_version=2)
    )
    (sortie,), packets = plan.sorties, int(plan.scenario.on_air.packets[-1])
    last = sortie.legs[-1].replace(manifest_packets=packets, seconds=packets / 100)
    plan = plan.replace(sorties=(sortie.replace(legs=(*sortie.legs[:-1], last)),))
    sent = sent_at(transmitter_for(plan), range(3))
    assert sent[0][0] == "f1" and ((MANIFEST_ID, packets) in sent) == goes_ahead
