"""The air between a floor and a ceiling over the ground, and the heights of a path through it."""

import math
from functools import cached_property
from itertools import pairwise

import numpy as np
import shapely
from numpy.typing import ArrayLike
from scipy import ndimage
from shapely.geometry.base import BaseGeometry

from uav_cache_planner.model.airframe import Airframe
from uav_cache_planner.model.airspace import grown
from uav_cache_planner.model.base import Bools, Floats, Point
from uav_cache_planner.model.site import Zone
from uav_cache_planner.model.terrain import Terrain, bilinear

_MARGIN_M = 3.0  # inside the band; half for the aircraft's height keeping, and half for the two below
_SAMPLE_M, _ROUNDING_M = 4.0, 0.75  # a path is checked at these steps, and a given point may be so far out
_LEAST_DEPTH_M = 4.0  # where the band is thinner, as on a cliff, no flight goes
_AMPLE_DEPTH_M = 20.0  # the ceiling gives room for sideways error only as far as it leaves this
_SLACK_M = 6.0  # a waypoint stands this far inside the band, so that few are needed
_SMOOTH_STEP_M, _SMOOTHINGS = 45.0, 150
_MOST_VERTICES = 600
_FAR_M = 1e6


class Band:
    """Heights are above the ground at `home`."""

    def __init__(self, terrain: Terrain, airframe: Airframe, home: Point) -> None:
        self._terrain, self._altitude_m = terrain, airframe.altitude_m
        self.home_m = float(terrain.height_m(home))
        """The home's own height, in the terrain's datum."""
        # The grid is exact only at its own points, and the first home is one of them.
        offset = (np.subtract(home, terrain.bounds[:2]) / terrain.step_m + 0.5) % 1 - 0.5
        is_exact = np.abs(offset).max() < 0.01
        low_m, high_m = (
            self.home_m if is_exact else float(terrain.sample(layer, home))
            for layer in (terrain.lowest_m, terrain.highest_m)
        )
        least_m, most_m = airframe.above_ground_m
        cells = airframe.sideways_error_m / terrain.step_m
        floor = _highest_within(terrain.highest_m, cells) + least_m + _MARGIN_M - low_m
        ceiling = terrain.lowest_m + most_m - _MARGIN_M - high_m
        with_room = -_highest_within(-ceiling, cells)
        self._limits = np.array([floor, np.minimum(ceiling, np.maximum(with_room, floor + _AMPLE_DEPTH_M))])

    def limits_m(self, points: ArrayLike) -> tuple[Floats, Floats]:
        """The floor and the ceiling at (..., 2) points. NaN where the ground is not known."""
        floor_m, ceiling_m = self._terrain.sample(self._limits, points)
        return floor_m, ceiling_m

    def waypoint_limits_m(self, x: Floats, y: Floats) -> tuple[Floats, Floats]:
        """Where a way's bends lie, a little inside the band. For speed, by the nearest grid point."""
        terrain, per_m = self._terrain, 1 / self._terrain.step_m
        row, column = (
            (m * per_m + (0.5 - first_m * per_m)).astype(np.int32)
            for m, first_m in ((y, terrain.south_m), (x, terrain.west_m))
        )
        limits_m = self._waypoint_limits.take(row * terrain.columns + column, axis=0, mode="clip")
        return limits_m[:, 0], limits_m[:, 1]

    def easy_m(self, points: Floats) -> Floats:
        """A height in the band that changes as little as it can: low over ridges and high over valleys."""
        surface, step_m = self._easy_surface
        west_m, south_m, _, _ = self._terrain.bounds
        return bilinear(surface, (points[..., 1] - south_m) / step_m, (points[..., 0] - west_m) / step_m)

    def holds(self, path: Floats) -> Bools:
        """Which legs between these (n, 3) points stay in the band."""
        points, firsts = _samples(path)
        floor_m, ceiling_m = self.limits_m(points)
        inside = (points[:, 2] >= floor_m - 2 * _ROUNDING_M) & (points[:, 2] <= ceiling_m + 2 * _ROUNDING_M)
        return np.asarray(np.logical_and.reduceat(inside[:-1], firsts[:-1]) & inside[firsts[1:]])

    def fly(self, corners: Floats, start_m: float, end_m: float) -> Floats:
        """The (n, 2) corners with heights, and more points where the climb changes: (m, 3).

        It is the shortest line between floor and ceiling, which also takes the least time. An end outside
        the band is joined to it by a vertical leg.
        """
        points, firsts = _samples(corners)
        along_m = np.concatenate([[0], np.cumsum(np.hypot(*np.diff(points, axis=0).T))])
        floor_m, ceiling_m = _known(*self.limits_m(points), start_m)
        ends_m = []
        for at, given_m in ((0, start_m), (-1, end_m)):
            inside_m = min(max(given_m, floor_m[at]), ceiling_m[at])
            ends_m.append(given_m if abs(inside_m - given_m) <= _ROUNDING_M else inside_m)
        turns = _taut(along_m, floor_m, ceiling_m, (ends_m[0], ends_m[1]), firsts.tolist())
        way = np.column_stack([points[list(turns)], list(turns.values())])
        if along_m[-1] == 0:
            way = way[:0]
        way = np.vstack([(*corners[0], start_m), way, (*corners[-1], end_m)])
        moves = np.diff(way, axis=0).any(axis=1)
        return np.asarray(way[np.append(True, moves)] if moves.any() else way[[0, -1]])

    @cached_property
    def closed(self) -> tuple[Zone, ...]:
        """Where no flight goes: voids, ground too steep for the band, and all that is off the map."""
        terrain = self._terrain
        is_open = self._limits[1] - self._limits[0] >= _LEAST_DEPTH_M
        shut = ~(is_open[1:, 1:] & is_open[1:, :-1] & is_open[:-1, 1:] & is_open[:-1, :-1])
        sheet = shapely.box(*terrain.bounds)
        outside = sheet.buffer(_FAR_M, join_style="mitre").difference(sheet)
        # Many small patches are joined into few large ones, since each corner slows every search.
        for block in (2**n for n in range(12)):
            size_m = block * terrain.step_m
            pooled = _any_in_blocks(shut, block)
            if ndimage.label(pooled)[1] > _MOST_VERTICES / 4:
                continue
            shape = outside.union(grown(_outline(pooled, terrain.bounds[:2], size_m), 0.0, size_m))
            if shapely.get_num_coordinates(shape) <= _MOST_VERTICES:
                break
        return tuple(
            Zone(
                name="unknown or steep ground",
                outline=_ring(part.exterior),
                holes=tuple(map(_ring, part.interiors)),
            )
            for part in shapely.get_parts(shape)
        )

    @cached_property
    def _waypoint_limits(self) -> Floats:
        floor_m, ceiling_m = self._limits.reshape(2, -1)
        slack_m = np.clip((ceiling_m - floor_m) / 4, 0, _SLACK_M)
        limits_m = (
            np.nan_to_num(floor_m + slack_m, nan=-_FAR_M),
            np.nan_to_num(ceiling_m - slack_m, nan=_FAR_M),
        )
        return np.column_stack(limits_m).astype(np.float32)

    @cached_property
    def _easy_surface(self) -> tuple[Floats, float]:
        """As a soap film settles between floor and ceiling."""
        terrain = self._terrain
        every = max(round(_SMOOTH_STEP_M / terrain.step_m), 1)
        layers = np.array([*self._limits, terrain.heights_m - self.home_m + self._altitude_m])
        layers = np.pad(layers, ((0, 0), (0, every), (0, every)), mode="edge")[:, ::every, ::every]
        void = np.isnan(layers).any(axis=0)
        rows, columns = ndimage.distance_transform_edt(void, return_distances=False, return_indices=True)
        floor, ceiling, surface = layers[:, rows, columns]
        for _ in range(_SMOOTHINGS):
            surface = np.maximum(
                np.minimum(ndimage.uniform_filter(surface, 3, mode="nearest"), ceiling), floor
            )
        return surface, every * terrain.step_m


