"""Two autopilots fly one plan together. UAV_CACHE_SITL_FLEET gives their addresses; see docs/fleet.md."""

import os

import numpy as np
import pytest
from pymavlink import mavutil

from support.flying import square_plan
from support.ros import uav_cache
from support.scenarios import nodes_at
from support.sitl import PATIENCE_S, Sitl
from uav_cache_planner import check, plan
from uav_cache_planner.formats.plan_file import save_plan
from uav_cache_planner.formats.record_file import load_record
from uav_cache_planner.mavlink.session import Session
from uav_cache_planner.model.fleet import Fleet
from uav_cache_planner.model.site import Home

URLS = os.environ.get("UAV_CACHE_SITL_FLEET", "")
pytestmark = [
    pytest.mark.sitl,
    pytest.mark.skipif(not URLS, reason="needs two SITLs: set UAV_CACHE_SITL_FLEET to their addresses"),
    pytest.mark.timeout(2 * PATIENCE_S),
]


def frame_at(url, system_id, folder):
    sitl = Sitl(url, folder)
    sitl.session = Session(system_id)
    sitl.telemetry = sitl.session.telemetry
    try:
        sitl.connect()
        return sitl.frame
    finally:
        sitl.close()


def plan_from(frame, second):
    """Each pad has two ground nodes on its own side."""
    out = np.array(second) / np.hypot(*second)
    across = np.array([-out[1], out[0]])
    places = [
        pad + side * 220 * out + turn * 70 * across
        for pad, side in ((0, -1), (second, 1))
        for turn in (-1, 1)
    ]
    scenario, homes = square_plan().scenario, (Home(x=0, y=0), Home(x=second[0], y=second[1]))
    scenario = scenario.replace(
        frame=frame,
        nodes=nodes_at(np.round(places).tolist()),
        files=(scenario.files[0].replace(everywhere=True),),
        homes=homes,
        fleet=Fleet(airframes=(scenario.airframe,) * 2),
    )
    return plan(scenario, "estimate")


def flown(path, frame):
    """Rows of this computer's time, x, y and height, while in the air."""
    log, rows = mavutil.mavlink_connection(str(path)), []
    while fix := log.recv_match(type="GLOBAL_POSITION_INT"):
        if fix.relative_alt > 2000:
            place = frame.to_local((fix.lat / 1e7, fix.lon / 1e7))
            rows.append((fix._timestamp, *place, fix.relative_alt / 1000))
    log.close()
    return np.array(rows)


def test_two_fly_one_plan_together_and_deliver_every_copy(tmp_path):
    first, second = (frame_at(url, n, tmp_path) for n, url in enumerate(URLS.split(","), 1))
    made = plan_from(first, first.to_local((second.lat, second.lon)).round(1).tolist())
    check(made)
    assert sorted((s.aircraft, s.home.x == s.home.y == 0) for s in made.sorties) == [(0, True), (1, False)]
    save_plan(made, tmp_path / "plan.json")
    arguments = "--plan", tmp_path / "plan.json", "--out", tmp_path / "out", "--connect", URLS
    run = uav_cache("demo", *arguments)
    assert run.returncode == 0, run.stderr
    assert [copy.state for copy in load_record(tmp_path / "out").copies] == ["received"] * 4
    one, two = (flown(tmp_path / f"out/record/uav{n}/telemetry.tlog", first) for n in (1, 2))
    together = one[(two[0, 0] <= one[:, 0]) & (one[:, 0] <= two[-1, 0])]
    assert len(together) > len(one) / 4
    east, north = (together[:, i] - np.interp(together[:, 0], two[:, 0], two[:, i]) for i in (1, 2))
    assert np.hypot(east, north).min() >= 50
