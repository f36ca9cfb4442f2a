"""The mission logic on a real socket, in lockstep with the simulated vehicle."""

import time

import pytest
from pymavlink import mavutil

from support.flying import Listeners, serving, square_plan
from uav_cache_planner.mavlink.link import Link
from uav_cache_planner.mission.driver import PROGRESS_NAME, TLOG_NAME, Driver
from uav_cache_planner.mission.rules import Rules
from uav_cache_planner.model.errors import InputError
from uav_cache_planner.sim.vehicle import Vehicle

PLAN = square_plan()


def driver_for(url, folder, system_id=1):
    driver = Driver(Link(url), system_id, Rules(), folder, link_timeout_s=60)
    driver.mission.set_plan(PLAN, "plan")
    return driver


def run(driver, listeners, holds):
    deadline = time.monotonic() + 120
    while not holds():
        assert time.monotonic() < deadline, driver.phase
        driver.link.wait(0.05)
        if where := driver.read():
            driver.mission.on_pace(listeners.answer(where, where.position))
        driver.session.answer_ping()
        driver.flush()


def test_a_new_process_takes_up_the_flight_from_the_disk_and_adds_to_the_log(tmp_path):
    vehicle, listeners = Vehicle("px4", PLAN), Listeners(PLAN)
    with serving(vehicle) as url:
        first = driver_for(url, tmp_path)
        run(first, listeners, lambda: first.phase[0] == "ready")
        first.mission.fly(0)
        run(first, listeners, lambda: vehicle.position[1] > 20)
        first.link.close()
        second = driver_for(url, tmp_path)
        run(second, listeners, lambda: second.mission.outcome)
        first.close()
        second.close()
    assert second.mission.outcome.success and listeners.missing == []
    assert second.mission.outcome.flown_s == pytest.approx(PLAN.sorties[0].seconds, rel=0.05)
    log = mavutil.mavlink_connection(str(tmp_path / TLOG_NAME))
    kinds = [message.get_type() for message in iter(log.recv_msg, None)]
    log.close()
    assert "MISSION_COUNT" in kinds and "BAD_DATA" not in kinds and kinds.count("GLOBAL_POSITION_INT") > 400


def test_another_system_on_the_link_is_pointed_out(tmp_path):
    with serving(Vehicle("px4", PLAN, system_id=7)) as url:
        driver = driver_for(url, tmp_path)
        run(driver, None, lambda: driver.session.other_systems)
        driver.close()
    assert driver.phase == (
        "connecting",
        f"nothing from system 1 on {url}, but system 7 is there: set system_id",
    )


def test_a_start_does_not_outlast_a_loss_of_the_link(tmp_path, monkeypatch):
    with serving(Vehicle("ardupilot", PLAN)) as url:
        driver = driver_for(url, tmp_path)
        run(driver, Listeners(PLAN), lambda: driver.phase[0] == "ready")
        driver.mission.fly(0)
    driver.read()
    later = time.monotonic() + 61
    monkeypatch.setattr(time, "monotonic", lambda: later)
    driver.read()
    driver.close()
    assert "lost before takeoff" in driver.mission.outcome.message


def test_a_damaged_state_file_is_named(tmp_path):
    (tmp_path / PROGRESS_NAME).write_text('{"version": 1, "sortie": "x"}')
    with pytest.raises(InputError, match=r"mission\.json: not a mission state: sortie"):
        driver_for("udpout:127.0.0.1:9", tmp_path)
