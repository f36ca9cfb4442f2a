"""The whole product on a real autopilot. UAV_CACHE_SITL gives its address; see docs/sitl.md."""

import math
import os
import signal

import numpy as np
import pytest
import shapely
from pymavlink.dialects.v20 import common as mav

from support.flying import ZONE, decode, read_waypoints, square_plan
from support.sitl import MARKS
from uav_cache_planner.mavlink.commands import arm_and_start
from uav_cache_planner.mavlink.errors import FlightError
from uav_cache_planner.mavlink.transfer import load_mission
from uav_cache_planner.mission.course import Course
from uav_cache_planner.mission.export.files import export_plan
from uav_cache_planner.mission.items import live_items

pytestmark = MARKS
STARTS = mav.MAV_CMD_MISSION_START, mav.MAV_CMD_COMPONENT_ARM_DISARM, mav.MAV_CMD_NAV_TAKEOFF


def commands(sitl):
    """The commands and mission items sent since the log was cleared."""
    sent = {getattr(decode(frame), "command", None) for frame in sitl.up.log}
    return sent - {None, mav.MAV_CMD_SET_MESSAGE_INTERVAL, mav.MAV_CMD_REQUEST_MESSAGE}


def test_a_delivery(sitl):
    sitl.start_demo()
    sitl.finish_demo()
    path = shapely.LineString(sitl.plan.sorties[0].points)
    strayed_m = path.distance(shapely.points(np.array(sitl.track)[:, :2])).max()
    assert strayed_m < sitl.plan.scenario.air_link.margin_m


def test_pause(sitl):
    sitl.start_demo()
    sitl.fly_until(lambda x, y, height: x > 30)
    sitl.operator("pause")
    sitl.wait(30)
    assert sitl.speed_mps < 0.5 and sitl.track[-1][2] == pytest.approx(30, abs=3)
    sitl.operator("resume")
    sitl.finish_demo()


def test_pilot_takeover(sitl):
    sitl.start_demo()
    sitl.fly_until(lambda x, y, height: y > 110)
    sitl.pilot_takes_over()
    sitl.wait(3)
    sitl.up.log.clear()
    mode, sitl.stick = sitl.telemetry.mode, 1000
    sitl.fly_until(lambda x, y, height: math.dist((x, y), (300, 110)) > 120)
    sitl.stick = 0
    sitl.wait(20)
    assert sitl.telemetry.mode == mode and commands(sitl) == set()
    sitl.operator("resume")
    sitl.finish_demo()
    assert not commands(sitl) & set(STARTS)


def test_20_s_without_the_link(sitl):
    sitl.start_demo()
    sitl.fly_until(lambda x, y, height: x > 70)
    sitl.degrade(loss=1)
    sitl.wait(20)
    sitl.degrade()
    sitl.finish_demo()


@pytest.mark.parametrize("node", ["mission", "transmitter"])
def test_kill_9(sitl, node):
    sitl.start_demo()
    sitl.fly_until(lambda x, y, height: x > 70)
    os.kill(sitl.pid_of(node), signal.SIGKILL)
    sitl.up.log.clear()
    sitl.fly_until(lambda x, y, height: height < 1)
    assert not commands(sitl) & set(STARTS)
    sitl.finish_demo()


def test_an_upload_and_a_flight_at_20_percent_loss_and_1_s_of_delay(sitl):
    sitl.degrade(loss=0.2, delay_s=1.0)
    sitl.start_demo(airspace=ZONE)
    sitl.finish_demo()


def test_a_recall_goes_round_a_zone_and_the_next_flight_finishes_the_sortie(sitl):
    sitl.start_demo(airspace=ZONE)
    sitl.fly_until(lambda x, y, height: y > 110)
    sitl.operator("recall")
    sitl.finish_demo()
    flown = shapely.LineString(np.array(sitl.track)[:, :2])
    assert flown.distance(shapely.Polygon(ZONE.no_fly[0].outline)) > 10


def fly_alone(sitl, items):
    sitl.perform(load_mission(sitl.session, items))
    while not sitl.telemetry.armed:
        try:
            sitl.perform(arm_and_start(sitl.session))
        except FlightError:
            assert sitl.session.now_s < 120, "it has had time to boot"


def test_without_its_companion_a_crawling_aircraft_finishes_and_lands(sitl):
    course = Course(square_plan(frame=sitl.frame), 0)
    fly_alone(
        sitl, live_items(course, course.route_from((0, 0), 0, 100), sitl.session.autopilot, takeoff=True)
    )
    sitl.until(lambda: sitl.track and sitl.track[-1][0] > 150)
    sitl.session.send_command(mav.MAV_CMD_DO_CHANGE_SPEED, 1, 2.0, -1)
    sitl.wait(20)
    assert sitl.speed_mps < 2.5
    sitl.until(lambda: sitl.track[-1][1] > 200)
    assert sitl.speed_mps > 7
    sitl.until(lambda: not sitl.telemetry.armed)
    assert math.hypot(*sitl.track[-1]) < 5


def test_an_exported_mission_gives_every_node_its_air_time(sitl):
    plan = square_plan(frame=sitl.frame)
    (path,) = export_plan(plan, sitl.folder / "site.waypoints", sitl.session.autopilot.name)
    fly_alone(sitl, read_waypoints(path))
    scenario, in_range_s = plan.scenario, np.zeros(3)
    while sitl.telemetry.armed:
        before_s = sitl.session.now_s
        sitl.wait(0.2)
        away_m = np.linalg.norm(scenario.positions - sitl.frame.to_local(sitl.telemetry.fix.lat_lon), axis=1)
        in_range_s += (away_m <= scenario.reach_m) * (sitl.session.now_s - before_s)
    assert (in_range_s >= scenario.air_s).all() and math.hypot(*sitl.track[-1]) < 5
