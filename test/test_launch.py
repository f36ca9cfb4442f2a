"""The launch files. Running them takes the `ros2` command: `pytest -m ros2`."""

import os
import shutil
import signal
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path

import pytest
import tomli

from support.fleets import pair
from support.flying import serving, square_plan
from support.radio import KEYS, files_in
from support.ros import NAMESPACE, PATIENCE_S, uav_cache
from uav_cache_planner.demo.isolation import free_ports, own_domain
from uav_cache_planner.formats.plan_file import save_plan
from uav_cache_planner.nodes.operator import operating
from uav_cache_planner.planning.edition import dated
from uav_cache_planner.radio.keys import save_keys
from uav_cache_planner.sim.vehicle import Vehicle

ROOT = Path(__file__).parents[1]
SCRIPTS = tomli.loads((ROOT / "pyproject.toml").read_text())["project"]["scripts"]


def test_ros2_finds_every_node_of_a_wheel(tmp_path):
    prefix = install(tmp_path)
    for name in SCRIPTS.keys() - {"uav-cache"}:
        (prefix / "bin" / name).write_text(f'#!/bin/sh\necho {name} "$1"\n')
        shim = prefix / "lib/uav_cache_planner" / name
        assert subprocess.check_output([shim, "a b"], text=True) == f"{name} a b\n"


def install(folder):
    """What a wheel puts in its prefix, which an editable install leaves out."""
    prefix = folder / "prefix"
    shutil.copytree(ROOT / "resource", prefix / "share/ament_index/resource_index/packages")
    shutil.copytree(ROOT / "launch", prefix / "share/uav_cache_planner/launch")
    shutil.copytree(ROOT / "libexec", prefix / "lib/uav_cache_planner")
    (prefix / "bin").mkdir()
    for name, entry in SCRIPTS.items():
        (prefix / "bin" / name).write_text(
            f"#!{sys.executable}\nfrom {entry.split(':')[0]} import main\nmain()\n"
        )
        (prefix / "bin" / name).chmod(0o755)
    return prefix


def is_ready(operator):
    return "delivery" in operator.latest and getattr(operator.latest.get("mission_state"), "ready", False)


@contextmanager
def launched(folder, name, *arguments, plan=square_plan, below=("",)):
    """Yields the ROS domain once the aircraft is ready, and ends the launch as Ctrl-C does."""
    save_plan(plan(), folder / "plan.json")
    command = ["ros2", "launch", "uav_cache_planner", name, "plan:=plan.json", f"namespace:={NAMESPACE}"]
    with own_domain() as domain, (folder / "launch.log").open("w") as log:
        environment = os.environ | {"AMENT_PREFIX_PATH": str(install(folder)), "ROS_DOMAIN_ID": str(domain)}
        launch = subprocess.Popen([*command, *arguments], cwd=folder, env=environment, stdout=log, stderr=log)
        try:
            with operating(NAMESPACE, domain) as operator:
                fleet = [operator.below(name) if name else operator for name in below]
                assert operator.wait(lambda: launch.poll() or all(map(is_ready, fleet)), PATIENCE_S)
            assert launch.poll() is None, (folder / "launch.log").read_text()
            yield domain
        finally:
            launch.send_signal(signal.SIGINT)
            launch.wait(PATIENCE_S)
    assert "Traceback" not in (folder / "launch.log").read_text()


def fly(domain, *options):
    run = uav_cache("start", "--wait", *options, "--namespace", NAMESPACE, domain=domain)
    assert run.returncode == 0, run.stderr


def delivered(folder):
    return [list(files_in(folder / f"out/simulation/ground/n{k}")) for k in range(3)]


@pytest.mark.ros2
def test_simulation_delivers(tmp_path):
    with launched(tmp_path, "simulation.launch.py", "speedup:=0") as domain:
        fly(domain)
    assert delivered(tmp_path) == [["f1"], ["f2"], ["f3"]]


@pytest.mark.ros2
def test_fleet_delivers(tmp_path):
    fleet = {"plan": lambda: dated(pair(), None, ()), "below": ("uav1", "uav2")}
    with launched(tmp_path, "fleet.launch.py", "speedup:=0", **fleet) as domain:
        fly(domain, "--all")
    assert [list(files_in(tmp_path / f"out/simulation/ground/n{k}")) for k in range(2)] == [["f1"], ["f1"]]


@pytest.mark.ros2
def test_fleet_starts_one_aircraft_on_its_companion(tmp_path):
    save_keys(KEYS, tmp_path / "keys")
    made, radio = dated(pair(), None, ()), f"radio:=udp://127.0.0.1:{free_ports(1)[0]}"
    with serving(Vehicle("px4", made, aircraft=1), pause_s=0.2) as url:
        arguments = "aircraft:=2", f"url:={url}", radio, "keys:=keys", "state_dir:=state"
        with launched(tmp_path, "fleet.launch.py", *arguments, plan=lambda: made, below=("uav2",)):
            assert list(tmp_path.glob("state/*/ledger.json"))


@pytest.mark.ros2
def test_sitl_joins_a_vehicle_that_is_already_running(tmp_path):
    with (
        serving(Vehicle("ardupilot", square_plan()), pause_s=0.005) as url,
        launched(tmp_path, "sitl.launch.py", f"url:={url}") as domain,
    ):
        fly(domain)
    assert delivered(tmp_path) == [["f1"], ["f2"], ["f3"]]


@pytest.mark.ros2
def test_companion_gets_ready_and_arms_nothing(tmp_path):
    save_keys(KEYS, tmp_path / "keys")
    vehicle, radio = Vehicle("px4", square_plan()), f"radio:=udp://127.0.0.1:{free_ports(1)[0]}"
    with (
        serving(vehicle, pause_s=0.2) as url,
        launched(tmp_path, "companion.launch.py", f"url:={url}", radio, "keys:=keys", "state_dir:=2026"),
    ):
        assert not vehicle.armed
    assert list(tmp_path.glob("2026/*/ledger.json"))
