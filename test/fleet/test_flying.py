"""What each aircraft does of a shared plan, and how the parts come together."""

import random

import pytest

from support.fleets import crossing, pair
from support.radio import KEYS, WIRE, Station, broadcast, library_plan, noise
from uav_cache_planner import InputError
from uav_cache_planner.fleet.records import closest_approach_m, merge_records
from uav_cache_planner.mission.interlock import Interlock
from uav_cache_planner.model.fleet import Fleet
from uav_cache_planner.model.record import Copy, FlightRecord, Track
from uav_cache_planner.planning.edition import dated
from uav_cache_planner.radio.sender import Sender
from uav_cache_planner.transmitter.ledger import Ledger


@pytest.mark.parametrize("wire_version", [1, 2])
def test_aircraft_never_send_the_same_symbol_and_their_shares_decode(tmp_path, wire_version):
    contents = {"a": noise(60_000)}
    plan = library_plan(tmp_path / "in", contents, wire_version=wire_version)
    scenario = plan.scenario
    plan = plan.replace(scenario=scenario.replace(fleet=Fleet(airframes=(scenario.airframe,) * 3)))
    plan = dated(plan, None, ())
    senders = [Sender(plan, KEYS, tmp_path / f"uav{a}", aircraft=a) for a in range(3)]
    sent = [[sender.packet("a") for _ in range(400)] for sender in senders]
    assert len({WIRE.open(datagram).position for own in sent for datagram in own}) == 1200
    station = Station(tmp_path / "n0").hear(broadcast(senders[0], plan, []))
    assert station.hear(d for own in sent for d in own[: scenario.packets[0] // 3 + 1]).files == contents


def test_a_ledger_has_its_own_aircrafts_part():
    apart, needed = pair(), pair().scenario.packets[0]
    assert [Ledger(apart, aircraft=a).names for a in (0, 1)] == [[("n0", "f1")], [("n1", "f1")]]
    shared = pair(((0, 100), (300, 100)), places=((600, 0),), shares=(0.25, 0.75))
    parts = [Ledger(shared, aircraft=a).planned[0] for a in (0, 1)]
    assert parts[0] < parts[1] < needed <= sum(parts)


@pytest.mark.parametrize("seed", range(20))
def test_two_that_must_wait_are_never_both_cleared_however_late_or_lost_the_messages(seed):
    plan, dice = crossing(), random.Random(seed)
    locks, states, on_the_way, flights = [Interlock(0), Interlock(1)], ["parked"] * 2, [[], []], 0
    for _ in range(1500):
        a, event = dice.randrange(2), dice.random()
        if event < 0.3:
            claim = locks[a].claim("p", None if states[a] == "parked" else a, states[a] == "cleared")
            on_the_way[1 - a] += [claim] * (dice.random() < 0.8)
        elif event < 0.7 and on_the_way[a]:
            locks[a].hear(on_the_way[a].pop(0))
        elif states[a] == "parked":
            locks[a].ask()
            states[a] = "asking"
        elif states[a] == "asking" and not any(locks[a].refusals(plan, "p", a)):
            states[a], flights = "cleared", flights + 1
        elif event > 0.96:
            states[a] = "parked"
            locks[a] = Interlock(a) if event > 0.99 else locks[a]  # a restart
        assert states != ["cleared", "cleared"]
    assert flights > 1


def record(aircraft, *copies):
    listed = [
        Copy(node=f"n{k}", file="f1", size_bytes=1, state=s, sent_share=p) for k, (s, p) in enumerate(copies)
    ]
    return FlightRecord(copies=listed, aircraft=(aircraft,))


def test_records_merge():
    one = record(0, ("sent", None), ("missing", 0.4), ("missing", 0.4), ("missing", None))
    two = record(1, ("missing", None), ("missing", 0.6), ("missing", 0.5), ("received", None))
    merged = merge_records([one, two])
    assert [copy.state for copy in merged.copies] == ["sent", "sent", "missing", "received"]
    with pytest.raises(InputError, match="two of the records are of uav2"):
        merge_records([merged, two])
    with pytest.raises(InputError, match="different plans"):
        merge_records([one, record(1, ("sent", None))])


@pytest.mark.parametrize(("height_m", "takeoff_s", "closest_m"), [(74, 0, 30), (75, 0, None), (60, 11, None)])
def test_closest_approach(height_m, takeoff_s, closest_m):
    east = Track(sortie=0, seconds=10, takeoff_s=0, points=[(0, -50, 0, 60), (10, 50, 0, 60)])
    west = Track(
        sortie=1, seconds=10, takeoff_s=takeoff_s, points=[(0, 50, 30, height_m), (10, -50, 30, height_m)]
    )
    assert closest_approach_m(pair(), FlightRecord(copies=(), tracks=(east, west))) == closest_m
