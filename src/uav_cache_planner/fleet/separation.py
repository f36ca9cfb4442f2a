"""Which sorties may be in the air together, wherever each one is, and wherever it turns for home."""

from dataclasses import dataclass

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from uav_cache_planner.model.airspace import area
from uav_cache_planner.model.base import Floats
from uav_cache_planner.model.fleet import APART_IN_HEIGHT_M, APART_SIDEWAYS_M, FARTHEST_PAD_M, PAD_ERROR_M
from uav_cache_planner.model.site import Airspace, Zone

GAP_M = APART_SIDEWAYS_M + 2 * PAD_ERROR_M
# Levels count from the pads, and nothing says that two launch points are equally high.
_SAME_GROUND_M = 2 * FARTHEST_PAD_M


@dataclass(frozen=True)
class Volume:
    """The air that a sortie may use: the column over its pad, and its area at its level."""

    pad: BaseGeometry
    area: BaseGeometry
    level_m: float | None  # None: at any height

    def meets(self, other: "Volume") -> bool:
        if (
            self.level_m is None
            or other.level_m is None
            or abs(self.level_m - other.level_m) < APART_IN_HEIGHT_M
            or self.pad.distance(other.pad) > _SAME_GROUND_M
        ):
            return bool(shapely.dwithin(self.area, other.area, GAP_M))
        # The higher one climbs and lands through the level of the lower.
        low, high = (self, other) if self.level_m < other.level_m else (other, self)
        return bool(shapely.dwithin(low.area, high.pad, GAP_M))


class Volumes:
    """`closed` is ground that cannot be flown over."""

    def __init__(self, airspace: Airspace, closed: tuple[Zone, ...], is_level: bool) -> None:
        self._is_level = is_level
        margin_m = 1.5 * airspace.clearance_m + 5  # a way round a zone stands this far off a sharp corner
        zones = [area(zone).buffer(margin_m, quad_segs=4) for zone in airspace.no_fly + closed]
        self._zones = shapely.STRtree(zones)
        self._inside = area(airspace.boundary).buffer(-margin_m) if airspace.boundary else None

    def of(self, path: Floats) -> Volume:
        """For a path from its pad."""
        points = path[:, :2]
        corners = np.stack(np.broadcast_arrays(points[:-1], points[1:], points[0]), axis=1)
        swept = np.asarray(shapely.convex_hull(shapely.multipoints(corners))).tolist()
        if len(self._zones) or self._inside is not None:
            swept = [self._with_detours(triangle, points) for triangle in swept]
        level_m = float(path[0, 2]) if self._is_level else None
        return Volume(shapely.Point(points[0]), shapely.GeometryCollection(swept), level_m)

    def _with_detours(self, hull: BaseGeometry, path: Floats) -> BaseGeometry:
        """No shortest way leaves a convex shape whose edge no zone crosses."""
        held, has_path = 0, self._inside is None
        while True:
            more = list(self._zones.geometries[self._zones.query(hull, "intersects")])
            if not has_path and not shapely.covers(self._inside, hull):
                more, has_path = [*more, shapely.multipoints(path)], True
            elif len(more) <= held:
                return hull
            else:
                held = len(more)
            hull = shapely.GeometryCollection([hull, *more]).convex_hull
