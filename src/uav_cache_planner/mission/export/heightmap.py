"""A plan's ground as Gazebo takes it: a square grey picture, with 2^n + 1 pixels to a side."""

from dataclasses import dataclass

import numpy as np

from uav_cache_planner.formats.png import grey_png
from uav_cache_planner.model.base import Floats
from uav_cache_planner.model.frame import Frame
from uav_cache_planner.model.terrain import Terrain

_PIXELS = 513
_WHITE = 255  # every Gazebo reads 8 bits


@dataclass(frozen=True)
class Heightmap:
    """Heights are above home, which is in the middle: Gazebo Classic's physics ignores a sideways shift."""

    png: bytes
    side_m: float
    black_m: float
    white_m: float


def heightmap(terrain: Terrain, frame: Frame, world: Frame) -> Heightmap:
    """The ground is made level round home, so that a vehicle stands there. Voids are pits."""
    home = frame.to_local((world.lat, world.lon))
    half_m = float(np.abs(np.reshape(terrain.bounds, (2, 2)) - home).max())
    axis = np.linspace(-half_m, half_m, _PIXELS)
    heights_m: Floats = terrain.height_m(
        frame.to_local(world.to_lat_lon(np.stack(np.meshgrid(axis, axis), axis=-1)))
    )
    heights_m -= terrain.height_m(home)
    middle = slice(_PIXELS // 2 - 1, _PIXELS // 2 + 2)
    heights_m[middle, middle] = 0
    grey_m = max(float(np.nanmax(heights_m) - np.nanmin(heights_m)), 1.0) / (_WHITE - 2)
    # Gazebo scales the brightest pixel to the full height, so that one must be white.
    levels = np.round(heights_m / grey_m)
    white = float(np.nanmax(levels))
    pixels = np.nan_to_num(levels - white + _WHITE).astype(np.uint8)
    return Heightmap(grey_png(pixels[::-1]), 2 * half_m, (white - _WHITE) * grey_m, white * grey_m)
