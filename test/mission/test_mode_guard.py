"""Failsafes and takeovers that cross our own commands, on the simulated vehicle."""

import math

import pytest
from pymavlink.dialects.v20 import common as mav

from support.flying import AUTOPILOTS, Bench
from uav_cache_planner.mavlink.errors import FlightError
from uav_cache_planner.mission.pace import Pace

both = pytest.mark.parametrize("autopilot", AUTOPILOTS)
STICKS, RTL = {"px4": "Position", "ardupilot": "POSHOLD"}, {"px4": "Return", "ardupilot": "RTL"}


def stopped(bench, seconds):
    """In a crawl; or, after 15 s, in a hold."""
    bench.start().fly_to(200)
    bench.pace = lambda where: Pace(0, 0.0, "n1")
    bench.run(seconds)
    return bench


def test_a_failsafe_that_changes_no_mode_ends_the_crawl_and_leaves_the_watch_and_the_recall():
    bench = stopped(Bench("ardupilot"), 6)
    bench.vehicle.parameters["FS_OPTIONS"] = 17
    bench.vehicle.has_rc = False
    bench.run(8)
    assert bench.vehicle.motion.speed_mps > 4 and "a failsafe is active" in bench.mission.warnings[0]
    with pytest.raises(FlightError, match="a failsafe is active"):
        bench.mission.pause()
    bench.vehicle.battery.charge = 0.2
    assert "battery" in bench.finish().message and math.hypot(*bench.vehicle.position) < 1


@pytest.mark.parametrize("seconds", [6, 20])
def test_when_a_px4_failsafe_ends_by_itself_the_flight_is_ours_again(seconds):
    bench = Bench()
    listeners = bench.pace
    stopped(bench, seconds).vehicle.has_gps = False
    bench.run(6)
    assert bench.phase == "taken_over" and "will not bring it home" in bench.mission.alarms[0]
    bench.vehicle.has_gps, bench.pace = True, listeners
    assert bench.finish().success and bench.listeners.missing == []


def test_a_mere_warning_of_px4_1_14_changes_nothing():
    bench = stopped(Bench(version=(1, 14, 3)), 6)
    bench.vehicle.parameters["COM_RCL_EXCEPT"] = 3
    bench.vehicle.has_rc = False
    bench.run(5)
    assert bench.session.telemetry.in_failsafe and bench.phase == "waiting"
    assert bench.vehicle.motion.speed_mps < 0.2


@pytest.mark.parametrize(
    ("autopilot", "hold"), [("px4", {"NAV_RCL_ACT": 1}), ("ardupilot", {"FS_THR_ENABLE": 7})]
)
def test_a_failsafe_that_holds_is_not_taken_for_our_own_hold(autopilot, hold):
    bench = Bench(autopilot)
    listeners = bench.pace
    bench.vehicle.parameters |= hold
    stopped(bench, 20).vehicle.has_rc = False
    bench.run(1)
    bench.pace = listeners
    bench.run(30)
    assert bench.phase == "taken_over" and bench.vehicle.motion.speed_mps == 0
    bench.vehicle.has_rc = True
    assert bench.finish().success


@both
@pytest.mark.parametrize("steps", range(5))
def test_the_pilots_rtl_is_not_left_crawling(autopilot, steps):
    bench = Bench(autopilot).start().fly_to(200)
    bench.degrade(delay_s=0.3)
    bench.pace = lambda where: Pace(0, 0.4 + where.fix.time_s % 0.4, "n1")
    bench.run(5 + 0.2 * steps)
    bench.pilot_selects(RTL[autopilot])
    bench.run(2)
    assert bench.vehicle.navigator.speed_mps == bench.vehicle.navigator.cruise_mps


@both
def test_a_command_that_crosses_a_takeover_on_the_link_is_made_good(autopilot):
    bench = Bench(autopilot).start().fly_to(200)
    bench.degrade(delay_s=0.3)
    bench.mission.pause()
    bench.up.log.clear()
    bench.until(lambda: bench.sent(mav.MAV_CMD_DO_SET_MODE), most_s=5)
    bench.pilot_selects(STICKS[autopilot])
    bench.run(2)
    assert bench.session.telemetry.mode_name == STICKS[autopilot]
    bench.run(20)
    assert (bench.phase, bench.session.telemetry.mode_name) == ("taken_over", STICKS[autopilot])


def test_px4s_mode_is_confirmed_although_it_beats_only_once_a_second():
    bench = stopped(Bench(), 20)
    bench.until(lambda: round(bench.vehicle.time_s % 1, 1) == 0.2)
    bench.pilot_selects("Position")
    bench.up.log.clear()
    bench.pace = lambda where: Pace(0, 9.0)
    bench.run(5)
    assert bench.phase == "taken_over" and not bench.sent(mav.MAV_CMD_DO_SET_MODE)


@both
def test_when_the_pilot_switches_back_to_our_mission_it_is_watched_again(autopilot):
    bench = Bench(autopilot).start().fly_to(200)
    bench.pilot_selects(STICKS[autopilot])
    bench.vehicle.battery.charge = 0.17
    bench.run(5)
    assert "bring it home now" in bench.mission.alarms[0]
    bench.pilot_selects("Mission" if autopilot == "px4" else "AUTO")
    assert "battery" in bench.finish().message and math.hypot(*bench.vehicle.position) < 1


@pytest.mark.parametrize("version", [(1, 14, 3), (1, 16, 0)])
def test_the_pilots_own_mission_is_left_alone(version):
    bench = Bench(version=version).start().fly_to(200)
    bench.pilot_selects("Position")
    bench.run(2)
    vehicle = bench.vehicle
    vehicle.store.items[mav.MAV_MISSION_TYPE_MISSION] = theirs = vehicle.navigator.items[-4:]
    vehicle.navigator.load(theirs)
    bench.pilot_selects("Mission")
    bench.run(30)
    assert bench.mission.phase == ("taken_over", "someone else changed the mission")
    assert vehicle.navigator.items is theirs and not bench.sent(mav.MAV_CMD_DO_SET_MODE)


@both
def test_a_command_is_not_sent_if_the_takeover_is_read_before_it_goes_out(autopilot):
    bench = Bench(autopilot).start().fly_to(200)
    bench.mission.pause()
    bench.up.log.clear()
    take_output, bench.session.take_output = bench.session.take_output, list
    bench.run(1.2)
    bench.pilot_selects(STICKS[autopilot])
    bench.until(lambda: bench.phase == "taken_over", most_s=2)
    bench.session.take_output = take_output
    bench.run(5)
    assert not bench.sent(mav.MAV_CMD_DO_SET_MODE) + bench.sent(mav.MAV_CMD_DO_CHANGE_SPEED)
