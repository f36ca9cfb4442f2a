"""What can happen in the air, on the simulated vehicle."""

import math

import pytest
import shapely
from pymavlink.dialects.v20 import common as mav

from support.flying import ASKING, AUTOPILOTS, ZONE, Bench, decode, square_plan
from uav_cache_planner.mavlink.errors import FlightError
from uav_cache_planner.mission.pace import Pace

both = pytest.mark.parametrize("autopilot", AUTOPILOTS)
STICKS = {"px4": "Position", "ardupilot": "POSHOLD"}


def orders(bench):
    """All that was sent, except to keep the telemetry coming."""
    sent = map(decode, bench.up.log)
    return [m for m in sent if m.get_type() != "HEARTBEAT" and getattr(m, "command", 0) not in ASKING]


def gap_to_zone_m(bench):
    return shapely.LineString([place[:2] for place in bench.track]).distance(
        shapely.Polygon(ZONE.no_fly[0].outline)
    )


@both
def test_a_pause_stops_the_aircraft_and_resume_restores_the_slow_speed(autopilot):
    bench = Bench(autopilot).start().fly_to(425)
    bench.mission.pause()
    bench.run(8)
    assert bench.phase == "paused" and bench.vehicle.motion.speed_mps == 0
    bench.mission.resume()
    bench.run(6)
    assert 0 < bench.vehicle.motion.speed_mps < 5
    assert bench.finish().success and bench.listeners.missing == []


@both
def test_a_pause_works_in_the_climb(autopilot):
    bench = Bench(autopilot).start()
    bench.until(lambda: bench.vehicle.position[2] > 10)
    bench.mission.pause()
    bench.run(30)
    assert bench.vehicle.position[2] < 15
    bench.mission.resume()
    assert bench.finish().success


@both
def test_a_recall_in_the_climb_lands_without_climbing_on(autopilot):
    bench = Bench(autopilot).start()
    bench.until(lambda: bench.vehicle.position[2] > 10)
    bench.mission.recall()
    assert "recalled" in bench.finish().message and max(height for _, _, height in bench.track) < 15


def test_if_the_autopilot_will_not_leave_the_pilots_mode_it_is_not_asked_again():
    bench = Bench().start().fly_to(20)
    bench.pilot_selects("Position")
    bench.run(1)
    bench.vehicle.navigator.set_mode = lambda mode: None
    bench.mission.resume()
    bench.run(30)
    assert bench.mission.phase == ("taken_over", "the autopilot did not switch to Hold")
    assert len(bench.sent(mav.MAV_CMD_DO_SET_MODE)) == 1


@both
def test_the_pilot_keeps_the_aircraft_until_the_operator_resumes(autopilot):
    bench = Bench(autopilot, square_plan(airspace=ZONE)).start().fly_to(410)
    bench.pilot_selects(STICKS[autopilot])
    bench.run(0.4)
    bench.up.log.clear()
    bench.vehicle.battery.charge = 0.11
    bench.run(30)
    assert bench.phase == "taken_over" and orders(bench) == [] and not bench.where.on_route
    bench.vehicle.battery.charge, bench.vehicle.motion.at, bench.track = 0.9, (50, 150), []
    bench.run(2)
    bench.mission.resume()
    assert bench.finish().success and bench.listeners.missing == []
    assert gap_to_zone_m(bench) >= 19


def test_after_a_takeover_it_climbs_before_it_goes_anywhere():
    bench = Bench("ardupilot").start().fly_to(200)
    bench.pilot_selects("POSHOLD")
    bench.run(6)
    bench.vehicle.motion.at, bench.vehicle.motion.height_m = (50, 150), 5
    bench.run(2)
    bench.mission.resume()
    bench.until(lambda: bench.vehicle.position[2] > 10)
    climb = bench.vehicle.navigator.items[1]
    assert bench.vehicle.frame.to_local(climb.lat_lon) == pytest.approx((50, 150), abs=0.1)


@both
def test_a_takeover_during_a_loss_of_the_link_is_not_undone(autopilot):
    bench = Bench(autopilot).start().fly_to(350)
    bench.degrade(loss=1)
    bench.mission.pause()
    bench.run(15)
    bench.pilot_selects(STICKS[autopilot])
    bench.run(5)
    bench.up.log.clear()
    bench.degrade()
    bench.run(20)
    assert bench.phase == "taken_over" and orders(bench) == []


@both
def test_a_failsafe_is_never_overridden(autopilot):
    bench = Bench(autopilot).start().fly_to(200)
    bench.vehicle.has_rc = False
    bench.run(2)
    bench.up.log.clear()
    for order in (bench.mission.resume, bench.mission.recall, bench.mission.pause):
        with pytest.raises(FlightError, match="failsafe"):
            order()
    outcome = bench.finish()
    assert not outcome.success and "failsafe" in outcome.message and orders(bench) == []


