"""The plan's airspace as an autopilot's fence, and a route checked against a fence that is there."""

import shapely
from pymavlink.dialects.v20 import common as mav

from uav_cache_planner.mavlink.autopilots import Autopilot
from uav_cache_planner.mavlink.item import Item
from uav_cache_planner.model.airspace import fence_outlines
from uav_cache_planner.model.frame import Frame
from uav_cache_planner.model.site import Airspace

INSIDE = mav.MAV_CMD_NAV_FENCE_POLYGON_VERTEX_INCLUSION
OUTSIDE = mav.MAV_CMD_NAV_FENCE_POLYGON_VERTEX_EXCLUSION
_CIRCLES = mav.MAV_CMD_NAV_FENCE_CIRCLE_INCLUSION, mav.MAV_CMD_NAV_FENCE_CIRCLE_EXCLUSION


def fence_polygons(airspace: Airspace, frame: Frame, autopilot: Autopilot) -> list[list[Item]]:
    boundary, zones = fence_outlines(airspace, autopilot.most_fence_vertices)
    rings = [(OUTSIDE, zone) for zone in zones] + ([] if boundary is None else [(INSIDE, boundary)])
    return [
        [Item(command, mav.MAV_FRAME_GLOBAL, (len(ring), 0, 0, 0)).placed(frame, point) for point in ring]
        for command, ring in rings
    ]


class Fence:
    """The polygons and circles among an autopilot's fence items, in the local frame."""

    def __init__(self, items: list[Item], frame: Frame) -> None:
        self._keep_in: list[shapely.Geometry] = []
        self._keep_out: list[shapely.Geometry] = []
        while items:
            first = items[0]
            count = max(int(first.params[0]), 1) if first.command in (INSIDE, OUTSIDE) else 1
            points = frame.to_local([item.lat_lon for item in items[:count]])
            shapes = self._keep_in if first.command in (INSIDE, _CIRCLES[0]) else self._keep_out
            if first.command in _CIRCLES:
                shapes.append(shapely.Point(points[0]).buffer(first.params[0]))
            elif len(points) >= 3:
                shapes.append(shapely.make_valid(shapely.Polygon(points)))
            items = items[count:]

    def forbids(self, place: shapely.Geometry) -> bool:
        leaves = any(not shapely.covers(shape, place) for shape in self._keep_in)
        return leaves or any(shapely.intersects(shape, place) for shape in self._keep_out)
