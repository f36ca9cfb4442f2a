"""Wind, failsafes and reboots on a real autopilot. These tests set its parameters, and reset them."""

import math
import os
import subprocess
import time

import numpy as np
import pytest
import shapely
from pymavlink.dialects.v20 import ardupilotmega as mav

from support.flying import ZONE, Listeners, downwind_plan, plan_along, square_plan
from support.sitl import MARKS, PATIENCE_S, URL, Sitl
from uav_cache_planner.formats.record_file import load_record
from uav_cache_planner.mavlink.link import Link
from uav_cache_planner.mission.driver import Driver
from uav_cache_planner.mission.rules import Rules

pytestmark = MARKS
# What ArduCopter's simulated quadrotor draws.
ARDUPILOT_MAH_PER_S = 7.9


def fit_battery(sitl, endurance_s):
    if sitl.is_px4:
        sitl.set(SIM_BAT_DRAIN=float(endurance_s), SIM_BAT_MIN_PCT=0.0)
    else:
        sitl.set(BATT_CAPACITY=round(ARDUPILOT_MAH_PER_S * endurance_s))
        swap_battery(sitl)


def swap_battery(sitl):
    """PX4's simulator does it by itself, at each landing."""
    if not sitl.is_px4:
        sitl.as_pilot(mav.MAVLink_command_long_message(1, 1, mav.MAV_CMD_BATTERY_RESET, 0, 1, 100, *[0] * 5))


@pytest.mark.parametrize("options", [[], ["--gauge"]])
def test_in_a_wind_away_from_home_each_flight_lands_within_its_endurance(sitl, options):
    fit_battery(sitl, 918)
    sitl.blow_east(7.0)
    sitl.start_demo(*options, plan=downwind_plan)
    landings = []
    while sitl.demo.poll() is None:
        sitl.until(lambda: sitl.telemetry.airborne or sitl.demo.poll() is not None)
        if sitl.telemetry.airborne:
            sitl.until(lambda: not sitl.telemetry.airborne)
            landings.append((math.hypot(*sitl.track[-1][:2]), sitl.telemetry.battery))
            swap_battery(sitl)
    sitl.finish_demo()
    tracks = load_record(sitl.folder / "out").tracks
    print(f"planned {sitl.plan.sorties[0].seconds:.0f} s; landed (m from home, gauge) {landings}")
    print("flown", [f"{track.seconds:.0f} s in {track.wind}" for track in tracks])
    assert len(tracks) > 1 and all(away_m < 5 and gauge > 0 for away_m, gauge in landings)
    assert all(track.seconds < 918 and abs(track.wind.velocity_mps[0] - 7) < 1 for track in tracks)


def test_a_failsafe_that_passes_leaves_the_flight_ours(sitl):
    if not sitl.is_px4:
        sitl.set(FS_OPTIONS=17)
    sitl.start_demo()
    sitl.fly_until(lambda x, y, height: y > 110 and sitl.speed_mps < 3.5)
    sitl.set(**{"SIM_GPS_USED": 0} if sitl.is_px4 else {"SIM_RC_FAIL": 1})
    sitl.until(lambda: sitl.telemetry.in_failsafe, most_s=60)
    sitl.wait(3 if sitl.is_px4 else 10)
    assert sitl.is_px4 or (sitl.speed_mps > 5 and sitl.modes[-1] == "AUTO")
    sitl.set(**{"SIM_GPS_USED": 10} if sitl.is_px4 else {"SIM_RC_FAIL": 0})
    sitl.until(lambda: not sitl.telemetry.in_failsafe, most_s=60)
    sitl.wait(5)
    status = sitl.operator("status")
    assert status["phase"] != "taken_over" and not status["alarms"]
    sitl.operator("recall")
    print(sitl.finish_demo()["flights"], sitl.modes)


def test_px4_is_brought_back_after_it_misses_a_waypoint(sitl):
    if not sitl.is_px4:
        pytest.skip("only PX4 flies past a waypoint")
    sitl.start_demo()
    sitl.fly_until(lambda x, y, height: x > 200)
    sitl.set(NAV_MC_ALT_RAD=0.0)
    sitl.fly_until(lambda x, y, height: sitl.modes[-1] == "Hold")
    sitl.set(NAV_MC_ALT_RAD=0.8)
    assert any("along the path" in warning for warning in sitl.operator("status")["warnings"])
    sitl.finish_demo()
    path = shapely.LineString(sitl.plan.sorties[0].points)
    strayed_m = path.distance(shapely.points(np.array(sitl.track)[:, :2])).max()
    print(f"strayed {strayed_m:.0f} m")
    assert strayed_m < 35


