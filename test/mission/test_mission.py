"""Whole sorties on the simulated vehicle, as each autopilot."""

import math

import pytest
from pymavlink.dialects.v20 import common as mav

from support.flying import AUTOPILOTS, HOVER, STEP_S, ZONE, Bench, square_plan
from uav_cache_planner.mavlink.errors import FlightError
from uav_cache_planner.mavlink.transfer import MISSION
from uav_cache_planner.model.airframe import Airframe
from uav_cache_planner.verify.api import check

both = pytest.mark.parametrize("autopilot", AUTOPILOTS)


def test_the_plan_of_these_tests_is_a_valid_one():
    assert check(square_plan(airspace=ZONE)).caching_s > 0


@both
def test_a_sortie_delivers_in_the_planned_time_and_lands_at_home(autopilot):
    bench = Bench(autopilot).start()
    outcome = bench.finish()
    assert outcome.success and bench.listeners.missing == []
    assert outcome.flown_s == pytest.approx(bench.plan.sorties[0].seconds, rel=0.04)
    assert bench.phases == ["connecting", "ready", "preflight", "takeoff", "flying", "landing", "ready"]
    assert bench.vehicle.position == pytest.approx((0, 0, 0), abs=0.05)
    # The simulated ground is 1,500 m above the sea.
    assert max(height for _, _, height in bench.track) == pytest.approx(30, abs=0.1)
    at_rest_s = STEP_S * sum(math.dist(place[:2], HOVER) < 0.05 for place in bench.track)
    assert at_rest_s >= bench.plan.sorties[0].legs[6].seconds - 1
    assert len(bench.sent(mav.MAV_CMD_DO_CHANGE_SPEED)) < 2 * outcome.flown_s
    assert bench.sent("PARAM_SET") == []
    assert all(arm.param2 == 0 for arm in bench.sent(mav.MAV_CMD_COMPONENT_ARM_DISARM)), "forced"


@both
def test_nothing_is_commanded_until_the_operator_says_so(autopilot):
    bench = Bench(autopilot)
    bench.run(60)
    assert bench.phase == "ready" and not bench.vehicle.armed and not bench.where.may_send
    asked = {message.command for message in bench.sent("COMMAND_LONG")}
    assert asked <= {mav.MAV_CMD_SET_MESSAGE_INTERVAL, mav.MAV_CMD_REQUEST_MESSAGE}


@both
def test_an_ideal_airframe_flies_an_open_path_with_no_place_on_earth(autopilot):
    plan = square_plan(home=None, frame=None, airframe=Airframe(speed_mps=30, altitude_m=100))
    bench = Bench(autopilot, plan).start()
    assert bench.finish().success and bench.listeners.missing == []


@both
def test_a_sortie_survives_a_link_that_loses_a_fifth_and_is_a_second_late(autopilot):
    bench = Bench(autopilot)
    bench.degrade(loss=0.2, delay_s=1.0)
    assert bench.start().finish().success and bench.listeners.missing == []


@both
def test_a_restart_in_the_air_goes_on_without_a_second_takeoff(autopilot):
    bench = Bench(autopilot).start().fly_to(350)
    bench.degrade(loss=1)
    bench.run(25)
    bench.restart()
    bench.degrade()
    bench.up.log.clear()
    assert bench.finish().success and bench.listeners.missing == []
    assert "rejoining" in bench.phases
    assert not bench.sent(mav.MAV_CMD_MISSION_START) + bench.sent(mav.MAV_CMD_COMPONENT_ARM_DISARM)
    assert mav.MAV_CMD_NAV_TAKEOFF not in [item.command for item in bench.vehicle.store.items[MISSION]]


@both
def test_a_restart_keeps_a_pause_and_a_takeover(autopilot):
    bench = Bench(autopilot).start().fly_to(50)
    bench.mission.pause()
    bench.run(10)
    bench.restart()
    bench.run(20)
    assert bench.phase == "paused" and bench.vehicle.motion.speed_mps == 0
    bench.mission.resume()
    bench.fly_to(200).pilot_selects(bench.vehicle.autopilot.mode_name(bench.vehicle.autopilot.hold_mode))
    bench.restart()
    bench.run(20)
    assert bench.phase == "taken_over" and bench.vehicle.motion.speed_mps == 0


@both
def test_without_its_companion_the_aircraft_speeds_up_at_the_next_corner_and_lands(autopilot):
    bench = Bench(autopilot).start().fly_to(450)
    assert bench.vehicle.motion.speed_mps < 3
    bench.degrade(loss=1)
    bench.until(lambda: bench.vehicle.position[0] < 150)
    assert bench.vehicle.motion.speed_mps == pytest.approx(9)
    bench.until(lambda: not bench.vehicle.armed)
    assert bench.vehicle.position == pytest.approx((0, 0, 0), abs=0.05)


@both
def test_after_a_battery_swap_the_sortie_goes_on_where_it_was_left(autopilot):
    bench = Bench(autopilot).start().fly_to(400)
    bench.vehicle.battery.charge = 0.19
    outcome = bench.finish()
    assert not outcome.success and "battery" in outcome.message and bench.vehicle.battery.charge > 0.1
    assert "fit a full one" in bench.start().finish().message
    # A swap cuts the power of the autopilot and of the companion.
    bench.reboot_vehicle()
    bench.restart()
    assert bench.start().finish().success and bench.listeners.missing == []
    assert all(math.dist(place[:2], (300, 0)) > 50 for place in bench.track), "flew the first corner again"


def test_each_sortie_starts_from_its_own_beginning():
    plan = square_plan()
    bench = Bench(plan=plan.replace(sorties=plan.sorties * 2))
    first = bench.start(0).finish()
    bench.vehicle.swap_battery()
    bench.track.clear()
    assert first.success and bench.start(1).finish().success
    assert min(math.dist(place[:2], (300, 0)) for place in bench.track) < 1


def test_orders_that_make_no_sense_are_refused():
    bench = Bench()
    with pytest.raises(FlightError, match="still waiting for a PX4 or ArduPilot autopilot"):
        bench.mission.fly(0)
    bench.run(5)
    with pytest.raises(FlightError, match="no sortie 2: it has 1"):
        bench.mission.fly(1)
    with pytest.raises(FlightError, match="no sortie is being flown"):
        bench.mission.pause()
    bench.start().fly_to(10)
    with pytest.raises(FlightError, match="not paused"):
        bench.mission.resume()
    with pytest.raises(FlightError, match="still being flown"):
        bench.mission.fly(1)
    with pytest.raises(FlightError, match="during a flight"):
        bench.mission.set_plan(bench.plan, "another")


@both
def test_the_clock_goes_on_when_only_the_autopilot_reboots(autopilot):
    bench = Bench(autopilot)
    bench.run(100)
    bench.reboot_vehicle()
    bench.run(15)
    assert bench.start().finish().success and bench.session.now_s > 100 + bench.vehicle.time_s - 10
