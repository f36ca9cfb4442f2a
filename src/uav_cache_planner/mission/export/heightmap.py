"""A plan's ground as Gazebo takes it: a square grey picture, with 2^n + 1 pixels to a side."""

from dataclasses import dataclass

import numpy as np

from uav_cache_planner.formats.png import grey_png
from uav_cache_planner.model.base import Floats, Point
from uav_cache_planner.model.frame import Frame
from uav_cache_planner.model.terrain import Terrain

_PIXELS = 513
_WHITE = 255  # every Gazebo reads 8 bits


@dataclass(frozen=True)
class Heightmap:
    """In the world's metres, whose origin is on the ground at home."""

    png: bytes
    centre: Point
    side_m: float
    black_m: float
    white_m: float


def heightmap(terrain: Terrain, frame: Frame, world: Frame) -> Heightmap:
    """Home is on a pixel, and level round it, so that a vehicle stands there. Voids are pits."""
    home = frame.to_local((world.lat, world.lon))
    low, high = np.reshape(terrain.bounds, (2, 2)) - home
    pixel_m = float((high - low).max()) / (_PIXELS - 3)
    first = np.floor(low / pixel_m).astype(int)
    x, y = (first[:, None] + np.arange(_PIXELS)) * pixel_m
    heights_m: Floats = terrain.height_m(
        frame.to_local(world.to_lat_lon(np.stack(np.meshgrid(x, y), axis=-1)))
    )
    heights_m -= terrain.height_m(home)
    heights_m[np.ix_(np.abs(y) < 1.5 * pixel_m, np.abs(x) < 1.5 * pixel_m)] = 0
    grey_m = max(float(np.nanmax(heights_m) - np.nanmin(heights_m)), 1.0) / (_WHITE - 2)
    # Gazebo scales the brightest pixel to the full height, so that one must be white.
    levels = np.round(heights_m / grey_m)
    white = float(np.nanmax(levels))
    pixels = np.nan_to_num(levels - white + _WHITE).astype(np.uint8)
    middle = _PIXELS // 2
    side_m = (_PIXELS - 1) * pixel_m
    return Heightmap(
        grey_png(pixels[::-1]), (x[middle], y[middle]), side_m, (white - _WHITE) * grey_m, white * grey_m
    )
