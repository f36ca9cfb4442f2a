"""Where the aircraft may fly, and the shortest way round what it must avoid."""

import numpy as np
import shapely
from numpy.typing import ArrayLike
from shapely.geometry.base import BaseGeometry

from uav_cache_planner.model.base import Bools, Floats, Point
from uav_cache_planner.model.corners import Corners
from uav_cache_planner.model.errors import InputError
from uav_cache_planner.model.limits import ZONE_REACH_M
from uav_cache_planner.model.outward import fewer_vertices
from uav_cache_planner.model.site import Airspace, Zone

MAX_CORNERS = 1000
# A site with no boundary gets one that no flight comes near.
_WORLD_M = 1e9
# So that paths have few corners, outlines lose detail, always on the safe side, and flights stay near
# the site. Each pair is the detail and the distance; the first that keeps within the limit is used.
_STEPS_M = ((1.0, ZONE_REACH_M), (1.0, 5000), (1.0, 2000), (4.0, 2000), (15.0, 2000), (15.0, 500))
_AT_SITE_M = 200.0
# A fence keeps this share of the clearance from what is flown, and its far side needs little detail.
_FENCE_GAP, _FENCE_DETAIL = 0.5, 0.02
_FAR_M, _FAR_DETAIL_M = 500.0, 50.0
# A path along the edge of the free space must not fail by rounding.
_ROUNDING_M = 0.01


def area(zone: Zone) -> BaseGeometry:
    """All that the outline encloses, even where it crosses itself, but for the holes."""
    return shapely.make_valid(shapely.Polygon(zone.outline, zone.holes), method="structure")


def grown(shape: BaseGeometry, by_m: float, detail_m: float) -> BaseGeometry:
    """The shape with few corners, its edge moved out by at least `by_m`; negative moves it in."""
    margin_m = by_m + np.copysign(detail_m, by_m)
    return shape.simplify(detail_m).buffer(margin_m, join_style="mitre", mitre_limit=1.5)


def intrusion(airspace: Airspace, points: Floats, slack_m: float = 0.0) -> tuple[int, str] | None:
    """The first leg between these points that breaks the airspace's rules, and what it does."""
    legs = _segments(points[:-1], points[1:])
    least_m = airspace.clearance_m - slack_m
    found = []
    for zone, inward in [(zone, False) for zone in airspace.no_fly] + [(airspace.boundary, True)]:
        if zone is None:
            continue
        shape = area(zone)
        what = f"the {'boundary' if inward else 'no-fly zone'} {zone.name!r}"
        what += f" ({zone.note})" if zone.note else ""
        crosses = ~shapely.covers(shape, legs) if inward else shapely.intersects(shape, legs)
        gap_m = shapely.distance(shapely.Polygon(zone.outline, zone.holes).boundary, legs)
        for leg in np.flatnonzero(crosses | (gap_m < least_m))[:1].tolist():
            near = f"is {gap_m[leg]:.1f} m from {what}, and the clearance is {airspace.clearance_m:g} m"
            found.append((leg, f"is {'outside' if inward else 'inside'} {what}" if crosses[leg] else near))
    return min(found, default=None)


class Sky:
    """The connected free space round `home`; without one, that with most of the site, or the largest."""

    def __init__(self, airspace: Airspace, home: Point | None = None) -> None:
        self.is_open = not airspace.no_fly and airspace.boundary is None
        site = None if self.is_open or airspace.site is None else shapely.Polygon(airspace.site)
        for detail_m, within_m in _STEPS_M:
            around = _world() if site is None else site.buffer(within_m, quad_segs=4)
            self.free = _part_round(_free_space(airspace, detail_m, around), home, site)
            self._corners = Corners(self.free, self.clear)
            if len(self._corners.points) <= MAX_CORNERS:
                break
        else:
            raise InputError(
                f"the no-fly zones and the boundary have {len(self._corners.points):,} corners to fly round, "
                f"and the limit is {MAX_CORNERS:,}: draw fewer or simpler zones"
            )
        self._passable = self.free.buffer(_ROUNDING_M, join_style="mitre")
        shapely.prepare(self._passable)

    def allows(self, points: ArrayLike) -> Bools:
        return np.asarray(shapely.intersects_xy(self._passable, np.asarray(points, dtype=float)))

    def clear(self, starts: ArrayLike, ends: ArrayLike) -> Bools:
        """Which of these straight lines may be flown."""
        return np.asarray(shapely.covers(self._passable, _segments(starts, ends)))

    def nearest(self, points: ArrayLike) -> Floats:
        """For each of (n, 2) points, the nearest one that the aircraft may be at."""
        moved = np.array(points, dtype=float).reshape(-1, 2)
        outside = ~self.allows(moved)
        ways_in = shapely.shortest_line(self.free, shapely.points(moved[outside]))
        moved[outside] = shapely.get_coordinates(ways_in)[::2]
        return moved

    def route(self, start: ArrayLike, end: ArrayLike) -> Floats:
        """The shortest way, ends included. From a forbidden place it first takes the nearest way out."""
        return self.routes(start, end)[0]

    def routes(self, starts: ArrayLike, end: ArrayLike) -> list[Floats]:
        """`route` from each of (n, 2) points to one place."""
        points, goal = np.asarray(starts, dtype=float).reshape(-1, 2), np.asarray(end, dtype=float)
        ways = list(np.stack(np.broadcast_arrays(points, goal), axis=1))
        if self.is_open:
            return ways
        blocked = np.flatnonzero(~self.clear(points, goal))
        firsts, last = self.nearest(points[blocked]), self.nearest(goal)[0]
        for i, first, turns in zip(blocked, firsts, self._corners.between(firsts, last), strict=True):
            way = np.vstack([points[i], first, turns, last, goal])
            ways[i] = np.vstack([way[0], way[1:][np.diff(way, axis=0).any(axis=1)]])
        return ways


