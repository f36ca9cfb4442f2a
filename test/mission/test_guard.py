"""The watch over the battery, the wind, the route and progress, on the simulated vehicle."""

import math

import numpy as np
import pytest
import shapely
from pymavlink.dialects.v20 import common as mav

from support.flying import AUTOPILOTS, ZONE, Bench, downwind_plan, plan_along, square_plan
from uav_cache_planner.mavlink.errors import FlightError
from uav_cache_planner.mavlink.telemetry import Fix, Telemetry
from uav_cache_planner.mission.battery import Battery
from uav_cache_planner.mission.course import Course
from uav_cache_planner.mission.guard import LOW_BATTERY, Guard
from uav_cache_planner.mission.onboard import Onboard
from uav_cache_planner.mission.progress import Learned, Underway
from uav_cache_planner.mission.rules import Rules
from uav_cache_planner.model.airframe import Airframe
from uav_cache_planner.model.wind import Wind

both = pytest.mark.parametrize("autopilot", AUTOPILOTS)
AIRFRAME = Airframe(speed_mps=9, airspeed_mps=10, altitude_m=30, accel_mps2=1.5, endurance_s=1000)
FAR = plan_along([(900, 0)], airframe=AIRFRAME)


def windy(autopilot, plan, wind, **rules):
    bench = Bench(autopilot, plan, **rules)
    bench.vehicle.motion.wind_mps = wind.velocity_mps
    return bench


def is_home(bench):
    return math.hypot(*bench.vehicle.position) < 1 and not bench.vehicle.has_crashed


class Judged:
    """A guard that is told of one place, with a wind that it has learnt to within `doubt_mps`."""

    def __init__(self, east_mps=None, doubt_mps=0.0, plan=FAR, **onboard):
        self.telemetry, course = Telemetry(), Course(plan, 0)
        self.telemetry.airborne = self.telemetry.has_gps = True
        fit = () if east_mps is None else (east_mps, 0, 1, 2, *np.diag([doubt_mps**2, 0, 1, 1]).ravel())
        self.route = course.route_from((0, 0), 0, 99)
        self.saved = Underway(
            pad=(0, 0), route=self.route, learned=Learned(wind_fit=fit), onboard=Onboard(**onboard)
        )
        self.guard = Guard(self.telemetry, course, Rules(), self.saved)

    def at(self, x, y=0, height_m=30, *, flown_s=0, gauge=None, after_s=2, velocity=(0, 0, 0)):
        telemetry = self.telemetry
        telemetry.time_s, telemetry.battery = telemetry.time_s + after_s, gauge
        telemetry.fix = Fix(telemetry.time_s, (0, 0), 0, height_m, velocity)
        self.guard.observe(telemetry.fix, (x, y), flown_s)
        return self.guard


@pytest.mark.parametrize(
    ("east_mps", "doubt_mps", "needed_s"),
    [
        # 900 m at 9 m/s with a start and a stop is 109 s, and the landing 34 s: 15% more, 4 s and 20 s.
        (None, 0, 188.6),
        # At 4 m/s it is 238 s, with 5% more drain; the 4 s at 9 m/s take 10 s to fly back at 3.6 m/s.
        (6, 0, 355),
        # The wind may be 7.4 m/s, and 2.6 m/s then takes longer than 15% more.
        (6, 1, 448),
        (-6, 0, 194.5),
    ],
)
def test_the_battery_that_the_way_home_needs(east_mps, doubt_mps, needed_s):
    for spare_s, verdict in ((2, ""), (-2, LOW_BATTERY)):
        assert Judged(east_mps, doubt_mps).at(900, flown_s=900 - needed_s - spare_s).must_go_home == verdict


def test_flying_on_needs_the_rest_of_the_path_and_a_little_more():
    rest_s = FAR.sorties[0].seconds - AIRFRAME.climb_s
    assert Judged().at(0, flown_s=900 - rest_s - 22).can_finish_from(0)
    assert not Judged().at(0, flown_s=900 - rest_s - 18).can_finish_from(0)
    assert not Judged(6).at(0, flown_s=900 - rest_s - 100).can_finish_from(0)


def test_the_battery_is_judged_every_two_seconds():
    judged = Judged()
    assert not judged.at(900).must_go_home
    assert not judged.at(900, flown_s=890, after_s=1.5).must_go_home
    assert judged.at(900, flown_s=890, after_s=0.5).must_go_home


def test_flying_fast_through_the_air_uses_more_than_the_time_flown():
    judged = Judged(-1)
    judged.at(100, velocity=(9, 0, 0))
    judged.at(900, velocity=(9, 0, 0), after_s=100)
    assert judged.saved.learned.extra_s == pytest.approx(100 * (math.sqrt(10 / 9) - 1))
    judged.saved.learned.extra_s = 750
    assert judged.at(900).must_go_home


