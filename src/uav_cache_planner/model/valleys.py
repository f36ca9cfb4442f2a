"""Quick ways over hilly ground, found on a coarse lattice: round a hill where that beats crossing it."""

import math
from collections.abc import Callable

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra
from scipy.spatial import KDTree

from uav_cache_planner.model.airspace import Sky
from uav_cache_planner.model.band import Band
from uav_cache_planner.model.base import Floats, Ints

_POINTS, _LEAST_SPACING_M = 1600, 60.0
_NEIGHBOURHOOD = 2.3  # spacings: 20 neighbours, in 16 directions
_SAMPLES_PER_SPACING = 3
_CORNER_S = 3.0
_MOST_CORNERS = 24  # that are weighed against each other in straightening a way

# For (..., 3) steps at top speed, with no start, stop or corner.
StepSeconds = Callable[[Floats], Floats]


class Valleys:
    def __init__(self, band: Band, sky: Sky, step_seconds: StepSeconds) -> None:
        self._band, self._sky, self._step_seconds = band, sky, step_seconds
        self._spacing_m = spacing_m = max(math.sqrt(sky.free.area / _POINTS), _LEAST_SPACING_M)
        west, south, east, north = sky.free.bounds
        axes = (
            np.arange(low + spacing_m / 2, high, spacing_m) for low, high in ((west, east), (south, north))
        )
        grid = np.stack(np.meshgrid(*axes), axis=-1).reshape(-1, 2)
        points = np.vstack([grid[sky.allows(grid)], sky.nearest(sky.free.centroid.coords[0])])
        self.points = np.column_stack([points, band.easy_m(points)])
        self._tree = KDTree(points)
        pairs = self._tree.query_pairs(_NEIGHBOURHOOD * spacing_m, output_type="ndarray")
        pairs = pairs[sky.clear(points[pairs[:, 0]], points[pairs[:, 1]])]
        starts, ends = np.vstack([pairs, pairs[:, ::-1]]).T.astype(np.int32)  # as scipy 1.11 needs
        seconds = self._line_seconds(points[starts], points[ends]) + 1e-6
        self._graph = csr_array((seconds, (starts, ends)), shape=(len(points), len(points)))
        self._seconds = np.full(
            self._graph.shape, np.nan, dtype=np.float32
        )  # a row is found when it is asked for
        self._previous = np.zeros(self._graph.shape, dtype=np.int32)

    def nearest(self, points: Floats) -> Ints:
        """For each point, a lattice point near it: on its own side of any zone, where there is one."""
        ranks = list(range(1, min(4, len(self.points)) + 1))
        near = np.asarray(self._tree.query(points[:, :2], ranks)[1])
        chosen = near[:, 0].copy()
        hidden = np.arange(len(points))
        for others in near.T:
            is_clear = self._sky.clear(points[hidden, :2], self.points[others[hidden], :2])
            chosen[hidden[is_clear]] = others[hidden[is_clear]]
            if not len(hidden := hidden[~is_clear]):
                break
        return chosen

    def seconds(self, starts: Ints, ends: Ints) -> Floats:
        """[start, end], between lattice points. Infinite where the lattice is too coarse to find a way."""
        if len(new := np.unique(starts[np.isnan(self._seconds[starts, 0])])):
            self._seconds[new], self._previous[new] = dijkstra(
                self._graph, indices=new, return_predecessors=True
            )
        return np.asarray(self._seconds[starts][:, ends])

    def route(self, start: Floats, end: Floats) -> Floats | None:
        """The (n, 2) corners of a quick way between two (3,) points in free air, with its ends."""
        first, last = self.nearest(np.array([start, end]))
        if not np.isfinite(self.seconds(np.array([first]), np.array([last]))):
            return None
        trail = [last]
        while trail[-1] != first:
            trail.append(self._previous[first, trail[-1]])
        corners = self.points[trail[::-1], :2]
        return self._straightened(np.vstack([start[:2], corners, end[:2]]))

    def _straightened(self, corners: Floats) -> Floats | None:
        """The quickest way by some of these corners."""
        first, second = np.triu_indices(len(corners), 1)
        worth = (second - first <= _MOST_CORNERS) | (first == 0) | (second == len(corners) - 1)
        first, second = first[worth], second[worth]
        is_clear = self._sky.clear(corners[first], corners[second])
        first, second = first[is_clear], second[is_clear]
        leg_s = np.full((len(corners), len(corners)), np.inf)
        leg_s[first, second] = self._line_seconds(corners[first], corners[second]) + _CORNER_S
        best_s, previous = np.zeros(len(corners)), [0]
        for k in range(1, len(corners)):
            previous.append(int((best_s[:k] + leg_s[:k, k]).argmin()))
            best_s[k] = best_s[previous[k]] + leg_s[previous[k], k]
        kept = [len(corners) - 1]
        while kept[-1]:
            kept.append(previous[kept[-1]])
        return corners[kept[::-1]] if np.isfinite(best_s[-1]) else None

    def _line_seconds(self, starts: Floats, ends: Floats) -> Floats:
        """Along straight lines, at the band's easy height."""
        if not len(starts):
            return np.zeros(0)
        lengths_m = np.hypot(*(ends - starts).T)
        counts = np.ceil(lengths_m * _SAMPLES_PER_SPACING / self._spacing_m).astype(np.int64) + 2
        firsts = np.cumsum(counts) - counts
        line = np.repeat(np.arange(len(starts)), counts)
        shares = (np.arange(len(line)) - firsts[line]) / (counts[line] - 1)
        points = starts[line] + shares[:, None] * (ends - starts)[line]
        steps = np.diff(np.column_stack([points, self._band.easy_m(points)]), axis=0)
        seconds = np.append(self._step_seconds(steps), 0)
        seconds[firsts - 1] = 0
        return np.add.reduceat(seconds, firsts)
