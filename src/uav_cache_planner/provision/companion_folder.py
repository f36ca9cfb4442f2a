"""A companion computer's own part of its folder: parameters, key, services, the plan and its files."""

import shutil
from pathlib import Path

import yaml

from uav_cache_planner.formats.atomic import write_atomically
from uav_cache_planner.formats.config import shipped
from uav_cache_planner.formats.plan_file import save_plan
from uav_cache_planner.formats.settings import COMPANION_SETTINGS, SETTINGS_DIR
from uav_cache_planner.model.fleet import namespace_of
from uav_cache_planner.model.plan import Plan
from uav_cache_planner.provision.order import Order
from uav_cache_planner.provision.template import write_template
from uav_cache_planner.radio.content import check_files
from uav_cache_planner.radio.keys import GroundKeys, OperatorKeys, save_ground_keys, save_keys
from uav_cache_planner.radio.publishing import sign_plan, signed_manifest

_STATE = "/var/lib/uav-cache"


def write_companion(
    folder: Path, aircraft: int, plan: Plan, keys: OperatorKeys | GroundKeys, order: Order
) -> None:
    if isinstance(keys, OperatorKeys) and plan.edition:  # Signed here, the signing key stays at the desk.
        plan, keys = sign_plan(plan, keys), keys.ground
    if isinstance(keys, OperatorKeys):
        save_keys(keys, folder)
    else:
        signed_manifest(plan, keys)
        save_ground_keys(keys, folder)
    save_plan(plan, folder / "plan.json")
    (folder / "files").mkdir()
    for file_id, path in check_files(plan.scenario, order.files_dir).items():
        (folder / "files" / file_id).parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(path, folder / "files" / file_id)
    shutil.copytree(shipped("src/uav_cache_msgs"), folder / "uav_cache_msgs", copy_function=shutil.copyfile)
    namespace = f"/{namespace_of(aircraft)}" if len(plan.scenario.airframes) > 1 else ""
    write_atomically(folder / COMPANION_SETTINGS, _parameters(namespace, order.system_id + aircraft, order))
    write_atomically(folder / "ros-release", f"{order.companion}\n")
    write_template(folder, "uav-cache-companion@.service", namespace=namespace or "/")


def _parameters(namespace: str, system_id: int, order: Order) -> str:
    state = {"state_dir": f"{_STATE}/flights"}
    by_ros_node = {
        "planner": {"plan": f"{_STATE}/plan.json"},
        "mission": {"url": order.autopilot_url, "baud": order.baud, "system_id": system_id, **state},
        "transmitter": {
            "radio": order.network.radio_url,
            "keys": SETTINGS_DIR,
            "files_dir": f"{_STATE}/files",
            **state,
        },
        "recorder": state,
    }
    return yaml.safe_dump(
        {f"{namespace}/{name}": {"ros__parameters": values} for name, values in by_ros_node.items()},
        sort_keys=False,
    )
