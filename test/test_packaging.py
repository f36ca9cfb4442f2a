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

import uav_cache_planner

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
    assert [p for p in wanted if not (unpacked / p).exists()] == []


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
    assert versions == {PROJECT["version"]} == {uav_cache_planner.__version__}


def test_every_dependency_is_pinned():
    pinned = {line.split("==")[0] for line in (ROOT / "constraints.txt").read_text().splitlines()}
    wanted = PROJECT["dependencies"] + [
        r for extra in PROJECT["optional-dependencies"].values() for r in extra
    ]
    assert {re.match(r"[\w-]+", requirement)[0] for requirement in wanted} - pinned == set()