def _highest_within(layer: Floats, cells: float) -> Floats:
    """For each grid point, the most within this distance of it. NaN near a void or the edge."""
    highest, pad = layer, math.ceil(cells) + 1
    padded = np.pad(layer, pad, constant_values=np.nan)
    rows, columns = layer.shape
    for radius in np.linspace(0, cells, math.ceil(cells) + 1)[1:]:
        for bearing in np.linspace(0, 2 * np.pi, 8 * math.ceil(radius), endpoint=False):
            (r, up), (c, across) = (divmod(pad + radius * f(bearing), 1) for f in (math.sin, math.cos))
            window = padded[int(r) : int(r) + rows + 1, int(c) : int(c) + columns + 1]
            window = window[:-1] * (1 - up) + window[1:] * up
            highest = np.maximum(highest, window[:, :-1] * (1 - across) + window[:, 1:] * across)
    return highest


def _samples(path: Floats) -> tuple[Floats, np.ndarray]:
    """Points at short steps along a path, and which of them are the path's own."""
    counts = np.maximum(np.ceil(np.hypot(*np.diff(path[:, :2], axis=0).T) / _SAMPLE_M), 1).astype(np.int64)
    firsts = np.concatenate([[0], np.cumsum(counts)])
    every = np.arange(firsts[-1] + 1)
    return np.column_stack([np.interp(every, firsts, column) for column in path.T]), firsts


