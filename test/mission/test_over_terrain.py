"""Routes with heights, their ways home, and what preflight asks for over hills."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from support.flying import AUTOPILOTS, Bench, real, refusal
from support.hills import along, hills, hilly_scenario, plan_through, ridge_plan
from uav_cache_planner.mission.course import Course
from uav_cache_planner.mission.pace import Pace

PLAN = ridge_plan()


def above_ground_m(plan, places):
    terrain = plan.scenario.terrain
    return places[:, 2] - terrain.height_m(places[:, :2]) + terrain.height_m((0, 0))


def over_the_ridge(bench):
    bench.pace = lambda where: Pace(0, 9.0)
    return bench


@pytest.mark.parametrize("autopilot", AUTOPILOTS)
def test_a_flight_and_a_recall_from_behind_a_ridge_keep_the_band(autopilot):
    bench = over_the_ridge(Bench(autopilot, PLAN)).start().fly_to(900)
    assert bench.where.may_send
    bench.mission.recall()
    assert "recalled" in bench.finish().message and math.hypot(*bench.vehicle.position) < 1
    track = np.array(bench.track)
    heights_m = above_ground_m(PLAN, track[np.hypot(*track[:, :2].T) > 5])
    assert 28 < heights_m.min() < heights_m.max() < 122 and "rejoining" not in bench.phases


@settings(max_examples=6)
@given(st.integers(0, 1000), st.floats(-900, 900), st.floats(300, 900))
def test_no_route_and_no_way_home_leaves_the_floor(seed, x, y):
    plan = plan_through(hilly_scenario(hills(seed), [(0, 0), (x, y), (-x, 300)]), [(x, y), (-x, 300)])
    course = Course(plan, 0)
    routes = [course.route_from((0, 0), 0, 497)]
    for place in map(tuple, course.samples[3:-3:12]):
        routes += course.route_home(place, 0), course.route_back_to(place, course.length_m / 2, 497)
    for route in (route for route in routes if len(route) > 1):
        places = along(np.array([(*point.at, point.height_m) for point in route]))
        assert above_ground_m(plan, places).min() >= 30


@pytest.mark.parametrize(
    ("autopilot", "name", "unit"), [("px4", "RTL_RETURN_ALT", 1.0), ("ardupilot", "RTL_ALT", 100)]
)
def test_the_rtl_must_clear_the_ridge(autopilot, name, unit):
    bench = over_the_ridge(real(autopilot, PLAN))
    assert f"RTL would fly into a hill: set {name} to {140 * unit:.0f} (140 m)" in refusal(bench)
    bench.vehicle.parameters[name] = 140 * unit
    bench.start().fly_to(950).pilot_selects("Return" if autopilot == "px4" else "RTL")
    bench.finish()
    assert not bench.vehicle.has_crashed


def test_the_simulated_vehicle_hits_a_hill():
    bench = over_the_ridge(Bench("px4", PLAN)).start().fly_to(950)
    bench.pilot_selects("Return")
    bench.finish()
    assert bench.vehicle.has_crashed


def test_the_fences_ceiling_must_be_above_the_ridge():
    bench = over_the_ridge(real("px4", PLAN))
    bench.vehicle.parameters |= {"RTL_RETURN_ALT": 140.0, "GF_MAX_VER_DIST": 130.0}
    assert "GF_MAX_VER_DIST is 130 m" in refusal(bench)


@pytest.mark.parametrize(("x", "words"), [(25, "5 m above"), (-16, "3 m below"), (14, "")])
def test_the_aircraft_must_stand_as_high_as_the_plans_home(x, words):
    plan = plan_through(hilly_scenario(lambda x, y: 800 + 0.2 * x, [(0, 0), (0, 300)]), [(0, 300)])
    bench = over_the_ridge(Bench("px4", plan))
    bench.vehicle.motion.at = bench.vehicle.home = (x, 0)
    assert words in refusal(bench) if words else bench.start().fly_to(1)


def test_with_no_terrain_the_ground_is_said_to_be_assumed_level():
    assert "the ground is assumed level" in Bench().mission.warnings[0]
    assert Bench(plan=PLAN).mission.warnings == []
