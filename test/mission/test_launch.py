"""The preflight checks, and the start."""

import pytest
from pymavlink.dialects.v20 import common as mav

from support.flying import AUTOPILOTS, ZONE, Bench, real, refusal, square_plan
from uav_cache_planner.mavlink.item import Item
from uav_cache_planner.mavlink.transfer import FENCE
from uav_cache_planner.mission.geofence import flight_fence
from uav_cache_planner.mission.pace import Pace
from uav_cache_planner.model.airframe import Airframe
from uav_cache_planner.model.site import Airspace, Zone

both = pytest.mark.parametrize("autopilot", AUTOPILOTS)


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
        ("px4", {"GF_MAX_VER_DIST": 31.5}, "GF_MAX_VER_DIST is 31.5 m, and the sortie goes to 30 m"),
        ("px4", {"GF_MAX_VER_DIST": 0.5}, "GF_MAX_VER_DIST is 0.5 m"),
        *[("px4", {"MIS_TKO_LAND_REQ": value}, "MIS_TKO_LAND_REQ would reject") for value in (1, 3, 4)],
        (
            "px4",
            {"BAT_CRIT_THR": 0.74},
            "BAT_CRIT_THR starts the battery failsafe at 74%, and the sortie lands with 73%",
        ),
        ("ardupilot", {"BATT_LOW_MAH": 4000}, "BATT_LOW_MAH starts the battery failsafe at 80%"),
        (
            "ardupilot",
            {"BATT_FS_CRT_ACT": 1, "BATT_CRT_VOLT": 16.0},
            "BATT_CRT_VOLT starts the battery failsafe at 80%",
        ),
        ("ardupilot", {"BATT_LOW_VOLT": 11.0}, "this battery has 16.8 V, and is empty long before 11 V"),
        ("ardupilot", {"FENCE_ACTION": 0}, "a FENCE_ACTION"),
        ("ardupilot", {"FENCE_TYPE": 1}, "polygons in FENCE_TYPE"),
        ("ardupilot", {"OA_TYPE": 0}, "set OA_TYPE to 2"),
    ],
)
def test_a_setting_that_would_spoil_the_flight_is_named(autopilot, settings, advice):
    bench = real(autopilot, square_plan(airspace=ZONE))
    bench.vehicle.parameters |= settings
    assert advice in refusal(bench)


@pytest.mark.parametrize(
    ("autopilot", "zones", "settings"),
    [
        (
            "px4",
            ZONE,
            {"MPC_XY_VEL_MAX": 9.0, "GF_MAX_HOR_DIST": 427.0, "GF_MAX_VER_DIST": 32.5, "BAT_CRIT_THR": 0.7},
        ),
        ("px4", ZONE, {"COM_LOW_BAT_ACT": 1, "MIS_TKO_LAND_REQ": 2}),
        ("px4", Airspace(), {"GF_ACTION": 0, "GF_MAX_HOR_DIST": 100.0, "GF_MAX_VER_DIST": 10.0}),
        (
            "ardupilot",
            ZONE,
            {"BATT_LOW_VOLT": 0, "BATT_LOW_MAH": 1, "BATT_FS_LOW_ACT": 1, "FENCE_ALT_MAX": 10},
        ),
        ("ardupilot", ZONE, {"BATT_LOW_VOLT": 11.3, "BATT_CRT_MAH": 4000}),
        ("ardupilot", ZONE, {"FENCE_TYPE": 4, "FENCE_ALT_MAX": 10}),
        ("ardupilot", Airspace(), {"FENCE_ENABLE": 0, "FENCE_TYPE": 7, "FENCE_ALT_MAX": 10}),
        ("ardupilot", Airspace(), {"FENCE_ENABLE": 0, "FENCE_TYPE": 7, "OA_TYPE": 0}),
    ],
)
def test_settings_that_only_just_do_are_flown_with(autopilot, zones, settings):
    bench = real(autopilot, square_plan(airspace=zones))
    bench.vehicle.parameters |= settings
    assert bench.start().fly_to(1).mission.warnings == []


@pytest.mark.parametrize(
    ("autopilot", "version", "settings", "words"),
    [
        ("px4", None, {"NAV_MC_ALT_RAD": 0.8}, "NAV_MC_ALT_RAD is 0.8 m"),
        ("px4", (1, 17, 0), {}, "RTL flies straight"),
        ("ardupilot", None, {"OA_TYPE": None}, "RTL flies straight"),
    ],
)
def test_what_the_pilot_should_know_is_a_warning(autopilot, version, settings, words):
    bench = real(autopilot, square_plan(airspace=ZONE), version=version)
    for name, value in settings.items():
        bench.vehicle.parameters.pop(name) if value is None else bench.vehicle.parameters.update(
            {name: value}
        )
    (warning,) = bench.start().fly_to(1).mission.warnings
    assert words in warning


def altered(bench, kind, **fields):
    """Its messages of one kind say something else."""
    advance, answer = bench.vehicle.advance, bench.vehicle.answer

    def alter(messages):
        for message in messages:
            vars(message).update(fields if message.get_type() == kind else {})
        return messages

    bench.vehicle.advance = lambda seconds: alter(advance(seconds))
    bench.vehicle.answer = lambda message: alter(answer(message))
    bench.run(3)
    return bench


