"""From elevation tiles to one grid in a site's frame, with bounds on what the grid leaves out."""

import math
from collections.abc import Callable
from functools import partial
from os import PathLike
from pathlib import Path

import numpy as np
from scipy.interpolate import RectBivariateSpline

from uav_cache_planner.formats.elevation.tiles import Tile, read_tiles
from uav_cache_planner.formats.text import some, warn
from uav_cache_planner.model.base import Bools, Floats, Point
from uav_cache_planner.model.errors import InputError
from uav_cache_planner.model.frame import Frame
from uav_cache_planner.model.limits import MAX_TERRAIN_POINTS
from uav_cache_planner.model.terrain import Terrain, bilinear
from uav_cache_planner.model.tiles import tile_names, tiles_to_get

_AROUND_M = 1500.0  # past the ground nodes and the home, for ways round hills and zones
_FINEST_STEP_M, _COARSEST_STEP_M, _POINTS = 15.0, 50.0, 600_000
_NEGLIGIBLE_M = 0.15
_SAME_DATUM_M = 5.0
_CONTROL_POINTS = 17

_Mapping = Callable[[Floats, Floats], tuple[Floats, Floats]]


class Elevation:
    """The files' ground round (n, 2) places. Raises InputError if they do not reach to all of them."""

    def __init__(
        self, path: str | PathLike[str], frame: Frame, places: Floats, unit: str | None = None
    ) -> None:
        self._path, self._frame = Path(path), frame
        self._low, self._high = places.min(axis=0) - _AROUND_M, places.max(axis=0) + _AROUND_M
        size_m = self._high - self._low
        self._step_m = min(
            max(math.ceil(math.sqrt(size_m.prod() / _POINTS)), _FINEST_STEP_M), _COARSEST_STEP_M
        )
        if (size_m / self._step_m + 3).prod() > MAX_TERRAIN_POINTS:
            raise InputError(
                f"{path}: the site is {size_m[0] / 1000:.0f} km by {size_m[1] / 1000:.0f} km, "
                f"and the limit is about {MAX_TERRAIN_POINTS * _COARSEST_STEP_M**2 / 1e6:,.0f} km²: "
                "split the site"
            )
        box = np.meshgrid(*np.linspace(self._low - self._step_m, self._high + self._step_m, 9).T)
        outline = np.column_stack([part.ravel() for part in self._lon_lat(*box)])
        self._tiles = self._of_one_datum(read_tiles(self._path, outline, self._step_m / 4, unit), places)
        if len(outside := places[~self._covers(self._tiles, places)]):
            names = sorted({name for place in outside for name in tile_names(frame, place[None], 0)})
            what = "the site" if len(outside) == len(places) else f"{len(outside)} of the site's places"
            raise InputError(f"{path}: it does not cover {what}: get {tiles_to_get(names)}")

    def height_m(self, points: Floats) -> Floats:
        """NaN over a void."""
        lon_lat = self._lon_lat(*points.T)
        return self._blend([tile.pixel_of(*lon_lat) for tile in self._tiles])

    def terrain(self, home: Point) -> Terrain:
        """The home is a point of the grid, so its height is the file's own."""
        step_m = self._step_m
        corner = home - np.ceil((home - self._low) / step_m) * step_m
        xs, ys = (
            at + np.arange(2 * (n // step_m) + 1) * step_m / 2
            for at, n in zip(corner, self._high - corner, strict=True)
        )
        fine = self._blend([_mapped(partial(self._pixel_of, tile), ys, xs) for tile in self._tiles])
        heights_m = fine[::2, ::2].copy()
        # By cell, and at first from the points half way between the grid's.
        above_m, below_m = (_by_cell(sign * (fine - _halved(heights_m))) for sign in (1, -1))
        for tile in self._tiles:
            self._add_pixels(tile, heights_m, corner, above_m, below_m)
        above_m, below_m = (np.maximum(_by_point(bound) - _NEGLIGIBLE_M, 0) for bound in (above_m, below_m))
        heights_m[np.isnan(above_m + below_m)] = np.nan
        if np.isnan(heights_m).all():
            raise InputError(f"{self._path}: it has only voids at the site")
        rows, columns = (slice(at.min(), at.max() + 2) for at in np.nonzero(np.isfinite(heights_m)))
        west_m, south_m = corner + step_m * np.array([columns.start, rows.start])
        source = some([tile.name for tile in self._tiles], 4)
        part = rows, columns
        return Terrain.of(heights_m[part], (west_m, south_m), step_m, source, above_m[part], below_m[part])

    def missing_tiles(self, points: Floats) -> list[str]:
        """The public tiles for those of these points that no file covers."""
        outside = points[~self._covers(self._tiles, points)]
        return sorted({name for point in outside for name in tile_names(self._frame, point[None], 0)})

    def _lon_lat(self, x: Floats, y: Floats) -> tuple[Floats, Floats]:
        lat_lon = self._frame.to_lat_lon(np.stack([x, y], axis=-1))
        return lat_lon[..., 1], lat_lon[..., 0]

    def _pixel_of(self, tile: Tile, y: Floats, x: Floats) -> tuple[Floats, Floats]:
        return tile.pixel_of(*self._lon_lat(x, y))

    def _covers(self, tiles: list[Tile], points: Floats) -> Bools:
        covered, lon_lat = np.zeros(len(points), dtype=bool), self._lon_lat(*points.T)
        for tile in tiles:
            pixels = np.column_stack(tile.pixel_of(*lon_lat)) + 0.5
            covered |= ((pixels >= 0) & (pixels <= tile.heights_m.shape)).all(axis=1)
        return covered

    def _of_one_datum(self, tiles: list[Tile], places: Floats) -> list[Tile]:
        """Two products may count from different sea levels, so one is chosen: the finest that covers most."""
        kinds = [
            [tile for tile in tiles if tile.kind == kind] for kind in dict.fromkeys(t.kind for t in tiles)
        ]
        best = max(
            kinds, key=lambda alike: (self._covers(alike, places).sum(), -alike[0].pixel_m), default=[]
        )
        if others := [tile.name for tile in tiles if tile.kind != best[0].kind]:
            used = some([tile.name for tile in best], 2)
            warn(f"{self._path}: read {used}, and not {some(others)}, whose heights may have another datum")
        return sorted(best, key=lambda tile: tile.pixel_m)

    def _blend(self, pixels: list[tuple[Floats, Floats]]) -> Floats:
        """Between the last pixel of one tile and the first of the next, each gives its share."""
        heights_m = np.full(pixels[0][0].shape, np.nan)
        sums_m, weights = np.zeros_like(heights_m), np.zeros_like(heights_m)
        for tile, (row, column) in zip(self._tiles, pixels, strict=True):
            part_m = bilinear(np.pad(tile.heights_m, 1), row + 1, column + 1)
            shares = [
                np.clip(np.minimum(at + 1, n - at), 0, 1)
                for at, n in zip((row, column), tile.heights_m.shape, strict=True)
            ]
            weight = np.where(np.isnan(part_m), 0, shares[0] * shares[1])
            whole = weight == 1
            overlap_m = (part_m - heights_m)[whole & np.isfinite(heights_m)]
            if len(overlap_m) > 100 and abs(apart_m := np.median(overlap_m)) > _SAME_DATUM_M:
                raise InputError(
                    f"{self._path}: where they overlap, {tile.name} is {apart_m:+.0f} m from the others, "
                    "so they have different datums: give only files of one kind"
                )
            heights_m = np.where(whole & np.isnan(heights_m), part_m, heights_m)
            sums_m += np.nan_to_num(part_m)
            weights += weight
        return np.where(np.isnan(heights_m) & (weights > 0.99), sums_m / np.maximum(weights, 0.99), heights_m)

    def _add_pixels(
        self, tile: Tile, heights_m: Floats, corner: Floats, above_m: Floats, below_m: Floats
    ) -> None:
        """Widen the cells' bounds to hold every pixel of the file, so that no peak or void is missed."""

        def grid_place(row: Floats, column: Floats) -> tuple[Floats, Floats]:
            at = (
                self._frame.to_local(np.stack(tile.lon_lat_of(row, column)[::-1], axis=-1)) - corner
            ) / self._step_m
            return at[..., 1], at[..., 0]

        rows, columns = (np.arange(max(size, 2), dtype=float) for size in tile.heights_m.shape)
        row, column = (
            at[: tile.heights_m.shape[0], : tile.heights_m.shape[1]]
            for at in _mapped(grid_place, rows, columns)
        )
        inside = (row >= 0) & (row < above_m.shape[0]) & (column >= 0) & (column < above_m.shape[1])
        if len(self._tiles) > 1:  # another tile may fill this one's voids
            inside &= np.isfinite(tile.heights_m) | (tile.pixel_m < self._step_m / 2)
        grid_m = bilinear(heights_m, row[inside], column[inside])
        cell = row[inside].astype(np.intp) * above_m.shape[1] + column[inside].astype(np.intp)
        with np.errstate(invalid="ignore"):
            np.maximum.at(above_m.reshape(-1), cell, tile.highest_m[inside] - grid_m)
            np.maximum.at(below_m.reshape(-1), cell, grid_m - tile.lowest_m[inside])


def _mapped(mapping: _Mapping, rows: Floats, columns: Floats) -> tuple[Floats, Floats]:
    """A change of map projection for a whole grid. It is so smooth that a few points of it are enough."""
    control = [np.linspace(axis[0], axis[-1], _CONTROL_POINTS) for axis in (rows, columns)]
    first, second = (
        RectBivariateSpline(control[0], control[1], values)(rows, columns)
        for values in mapping(*np.meshgrid(*control, indexing="ij"))
    )
    return first, second


def _halved(grid: Floats) -> Floats:
    """With a point between each two."""
    for _ in range(2):
        finer = np.repeat(grid, 2, axis=0)
        grid = ((finer[:-1] + finer[1:]) / 2).T
    return grid


def _by_cell(fine: Floats) -> Floats:
    """The most of the nine points of each cell."""
    for _ in range(2):
        fine = np.maximum(np.maximum(fine[:-2:2], fine[1::2]), fine[2::2]).T
    return np.ascontiguousarray(fine)


def _by_point(cells: Floats) -> Floats:
    """The most of the four cells round each grid point."""
    for _ in range(2):
        padded = np.pad(cells, ((1, 1), (0, 0)))
        cells = np.maximum(padded[:-1], padded[1:]).T
    return cells
