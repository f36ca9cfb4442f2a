"""The ground under a plan, from the terrain's grid alone."""

import math

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.ndimage import map_coordinates

from uav_cache_planner.model.base import Bools, Floats
from uav_cache_planner.model.scenario import Scenario

_SAMPLES_PER_STEP = 4


class Ground:
    """Points are (..., 3), with heights in the terrain's own datum. Without terrain, the ground is at 0."""

    def __init__(self, scenario: Scenario) -> None:
        self._terrain = scenario.terrain
        self.antennas = np.column_stack([scenario.positions, self.height_m(scenario.positions)])
        if self._terrain is not None:
            self.antennas[:, 2] += scenario.antennas_m

    def height_m(self, points: Floats) -> Floats:
        """NaN where it is not known."""
        if (terrain := self._terrain) is None:
            return np.zeros(points.shape[:-1])
        cells = (
            (points[..., 1] - terrain.south_m) / terrain.step_m,
            (points[..., 0] - terrain.west_m) / terrain.step_m,
        )
        return np.asarray(map_coordinates(terrain.heights_m, cells, order=1, cval=np.nan))

    def along(self, start: Floats, end: Floats) -> Floats:
        """Points of a straight line, close enough together to miss nothing of the ground."""
        if (terrain := self._terrain) is None:
            return np.array([start, end])
        # A line longer than the grid leaves it, which a few points are enough to show.
        steps = min(math.dist(start[:2], end[:2]) / terrain.step_m, terrain.rows + terrain.columns)
        return np.linspace(start, end, 2 + math.ceil(_SAMPLES_PER_STEP * steps))

    def in_sight(self, points: Floats, node: int) -> Bools:
        """A line is cut where it runs under the ground for a step of the grid, the least that it can show."""
        if self._terrain is None:
            return np.ones(len(points), dtype=bool)
        antenna, spacing_m = self.antennas[node], self._terrain.step_m / _SAMPLES_PER_STEP
        lengths_m = np.hypot(*(points - antenna)[:, :2].T).clip(spacing_m)
        out_m = spacing_m * np.arange(_SAMPLES_PER_STEP + 1 + lengths_m.max(initial=0) // spacing_m)
        lines = antenna + np.minimum(out_m / lengths_m[:, None], 1)[..., None] * (points - antenna)[:, None]
        is_under = ~(lines[..., 2] >= self.height_m(lines))
        is_cut = sliding_window_view(is_under, _SAMPLES_PER_STEP + 1, axis=1).all(axis=2)
        return np.asarray(~np.any(is_cut, axis=1))

    def flown(self, path: Floats) -> Floats:
        """A sortie's path, from heights above its first point."""
        return np.asarray(path + np.array([0, 0, self.height_m(path[:1])[0]]))
