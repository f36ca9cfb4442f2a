"""Each release's habits, as the simulated vehicle copies them, and what the mission logic does about them."""

import math

import pytest
import shapely
from pymavlink.dialects.v20 import common as mav

from support.flying import AUTOPILOTS, ZONE, Bench, plan_along, square_plan
from uav_cache_planner.mavlink.autopilots import ARDUPILOT, PX4
from uav_cache_planner.mavlink.transfer import FENCE, MISSION
from uav_cache_planner.mission.course import Course
from uav_cache_planner.mission.export.unattended import unattended_items
from uav_cache_planner.mission.pace import Pace
from uav_cache_planner.model.site import Airspace, Zone

FAR = plan_along([(1100, 0)])


@pytest.mark.parametrize(("autopilot", "version"), [("px4", (1, 14, 0)), ("ardupilot", (4, 4, 0))])
def test_the_oldest_release_delivers(autopilot, version):
    bench = Bench(autopilot, square_plan(airspace=ZONE), version=version).start()
    assert bench.finish().success and bench.listeners.missing == []
    assert bench.session.telemetry.version == version


@pytest.mark.parametrize(
    ("autopilot", "version", "words"),
    [
        ("px4", (1, 13, 3), "PX4 1.13.3 is too old: install PX4 1.14 or later"),
        ("ardupilot", (4, 3, 8), "ArduCopter 4.3.8 is too old: install ArduCopter 4.4 or later"),
    ],
)
def test_an_older_one_is_refused_by_name(autopilot, version, words):
    bench = Bench(autopilot, version=version)
    assert bench.start().finish().message == words and not bench.sent("MISSION_COUNT")


def test_a_release_that_is_not_in_the_table_is_like_the_newest_and_an_unknown_one_like_the_oldest():
    assert PX4.release((2, 0, 0)) is PX4.releases[-1] and ARDUPILOT.release(None) is ARDUPILOT.releases[0]
    assert PX4.release((1, 15, 4)).since == (1, 15)


def test_px4_1_15_resumes_and_comes_home_from_a_kilometre():
    bench = Bench(plan=FAR, version=(1, 15, 4)).start().fly_to(930)
    assert any("MIS_DIST_1WP is 900 m" in warning for warning in bench.mission.warnings)
    bench.mission.pause()
    bench.run(10)
    bench.mission.resume()
    bench.fly_to(1000).mission.recall()
    assert "recalled" in bench.finish().message and math.hypot(*bench.vehicle.position) < 1
    assert "taken_over" not in bench.phases


def test_the_simulated_px4_1_15_returns_if_its_pilot_resumes_from_there():
    bench = Bench(plan=FAR, version=(1, 15, 4)).start().fly_to(930)
    bench.pilot_selects("Position")
    bench.pilot_selects("Mission")
    assert bench.vehicle.navigator.mode == PX4.return_mode


@pytest.mark.parametrize("autopilot", AUTOPILOTS)
@pytest.mark.parametrize("refused", ["the upload", "the mode"])
def test_refusals_end_in_a_way_home_round_the_zones(autopilot, refused):
    bench = Bench(autopilot, square_plan(airspace=ZONE), version=(1, 15, 4) if autopilot == "px4" else None)
    vehicle = bench.start().fly_to(590).vehicle
    vehicle.parameters["OA_TYPE"] = 0
    if refused == "the upload":
        vehicle.store.handle = lambda *_, **__: None
    else:
        set_mode, mission = vehicle.navigator.set_mode, vehicle.autopilot.mission_mode
        vehicle.navigator.set_mode = lambda mode: mode == mission or set_mode(mode)
    bench.mission.recall()
    bench.until(lambda: vehicle.navigator.mode == vehicle.autopilot.return_mode, most_s=150)
    bench.run(8)
    assert vehicle.navigator.speed_mps == max(9, vehicle.navigator.cruise_mps)
    assert not bench.finish().success and math.hypot(*vehicle.position) < 1
    flown = shapely.LineString([place[:2] for place in bench.track])
    assert flown.distance(shapely.Polygon(ZONE.no_fly[0].outline)) > 15


def test_arducopter_4_5_is_given_a_crawl_that_it_does_not_ignore():
    bench = Bench("ardupilot", version=(4, 5, 7)).start().fly_to(100)
    bench.pace = lambda where: Pace(0, 0.0, "n0")
    bench.run(8)
    assert bench.vehicle.motion.speed_mps == pytest.approx(0.2)


def test_a_small_board_gets_a_smaller_fence_and_fewer_items():
    circle = shapely.Point(-200, -200).buffer(190, quad_segs=15).exterior.coords[:-1]
    points = [(60 + 60 * (k % 2), 25 * k) for k in range(160)]
    airframe = square_plan().scenario.airframe.replace(endurance_s=9000)
    plan = plan_along(
        points, airframe=airframe, airspace=Airspace(no_fly=(Zone(name="lake", outline=circle),))
    )
    bench = Bench("ardupilot", plan, small_board=True).start().fly_to(10)
    assert len(bench.vehicle.store.items[FENCE]) <= 37 and len(bench.vehicle.store.items[MISSION]) <= 303
    bench.restart()
    bench.run(5)
    assert bench.phase in ("flying", "waiting")


def test_an_export_gives_arducopter_4_4_a_waypoint_before_its_first_speed():
    plan = square_plan(airframe=square_plan().scenario.airframe.replace(speed_mps=4, endurance_s=2000))
    bench = Bench("ardupilot", plan, version=(4, 4, 4))
    bench.fly_alone(unattended_items(Course(plan, 0), ARDUPILOT)).run(35)
    assert bench.vehicle.motion.speed_mps == pytest.approx(4)
    assert not bench.sent(mav.MAV_CMD_DO_CHANGE_SPEED)
