import itertools
from collections import Counter

import numpy as np
import pytest
from scipy.spatial.distance import cdist

from support.hills import hills, hilly_scenario
from support.scenarios import field_like, nodes_at, zipf_files
from uav_cache_planner import InputError, check, plan
from uav_cache_planner.fleet import sharing
from uav_cache_planner.fleet.records import merge_records
from uav_cache_planner.mission.course import Course
from uav_cache_planner.model.airframe import Airframe
from uav_cache_planner.model.fleet import Fleet
from uav_cache_planner.model.record import FlightRecord, planned_copies
from uav_cache_planner.model.site import Airspace, Home, Zone
from uav_cache_planner.transmitter.ledger import Ledger

AIRFRAME = Airframe(speed_mps=9, altitude_m=60, accel_mps2=2, endurance_s=600)
NOTICE = (zipf_files([20_000])[0].replace(everywhere=True),)
VILLAGES = nodes_at([(x + dx, y) for x, y in ((0, 0), (6000, 0), (0, 7000)) for dx in (0, 500, 900)])
WALL = Zone(name="wall", outline=((300, -300), (340, -300), (340, 300), (300, 300)))


@pytest.fixture(autouse=True)
def short_roster(monkeypatch):
    monkeypatch.setattr(sharing, "_MOST_STEPS", 400)


def planned(scenario, **more):
    made = plan(scenario, iterations=8000, **more)
    check(made)
    return made


def fleet_of(count, airframe=AIRFRAME):
    return {"airframe": airframe, "fleet": Fleet(airframes=(airframe,) * count)}


@pytest.mark.parametrize(("count", "unreachable"), [(1, 6), (2, 3), (3, 0)])
def test_each_further_launch_point_brings_a_village_within_reach(count, unreachable):
    made = planned(field_like(nodes=VILLAGES, files=NOTICE, airframe=AIRFRAME, home_count=count))
    assert len(made.unreachable) == unreachable
    assert made.to_deliver.sum() == 9 - unreachable
    assert len({sortie.legs[0].start for sortie in made.sorties}) == count


def test_launch_points_on_both_sides_of_a_wall_with_no_way_round():
    boundary = Zone(name="district", outline=((-900, -200), (1900, -200), (1900, 200), (-900, 200)))
    scenario = field_like(
        nodes=nodes_at([(-700, 0), (1700, 0)]),
        files=NOTICE,
        airspace=Airspace(no_fly=(WALL,), boundary=boundary),
        homes=(Home(x=0, y=0), Home(x=700, y=0)),
    )
    assert [sortie.home.x for sortie in planned(scenario).sorties] == [0, 700]
    with pytest.raises(InputError, match="launch point 2: the home is inside"):
        plan(scenario.replace(homes=(Home(x=0, y=0), Home(x=320, y=0))), iterations=10)


def test_over_hills_each_sortie_counts_heights_from_its_own_pad():
    scenario = hilly_scenario(hills(1, 60), [(-1200, 0), (1200, 300), (1200, -900)])
    homes = Home(x=-500, y=0), Home(x=600, y=0)
    made = planned(scenario.replace(home=homes[0], homes=homes, **fleet_of(2, scenario.airframe)))
    assert {sortie.aircraft for sortie in made.sorties} == {0, 1}
    assert max(abs(made.rise_m(sortie)) for sortie in made.sorties) > 3


def air_that_may_be_used(made, index):
    """By the mission's own ways home, from places all along the path."""
    course = Course(made, index)
    ways = [course.way_home(tuple(place)).points for place in course.samples[::4]]
    ways.append(np.array([(*course.pad, 0), course.samples[0]]))
    steps = [
        np.linspace(a, b, 2 + int(np.linalg.norm(b - a) / 12)) for w in ways for a, b in itertools.pairwise(w)
    ]
    return np.unique(np.vstack([course.samples, *steps]).round(), axis=0)


