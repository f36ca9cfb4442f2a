"""The simulated flights of `check`, against chances that are known."""

import re
from statistics import NormalDist

import numpy as np
import pytest

from support.airspaces import with_file
from support.by_hand import plan_of, site, sortie_along, with_leg
from support.hills import ridge, terrain_of
from uav_cache_planner import PlanError, check
from uav_cache_planner.model.links import AirLink
from uav_cache_planner.verify.fading import _shadowing_db, _steps, check_chances
from uav_cache_planner.verify.ground import Ground

STEADY = {"half_range_m": 100, "exponent": 3, "width_db": 2, "shadowing_db": 0, "node_db": 0}


def plan(
    times, path=((0, 0), (0, 0)), places=((80, 0),), size=1_000_000, success=0.999, terrain=None, **survey
):
    """So many times the needed packets, on the first leg. By default it is a hover where half arrive."""
    link = AirLink(rate_bps=1e9, survey=STEADY | survey, success=success)
    scenario = site(places, (size,), air_link=link, terrain=terrain)
    sortie = sortie_along(scenario, path, {0: {"f1": round(times * scenario.symbols[0])}})
    return plan_of(scenario, [sortie], {node.id: ("f1",) for node in scenario.nodes})


def arrives(made):
    with pytest.raises(PlanError, match=r"promises 99.9%; node 'n.' goes short") as refusal:
        check(made)
    good, flights = map(int, re.findall(r"\d+", str(refusal.value))[:2])
    assert flights == 400
    return pytest.approx(good / flights, abs=0.06)


def test_each_packet_is_lost_on_its_own():
    check(plan(2.3))
    assert arrives(plan(2)) == 0.5
    assert arrives(plan(1.95)) == 0.16  # one deviation short
    assert arrives(plan(2, places=[(80, 0), (0, 80)])) == 0.25


@pytest.mark.parametrize("spread", ["node_db", "shadowing_db"])
def test_a_poor_ground_node_and_a_shadow_both_last_through_a_short_hover(spread):
    # With 3.72 times the packets, one width of margin may be lost.
    assert arrives(plan(3.72, **{spread: 3})) == NormalDist(0, 3).cdf(2)


def test_the_margin_falls_with_distance():
    # At 1.166 times the half range the margin is one width under 0.
    assert arrives(plan(3.72, places=[(100, 0)])) == 0.5


def test_shadowing_averages_out_along_a_leg_and_in_a_long_hover():
    level = {"shadowing_db": 3, "exponent": 0.5, "half_range_m": 3000, "places": [(150, 2999)]}
    path = [(0, 0), (300, 0), (0, 0)]
    assert arrives(plan(2.5, path, shadowing_m=1e6, **level)) == 0.6
    assert arrives(plan(2.5, path, shadowing_m=40, **level)) == 0.78
    hover = plan(2.5, shadowing_m=40, **level)
    (leg,) = hover.sorties[0].legs
    sortie = hover.sorties[0].replace(
        legs=[leg.replace(seconds=300)], seconds=300 + hover.scenario.vertical_s
    )
    assert arrives(plan_of(hover.scenario, [sortie])) == 0.78


def test_only_a_broken_promise_is_refused():
    modest = plan(2, success=0.5)
    check(modest)
    with pytest.raises(PlanError, match=r"promises 80\.0%"):
        check(modest.replace(delivery={"every_copy": 0.8, "share": 0.8, "chances": {}}))


def test_a_hill_hides_every_packet():
    hill = {"terrain": terrain_of(ridge), "half_range_m": 1e4}
    check(plan(2, places=[(-900, 0)], **hill))
    assert arrives(plan(2, places=[(900, 0)], **hill)) == 0


def test_distance_is_from_where_the_aircraft_is():
    assert arrives(plan(2, [(0, 0), (0, 0)], places=[(0, -80)])) == 0.5
    away = plan(2, places=[(380, 0)])
    sortie = sortie_along(
        away.scenario, [(0, 0), (300, 0), (300, 0), (0, 0)], {1: away.sorties[0].legs[0].packets}
    )
    assert arrives(plan_of(away.scenario, [sortie])) == 0.5


def test_the_manifest_must_arrive_too_and_a_file_that_is_not_sent_never_does():
    link = AirLink(rate_bps=1e9, survey=STEADY, wire_version=2)
    scenario = with_file(site([(80, 0)], (100, 100), air_link=link), 1, min_copies=0)
    made = plan_of(scenario, [sortie_along(scenario, [(0, 0), (0, 0)], {0: {"f1": 99}})])
    assert arrives(made) == 0
    told = with_leg(made, 0, manifest_packets=99, seconds=1)
    check(told)
    assert arrives(plan_of(scenario, told.sorties, {"n0": ("f1", "f2")})) == 0


def test_a_shadow_is_as_deep_late_in_a_flight_as_at_its_start():
    early = plan(3.72, shadowing_db=3)
    path = [(0, 0), (500, 0), (0, 0), (0, 0)]
    late = sortie_along(early.scenario, path, {2: early.sorties[0].legs[0].packets})
    assert arrives(plan_of(early.scenario, [late])) == NormalDist(0, 3).cdf(2)


@pytest.mark.parametrize(
    ("length_m", "shadowing_m", "count"), [(0, 40, 1), (99, 40, 5), (99, 2, 20), (5000, 2, 200)]
)
def test_a_leg_is_tried_at_the_middles_of_steps_of_half_a_shadow(length_m, shadowing_m, count):
    made = plan(2, [(0, 0), (length_m, 0)], shadowing_m=shadowing_m)
    places, _, _ = _steps(made, Ground(made.scenario), made.scenario.air_link.survey)
    assert places[:, 0] == pytest.approx((np.arange(count) + 0.5) * length_m / count)


def test_shadowing_keeps_its_depth_and_forgets_by_the_metre_or_by_the_second_of_a_hover():
    made = with_leg(plan(2, shadowing_db=3, shadowing_m=40), 0, seconds=120)
    survey, rng = made.scenario.air_link.survey, np.random.default_rng(0)
    shadows_db = _shadowing_db(made, survey, np.array([6]), 20_000, rng)
    assert shadows_db.std(axis=0) == pytest.approx(3, rel=0.03)
    assert np.corrcoef(shadows_db.T)[0] == pytest.approx(np.exp(-np.arange(6) * 20 / 40), abs=0.03)


def test_nothing_is_counted_from_beyond_four_half_ranges():
    # Such a curve gives over a third at these distances.
    check(plan(4, places=[(390, 0)], width_db=30))
    assert arrives(plan(4, places=[(400, 0)], width_db=30)) == 0


def test_exactly_enough_packets_arrive_on_a_perfect_link():
    check(plan(1, half_range_m=1e6))
    assert arrives(plan(0.999, half_range_m=1e6)) == 0


def test_a_long_flight_to_many_ground_nodes_is_tried_fewer_times():
    path = [(0, 0), (1000, 0)] * 3 + [(0, 0)]
    made = plan(0.5, path, [(5000, y) for y in range(100)], shadowing_m=2)
    with pytest.raises(PlanError, match="in 0 of 166 simulated flights"):
        check_chances(made, Ground(made.scenario), made.scenario.air_link.survey)