@pytest.mark.parametrize(
    ("onboard", "gauge", "used_s", "left_s"),
    [
        ({}, None, 100, 800),
        ({}, 0.5, 10, 400),
        ({}, 1.0, 700, 200),
        ({}, 0.05, 10, 0),
        ({"start_charge": 0.6, "gauge_excess": 0.4}, 0.9, 10, 400),
        ({"start_charge": 0.6}, None, 100, 400),
        ({"failsafe_charge": 0.29}, None, 100, 600),
    ],
)
def test_the_lesser_of_the_gauge_and_the_time_counts(onboard, gauge, used_s, left_s):
    battery = Battery(AIRFRAME, Onboard(**onboard), Learned())
    assert battery.seconds_above(battery.floor, gauge, used_s) == pytest.approx(left_s)


def test_a_drain_is_believed_once_the_gauge_has_settled_and_fallen_a_tenth():
    battery = Battery(AIRFRAME, Onboard(), Learned())
    readings = [(1.0, 5), (0.9, 20), (0.81, 65), (0.75, 95)]
    left_s = [battery.seconds_above(0.1, gauge, used_s) for gauge, used_s in readings]
    assert left_s == pytest.approx([895, 800, 710, 325])


def test_a_drain_counts_from_before_a_silence_that_covered_the_settling():
    battery = Battery(AIRFRAME, Onboard(), Learned())
    left_s = [battery.seconds_above(0.1, gauge, used_s) for gauge, used_s in [(1.0, 5), (0.9, 10), (0.7, 60)]]
    assert left_s == pytest.approx([895, 800, 150])


@pytest.mark.parametrize(
    ("place", "found"),
    [
        ((400, 8.5, 30), ""),
        ((400, -9.6, 30), "it strayed 10 m from the route"),
        ((910, 0, 30), "it strayed 10 m from the route"),
        ((400, 0, 22.5), ""),
        ((400, 0, 21), "it sank 9 m below the route"),
    ],
)
def test_what_counts_as_astray(place, found):
    judged = Judged()
    assert judged.at(*place).astray(judged.route, 1) == found


@pytest.mark.parametrize(("target", "hold_s"), [(1, FAR.sorties[0].legs[1].seconds), (2, 0), (3, 0)])
def test_twenty_seconds_with_no_progress_are_a_stall_unless_they_are_a_hover_or_wanted(target, hold_s):
    judged = Judged()

    def stalled(x, after_s, should_move=True, target=target):
        return judged.at(x, after_s=after_s).stalled(judged.route, target, should_move=should_move)

    nearer = 1 if target == 1 else -1
    assert not stalled(400, 1) and not stalled(400 + 1.2 * nearer, 15)
    assert not stalled(400 + 2 * nearer, 19 + hold_s)
    assert "no progress" in stalled(400 + 2 * nearer, 2)
    assert not stalled(400, 1, should_move=False) and not stalled(400, 19 + hold_s)
    assert not stalled(400, 5, target=0)


@pytest.mark.parametrize(
    ("target", "climb_mps", "stalls"), [(0, 0.1, False), (3, -0.1, False), (3, 0.1, True)]
)
def test_progress_is_up_in_the_takeoff_and_down_in_the_landing(target, climb_mps, stalls):
    judged = Judged()
    found = [
        judged.at(0, 0, 15 + 2 * k * climb_mps).stalled(judged.route, target, should_move=True)
        for k in range(15)
    ]
    assert any(found) == stalls


@pytest.mark.parametrize(
    ("height_m", "tilt_age_s", "accel_mps2", "learns"),
    [(30, 0.5, 1.5, True), (10, 0, 1.5, False), (30, 0.7, 1.5, False), (30, 0, None, False)],
)
def test_the_wind_is_learnt_aloft_from_a_fresh_tilt(height_m, tilt_age_s, accel_mps2, learns):
    judged = Judged(plan=plan_along([(900, 0)], airframe=AIRFRAME.replace(accel_mps2=accel_mps2)))
    judged.telemetry.tilt_mps2 = (-2, 0)
    for _ in range(5):
        judged.telemetry.tilt_s = judged.telemetry.time_s + 1 - tilt_age_s
        judged.at(0, 0, height_m, after_s=1)
    assert bool(judged.saved.learned.wind_fit) == learns


def test_the_alarms():
    def alarms(judged, *place, **state):
        return "; ".join(judged.at(*place, **state).alarms())

    assert alarms(Judged(0), 900, flown_s=850) == ""
    assert "will not last the way home" in alarms(Judged(0), 900, flown_s=865)
    assert alarms(Judged(), 900, flown_s=110) == ""
    assert "the wind is not known" in alarms(Judged(), 900, flown_s=130)
    endless = plan_along([(900, 0)], airframe=AIRFRAME.replace(endurance_s=None))
    assert "the battery is not watched" in alarms(Judged(plan=endless), 900)
    assert alarms(Judged(plan=endless), 900, gauge=0.5) == ""
    lost = Judged(0)
    lost.telemetry.has_gps = False
    assert "there is no position" in alarms(lost, 900)
    lost.telemetry.airborne = False
    assert alarms(lost, 0) == ""


