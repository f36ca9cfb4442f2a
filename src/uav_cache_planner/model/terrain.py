"""The ground under a site, as a grid in the local frame. A plan holds it, so later steps need no file."""

import base64
import binascii
import zlib
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike
from pydantic import Field, PositiveFloat, model_validator

from uav_cache_planner.model.base import Floats, Value
from uav_cache_planner.model.limits import MAX_TERRAIN_POINTS

_VOID = -(10**6)
_UNIT_M, _BOUND_UNIT_M = 0.2, 1.0


class Terrain(Value):
    """Arrays are [row, column], from the south-west corner. Between grid points the ground is bilinear.

    Heights are in the elevation file's own datum. Only differences between them are flown.
    """

    source: str  # the files that it was read from
    west_m: float
    south_m: float
    step_m: PositiveFloat
    columns: int = Field(ge=2)
    rows: int = Field(ge=2)
    data: str = Field(repr=False)

    @classmethod
    def of(
        cls,
        heights_m: Floats,
        corner: tuple[float, float],
        step_m: float,
        source: str,
        above_m: ArrayLike = 0.0,
        below_m: ArrayLike = 0.0,
    ) -> "Terrain":
        """NaN is a void. The real ground may be `above_m` higher than this grid, and `below_m` lower."""
        void = np.isnan(heights_m)
        layers = [np.where(void, _VOID, np.round(heights_m / _UNIT_M))]
        layers += [np.where(void, 0, np.ceil(np.divide(m, _BOUND_UNIT_M))) for m in (above_m, below_m)]
        layers[0] = np.diff(np.diff(layers[0], axis=0, prepend=0), axis=1, prepend=0)
        whole = np.array(layers, dtype=np.int64)
        # The sign goes to the lowest bit, and bytes are stored by rank, so that most are 0.
        steps = (2 * np.abs(whole) - (whole < 0)).astype("<i4")
        data = base64.b64encode(zlib.compress(steps.view(np.uint8).reshape(-1, 4).T.tobytes())).decode()
        rows, columns = heights_m.shape
        west_m, south_m = corner
        return cls(
            source=source,
            west_m=west_m,
            south_m=south_m,
            step_m=step_m,
            columns=columns,
            rows=rows,
            data=data,
        )

    @model_validator(mode="after")
    def _unpacks(self) -> "Terrain":
        if self.rows * self.columns > MAX_TERRAIN_POINTS:
            raise ValueError(f"its grid has more than the limit of {MAX_TERRAIN_POINTS:,} points")
        if np.isnan(self.heights_m).all():
            raise ValueError("it has no heights")
        return self

    @cached_property
    def _layers(self) -> Floats:
        size = 3 * 4 * self.rows * self.columns
        try:
            unpacked = zlib.decompressobj().decompress(base64.b64decode(self.data), size + 1)
        except (binascii.Error, zlib.error):
            unpacked = b""
        if len(unpacked) != size:
            raise ValueError("its data is damaged")
        steps = np.frombuffer(unpacked, np.uint8).reshape(4, -1).T.copy().view("<i4")
        bends, above, below = np.where(steps % 2, -(steps // 2) - 1, steps // 2).reshape(3, self.rows, -1)
        heights = bends.cumsum(axis=0).cumsum(axis=1)
        heights_m = np.where(heights == _VOID, np.nan, heights * _UNIT_M)
        return np.array([heights_m, heights_m + above * _BOUND_UNIT_M, heights_m - below * _BOUND_UNIT_M])

    @property
    def heights_m(self) -> Floats:
        return np.asarray(self._layers[0])

    @property
    def highest_m(self) -> Floats:
        """The file's ground is nowhere above this surface, though it may have finer detail than the grid."""
        return np.asarray(self._layers[1])

    @property
    def lowest_m(self) -> Floats:
        return np.asarray(self._layers[2])

    @cached_property
    def error_m(self) -> Floats:
        return self.highest_m - self.lowest_m

    @property
    def bounds(self) -> tuple[float, float, float, float]:
        """West, south, east and north."""
        across_m, up_m = (self.columns - 1) * self.step_m, (self.rows - 1) * self.step_m
        return self.west_m, self.south_m, self.west_m + across_m, self.south_m + up_m

    def height_m(self, points: ArrayLike) -> Floats:
        """Of the ground at (..., 2) points. NaN over a void and off the grid."""
        return self.sample(self.heights_m, points)

    def sample(self, layer: Floats, points: ArrayLike) -> Floats:
        """Any array of the grid's shape, or a stack of them, at (..., 2) points."""
        at = np.asarray(points, dtype=float)
        return bilinear(
            layer, (at[..., 1] - self.south_m) / self.step_m, (at[..., 0] - self.west_m) / self.step_m
        )


def bilinear(grid: Floats, row: Floats, column: Floats) -> Floats:
    """NaN outside the grid, and in a cell that has a NaN corner."""
    rows, columns = grid.shape[-2:]
    inside = (row >= 0) & (row <= rows - 1) & (column >= 0) & (column <= columns - 1)
    if not (all_inside := inside.all()):
        row, column = np.where(inside, row, 0), np.where(inside, column, 0)
    r, c = np.minimum(row.astype(np.intp), rows - 2), np.minimum(column.astype(np.intp), columns - 2)
    flat, first, across = grid.reshape(*grid.shape[:-2], -1), r * columns + c, column - c
    near, far = flat.take(first, axis=-1), flat.take(first + columns, axis=-1)
    near += (flat.take(first + 1, axis=-1) - near) * across
    far += (flat.take(first + (columns + 1), axis=-1) - far) * across
    values = near + (far - near) * (row - r)
    return np.asarray(values) if all_inside else np.where(inside, values, np.nan)
