import signal
from importlib import import_module

import pytest
import yaml
from rcl_interfaces.srv import DescribeParameters

from support.ros import PATIENCE_S, ros_rig
from uav_cache_planner.formats.config import config_dir
from uav_cache_planner.model.errors import UavCacheError


@pytest.mark.parametrize("node", ["planner", "mission", "transmitter", "recorder", "simulator"])
def test_every_parameter_has_a_description_and_a_default(node):
    defaults = yaml.safe_load((config_dir() / f"{node}.yaml").read_text())[f"/**/{node}"]["ros__parameters"]
    described = import_module(f"uav_cache_planner.nodes.{node}").PARAMETERS
    assert described.keys() == defaults.keys()
    assert all(described.values())


def test_a_node_describes_its_parameters_and_ends_cleanly_on_ctrl_c(tmp_path):
    with ros_rig(tmp_path) as rig:
        rig.crew.start("planner", {})
        client = rig.operator.node.create_client(DescribeParameters, "planner/describe_parameters")
        rig.until(lambda: client.service_is_ready() and rig.operator.health)
        answer = client.call_async(DescribeParameters.Request(names=["plan"]))
        rig.until(answer.done)
        assert "plan file" in answer.result().descriptors[0].description
        assert rig.operator.health["planner"].message == "no plan yet"
        rig.crew.processes["planner"].send_signal(signal.SIGINT)
        assert rig.crew.processes["planner"].wait(PATIENCE_S) == 0
    assert rig.crew.log("planner").read_text() == ""


def test_a_parameter_of_the_wrong_kind_is_one_clear_line(tmp_path):
    with ros_rig(tmp_path) as rig:
        rig.crew.start("transmitter", {"max_wait_s": 5, "max_burst": "lots"})
        with pytest.raises(UavCacheError, match="max_burst takes a value such as 0, not 'lots'"):
            rig.until(lambda: False)
    assert "Traceback" not in rig.crew.log("transmitter").read_text()