@pytest.mark.parametrize(
    ("kind", "fields", "words"),
    [
        ("HEARTBEAT", {"type": mav.MAV_TYPE_FIXED_WING}, "no multicopter"),
        ("HEARTBEAT", {"base_mode": mav.MAV_MODE_FLAG_SAFETY_ARMED}, "already armed"),
        ("HOME_POSITION", {"latitude": 474_010_000}, "the autopilot's home is 111 m from the plan's home"),
        ("SYS_STATUS", {"battery_remaining": -1}, "set up a battery monitor"),
    ],
)
def test_a_vehicle_that_is_not_fit_to_start_is_refused(kind, fields, words):
    assert words in refusal(altered(real("px4"), kind, **fields))


def test_an_autopilot_that_keeps_its_version_to_itself_is_refused():
    bench = Bench()
    bench.vehicle.streams.version = bench.vehicle.streams.heartbeat
    assert "PX4 does not say its version" in refusal(bench)


@pytest.mark.parametrize(("interval_s", "flies"), [(0.6, True), (0.8, False)])
def test_too_few_positions_a_second_are_refused(interval_s, flies):
    bench = Bench()
    set_interval = bench.vehicle.streams.set_interval
    bench.vehicle.streams.set_interval = lambda number, _: set_interval(number, interval_s)
    assert bench.start().fly_to(1) if flies else "positions a second, and 1.5 are needed" in refusal(bench)


@pytest.mark.parametrize(("charge", "flies"), [(0.49, False), (0.5, True)])
def test_with_no_endurance_half_a_battery_is_needed(charge, flies):
    bench = Bench(plan=square_plan(airframe=square_plan().scenario.airframe.replace(endurance_s=None)))
    bench.vehicle.swap_battery(charge)
    assert bench.start().fly_to(1) if flies else "the battery is at 49%: fit a full one" in refusal(bench)


@pytest.mark.parametrize("cells", [3, 4, 6, 12])
def test_a_flat_battery_that_arducopter_counts_as_full_is_found_by_its_voltage(cells):
    bench = Bench("ardupilot")
    bench.vehicle.battery.cells, bench.vehicle.parameters["BATT_LOW_VOLT"] = cells, 3.2 * cells
    bench.vehicle.swap_battery(0.2)
    assert f"V, taken for {cells} cells), and the sortie takes 243 s" in refusal(bench)
    assert bench.session.telemetry.battery == 1
    bench.vehicle.swap_battery(0.5)
    bench.run(2)
    bench.start().fly_to(1).mission.pause()
    assert "battery" in bench.finish().message and bench.vehicle.battery.charge > 0.08


def test_the_cells_of_an_unusual_battery_can_be_stated():
    guessed, stated = Bench("ardupilot"), Bench("ardupilot", battery_cells=5)
    guessed.vehicle.battery.cells = stated.vehicle.battery.cells = 5
    assert "taken for 6 cells" in refusal(guessed) and stated.start().fly_to(1)


def test_px4_that_arms_only_with_a_ground_station_is_not_given_a_false_one():
    bench = real("px4")
    bench.vehicle.parameters["NAV_DLL_ACT"] = 2
    assert "refused to start the mission" in bench.start().finish().message
    assert {beat.type for beat in bench.sent("HEARTBEAT")} == {mav.MAV_TYPE_ONBOARD_CONTROLLER}


def test_otherwise_px4_is_heard_to_explain_a_refusal():
    bench = real("px4").start()
    bench.until(lambda: bench.mission.phase == ("preflight", "uploading the mission"))
    bench.vehicle._arm = lambda: bench.vehicle.say("Compass not calibrated") or mav.MAV_RESULT_FAILED
    assert "Compass not calibrated" in bench.finish().message
    bench.up.log.clear()
    bench.run(5)
    assert {beat.type for beat in bench.sent("HEARTBEAT")} == {mav.MAV_TYPE_ONBOARD_CONTROLLER}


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
    assert "500 m from the plan's home at 47.400000,8.500000" in (message := refusal(bench))
    assert message.endswith("--home 47.404497,8.500000")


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
    believed.vehicle.battery.charge = 0.09
    believed.run(2)
    assert "the battery is good for 0 s" in refusal(believed)


def test_the_transmitters_complaint_or_silence_is_passed_on():
    bench = Bench()
    bench.pace = lambda where: Pace(0, 0.0, problem="map.pdf has changed: plan again")
    assert refusal(bench) == "map.pdf has changed: plan again"
    bench.pace = lambda where: None
    bench.mission.fly(0)
    assert "the transmitter does not answer" in bench.finish().message


@pytest.mark.parametrize(
    "lack", [{"frame": None}, {"home": None}, {"airframe": Airframe(speed_mps=9, altitude_m=30)}]
)
def test_a_plan_with_no_place_on_earth_or_no_real_aircraft_is_for_simulators(lack):
    assert "for simulation only" in refusal(real("px4", square_plan(**lack)))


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
