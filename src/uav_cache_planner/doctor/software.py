"""Whether the libraries are installed."""

import platform
import re
from importlib import metadata

from uav_cache_planner import __version__
from uav_cache_planner.formats.requirements import ground_requirements, planner_requirements
from uav_cache_planner.model.errors import UavCacheError

_OPTIONAL = ("pypdfium2",)


def ground_libraries() -> str:
    if missing := [name for name in ground_requirements() if name not in _OPTIONAL and not _version(name)]:
        raise UavCacheError(
            f"not installed: {', '.join(missing)}. Run pip install -r requirements/ground.txt"
        )
    return f"uav-cache {__version__} on Python {platform.python_version()}, {platform.machine()}"


def planner_libraries() -> str:
    """rosdep and apt bring older versions than some that are needed."""
    wrong = []
    for line in planner_requirements():
        name = re.split(r"[^\w.-]", line)[0]
        if not (version := _version(name)):
            wrong.append(f"{name} is not installed")
        elif (least := re.search(r">=([\d.]+)", line)) and _numbers(version) < _numbers(least[1]):
            wrong.append(f"{name} {version} is older than {least[1]}")
    if wrong:
        raise UavCacheError(f"{', '.join(wrong)}. Run `pip install .` in the checkout")
    return ground_libraries()


def any_libraries() -> str:
    return planner_libraries() if _version("ortools") else ground_libraries()


def _version(name: str) -> str | None:
    try:
        return metadata.version(name)
    except metadata.PackageNotFoundError:
        return _version("raptorq") if name == "raptorq-wheel" else None


def _numbers(version: str) -> list[int]:
    return list(map(int, re.findall(r"\d+", version)))
