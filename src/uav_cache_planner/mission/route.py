"""A route: the few waypoints that an autopilot is given, and how far along them the aircraft is."""

import math
from collections.abc import Sequence
from itertools import pairwise

import numpy as np
import shapely

from uav_cache_planner.model.base import Floats, Place, Point, Value
from uav_cache_planner.model.path import distances_along

# An autopilot turns to the next waypoint early, and says so late, but only this near to a corner.
_CORNER_M = 15.0
_SHORT_LEG_M = 50.0
_HEIGHT_TOLERANCE_M = 1.0


class Waypoint(Value):
    """A point, and the leg that leads to it. A route's first waypoint is where the aircraft is."""

    at: Point
    along_m: float  # along the sortie's path; off that path, where the sortie goes on
    on_path: bool = True
    hold_s: float = 0.0
    speed_mps: float | None = None  # None: the airframe's
    height_m: float | None = None  # above home; None: the airframe's altitude

    def height_or(self, altitude_m: float) -> float:
        return altitude_m if self.height_m is None else self.height_m


Route = tuple[Waypoint, ...]


def simplified(path: list[Waypoint], tolerance_m: float) -> list[Waypoint]:
    """Without the waypoints at which the aircraft would neither turn, hold nor change its speed."""
    changes = [k for k, (this, following) in enumerate(pairwise(path)) if _changes(this, following)]
    kept = path[:1]
    for first, last in pairwise(sorted({0, *changes, len(path) - 1})):
        stretch = path[first : last + 1]
        kept += [stretch[k] for k in _corners(_weighted(stretch, tolerance_m), tolerance_m)[1:]]
    return kept


def without_short_legs(path: list[Waypoint], tolerance_m: float) -> list[Waypoint]:
    """Two corners that are close become one between them: autopilots slow down for any short leg."""
    kept, k = path[:1], 1
    while k < len(path):
        first, step = path[k], 1
        if k + 2 < len(path) and not (first.hold_s or (second := path[k + 1]).hold_s):
            x, y = np.mean([first.at, second.at], axis=0).tolist()
            middle = first.replace(at=(x, y), along_m=(first.along_m + second.along_m) / 2)
            off_m = line_of([kept[-1], middle, path[k + 2]]).distance(shapely.points([first.at, second.at]))
            if math.dist(first.at, second.at) < _SHORT_LEG_M and off_m.max() <= tolerance_m:
                first, step = middle, 2
        kept.append(first)
        k += step
    return kept


def line_of(route: Sequence[Waypoint]) -> shapely.LineString:
    return shapely.LineString([waypoint.at for waypoint in route])


def progress_m(route: Route, target: int, position: Point) -> float:
    """How far along the sortie's path the aircraft is, on its way to the waypoint `target`."""
    off_m, along_m = _project(route[target - 1], route[target], position)
    for other, corner in ((target - 1, target - 1), (target + 1, target)):
        if 0 < other < len(route) and math.dist(position, route[corner].at) < _CORNER_M:
            other_off_m, other_along_m = _project(route[other - 1], route[other], position)
            if other_off_m < off_m - 0.5:
                off_m, along_m = other_off_m, other_along_m
    return along_m


def height_on_leg_m(route: Route, target: int, position: Point, altitude_m: float) -> float:
    """The height that the route has beside this position, on the way to the waypoint `target`."""
    start, end = _leg(route, target)
    first_m, last_m = start.height_or(altitude_m), end.height_or(altitude_m)
    if first_m == last_m or start.at == end.at:
        return last_m
    return first_m + _nearest(start, end, position)[1] * (last_m - first_m)


def off_route_m(
    route: Route, target: int, place: Place, altitude_m: float, near_m: float
) -> tuple[float, float]:
    """How far beside the route, and how far below it. The autopilot may be on a later leg than it said."""
    position, best = place[:2], (math.inf, 0.0)
    for index in (target, target - 1, *range(target + 1, len(route))):
        start, end = _leg(route, index)
        beside_m = _nearest(start, end, position)[0]
        # Straight up or down, any height is right; and so it is on the way down to land.
        is_vertical = start.at == end.at or (index >= len(route) - 1 and math.dist(position, end.at) < near_m)
        below_m = 0.0 if is_vertical else height_on_leg_m(route, index, position, altitude_m) - place[2]
        best = min(best, (beside_m, below_m))
        if beside_m <= near_m:
            return beside_m, below_m
    return best


def _leg(route: Route, target: int) -> tuple[Waypoint, Waypoint]:
    """The takeoff and the landing start where they end."""
    last = len(route) - 1
    return route[min(max(target - 1, 0), last)], route[min(max(target, 0), last)]


def _project(start: Waypoint, end: Waypoint, position: Point) -> tuple[float, float]:
    """The distance to a leg, and the progress at its nearest point."""
    off_m, share = _nearest(start, end, position)
    return off_m, start.along_m + share * (end.along_m - start.along_m)


def _nearest(start: Waypoint, end: Waypoint, position: Point) -> tuple[float, float]:
    """The distance to a leg, and the share of it that lies before its nearest point."""
    (x0, y0), (x1, y1), (x, y) = start.at, end.at, position
    dx, dy = x1 - x0, y1 - y0
    share = min(max(((x - x0) * dx + (y - y0) * dy) / max(dx * dx + dy * dy, 1e-12), 0.0), 1.0)
    return math.hypot(x0 + share * dx - x, y0 + share * dy - y), share


def _weighted(path: list[Waypoint], tolerance_m: float) -> Floats:
    """Its points, with heights scaled so that the tolerance is a metre of height."""
    return np.array(
        [(*point.at, (point.height_m or 0.0) * tolerance_m / _HEIGHT_TOLERANCE_M) for point in path]
    )


def _corners(points: Floats, tolerance_m: float) -> list[int]:
    """The indices of the points that keep a line within the tolerance, both ends included."""
    if len(points) < 3:
        return list(range(len(points)))
    # Distance along the line is one more coordinate, so that a turn straight back is not taken for no turn.
    along_m = distances_along(points[:, :2])
    lifted = np.column_stack([points, along_m])
    kept, spans = {0, len(points) - 1}, [(0, len(points) - 1)]
    while spans:
        first, last = spans.pop()
        share = (along_m[first:last] - along_m[first]) / max(along_m[last] - along_m[first], 1e-9)
        on_chord = lifted[first] + share[:, None] * (lifted[last] - lifted[first])
        error_m = np.linalg.norm(lifted[first:last] - on_chord, axis=1)
        if error_m.max() > tolerance_m:
            worst = first + int(error_m.argmax())
            kept.add(worst)
            spans += [(first, worst), (worst, last)]
    return sorted(kept)


def _changes(waypoint: Waypoint, following: Waypoint) -> bool:
    return waypoint.hold_s > 0 or waypoint.speed_mps != following.speed_mps
