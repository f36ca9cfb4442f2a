"""Times between all pairs of many points at once: straight where that is free, else by the zones' corners."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import shapely
from numpy.typing import NDArray

from uav_cache_planner.model.airspace import Sky
from uav_cache_planner.model.base import Bools, Floats

# Edges are set this far back into the zones, so that a line along one, or to its end, is free.
_GRAZE_M = 0.004
_ROWS = 256  # in memory at once, at full precision
_TURNS_DEG = np.arange(0.0, 181, 15)

Times = NDArray[np.float32]  # a table's seconds, at half the memory


class Table(NamedTuple):
    """Arrays are [from, to]."""

    seconds: Times  # at cruise, with an allowance for the corners on the way
    straight: Bools


class Sightlines:
    def __init__(self, sky: Sky, turn_seconds: Callable[[Floats], Floats]) -> None:
        self._edges, bends = np.empty((0, 2, 2)), np.empty((3, 0, 2))
        if not sky.is_open:
            rings = _rings(sky.free.buffer(_GRAZE_M, join_style="mitre"))
            self._edges = np.concatenate([np.stack([at, np.roll(at, -1, axis=0)], axis=1) for at in rings])
            bends = np.concatenate([_bends(ring) for ring in _rings(sky.free)], axis=1)
        self.corners, self._back, self._on = bends
        # A way turns at a corner by anything up to the outline's own turn: half of that, say.
        outline_deg = np.degrees(np.arccos(np.clip(-(self._back * self._on).sum(axis=1), -1, 1)))
        self._turn_s = np.interp(outline_deg / 2, _TURNS_DEG, turn_seconds(_TURNS_DEG))

    def table(self, points: Floats, cruise_seconds: Callable[[Floats], Floats]) -> Table:
        count, every = len(points), np.vstack([points, self.corners])
        seconds = np.empty((len(every), len(every)), dtype=np.float32)
        for first in range(0, len(every), _ROWS):
            seconds[first : first + _ROWS] = cruise_seconds(every - every[first : first + _ROWS, None])
        blocked = self._blocked(every)
        seconds[blocked] = np.inf
        if blocked[:count, :count].any():
            self._go_round(seconds, every)
        return Table(np.ascontiguousarray(seconds[:count, :count]), ~blocked[:count, :count])

    def _blocked(self, points: Floats) -> Bools:
        """Points on either side of an edge are hidden by it where the angles that they make with it, at
        each of its ends, add up to less than 180°."""
        blocked = np.zeros((len(points), len(points)), dtype=bool)
        for ends in self._edges:
            along, offsets = ends[1] - ends[0], points - ends[:, None]
            side = _cross(along, offsets[0])
            if (behind := side < 0).any():
                first, second = (np.arctan2(np.abs(side), at @ along) for at in (offsets[0], -offsets[1]))
                rows = behind if behind.mean() < 0.5 else ~behind
                others = np.where(rows, np.inf, first)
                blocked[rows] |= (others < np.pi - first[rows, None]) & (second < np.pi - second[rows, None])
        return blocked | blocked.T

    def _go_round(self, seconds: Times, points: Floats) -> None:
        """Give each blocked pair its quickest way. The last rows and columns are the corners'."""
        from scipy.sparse.csgraph import shortest_path

        count = len(points) - len(self.corners)
        sight = points[:count, None] - self.corners
        sides = _cross(sight, self._back), _cross(sight, self._on)
        # A quickest way only ever goes past a corner, and never straight at its zone.
        grazes = (np.minimum(*sides) > -_GRAZE_M) | (np.maximum(*sides) < _GRAZE_M)
        to_corner = np.where(grazes, seconds[:count, count:] + self._turn_s, np.inf).astype(np.float32)
        from_corner = np.where(grazes, seconds[count:, :count].T, np.inf).astype(np.float32)
        between = shortest_path(seconds[count:, count:] + self._turn_s + 1e-6, "D").astype(np.float32)
        arriving = np.full_like(from_corner, np.inf)
        _relax(arriving, from_corner, between.T)
        _relax(seconds[:count, :count], to_corner, arriving.T)


def _relax(seconds: Times, first: Times, rest: Times) -> None:
    """Lower seconds[i, j] to first[i, corner] + rest[corner, j], through each corner."""
    for corner, onward in enumerate(np.ascontiguousarray(rest)):
        rows = np.flatnonzero(np.isfinite(first[:, corner]))
        seconds[rows] = np.minimum(seconds[rows], first[rows, corner, None] + onward)


def _rings(free: shapely.Polygon) -> list[Floats]:
    """Each with the free space on its left."""
    return [
        shapely.get_coordinates(ring)[:-1]
        for ring in shapely.get_rings(shapely.geometry.polygon.orient(free))
    ]


def _bends(ring: Floats) -> Floats:
    """The corners that jut into the free space, and the directions of the edges before and after each."""
    back, on = (np.roll(ring, step, axis=0) - ring for step in (1, -1))
    back, on = (steps / np.hypot(*steps.T)[:, None] for steps in (back, on))
    return np.asarray(np.stack([ring, back, on])[:, _cross(back, on) > 0])


def _cross(a: Floats, b: Floats) -> Floats:
    return np.asarray(a[..., 0] * b[..., 1] - a[..., 1] * b[..., 0])