def _known(floor_m: Floats, ceiling_m: Floats, start_m: float) -> tuple[Floats, Floats]:
    """An aircraft that has strayed over unknown ground leaves it without losing height."""
    unknown = np.isnan(floor_m + ceiling_m)
    if unknown.any():
        beside = ndimage.binary_dilation(unknown) & ~unknown
        held_m = max(start_m, ceiling_m[beside].max(initial=-np.inf))
        floor_m, ceiling_m = np.where(unknown, held_m, floor_m), np.where(unknown, held_m, ceiling_m)
    return floor_m, np.maximum(floor_m, ceiling_m)


def _taut(
    along_m: Floats, floor_m: Floats, ceiling_m: Floats, ends_m: tuple[float, float], corners: list[int]
) -> dict[int, float]:
    """The heights at the corners, and at the other samples where the slope changes."""
    slack_m = np.minimum(_SLACK_M, (ceiling_m - floor_m) / 4)

    def line_m(a: int, b: int) -> Floats:
        return np.interp(along_m[a + 1 : b], along_m[[a, b]], (heights[a], heights[b]))

    def worst(a: int, b: int) -> tuple[int, float] | None:
        """Where the line from a to b leaves the band most, and the height to bend it to."""
        line = line_m(a, b)
        under, over = floor_m[a + 1 : b] - line, line - ceiling_m[a + 1 : b]
        out_m = np.maximum(under, over)
        if not len(line) or out_m[k := int(out_m.argmax())] <= _ROUNDING_M:
            return None
        at = a + 1 + k
        return at, float(floor_m[at] + slack_m[at] if under[k] > 0 else ceiling_m[at] - slack_m[at])

    heights = {0: ends_m[0], len(along_m) - 1: ends_m[1]}
    pending = [(0, len(along_m) - 1)]
    while pending:
        a, b = pending.pop()
        if bend := worst(a, b):
            heights[bend[0]] = bend[1]
            pending += [(a, bend[0]), (bend[0], b)]
    bends = sorted(heights)
    for at in corners:
        heights.setdefault(at, float(np.interp(along_m[at], along_m[bends], [heights[k] for k in bends])))
    kept = [0]
    for at, following in pairwise(sorted(heights)[1:]):
        if at in corners or worst(kept[-1], following):
            kept.append(at)
    return {at: heights[at] for at in [*kept, len(along_m) - 1]}


def _any_in_blocks(cells: Bools, block: int) -> Bools:
    padded = np.pad(cells, [(0, -size % block) for size in cells.shape])
    return np.asarray(padded.reshape(-1, block, padded.shape[1] // block, block).any(axis=(1, 3)))


def _outline(cells: Bools, corner: tuple[float, ...], size_m: float) -> BaseGeometry:
    edges = np.diff(np.pad(cells, ((0, 0), (1, 1))).astype(np.int8))
    (row, first), (_, last) = np.nonzero(edges > 0), np.nonzero(edges < 0)
    runs = shapely.union_all(shapely.box(first, row, last, row + 1))
    return shapely.transform(runs, lambda points: corner + points * size_m)


def _ring(ring: shapely.LinearRing) -> tuple[Point, ...]:
    return tuple((x, y) for x, y in shapely.get_coordinates(ring)[:-1].tolist())