@pytest.mark.parametrize(("autopilot", "gauge"), [("px4", True), ("ardupilot", False)])
def test_in_a_wind_away_from_home_it_turns_in_time_and_the_next_flight_delivers_the_rest(autopilot, gauge):
    bench = windy(autopilot, downwind_plan(), Wind(speed_mps=7, from_deg=270), use_battery_gauge=gauge)
    outcome = bench.start().finish(1000)
    assert "battery" in outcome.message and is_home(bench)
    assert 700 < outcome.flown_s < 0.9 * 918 and bench.vehicle.battery.charge > 0.1
    for _ in range(2):
        if bench.listeners.missing:
            bench.vehicle.swap_battery()
            bench.run(2)
            assert bench.start().finish(1000).flown_s < 0.9 * 918 and is_home(bench)
    assert bench.listeners.missing == []


@pytest.mark.parametrize(
    ("from_deg", "body_share", "within_mps"), [(270, 0, 0.5), (0, 1, 0.6), (120, 0.5, 1.2)]
)
def test_the_wind_is_known_before_the_turn_for_home_and_after_a_restart(from_deg, body_share, within_mps):
    wind = Wind(speed_mps=6, from_deg=from_deg)
    bench = windy("px4", FAR, wind)
    bench.vehicle.motion.body_share = body_share
    bench.start().fly_to(300).restart()
    bench.until(lambda: bench.mission.flight)
    assert math.dist(bench.mission.wind.velocity_mps, wind.velocity_mps) < within_mps


@both
def test_with_almost_no_headway_it_turns_back_at_once(autopilot):
    bench = windy(autopilot, FAR, Wind(speed_mps=9.3, from_deg=270))
    assert not bench.start().finish().success and is_home(bench)
    assert max(x for x, _, _ in bench.track) < 350


def test_a_waypoint_that_px4_flies_past_is_noticed_and_told():
    bench = Bench().start().fly_to(200)
    bench.vehicle.navigator.misses_waypoint = True
    bench.until(lambda: bench.phase == "rejoining")
    assert any("it strayed" in warning for warning in bench.mission.warnings)
    assert bench.finish().success and max(x for x, _, _ in bench.track) < 335


def test_a_mission_that_never_moves_ends_at_home_without_one():
    bench = Bench(plan=square_plan(airspace=ZONE)).start().fly_to(700)
    navigator = bench.vehicle.navigator
    navigator._fly_mission = lambda seconds: bench.vehicle.motion.drift((0, 0, 0), seconds)
    assert "no progress" in bench.finish().message and is_home(bench)
    flown = shapely.LineString([place[:2] for place in bench.track])
    assert flown.distance(shapely.Polygon(ZONE.no_fly[0].outline)) > 15


def test_a_landing_that_stalls_is_left_alone_with_an_alarm():
    bench = Bench().start().fly_to(10)
    bench.mission.recall()
    bench.until(lambda: bench.phase == "landing" and bench.vehicle.position[2] < 20)
    bench.vehicle.motion.land = lambda at, seconds: False
    bench.run(25)
    assert bench.phase == "landing" and "it is not landing" in bench.mission.alarms[0]


@pytest.mark.parametrize(("autopilot", "words"), [("px4", "the sticks"), ("ardupilot", "the mode switch,")])
def test_a_refused_pause_says_how_to_take_over(autopilot, words):
    bench = Bench(autopilot).start().fly_to(500)
    bench.vehicle.battery.charge = 0.2
    bench.until(lambda: bench.phase == "returning")
    with pytest.raises(FlightError, match=f"to stop, take over with {words}"):
        bench.mission.pause()


def test_the_time_flown_survives_a_battery_swap_and_then_a_restart():
    bench = Bench(use_battery_gauge=False)
    bench.run(1000)
    bench.reboot_vehicle()
    bench.run(15)
    bench.start().fly_to(300).mission.pause()
    bench.run(5)
    flown_s = bench.mission.flight.flown_s
    bench.restart()
    bench.run(5)
    assert bench.mission.flight.flown_s == pytest.approx(flown_s + 5, abs=0.5)
    assert "battery" in bench.finish().message and is_home(bench)


def test_nothing_is_sent_more_than_5_m_off_the_routes_height():
    bench = Bench().start().fly_to(50)
    for height_m, may_send in ((34, True), (37, False), (23.5, False)):
        bench.vehicle.motion.height_m = height_m
        bench.run(0.4)
        assert bench.where.may_send == may_send and not bench.sent(mav.MAV_CMD_DO_SET_MODE)
