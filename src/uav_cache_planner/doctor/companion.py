"""The checks of a companion computer."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import yaml

from uav_cache_planner.doctor import system
from uav_cache_planner.doctor.finding import Doubt, Finding, checked
from uav_cache_planner.formats.config import config_dir
from uav_cache_planner.mavlink.link import serial_device
from uav_cache_planner.model.errors import InputError, UavCacheError
from uav_cache_planner.model.wording import counted
from uav_cache_planner.nodes.availability import require_ros
from uav_cache_planner.radio.content import check_files
from uav_cache_planner.radio.keys import load_aircraft_keys
from uav_cache_planner.radio.publishing import signed_manifest
from uav_cache_planner.verify.api import check_file

_ROS_NODES = ("planner", "mission", "transmitter", "recorder")


def examine_companion(path: Path) -> Iterator[Finding]:
    planner, mission, transmitter = (
        _parameters(config_dir() / f"{name}.yaml", name) | _parameters(path, name) for name in _ROS_NODES[:3]
    )
    yield (ros := checked("ROS", _ros))
    yield checked("Plan", _plan, planner["plan"], transmitter, path)
    yield checked("Autopilot", _autopilot_port, str(mission["url"]))
    yield checked("Radio", lambda: system.radio(system.required(transmitter, "radio", path)))
    yield checked("Disk", system.disk, Path(mission["state_dir"]).expanduser())
    if system.is_installed(path):
        yield checked("Network", system.network_manager)
        yield from (checked("Service", system.service, f"uav-cache-companion@{name}") for name in _ROS_NODES)
    if ros.level == "ok":
        yield checked("ROS nodes", _ros_nodes, _namespace(path))


def _parameters(path: Path, ros_node: str) -> dict[str, Any]:
    try:
        sections = yaml.safe_load(path.read_bytes()).items()
        own = [section for name, section in sections if name.rpartition("/")[2] in (ros_node, "*", "**")]
        return {name: value for section in own for name, value in section["ros__parameters"].items()}
    except (yaml.YAMLError, AttributeError, KeyError, TypeError):
        raise InputError(
            f"{path}: not a ROS parameter file: compare it with {config_dir()}/mission.yaml"
        ) from None


def _namespace(path: Path) -> str:
    """A fleet's parameter files name it, as in `/uav2/mission`."""
    names = [
        name.removesuffix("mission")
        for name in yaml.safe_load(path.read_bytes())
        if name.endswith("/mission")
    ]
    return next((name.rstrip("/") for name in names if "*" not in name), "")


def _ros() -> str:
    require_ros()
    return "rclpy and uav_cache_msgs load"


def _plan(plan_file: str, transmitter: dict[str, Any], path: Path) -> str:
    keys = load_aircraft_keys(Path(system.required(transmitter, "keys", path)).expanduser())
    if not plan_file:
        raise Doubt(f"{path} names no plan, so the planner node waits for one")
    plan = check_file(Path(plan_file).expanduser())[0]
    check_files(
        plan.scenario, Path(transmitter["files_dir"]).expanduser() if transmitter["files_dir"] else None
    )
    signed_manifest(plan, keys)
    sorties, files = counted(len(plan.sorties), "sortie"), counted(len(plan.scenario.files), "file")
    return f"{sorties} and {files}; the files and the key fit it"


def _autopilot_port(url: str) -> str:
    return system.serial_port(device) if (device := serial_device(url)) else url


def _ros_nodes(namespace: str) -> str:
    """They have the autopilot's link, so they are asked about it."""
    from uav_cache_planner.nodes.discovery import keep_discovery_local
    from uav_cache_planner.nodes.operator import operating
    from uav_cache_planner.nodes.status import gather, status_of

    keep_discovery_local()
    with operating(namespace) as operator:
        gather(operator)
        status, state = status_of(operator), operator.latest.get("mission_state")
        if silent := [name for name in _ROS_NODES[:3] if name not in operator.health]:
            raise UavCacheError(f"the {silent[0]} node is silent: start it")
    if not (state and state.connected):
        raise UavCacheError(
            "the autopilot is silent: check its power, the wires, the baud rate and system_id"
        )
    if status.alarms or status.warnings:
        raise Doubt("; ".join(status.alarms + status.warnings))
    return f"they hear {status.autopilot} {status.version}".strip()
