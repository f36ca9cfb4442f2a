"""An operator's day, by the commands alone, against the real nodes and the simulated vehicle."""

import json

from support.flying import square_plan
from support.ros import ros_rig
from uav_cache_planner.demo.folder import DemoFolder
from uav_cache_planner.demo.inspection import Inspector
from uav_cache_planner.demo.settings import Setting, node_parameters
from uav_cache_planner.formats.plan_file import save_plan
from uav_cache_planner.model.airframe import Airframe
from uav_cache_planner.nodes.topics import TOPICS
from uav_cache_planner.radio.keys import generate_keys, save_keys

# A pause must outlast a command's start, even on a busy computer.
TIRELESS = Airframe(speed_mps=9, altitude_m=30, accel_mps2=2, endurance_s=20_000)


def test_pause_status_recall_and_start_again(tmp_path):
    plan, folder = square_plan(airframe=TIRELESS), DemoFolder(tmp_path)
    save_plan(plan, folder.plan)
    save_keys(generate_keys(), folder.keys)
    parameters = node_parameters(Setting(speedup=60), folder)
    parameters["planner"]["plan"] = folder.plan
    with ros_rig(tmp_path / "logs") as rig:
        # Any order works: here each node starts before the one that it needs.
        for node in reversed(parameters):
            rig.crew.start(node, parameters[node])
        for topic in TOPICS:
            rig.operator.watch(topic)
        rig.until(lambda: rig.latest.keys() == TOPICS.keys() - {"wind"} and rig.latest["mission_state"].ready)
        rig.until(lambda: rig.operator.health.keys() == parameters.keys())
        assert not rig.latest["mission_state"].armed
        assert "no sortie is being flown" in rig.command("pause").stderr
        assert "there is no sortie 2" in rig.command("start", "--sortie", 2).stderr

        goal = rig.operator.start_sortie(0)
        rig.until(lambda: rig.latest["aircraft"].along_m > 20)
        rig.operator.trigger("pause")
        status = json.loads(rig.command("status", "--json").stdout)
        assert (status["phase"], status["armed"], status["done_means"]) == ("paused", True, "sent")
        assert status["copies_done"] < status["copies_planned"] == 3
        assert 0 < status["battery"] <= 1 and status["remaining_s"] > 0
        assert rig.command("recall").returncode == 0
        assert "recalled" in rig.operator.result(goal).message

        assert "flew the whole path" in rig.command("start", "--wait").stdout
        rig.until(lambda: rig.latest["delivery"].copies_done == 3)
        assert "3 of 3 sent" in rig.command("status").stdout
        assert "no copy is still owed" in rig.command("start").stderr
    assert [copy.state for copy in Inspector(plan, folder.ground).copies()] == ["received"] * 3
    for node, process in rig.crew.processes.items():
        assert process.returncode == 0
        assert "Traceback" not in rig.crew.log(node).read_text()
