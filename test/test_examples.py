"""The example flies on ROS nodes that are set up as a provisioned companion's services are."""

import os
import subprocess
import sys
from pathlib import Path

from support.ros import NAMESPACE, PATIENCE_S, ros_rig
from uav_cache_planner import load_scenario, plan, save_plan
from uav_cache_planner.demo.folder import DemoFolder
from uav_cache_planner.demo.settings import Setting, node_parameters
from uav_cache_planner.nodes.discovery import ANY_USER_SWITCH
from uav_cache_planner.radio.keys import generate_keys, save_keys

EXAMPLES = Path(__file__).parents[1] / "examples"


def test_a_plan_is_flown_through_the_ros_interface_and_needs_no_shared_memory(tmp_path, monkeypatch):
    monkeypatch.setenv(ANY_USER_SWITCH, "1")
    (site := tmp_path / "site.csv").write_text("id,lat,lon\nwell,42.5,1.5\n")
    (files := tmp_path / "in").mkdir()
    (files / "alert.txt").write_text("The bridge is closed.")
    folder = DemoFolder(tmp_path)
    save_plan(plan(load_scenario("field", nodes=site, files=files), "tsp"), folder.plan)
    save_keys(generate_keys(), folder.keys)
    parameters = node_parameters(Setting(), folder)
    parameters["planner"]["plan"] = folder.plan
    with ros_rig(tmp_path / "logs") as rig:
        for name in ("planner", "mission", "transmitter", "simulator"):
            rig.crew.start(name, parameters[name])
        command = [sys.executable, EXAMPLES / "fly_plan.py", "--ros-args", "-r", f"__ns:={NAMESPACE}"]
        environment = os.environ | {"ROS_DOMAIN_ID": str(rig.operator.node.context.get_domain_id())}
        said = subprocess.check_output(command, input="\n", env=environment, text=True, timeout=PATIENCE_S)
        assert "/dev/shm/fast" not in Path(f"/proc/{rig.crew.processes['mission'].pid}/maps").read_text()
    assert "Landed after" in said
    assert (folder.ground / "well/files/alert.txt").read_text() == "The bridge is closed."