def fence_outlines(
    airspace: Airspace, most_vertices: int, flown: BaseGeometry | None = None
) -> tuple[Floats | None, list[Floats]]:
    """The outline to stay inside, and those to stay out of, for an autopilot that stores few vertices.

    Where there are too many, the fence grows: it still forbids all that the airspace does, and keeps
    half the clearance from `flown`, which by default is wherever a plan may go.
    """
    zones, boundary = airspace.no_fly, airspace.boundary
    drawn = [*zones, *([boundary] if boundary else [])]
    if sum(len(zone.outline) for zone in drawn) <= most_vertices and not any(zone.holes for zone in drawn):
        return None if boundary is None else np.array(boundary.outline), [np.array(z.outline) for z in zones]
    flown = Sky(airspace).free if flown is None else flown
    allowed = _allowed(airspace, flown)
    rings = [shapely.get_coordinates(ring)[:-1] for ring in shapely.get_rings(allowed)]
    rings = [ring for ring in rings if np.abs(ring).max() < _WORLD_M]
    rings = fewer_vertices(rings, most_vertices, flown, _FENCE_GAP * airspace.clearance_m)
    if (needed := sum(map(len, rings))) > most_vertices:
        raise InputError(
            f"the fence needs {needed} vertices, and the autopilot takes {most_vertices}: "
            "draw fewer or simpler zones, or raise the clearance"
        )
    outer = [ring for ring in rings if not shapely.LinearRing(ring).is_ccw]
    return next(iter(outer), None), [ring for ring in rings if shapely.LinearRing(ring).is_ccw]


def _allowed(airspace: Airspace, flown: BaseGeometry) -> BaseGeometry:
    """The space round the flight as one polygon, with what is forbidden to the left of each ring."""
    detail_m = max(_FENCE_DETAIL * airspace.clearance_m, 2 * _ROUNDING_M)
    inside = _world() if airspace.boundary is None else grown(area(airspace.boundary), -0.0, detail_m)
    zones = shapely.union_all([area(zone) for zone in airspace.no_fly])
    near = flown.convex_hull.buffer(_FAR_M, quad_segs=2)
    fine, coarse = zones.intersection(near), zones.difference(near)
    forbidden = grown(fine, 0.0, detail_m).union(grown(coarse, 0.0, _FAR_DETAIL_M))
    start = flown.representative_point()
    return shapely.orient_polygons(
        _part_round(inside.difference(forbidden), (start.x, start.y)), exterior_cw=True
    )


def _world() -> BaseGeometry:
    return shapely.box(-_WORLD_M, -_WORLD_M, _WORLD_M, _WORLD_M)


def _part_round(space: BaseGeometry, home: Point | None, site: BaseGeometry | None = None) -> shapely.Polygon:
    parts: list[shapely.Polygon] = [part for part in shapely.get_parts(space) if part.area > 0]
    if not parts:
        raise InputError("the boundary, the no-fly zones and their clearance leave nowhere to fly")
    if home is not None:
        return min(parts, key=shapely.Point(home).distance)
    at_site = shapely.Polygon() if site is None else site.buffer(_AT_SITE_M)
    return max(parts, key=lambda part: (part.intersection(at_site).area, part.area))


def _free_space(airspace: Airspace, detail_m: float, around: BaseGeometry) -> BaseGeometry:
    margin_m = airspace.clearance_m + 5 * _ROUNDING_M
    inside = around
    if airspace.boundary is not None:
        inside = grown(area(airspace.boundary), -margin_m, detail_m)
        inside = inside if around.covers(inside) else inside.intersection(around)
    zones = [grown(area(zone), margin_m, detail_m) for zone in airspace.no_fly]
    return inside.difference(shapely.union_all(zones)) if zones else inside


def _segments(starts: ArrayLike, ends: ArrayLike) -> np.ndarray:
    """Straight lines; one of no length is a point, because GEOS holds such a line invalid."""
    pairs = np.stack(np.broadcast_arrays(np.reshape(starts, (-1, 2)), np.reshape(ends, (-1, 2))), axis=1)
    lines = np.asarray(shapely.linestrings(pairs))
    still = (pairs[:, 0] == pairs[:, 1]).all(axis=1)
    lines[still] = shapely.points(pairs[still, 0])
    return lines
