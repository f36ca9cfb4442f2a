"""The preflight checks, and the start."""

import pytest
from pymavlink.dialects.v20 import common as mav

from support.flying import AUTOPILOTS, ZONE, Bench, square_plan
from uav_cache_planner.mavlink.item import Item
from uav_cache_planner.mavlink.transfer import FENCE
from uav_cache_planner.mission.geofence import flight_fence
from uav_cache_planner.mission.pace import Pace
from uav_cache_planner.model.site import Airspace, Zone

both = pytest.mark.parametrize("autopilot", AUTOPILOTS)


def real(autopilot, plan=None, booted_s=45, **rules):
    """A vehicle that gives no sign of being simulated, and has had time to boot."""
    bench = Bench(autopilot, plan, **rules)
    bench.vehicle.uid = 0x3B0029000F51
    bench.vehicle.parameters.pop("SIM_SPEEDUP", None)
    bench.run(booted_s)
    return bench


def refusal(bench):
    outcome = bench.start().finish()
    assert not outcome.success and max(height for _, _, height in bench.track) == 0
    assert not bench.sent(mav.MAV_CMD_MISSION_START) + bench.sent(mav.MAV_CMD_COMPONENT_ARM_DISARM)
    return outcome.message


@both
def test_a_real_aircraft_that_is_set_up_flies_and_is_not_passed_off_as_having_a_ground_station(autopilot):
    bench = real(autopilot, square_plan(airspace=ZONE)).start().fly_to(20)
    assert len(bench.vehicle.store.items[FENCE]) == 4
    assert {beat.type for beat in bench.sent("HEARTBEAT")[-10:]} == {mav.MAV_TYPE_ONBOARD_CONTROLLER}


@both
def test_simulated_only_refuses_a_real_aircraft_before_uploading_anything(autopilot):
    bench = real(autopilot, simulated_only=True)
    assert "nothing shows that this vehicle is simulated" in refusal(bench)
    assert not bench.sent("MISSION_COUNT") + bench.sent(mav.MAV_CMD_DO_SET_MODE)


@pytest.mark.parametrize(
    ("autopilot", "settings", "advice"),
    [
        ("px4", {"MPC_XY_VEL_MAX": 6.0}, "caps the speed at 6 m/s"),
        ("px4", {"COM_LOW_BAT_ACT": 0}, "set COM_LOW_BAT_ACT to 3"),
        ("px4", {"GF_ACTION": 1}, "set GF_ACTION"),
        ("px4", {"GF_MAX_HOR_DIST": 400.0}, "GF_MAX_HOR_DIST is 400 m, and the sortie goes to 424 m"),
        ("ardupilot", {"BATT_FS_LOW_ACT": 0}, "set BATT_FS_LOW_ACT to 2"),
        ("ardupilot", {"BATT_LOW_VOLT": 0}, "BATT_LOW_VOLT"),
        ("ardupilot", {"FENCE_ENABLE": 0}, "set FENCE_ENABLE to 1"),
        ("ardupilot", {"FENCE_TYPE": 7}, "FENCE_RADIUS is 300 m"),
        ("ardupilot", {"FENCE_TYPE": 5, "FENCE_ALT_MAX": 25}, "FENCE_ALT_MAX is 25 m"),
        ("ardupilot", {"MIS_RESTART": 1}, "MIS_RESTART"),
    ],
)
def test_a_setting_that_would_spoil_the_flight_is_named(autopilot, settings, advice):
    bench = real(autopilot, square_plan(airspace=ZONE))
    bench.vehicle.parameters |= settings
    assert advice in refusal(bench)


@both
def test_a_simulator_that_was_not_heard_at_first_is_asked_again(autopilot):
    bench = Bench(autopilot, simulated_only=True)
    bench.run(15)
    bench.session.telemetry.simulated = False
    assert bench.start().fly_to(1).vehicle.armed


def test_a_setting_that_cannot_be_read_is_not_taken_for_safe():
    bench = real("px4")
    del bench.vehicle.parameters["COM_LOW_BAT_ACT"]
    assert "COM_LOW_BAT_ACT could not be read" in refusal(bench)


def test_a_simulator_without_a_failsafe_flies_with_a_warning():
    bench = Bench()
    bench.vehicle.parameters["COM_LOW_BAT_ACT"] = 0
    assert "no battery failsafe" in bench.start().fly_to(1).mission.warnings[0]


def test_no_fix():
    bench = real("px4")
    bench.vehicle.has_gps = False
    bench.run(2)
    assert "no position fix" in refusal(bench)


def test_far_from_home():
    bench = real("px4")
    bench.vehicle.motion.at = (0, 500)
    bench.run(1)
    assert "500 m from the plan's home at 47.400000,8.500000" in refusal(bench)


def test_a_few_metres_from_home_it_lands_where_it_stood():
    bench = Bench()
    bench.vehicle.motion.at = bench.vehicle.home = (-12, -9)
    assert bench.start().finish().success
    assert bench.vehicle.position == pytest.approx((-12, -9, 0), abs=0.05)


def test_a_low_battery_counts_only_if_the_gauge_is_believed():
    believed, ignored = Bench(), Bench(use_battery_gauge=False)
    believed.vehicle.battery.charge = ignored.vehicle.battery.charge = 0.3
    assert "the battery is good for 180 s" in refusal(believed)
    assert ignored.start().finish().success


def test_the_transmitters_complaint_or_silence_is_passed_on():
    bench = Bench()
    bench.pace = lambda where: Pace(0, 0.0, problem="map.pdf has changed: plan again")
    assert refusal(bench) == "map.pdf has changed: plan again"
    bench.pace = lambda where: None
    bench.mission.fly(0)
    assert "the transmitter does not answer" in bench.finish().message


def test_a_plan_with_no_place_on_earth_is_for_simulators():
    assert "for simulation only" in refusal(real("px4", square_plan(frame=None)))


@pytest.mark.parametrize("shape", ["polygon", "circle"])
def test_a_fence_that_the_route_would_cross_is_kept_and_reported(shape):
    bench = Bench()
    frame = bench.vehicle.frame
    boundary = Airspace(boundary=Zone(name="field", outline=((-50, -50), (250, -50), (250, 350), (-50, 350))))
    circle = Item(mav.MAV_CMD_NAV_FENCE_CIRCLE_EXCLUSION, params=(20, 0, 0, 0)).placed(frame, (150, 10))
    fence = flight_fence(boundary, frame, [], (0, 0), 60).items if shape == "polygon" else [circle]
    bench.vehicle.store.items[FENCE] = fence
    assert "crosses the autopilot's fence" in refusal(bench)
    assert bench.vehicle.store.items[FENCE] is fence


def test_a_real_autopilots_refusal_to_arm_is_quoted_and_not_tried_again():
    bench = real("ardupilot", booted_s=5)
    assert (
        'refused to arm; the autopilot says "Arm: Need Position Estimate"' in bench.start().finish().message
    )
    bench.run(60)
    assert len(bench.sent(mav.MAV_CMD_COMPONENT_ARM_DISARM)) == 1 and not bench.vehicle.armed


@pytest.mark.parametrize("step", ["uploading the mission", "arming"])
def test_a_start_can_be_called_off(step):
    bench = Bench("ardupilot").start()
    bench.until(lambda: bench.mission.phase == ("preflight", step))
    bench.mission.recall()
    assert bench.finish().message == "the start was called off"
    bench.run(60)
    assert not bench.vehicle.armed
