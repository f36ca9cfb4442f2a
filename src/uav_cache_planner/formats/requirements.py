"""The libraries that each kind of computer needs, and their tested versions."""

import re
from importlib import metadata

from uav_cache_planner.formats.config import shipped

DISTRIBUTION = "uav-cache-planner"
PYTHONS = ("3.10", "3.11", "3.12", "3.13")


def ground_requirements() -> list[str]:
    return _lines("requirements/ground.txt")


def planner_requirements() -> list[str]:
    return [line for line in metadata.requires(DISTRIBUTION) or () if "extra ==" not in line]


def tested_versions() -> list[str]:
    return _lines("constraints.txt")


def raptorq_hashes() -> set[str]:
    return set(re.findall(r"sha256:(\w+)", shipped("requirements/raptorq.txt").read_text("utf-8")))


def _lines(name: str) -> list[str]:
    return [line for line in shipped(name).read_text("utf-8").splitlines() if line and line[0] != "#"]
