"""The simulated vehicle has the habits that PX4 and ArduCopter showed in SITL."""

import math
from dataclasses import replace

import numpy as np
import pytest
from pymavlink.dialects.v20 import common as mav

from support.flying import AUTOPILOTS, STEP_S, ZONE, Bench, decode, frames, square_plan
from uav_cache_planner.mavlink.commands import command
from uav_cache_planner.mavlink.errors import FlightError
from uav_cache_planner.mavlink.item import Item
from uav_cache_planner.mavlink.transfer import FENCE, MISSION, store, upload
from uav_cache_planner.mission.geofence import flight_fence
from uav_cache_planner.sim.vehicle import Vehicle

FRAME = square_plan().scenario.frame
both = pytest.mark.parametrize("autopilot", AUTOPILOTS)
TAKEOFF = Item(mav.MAV_CMD_NAV_TAKEOFF, altitude_m=5).placed(FRAME, (0, 0))


def waypoint(x, y, hold_s=0):
    return Item(mav.MAV_CMD_NAV_WAYPOINT, params=(hold_s, 0, 0, 0), altitude_m=5).placed(FRAME, (x, y))


def speed(speed_mps):
    return Item(mav.MAV_CMD_DO_CHANGE_SPEED, mav.MAV_FRAME_MISSION, (1, speed_mps, -1, 0))


def flying(autopilot, *items):
    return Bench(autopilot).fly_alone([TAKEOFF] * (1 + (autopilot == "ardupilot")) + list(items))


def speeds(bench):
    return np.linalg.norm(np.diff(np.array(bench.track)[:, :2], axis=0), axis=1) / STEP_S


@both
def test_it_keeps_to_its_acceleration_and_slows_for_a_corner(autopilot):
    bench = flying(autopilot, speed(9), waypoint(200, 0), waypoint(200, 200))
    bench.until(lambda: bench.vehicle.position[1] > 100)
    corner = int(np.argmax(np.array(bench.track)[:, 1] > 0.1))
    assert speeds(bench).max() == pytest.approx(9, abs=0.01) and 2 < speeds(bench)[corner] < 4
    assert np.diff(speeds(bench)[: corner - 2]).max() <= 2 * STEP_S + 1e-6


@pytest.mark.parametrize(("autopilot", "cap_mps"), [("px4", 12), ("ardupilot", 10.3)])
def test_the_speed_is_capped_silently(autopilot, cap_mps):
    bench = flying(autopilot, speed(20), waypoint(400, 0))
    bench.vehicle.motion.top_airspeed_mps = 20
    bench.run(25)
    assert speeds(bench).max() == pytest.approx(cap_mps)


@pytest.mark.parametrize(("autopilot", "kind", "speed_mps"), [("px4", 0, 3), ("ardupilot", 1, 0.05)])
def test_some_speeds_are_accepted_and_ignored(autopilot, kind, speed_mps):
    bench = flying(autopilot, speed(9), waypoint(900, 0))
    bench.run(20)
    bench.perform(command(bench.session, "slow", mav.MAV_CMD_DO_CHANGE_SPEED, kind, speed_mps))
    bench.run(10)
    assert speeds(bench)[-1] == pytest.approx(9)


@pytest.mark.parametrize(("autopilot", "least_s", "most_s"), [("px4", 6, 9), ("ardupilot", 9.6, 10.6)])
def test_px4_starts_a_hold_10_m_out(autopilot, least_s, most_s):
    bench = flying(autopilot, speed(9), waypoint(100, 0, hold_s=10), waypoint(200, 0))
    bench.until(lambda: bench.vehicle.position[0] > 150)
    assert least_s < STEP_S * sum(math.dist(place[:2], (100, 0)) < 0.03 for place in bench.track) < most_s


