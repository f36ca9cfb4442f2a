"""A ground node's own part of its folder: settings, key, service and first files."""

import re
from collections.abc import Iterable
from pathlib import Path

from uav_cache_planner.formats.atomic import write_atomically
from uav_cache_planner.formats.settings import GROUND_SETTINGS, settings_text
from uav_cache_planner.ground.loading import load_store
from uav_cache_planner.model.plan import Plan
from uav_cache_planner.model.site import Node
from uav_cache_planner.provision.order import Order
from uav_cache_planner.provision.template import write_template
from uav_cache_planner.radio.keys import GROUND_FILE, GroundKeys, OperatorKeys, save_ground_keys

_NOT_ON_A_STICK = re.compile(r'[<>:"|?*]|[. ]$|^\.|^(?=(con|prn|aux|nul|com\d|lpt\d)(\.|$))', re.IGNORECASE)


def write_ground_node(
    folder: Path, node: Node, plan: Plan, keys: OperatorKeys | GroundKeys, order: Order
) -> None:
    settings = {"id": node.id}
    if node.lat is None or node.lon is None:
        settings["xy"] = f"{node.x:.2f},{node.y:.2f}"
    else:
        settings["position"] = f"{node.lat:.7f},{node.lon:.7f}"
    settings |= {
        "radio": order.network.radio_url,
        "http": "0.0.0.0:80",
        "keys": GROUND_FILE,
        "store": "store",
    }
    if capacity_bytes := order.capacity_bytes or (node.storage or plan.scenario.storage).bytes:
        settings["capacity"] = f"{capacity_bytes} B"
    write_atomically(folder / GROUND_SETTINGS, settings_text(settings))
    save_ground_keys(keys.ground if isinstance(keys, OperatorKeys) else keys, folder)
    write_template(folder, "uav-cache-ground.service")
    order.network.write_access_point(folder, node.name or node.id)
    if order.first_files != "none":
        load_store(
            plan,
            keys,
            node.id,
            folder / "store",
            files_dir=order.files_dir,
            capacity_bytes=order.capacity_bytes,
            planned_only=order.first_files == "planned",
        )


def folder_names(node_ids: Iterable[str]) -> dict[str, str]:
    """The ids, as far as Windows and a stick's file system allow. Those ignore the case of letters."""
    names, taken = {}, set()
    for node_id in node_ids:
        name = _NOT_ON_A_STICK.sub("_", node_id)
        while name.casefold() in taken:
            name += "_"
        taken.add(name.casefold())
        names[node_id] = name
    return names
