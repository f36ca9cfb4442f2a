"""Three embedded aircraft, each with its own ROS nodes."""

import json

from support.fleets import three_ways
from support.ros import uav_cache
from uav_cache_planner.formats.plan_file import save_plan
from uav_cache_planner.formats.record_file import load_record


def test_three_aircraft_keep_apart_and_deliver_though_one_is_late_and_one_is_recalled(tmp_path):
    save_plan(three_ways(), tmp_path / "three.json")
    mishaps = "--delay", "2:120", "--recall", "3:35"
    run = uav_cache("demo", "--plan", tmp_path / "three.json", "--out", tmp_path / "out", *mishaps, "--json")
    assert run.returncode == 0, run.stderr
    result, record = json.loads(run.stdout), load_record(tmp_path / "out")
    assert [copy.state for copy in record.copies] == ["received"] * 3
    assert sum("recalled" in flight["message"] for flight in result["flights"]) == 1
    assert 50 <= result["closest_m"] < 300
    first, late = (next(track for track in record.tracks if track.sortie == index) for index in (0, 1))
    assert late.takeoff_s - first.takeoff_s > 100
    in_the_air = [
        sum(t.takeoff_s <= one.takeoff_s < t.takeoff_s + t.seconds for t in record.tracks)
        for one in record.tracks
    ]
    assert max(in_the_air) == 3
