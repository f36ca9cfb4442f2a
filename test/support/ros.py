"""Real nodes in their own processes, on a ROS domain of their own."""

import os
import subprocess
import sys
from contextlib import contextmanager
from types import SimpleNamespace

from uav_cache_planner.demo.crew import Crew
from uav_cache_planner.demo.isolation import own_domain
from uav_cache_planner.nodes.operator import operating

NAMESPACE = "/uav1"
PATIENCE_S = 120  # only a fault takes this long
UAV_CACHE = [sys.executable, "-m", "uav_cache_planner"]


@contextmanager
def ros_rig(log_dir):
    """`until(condition)` spins the operator, and fails if a node dies or the condition never holds."""
    with (
        own_domain() as domain,
        Crew(domain, NAMESPACE, log_dir) as crew,
        operating(NAMESPACE, domain, PATIENCE_S) as operator,
    ):
        operator.while_waiting = crew.check

        def until(condition):
            assert operator.wait(condition, PATIENCE_S), operator.health

        def command(*arguments):
            return uav_cache(*arguments, "--namespace", NAMESPACE, domain=domain)

        yield SimpleNamespace(
            crew=crew, operator=operator, latest=operator.latest, until=until, command=command
        )


def uav_cache(*arguments, domain=None):
    environment = os.environ | {"ROS_DOMAIN_ID": "" if domain is None else str(domain)}
    return subprocess.run([*UAV_CACHE, *map(str, arguments)], capture_output=True, text=True, env=environment)
