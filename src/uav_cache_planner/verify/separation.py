"""The rule of separation: sorties that may be in the air together keep apart, whatever the delays."""

import math
from itertools import combinations, pairwise

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from uav_cache_planner.model.airspace import area
from uav_cache_planner.model.errors import PlanError
from uav_cache_planner.model.plan import Plan, Sortie
from uav_cache_planner.model.site import Airspace
from uav_cache_planner.verify.slack import METRES

# These figures are part of the plan's format.
_SIDEWAYS_M, _HEIGHT_M = 50.0, 15.0
_SAME_GROUND_M = 600.0  # between two pads; beyond it, heights above them cannot be compared


def check_separation(plan: Plan) -> None:
    sorties = plan.sorties
    if len({sortie.aircraft or 0 for sortie in sorties}) < 2:
        return
    swept = [_swept(plan.scenario.airspace, sortie) for sortie in sorties]
    heights_m = [_heights_m(plan, sortie) for sortie in sorties]
    for i, j in combinations(range(len(sorties)), 2):
        if (sorties[i].aircraft or 0) == (sorties[j].aircraft or 0):
            continue
        both = f"sorties {i + 1} and {j + 1}"
        if (gap_m := math.dist(sorties[i].legs[0].start, sorties[j].legs[0].start)) < _SIDEWAYS_M - METRES:
            raise PlanError(f"{both}: their aircraft's pads are {gap_m:.1f} m apart, not {_SIDEWAYS_M:g} m")
        if i in (sorties[j].waits_for or ()):
            continue
        low, high = (i, j) if heights_m[i][0] <= heights_m[j][0] else (j, i)
        other: BaseGeometry
        if gap_m <= _SAME_GROUND_M and heights_m[high][0] - heights_m[low][1] >= _HEIGHT_M - METRES:
            other, what = shapely.Point(sorties[high].legs[0].start), "takeoff and landing"
        else:
            other, what = swept[high], "path or ways home"
        if (gap_m := swept[low].distance(other)) < _SIDEWAYS_M - METRES:
            raise PlanError(
                f"{both} may be in the air together, and sortie {low + 1} or a way home from it passes "
                f"the {what} of sortie {high + 1} at {gap_m:.1f} m; "
                f"they must keep {_SIDEWAYS_M:g} m apart, or {_HEIGHT_M:g} m in height from one launch point"
            )


def _heights_m(plan: Plan, sortie: Sortie) -> tuple[float, float]:
    """The least and the most. Over terrain a way home takes whatever height the ground asks for."""
    if plan.scenario.terrain is not None:
        return -math.inf, math.inf
    heights_m = sortie.path(plan.scenario_of(sortie).airframe.altitude_m)[:, 2]
    return float(heights_m.min()), float(heights_m.max())


def _swept(airspace: Airspace, sortie: Sortie) -> BaseGeometry:
    """All that the path, and the shortest way home from any point of it, can pass over.

    From a leg the straight ways home fill a triangle. A way round a zone stays in the convex hull of that
    and of every zone that the hull touches. One round a bend of the boundary stays in the whole path's hull.
    """
    points, hulls = sortie.points, []
    zones = np.array([area(zone).buffer(airspace.clearance_m) for zone in airspace.no_fly], dtype=object)
    inside = area(airspace.boundary).buffer(-airspace.clearance_m) if airspace.boundary else None
    for start, end in pairwise(points):
        parts, count = [shapely.MultiPoint([points[0], start, end])], 0
        while len(parts) > count:
            count, hull = len(parts), shapely.GeometryCollection(parts).convex_hull
            parts = [parts[0], *zones[shapely.intersects(zones, hull)]]
            if inside is not None and not inside.covers(hull):
                parts.append(shapely.MultiPoint(points))
        hulls.append(hull)
    return shapely.GeometryCollection(hulls)