def test_a_mission_that_someone_else_changes_is_left_alone():
    bench = Bench().start().fly_to(200)
    bench.vehicle.navigator.load(bench.vehicle.navigator.items[:-2])
    bench.run(1)
    assert bench.mission.phase == ("taken_over", "someone else changed the mission")


@both
def test_the_way_home_goes_round_a_zone(autopilot):
    bench = Bench(autopilot, square_plan(airspace=ZONE)).start().fly_to(580)
    bench.mission.recall()
    outcome = bench.finish()
    assert not outcome.success and "recalled by the operator" in outcome.message
    assert gap_to_zone_m(bench) >= 19
    assert bench.vehicle.position == pytest.approx((0, 0, 0), abs=0.05)


@both
def test_if_no_mission_can_be_loaded_the_autopilot_returns_by_itself(autopilot):
    bench = Bench(autopilot).start().fly_to(200)
    bench.vehicle.store.handle = lambda *_, **__: None
    bench.mission.recall()
    assert not bench.finish().success
    assert bench.vehicle.navigator.mode == bench.vehicle.autopilot.return_mode


@both
def test_after_20_s_without_the_link_it_goes_back_for_what_it_passed(autopilot):
    bench = Bench(autopilot).start().fly_to(60)
    bench.degrade(loss=1)
    bench.run(20)
    bench.degrade()
    assert "n0" in bench.listeners.missing and bench.vehicle.position[0] > 220
    assert bench.finish().success and bench.listeners.missing == []


@both
def test_it_really_stops_for_a_silent_transmitter_and_then_goes_on(autopilot):
    bench = Bench(autopilot).start().fly_to(60)
    alive, bench.pace = bench.pace, lambda where: None
    bench.run(40)
    assert bench.mission.phase == ("waiting", "for the transmitter") and bench.vehicle.motion.speed_mps == 0
    bench.pace = alive
    assert bench.finish().success and bench.listeners.missing == []


def test_it_comes_home_when_the_transmitter_stays_silent():
    bench = Bench(max_wait_s=30).start().fly_to(60)
    bench.pace = lambda where: None
    assert "the transmitter has been silent for 30 s" in bench.finish(most_s=120).message


def test_the_wait_for_one_node_is_bounded():
    bench = Bench(max_wait_s=30).start().fly_to(200)
    bench.pace = lambda where: Pace(0, 0.0, "n1") if where.along_m < 400 else Pace(0, 9.0, "", 190.0)
    bench.run(29)
    assert bench.mission.phase == ("waiting", "for node n1")
    bench.fly_to(500)
    assert "gave up waiting for node n1" in bench.mission.warnings
    assert bench.finish().success and "rejoining" not in bench.phases


def test_it_goes_back_only_so_often():
    bench = Bench(max_go_backs=2).start()
    bench.pace = lambda where: Pace(0, 9.0, "", 100.0 if where.along_m > 150 else None)
    assert bench.finish().success and bench.phases.count("rejoining") == 2


@pytest.mark.parametrize("recalled", [False, True])
def test_a_pause_ends_when_the_battery_only_covers_the_way_home(recalled):
    bench = Bench().start().fly_to(590)
    if recalled:
        bench.mission.recall()
    bench.mission.pause()
    bench.until(lambda: bench.phase == "returning")
    with pytest.raises(FlightError, match="take over with the sticks"):
        bench.mission.pause()
    assert not bench.finish().success and 0.1 < bench.vehicle.battery.charge < 0.2


def test_a_battery_that_drains_faster_than_stated_still_brings_it_home():
    bench = Bench()
    bench.vehicle.battery.endurance_s = 230
    assert "battery" in bench.start().finish().message and bench.vehicle.battery.charge >= 0.08


def test_nothing_may_be_sent_without_a_fix():
    bench = Bench().start().fly_to(50)
    assert bench.where.may_send
    bench.vehicle.has_gps = False
    bench.run(1.2)
    assert not bench.where.may_send


@both
def test_a_node_that_shuts_down_in_a_stop_lets_the_aircraft_fly_on(autopilot):
    bench = Bench(autopilot).start().fly_to(60)
    bench.pace = lambda where: None
    bench.run(40)
    bench.mission.flight.let_go()
    bench.vehicle.receive(b"".join(bench.session.take_output()))
    bench.degrade(loss=1)
    bench.until(lambda: not bench.vehicle.armed, most_s=300)
    assert math.hypot(*bench.vehicle.position) < 0.1
