"""One sortie as a mission file: QGroundControl's `.plan`, or Mission Planner's `.waypoints`."""

import json
import math

from pymavlink.dialects.v20 import common as mav

from uav_cache_planner.formats.text import warn
from uav_cache_planner.mavlink.autopilots import Autopilot
from uav_cache_planner.mavlink.item import Item
from uav_cache_planner.mission.course import Course
from uav_cache_planner.mission.export.unattended import unattended_items
from uav_cache_planner.mission.geofence import INSIDE

_ABOVE_HOME = 1  # QGroundControl's altitude mode


def qgc_plan(course: Course, autopilot: Autopilot) -> str:
    """Home is not an item here: QGroundControl adds it for ArduPilot."""
    items = unattended_items(course, autopilot)[autopilot.first_item :]
    fence = course.fence(autopilot.most_fence_vertices)
    if fence.left_out:
        warn(fence.note)
    polygons = [
        {"version": 1, "inclusion": ring[0].command == INSIDE, "polygon": [item.lat_lon for item in ring]}
        for ring in fence.polygons
    ]
    document = {
        "fileType": "Plan",
        "version": 1,
        "groundStation": f"uav-cache, for {autopilot.title}",
        "mission": {
            "version": 2,
            "firmwareType": autopilot.mavlink_id,
            "vehicleType": mav.MAV_TYPE_QUADROTOR,
            "cruiseSpeed": course.airframe.speed_mps,
            "hoverSpeed": course.airframe.speed_mps,
            "globalPlanAltitudeMode": _ABOVE_HOME,
            "plannedHomePosition": [*items[0].lat_lon, 0],
            "items": [_simple_item(number, item) for number, item in enumerate(items, 1)],
        },
        "geoFence": {"version": 2, "circles": [], "polygons": polygons},
        "rallyPoints": {"version": 2, "points": []},
    }
    return json.dumps(document, indent=1, allow_nan=False) + "\n"


def waypoints(course: Course, autopilot: Autopilot) -> str:
    """Row 0 is home for ArduPilot, and the takeoff for PX4, which refuses any position before it."""
    rows = [_row(seq, item) for seq, item in enumerate(unattended_items(course, autopilot))]
    return "\n".join(["QGC WPL 110", *rows]) + "\n"


def _simple_item(number: int, item: Item) -> dict[str, object]:
    params = [None if math.isnan(param) else param for param in item.params]
    simple: dict[str, object] = {
        "type": "SimpleItem",
        "doJumpId": number,
        "autoContinue": True,
        "command": item.command,
        "frame": item.frame,
        "params": [*params, *item.lat_lon, item.altitude_m],
    }
    if item.frame != mav.MAV_FRAME_MISSION:
        simple |= {"Altitude": item.altitude_m, "AltitudeMode": _ABOVE_HOME, "AMSLAltAboveTerrain": None}
    return simple


def _row(seq: int, item: Item) -> str:
    params = ["NaN" if math.isnan(param) else f"{param:.2f}" for param in item.params]
    place = [f"{degrees:.7f}" for degrees in item.lat_lon]
    cells = seq, int(seq == 0), item.frame, item.command, *params, *place, f"{item.altitude_m:.2f}", 1
    return "\t".join(map(str, cells))
