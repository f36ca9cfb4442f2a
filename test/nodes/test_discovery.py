"""A companion and a ground node on one network, each in a namespace of this test's own."""

import os
import subprocess
import sys
from contextlib import ExitStack

import pytest

from support.needs import require_root
from uav_cache_planner.nodes.discovery import OPEN_SWITCH

LISTEN = """
import sys
from uav_cache_planner.nodes.operator import operating
with operating("/uav1") as operator:
    print(operator.wait(lambda: "planner" in operator.health, float(sys.argv[1])))
"""
# As ROS's own set-up script leaves it.
SUBNET = {"ROS_AUTOMATIC_DISCOVERY_RANGE": "SUBNET", "ROS_DOMAIN_ID": "17"}


@pytest.fixture
def hosts():
    require_root()
    names = {host: f"uav-cache-{host}-{os.getpid()}" for host in ("companion", "ground")}
    with ExitStack() as stack:
        for name in names.values():
            subprocess.run(["ip", "netns", "add", name], check=True)
            stack.callback(subprocess.run, ["ip", "netns", "delete", name], check=True)
        link = f"link add wlan0 type veth peer name wlan0 netns {names['ground']}"
        subprocess.run(["ip", "-n", names["companion"], *link.split()], check=True)
        for number, name in enumerate(names.values(), 1):
            for step in (f"address add 10.0.0.{number}/24 dev wlan0", "link set wlan0 up", "link set lo up"):
                subprocess.run(["ip", "-n", name, *step.split()], check=True)
        yield lambda host: ["ip", "netns", "exec", names[host], sys.executable]


@pytest.mark.parametrize("is_open", [False, True])
def test_another_computer_reaches_the_nodes_only_where_the_operator_has_opened_them(hosts, is_open):
    def hears(host, seconds, **environment):
        command = [*hosts(host), "-c", LISTEN, str(seconds)]
        return subprocess.check_output(command, env=os.environ | SUBNET | environment, text=True) == "True\n"

    command = [
        *hosts("companion"),
        "-m",
        "uav_cache_planner.nodes.planner",
        "--ros-args",
        "-r",
        "__ns:=/uav1",
    ]
    with subprocess.Popen(command, env=os.environ | SUBNET | {OPEN_SWITCH: str(int(is_open))}) as node:
        try:
            assert hears("companion", 60)
            assert hears("ground", 60 if is_open else 6, ROS_STATIC_PEERS="10.0.0.1") == is_open
        finally:
            node.terminate()