@pytest.mark.parametrize(("autopilot", "slow"), [("px4", True), ("ardupilot", False)])
def test_after_flying_through_a_waypoint_only_px4_takes_a_lower_speed(autopilot, slow):
    bench = flying(autopilot, speed(9), waypoint(100, 0), speed(2), waypoint(300, 0))
    bench.until(lambda: bench.vehicle.position[0] > 130)
    assert speeds(bench)[-1] == pytest.approx(2 if slow else 9)
    reached = [m.seq for m in map(decode, bench.down.log) if m.get_type() == "MISSION_ITEM_REACHED"]
    assert bench.vehicle.navigator.items[reached[-1]] == speed(2)


def test_only_ardupilot_has_a_pause_command_and_not_in_a_takeoff():
    def pause(bench):
        bench.perform(command(bench.session, "pause", mav.MAV_CMD_DO_PAUSE_CONTINUE, 0))

    px4, ardupilot = (flying(autopilot, waypoint(900, 0)) for autopilot in AUTOPILOTS)
    px4.run(20)
    for bench in (px4, ardupilot):
        with pytest.raises(FlightError, match="refused to pause"):
            pause(bench)
    ardupilot.run(20)
    pause(ardupilot)
    ardupilot.run(10)
    assert speeds(ardupilot)[-1] == 0 and ardupilot.session.telemetry.mode_name == "AUTO"


def test_ardupilot_sinks_in_loiter():
    bench = flying("ardupilot", waypoint(900, 0))
    bench.run(20)
    bench.pilot_selects("LOITER")
    bench.until(lambda: not bench.vehicle.armed, most_s=60)
    assert bench.vehicle.position[0] > 50 and bench.vehicle.position[2] == 0


def test_px4_flies_toward_a_takeoff_at_zero_zero():
    bench = Bench("px4").fly_alone([replace(TAKEOFF, lat_e7=0, lon_e7=0), waypoint(0, 100)])
    bench.run(30)
    assert bench.vehicle.position[1] < -50


def test_px4_refuses_a_speed_item_that_has_a_position_frame():
    bench = Bench("px4")
    with pytest.raises(FlightError, match="UNSUPPORTED"):
        bench.perform(upload(bench.session, [TAKEOFF, replace(speed(9), frame=3), waypoint(9, 9)], MISSION))


def test_ardupilot_replaces_item_0_cuts_holds_and_mixes_a_refused_upload_with_the_old():
    bench = Bench("ardupilot")
    bench.run(5)
    bench.perform(upload(bench.session, [TAKEOFF, waypoint(1, 0), waypoint(2, 0, 3.9)], MISSION))
    with pytest.raises(FlightError):
        bench.perform(
            upload(bench.session, [TAKEOFF, waypoint(7, 0), Item(mav.MAV_CMD_NAV_PATHPLANNING)], MISSION)
        )
    home, *rest = bench.vehicle.store.items[MISSION]
    assert home.command == mav.MAV_CMD_NAV_WAYPOINT and rest == [waypoint(7, 0), waypoint(2, 0, 3)]


@pytest.mark.parametrize(("autopilot", "mode"), [("px4", "Hold"), ("ardupilot", "RTL")])
def test_a_leg_through_the_fence_is_flown_until_the_breach(autopilot, mode):
    bench = flying(autopilot, waypoint(300, 300))
    bench.perform(store(bench.session, flight_fence(ZONE, FRAME, [], (0, 0), 60).items, FENCE))
    bench.until(lambda: bench.session.telemetry.mode_name == mode)
    assert 100 < max(x for x, _, _ in bench.track) < 130


def test_unasked_ardupilot_only_beats_and_px4_keeps_its_words_for_a_ground_station():
    said = {}
    for autopilot in AUTOPILOTS:
        vehicle = Vehicle(autopilot, square_plan())
        vehicle.say("hello")
        said[autopilot] = {decode(frame).get_type() for frame in frames(vehicle.step(1))}
    assert said["ardupilot"] == {"HEARTBEAT", "STATUSTEXT"}
    assert "GLOBAL_POSITION_INT" in said["px4"] and "STATUSTEXT" not in said["px4"]
