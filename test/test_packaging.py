"""The package works once it is installed away from the checkout."""

import os
import re
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path
from xml.etree import ElementTree

import pytest
import tomli
import yaml

import uav_cache_planner
from uav_cache_planner.formats.record_file import load_record, save_record
from uav_cache_planner.mission.export.files import export_plan
from uav_cache_planner.model.record import FlightRecord
from uav_cache_planner.radio.keys import generate_keys, load_ground_keys, save_keys
from uav_cache_planner.report.page import write_report

ROOT = Path(__file__).parents[1]
PROJECT = tomli.loads((ROOT / "pyproject.toml").read_text())["project"]


@pytest.fixture(scope="module")
def unpacked(tmp_path_factory):
    """A wheel's contents, built from a copy so that the checkout stays clean."""
    folder = tmp_path_factory.mktemp("wheel")
    litter = shutil.ignore_patterns(".*", "__pycache__", "*.egg-info", "build", "install", "log", "out")
    shutil.copytree(ROOT, folder / "source", ignore=litter)
    build = [sys.executable, "-m", "pip", "wheel", "-q", "--no-deps", "--no-build-isolation", "./source"]
    subprocess.run(build, cwd=folder, check=True)
    with zipfile.ZipFile(next(folder.glob("*.whl"))) as wheel:
        wheel.extractall(folder / "site")
    return folder / "site"


def test_every_source_file_ships(unpacked):
    source = ROOT / "src"
    files = [p for p in (source / "uav_cache_planner").rglob("*") if p.is_file()]
    wanted = [p.relative_to(source) for p in files if "__pycache__" not in p.parts]
    data = [p for name in ("config", "requirements", "src/uav_cache_msgs") for p in (ROOT / name).rglob("*")]
    wanted += ["uav_cache_planner" / p.relative_to(ROOT) for p in (*data, ROOT / "constraints.txt")]
    assert [p for p in wanted if not (unpacked / p).exists()] == []


def test_colcon_is_told_the_flag_that_finds_the_interface_package():
    env = os.environ | {"COLCON": "1", "AMENT_PREFIX_PATH": ""}
    command = [sys.executable, "setup.py", "install", "--help"]
    done = subprocess.run(command, cwd=ROOT, env=env, capture_output=True, text=True)
    assert done.returncode == 1 and f"--base-paths src {ROOT / 'src/uav_cache_msgs'}" in done.stderr


def test_every_documented_path_may_be_a_string(tmp_path):
    path = {name: str(tmp_path / name) for name in ("plan.json", "flight.json", "a.kml", "a.html", "keys")}
    scenario = uav_cache_planner.load_scenario(
        str(ROOT / "config/field.yaml"), files=str(ROOT / "examples/files")
    )
    uav_cache_planner.save_plan(uav_cache_planner.plan(scenario, "tsp"), path["plan.json"])
    plan = uav_cache_planner.load_plan(path["plan.json"])
    assert uav_cache_planner.check(path["plan.json"]).caching_s > 0
    save_record(FlightRecord(copies=()), path["flight.json"])
    assert load_record(path["flight.json"]).copies == ()
    export_plan(plan, path["a.kml"])
    write_report(plan, path["a.html"])
    save_keys(keys := generate_keys(), path["keys"])
    assert load_ground_keys(path["keys"]) == keys.ground
    assert {p.name for p in tmp_path.iterdir()} >= path.keys()


def test_a_laptop_plans_checks_exports_and_reports_without_ros(unpacked, tmp_path):
    script = (
        "import sys; sys.modules['rclpy'] = sys.modules['uav_cache_msgs'] = None\n"
        "from uav_cache_planner.cli import main\n"
        f"assert main.__file__.startswith({str(unpacked)!r})\n"
        "main.main()"
    )
    for command in (
        "plan field --planner estimate -o plan.json",
        "check plan.json",
        "export plan.json --autopilot px4 -o mission.plan",
        "report plan.json -o report.html",
    ):
        env = os.environ | {"PYTHONPATH": str(unpacked)}
        subprocess.run([sys.executable, "-c", script, *command.split()], cwd=tmp_path, env=env, check=True)
    assert {p.name for p in tmp_path.iterdir()} == {"plan.json", "mission.plan", "report.html"}


def test_one_version_everywhere():
    interfaces = ROOT / "src" / "uav_cache_msgs"
    versions = {ElementTree.parse(p / "package.xml").findtext("version") for p in (ROOT, interfaces)}
    versions.add(tomli.loads((interfaces / "pyproject.toml").read_text())["project"]["version"])
    versions.add(yaml.safe_load((ROOT / "CITATION.cff").read_text())["version"])
    assert versions == {PROJECT["version"]} == {uav_cache_planner.__version__}


def test_every_dependency_is_pinned():
    pinned = {line.split("==")[0] for line in (ROOT / "constraints.txt").read_text().splitlines()}
    wanted = PROJECT["dependencies"] + [
        r for extra in PROJECT["optional-dependencies"].values() for r in extra
    ]
    assert {re.match(r"[\w-]+", requirement)[0] for requirement in wanted} - pinned == set()