def test_a_battery_failsafe_that_a_healthy_battery_would_reach_is_refused(sitl):
    fit_battery(sitl, 305)
    if sitl.is_px4:
        sitl.set(COM_LOW_BAT_ACT=3, BAT_CRIT_THR=0.45)
    else:
        sitl.set(BATT_FS_LOW_ACT=2, BATT_LOW_MAH=round(0.45 * 305 * ARDUPILOT_MAH_PER_S))
    sitl.start_demo("--gauge", airframe=square_plan().scenario.airframe.replace(endurance_s=305))
    sitl.until(lambda: sitl.demo.poll() is not None)
    print(sitl.said)
    assert "starts the battery failsafe at 45%" in " ".join(sitl.said.split()) and not sitl.track


def test_an_rtl_that_would_cross_a_zone_is_pointed_out(sitl):
    sitl.start_demo(airspace=ZONE)
    sitl.fly_until(lambda x, y, height: height > 5)
    warnings = sitl.operator("status")["warnings"]
    assert any("RTL" in warning for warning in warnings) != sitl.session.release.rtl_avoids_fence
    sitl.finish_demo()


def test_a_pause_and_a_recall_a_kilometre_out(sitl):
    sitl.start_demo(plan=lambda **changes: plan_along([(1300, 0)], **changes))
    sitl.fly_until(lambda x, y, height: x > 930)
    sitl.operator("pause")
    sitl.wait(10)
    sitl.operator("resume")
    sitl.fly_until(lambda x, y, height: sitl.speed_mps > 5)
    sitl.operator("recall")
    recalled_m = sitl.track[-1][0]
    print(f"recalled at {recalled_m:.0f} m", sitl.finish_demo()["flights"])
    assert recalled_m > 950 and not {"Return", "RTL"} & {*sitl.modes}


def test_the_pilots_rtl_is_not_slowed_by_a_crawl(sitl):
    sitl.start_demo()
    for turn in range(5):
        sitl.fly_until(lambda x, y, height: x > 290 and y > 100 and 0.5 < sitl.speed_mps < 3)
        sitl.wait(0.2 * turn)
        sitl.pilot_takes_over(("Return", "RTL"))
        # It first turns round, and may climb. PX4 then returns at 5 m/s, which 1.15 nears only slowly.
        late_s = sitl.session.now_s + 20
        sitl.until(lambda late_s=late_s: sitl.speed_mps > 4.5 or sitl.session.now_s > late_s)
        assert sitl.modes[-1] in ("Return", "RTL") and sitl.speed_mps > 4.5
        sitl.operator("resume")
        sitl.wait(5)
        if sitl.track[-1][1] > 150:
            break
    sitl.finish_demo()


def reboot():
    subprocess.run(os.environ["UAV_CACHE_SITL_REBOOT"], shell=True, check=True)


@pytest.mark.skipif(
    "UAV_CACHE_SITL_REBOOT" not in os.environ,
    reason="needs a command that restarts the SITL: set UAV_CACHE_SITL_REBOOT",
)
def test_the_first_start_after_each_of_ten_reboots_takes_off(tmp_path):
    # After an earlier test's sticks, PX4 would miss its remote control.
    reboot()
    probe = Sitl(URL, tmp_path)
    probe.connect()
    probe.close()
    plan = square_plan(frame=probe.frame, airspace=ZONE)
    driver = Driver(Link(URL), 1, Rules(simulated_only=True, use_battery_gauge=False), tmp_path, 3)
    mission, telemetry, listeners = driver.mission, driver.session.telemetry, Listeners(plan)
    mission.set_plan(plan, "plan")

    def until(holds):
        deadline = time.monotonic() + PATIENCE_S
        while not holds():
            assert time.monotonic() < deadline, driver.phase
            driver.link.wait(0.02)
            if where := driver.read():
                mission.on_pace(listeners.answer(where, where.position))
            driver.flush()

    for boots in range(11):
        until(lambda boots=boots: telemetry.boots == boots and driver.phase[0] == "ready")
        mission.progress.along_m.clear()
        mission.fly(0)
        until(lambda: mission.outcome or (mission.flight and mission.flight.along_m > 10))
        assert mission.outcome is None, f"after {boots} reboots: {mission.outcome}"
        mission.recall()
        until(lambda: mission.outcome)
        reboot()
    driver.close()