@pytest.mark.parametrize(("seed", "zones", "altitude_m"), [(0, (), 60), (1, (WALL,), 60), (2, (), 120)])
def test_sorties_that_may_fly_together_never_come_near(seed, zones, altitude_m):
    fleet = fleet_of(3, AIRFRAME.replace(altitude_m=altitude_m))
    made = planned(
        field_like(12, side_m=2200, seed=seed, files=NOTICE, airspace=Airspace(no_fly=zones), **fleet)
    )
    assert made.end_s < 0.7 * made.costs.caching_s
    assert max(leg.end_height_m for sortie in made.sorties for leg in sortie.legs) <= 120
    used = [air_that_may_be_used(made, index) for index in range(len(made.sorties))]
    for (i, one), (j, other) in itertools.combinations(enumerate(made.sorties), 2):
        if one.aircraft != other.aircraft and i not in other.waits_for:
            is_near = cdist(used[i][:, :2], used[j][:, :2]) < 50
            assert not (is_near & (cdist(used[i][:, 2:], used[j][:, 2:]) < 15)).any()


def test_unlike_aircraft_each_keep_their_own_limits():
    weak = AIRFRAME.replace(endurance_s=350, speed_mps=12)
    scenario = field_like(
        14, side_m=2400, files=NOTICE, airframe=weak, fleet=Fleet(airframes=(weak, AIRFRAME))
    )
    made = planned(scenario)
    longest_s = [max(made.sorties[i].seconds for i in made.sorties_of(a)) for a in (0, 1)]
    assert longest_s[0] <= 280 < longest_s[1]
    assert not made.unreachable


@pytest.mark.parametrize(("east_m", "levels_m"), [(1500, [60, 80, 100]), (1920, [60, 60, 60])])
def test_levels_are_given_up_before_a_ground_node_is(east_m, levels_m):
    made = planned(field_like(nodes=nodes_at([(300, 0), (east_m, 0)]), files=NOTICE, **fleet_of(3)))
    assert [airframe.altitude_m for airframe in made.scenario.airframes] == levels_m
    assert not made.unreachable


def test_given_pads_are_the_only_ones_used():
    homes = Home(x=0, y=0), Home(x=100, y=0)
    scenario = field_like(nodes=nodes_at([(-900, 0), (1000, 0)]), files=NOTICE, homes=homes, **fleet_of(2))
    made = planned(scenario)
    assert {sortie.home for sortie in made.sorties} == set(homes)
    assert made.end_s < 0.6 * made.costs.caching_s


def test_planning_again_gives_the_work_of_one_that_dropped_out_to_the_others():
    scenario = field_like(12, side_m=2200, files=NOTICE, **fleet_of(3))
    first = planned(scenario)

    def record_of(aircraft):
        own = {node for node, _ in Ledger(first, aircraft=aircraft).names}
        copies = planned_copies(first, lambda node, file: "sent" if node in own else "missing")
        return FlightRecord(copies=copies, edition=first.edition, aircraft=(aircraft,))

    merged = merge_records([record_of(0), record_of(1)])
    again = planned(scenario.replace(**fleet_of(2)), after=merged)
    sent_to = {scenario.nodes[k].id for k in np.flatnonzero(again.to_deliver.any(axis=1))}
    assert sent_to == {copy.node for copy in merged.missing}
    assert 0 < len(sent_to) < 12 and again.stored.all()


def test_aircraft_do_not_hurry_what_one_channel_must_carry():
    files = (zipf_files([40_000_000])[0].replace(everywhere=True),)
    made = planned(field_like(nodes=nodes_at([(500, 0)]), files=files, **fleet_of(3)))
    assert made.end_s > made.scenario.air_s[0]


def test_a_budget_holds_for_the_whole_fleet():
    made = planned(field_like(12, side_m=2200, budget={"batteries": 2, "flight_s": 700}, **fleet_of(3)))
    assert len(made.sorties) <= 2


def test_every_sortie_carries_the_manifest_for_those_that_it_sends_to():
    scenario = field_like(12, side_m=2200, files=NOTICE, **fleet_of(3))
    made = planned(scenario.replace(air_link=scenario.air_link.replace(wire_version=2)), planner="estimate")
    assert len(made.sorties) > 1
    for sortie in made.sorties:
        files, manifest = Counter(), Counter()
        for leg in sortie.legs:
            for k in np.flatnonzero(cdist([leg.start, leg.end], scenario.positions).max(axis=0) <= 385.001):
                files[k] += sum(leg.packets.values())
                manifest[k] += leg.manifest_packets or 0
        assert all(manifest[k] >= made.scenario.on_air.packets[-1] for k in +files)
