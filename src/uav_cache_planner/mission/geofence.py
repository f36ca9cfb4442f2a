"""The plan's airspace as an autopilot's fence, and a route checked against a fence that is there."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from itertools import groupby, pairwise

import numpy as np
import shapely
from numpy.typing import ArrayLike
from pymavlink.dialects.v20 import common as mav
from shapely.geometry.base import BaseGeometry

from uav_cache_planner.mavlink.item import Item
from uav_cache_planner.model.airspace import Sky, area, fence_outlines
from uav_cache_planner.model.base import Floats, Point
from uav_cache_planner.model.errors import InputError
from uav_cache_planner.model.frame import Frame
from uav_cache_planner.model.site import Airspace
from uav_cache_planner.model.wording import counted

INSIDE = mav.MAV_CMD_NAV_FENCE_POLYGON_VERTEX_INCLUSION
OUTSIDE = mav.MAV_CMD_NAV_FENCE_POLYGON_VERTEX_EXCLUSION
_CIRCLES = mav.MAV_CMD_NAV_FENCE_CIRCLE_INCLUSION, mav.MAV_CMD_NAV_FENCE_CIRCLE_EXCLUSION
# Past the clearance, a zone this near to a way that may be flown must be in the fence.
_DRIFT_M = 30.0
# One this near is put in while there is room for so many vertices for each.
_NEARBY_M, _ROOM_EACH = 2000.0, 8
_HOME_STEP_M, _VALLEY_STEP_M = 10.0, 40.0
_NAMES_SHOWN = 8


@dataclass(frozen=True)
class FlightFence:
    polygons: list[list[Item]]
    left_out: list[str]  # the names of the zones that it does not hold, nearest first

    @property
    def items(self) -> list[Item]:
        return [vertex for polygon in self.polygons for vertex in polygon]

    @property
    def note(self) -> str:
        """For the operator; empty if no zone is left out."""
        more = len(self.left_out) - _NAMES_SHOWN
        names = ", ".join(self.left_out[:_NAMES_SHOWN]) + (f" and {more:,} farther off" if more > 0 else "")
        zones = counted(len(self.left_out), "zone")
        return names and f"the fence has no room for {zones} that no route or way home meets: {names}"


def flight_fence(
    airspace: Airspace,
    frame: Frame,
    paths: Iterable[ArrayLike],
    pad: Point,
    most_vertices: int,
    way_home: Callable[[Floats], Floats] | None = None,
) -> FlightFence:
    """The boundary, and every zone that the paths or a way home from them could meet.

    A way home is ours round the zones, or the autopilot's straight one. Over terrain ours may take a valley,
    so `way_home` gives it for each of the paths' (3,) points. Other zones are held as far as there is room.
    Raises InputError if what must be held does not fit.
    """
    zones = airspace.no_fly
    if not zones and airspace.boundary is None:
        return FlightFence([], [])
    flown, straight_home = _ways(Sky(airspace, pad), paths, pad, way_home)
    away_m = shapely.distance(straight_home, np.array([area(zone) for zone in zones], dtype=object))
    order = np.argsort(away_m, kind="stable").tolist()
    needed = int((away_m <= airspace.clearance_m + _DRIFT_M).sum())
    nearby = min(int((away_m <= _NEARBY_M).sum()), most_vertices // _ROOM_EACH)
    if sum(len(zone.outline) for zone in zones) <= most_vertices:
        nearby = len(zones)

    def holding(count: int) -> FlightFence:
        held = airspace.replace(no_fly=tuple(zones[k] for k in sorted(order[:count])))
        inside, outside = fence_outlines(held, most_vertices, flown)
        allowed = shapely.Polygon(inside) if inside is not None else None
        forbidden = shapely.union_all([shapely.make_valid(shapely.Polygon(ring)) for ring in outside])
        rest = ((zones[k].name, area(zones[k]).difference(forbidden)) for k in order[count:])
        left_out = [name for name, part in rest if part and (allowed is None or allowed.intersects(part))]
        return FlightFence(_polygons(inside, outside, frame), list(dict.fromkeys(left_out)))

    if nearby > needed:
        with suppress(InputError):
            return holding(nearby)
    return holding(needed)


def _polygons(inside: Floats | None, outside: list[Floats], frame: Frame) -> list[list[Item]]:
    rings = [(OUTSIDE, zone) for zone in outside] + ([] if inside is None else [(INSIDE, inside)])
    return [
        [Item(command, mav.MAV_FRAME_GLOBAL, (len(ring), 0, 0, 0)).placed(frame, point) for point in ring]
        for command, ring in rings
    ]


def _ways(
    sky: Sky, paths: Iterable[ArrayLike], pad: Point, way_home: Callable[[Floats], Floats] | None
) -> tuple[BaseGeometry, BaseGeometry]:
    """What the paths and our ways home from them sweep; and that with the straight ways home."""
    pieces: set[tuple[Point, ...]] = {(pad,)}
    for path in paths:
        points = np.atleast_2d(np.asarray(path, dtype=float)) if np.size(path) else np.empty((0, 2))
        pieces.update(_swept(sky, points[:, :2], pad))
        if way_home is not None:
            for start in (start for leg in _stepped(points, _VALLEY_STEP_M) for start in leg):
                pieces.update(pairwise((x, y) for x, y, _ in way_home(start).tolist()))

    def joined(*more: Point) -> BaseGeometry:
        hulls = [shapely.MultiPoint([*piece, *more]).convex_hull for piece in sorted(pieces)]
        return shapely.union_all(shapely.buffer(hulls, 0.01, quad_segs=1))

    return joined(), joined(pad)


def _stepped(path: Floats, step_m: float) -> list[Floats]:
    """The points along each leg."""
    return [
        np.linspace(start, end, 2 + int(np.hypot(*(end - start)[:2]) / step_m))
        for start, end in pairwise(np.vstack([path[:1], path]))
    ]


def _swept(sky: Sky, path: Floats, pad: Point) -> Iterator[tuple[Point, ...]]:
    """Lines and triangles: from a stretch of a leg, the ways home all make for one corner."""
    legs = _stepped(path, _HOME_STEP_M)
    ways = iter(sky.routes(np.vstack(legs), pad) if legs else [])
    for points in legs:
        from_leg = [tuple((x, y) for x, y in next(ways).tolist()) for _ in points]
        yield from_leg[0][0], from_leg[-1][0]
        for onward, alike in groupby(from_leg, key=lambda way: way[1:]):
            starts = [way[0] for way in alike]
            yield starts[0], starts[-1], *onward[:1]
            yield from pairwise(onward)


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
