"""Outlines with fewer vertices, that forbid all that they did and stay off a place that must stay free.

Every ring here has the forbidden side on its left.
"""

import heapq
from itertools import combinations

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from uav_cache_planner.model.base import Floats

# Two sides that are nearly parallel would meet too far away.
_LONGEST_SPIKE = 10.0


def fewer_vertices(rings: list[Floats], most: int, free: BaseGeometry, gap_m: float) -> list[Floats]:
    """As near to `most` in all as `free` allows. What is added stays `gap_m` from it."""
    shapely.prepare(free)
    while True:
        rings = _thinned(rings, most, free, gap_m)
        if sum(map(len, rings)) <= most or (joined := _join_two(rings, free, gap_m)) is None:
            return rings
        rings = joined


class _Ring:
    """Vertices keep their numbers as others are dropped."""

    def __init__(self, points: Floats) -> None:
        self.points = points.copy()
        self.kept = np.ones(len(points), dtype=bool)
        self._next = [*range(1, len(points)), 0]
        self._previous = [len(points) - 1, *range(len(points) - 1)]

    def way_to_drop(self, b: int) -> tuple[Floats, Floats] | None:
        """The triangle that dropping this vertex adds, and where the next vertex then lies."""
        c = self._next[b]
        before, at, after, beyond = self.points[[self._previous[b], b, c, self._next[c]]]
        into, side, out = at - before, after - at, beyond - after
        if _cross(into, side) <= 0:  # a notch, which is filled
            return np.array([before, at, after]), after
        if _cross(side, out) <= 0 or _cross(into, out) <= 0:
            return None
        apex = at + into * _cross(side, out) / _cross(into, out)  # the sides next to this one meet there
        too_far = np.hypot(*(apex - at)) > _LONGEST_SPIKE * np.hypot(*side)
        return None if too_far else (np.array([at, apex, after]), apex)

    def drop(self, b: int, next_at: Floats) -> list[int]:
        """The vertices whose ways have changed; none if the ring would cross itself, and so stays."""
        a, c = self._previous[b], self._next[b]
        points, kept = self.points.copy(), self.kept.copy()
        points[c], kept[b] = next_at, False
        if kept.sum() < 3 or not shapely.linearrings(points[kept]).is_simple:  # type: ignore[union-attr]
            return []
        self.points, self.kept, self._next[a], self._previous[c] = points, kept, c, a
        return list({self._previous[a], a, c, self._next[c]})


def _thinned(outlines: list[Floats], most: int, free: BaseGeometry, gap_m: float) -> list[Floats]:
    """Drops first the vertices that add the least area, and those far from the free place."""
    rings = [_Ring(points) for points in outlines]
    queue: list[tuple[float, int, int]] = []
    offers: dict[tuple[int, int], tuple[float, Floats]] = {}

    def offer(r: int, vertex: int) -> None:
        offers.pop((r, vertex), None)
        if way := rings[r].way_to_drop(vertex):
            added = shapely.multipoints(way[0]).convex_hull  # type: ignore[union-attr]
            if (away_m := free.distance(added)) > gap_m:
                offers[r, vertex] = added.area / away_m, way[1]
                heapq.heappush(queue, (added.area / away_m, r, vertex))

    for r, points in enumerate(outlines):
        for vertex in range(len(points)):
            offer(r, vertex)
    count = sum(map(len, outlines))
    while queue and count > most:
        cost, r, vertex = heapq.heappop(queue)
        if (r, vertex) in offers and offers[r, vertex][0] == cost:
            changed = rings[r].drop(vertex, offers.pop((r, vertex))[1])
            count -= bool(changed)
            for neighbour in changed:
                offer(r, neighbour)
    return [ring.points[ring.kept] for ring in rings]


def _join_two(rings: list[Floats], free: BaseGeometry, gap_m: float) -> list[Floats] | None:
    """The nearest two islands that one convex outline can hold, with any others that it covers."""
    islands = {r: shapely.Polygon(ring) for r, ring in enumerate(rings) if shapely.LinearRing(ring).is_ccw}
    pairs = np.array(list(combinations(islands.values(), 2))).reshape(-1, 2)
    for pair in pairs[np.argsort(shapely.distance(pairs[:, 0], pairs[:, 1]))]:
        hull = shapely.MultiPolygon(list(pair)).convex_hull
        if not shapely.dwithin(free, hull, gap_m):
            others = [ring for r, ring in enumerate(rings) if not (r in islands and hull.covers(islands[r]))]
            return [*others, shapely.get_coordinates(shapely.orient_polygons(hull))[:-1]]
    return None


def _cross(a: Floats, b: Floats) -> float:
    return float(a[0] * b[1] - a[1] * b[0])
