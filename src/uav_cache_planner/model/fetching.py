"""Fetching: how long until that ground node has a file that this one holds?

The answer is a slowdown for each pair, the same for every file: the transfer's mean time over
`Scenario.d2d_s`. It is 0 from a node to itself, and infinite where the holder is out of reach.
"""

import numpy as np
from numpy.typing import ArrayLike
from scipy.spatial import KDTree

from uav_cache_planner.model.base import Floats, Ints
from uav_cache_planner.model.reception import Sight
from uav_cache_planner.model.scenario import Scenario

_PAIRS = 1_000_000  # in memory at once


class Fetching:
    """One hop, so the nearest holder in sight is the quickest."""

    def __init__(self, scenario: Scenario, sight: Sight | None = None) -> None:
        self._scenario, self._link, self._sight = scenario, scenario.ground_link, sight
        self.by_distance = sight is None
        """Whether `slowdown_at` is the whole answer."""

    def slowdown(self, holders: Ints, askers: Ints) -> Floats:
        """For each pair of ground nodes; the two arrays broadcast."""
        x, y = self._scenario.positions.T
        distance_m = np.sqrt((x[holders] - x[askers]) ** 2 + (y[holders] - y[askers]) ** 2)
        slowdown = np.where(holders == askers, 0.0, self.slowdown_at(distance_m))
        if self._sight is not None:
            near = np.isfinite(slowdown) & (slowdown > 0)
            # Lower number first, so that both ends of a line that grazes the ground agree.
            ends = np.sort([nodes[near] for nodes in np.broadcast_arrays(holders, askers)], axis=0)
            slowdown[near] = np.where(self._sight.clear(*self._sight.antennas[ends]), slowdown[near], np.inf)
        return slowdown

    def slowdown_at(self, distance_m: ArrayLike) -> Floats:
        """The least that two ground nodes this far apart can have."""
        slowdown = self._link.slowdown(distance_m)
        return np.where(slowdown <= (self._link.max_slowdown or np.inf), slowdown, np.inf)

    def quickest(self, holders: Ints, count: int = 1) -> tuple[Ints, Floats]:
        """[node, rank]: its quickest holders, itself first, and their slowdowns. -1: there are no more."""
        positions = self._scenario.positions
        found = np.full((len(positions), count), -1, dtype=np.int64)
        ranks = list(range(1, min(count, len(holders)) + 1))
        if ranks and not self.by_distance:
            for askers in np.array_split(np.arange(len(found)), 1 + len(found) * len(holders) // _PAIRS):
                slowdown = self.slowdown(holders, askers[:, None]) - (holders == askers[:, None])
                found[askers, : len(ranks)] = holders[np.argsort(slowdown, kind="stable")[:, :count]]
        elif ranks:
            found[:, : len(ranks)] = holders[KDTree(positions[holders]).query(positions, ranks)[1]]
            # Among ground nodes in one spot, any may have come first.
            found[holders, np.argmax(found[holders] == holders[:, None], axis=1)] = found[holders, 0]
            found[holders, 0] = holders
        return found, np.where(found < 0, np.inf, self.slowdown(found, np.arange(len(positions))[:, None]))

    def seconds(self, slowdown: ArrayLike, file: int | Ints) -> Floats:
        """What a request costs. One that nobody serves counts `Scenario.miss_s`."""
        scenario, slowdown = self._scenario, np.asarray(slowdown, dtype=float)
        return np.where(np.isfinite(slowdown), scenario.d2d_s[file] * slowdown, scenario.miss_s[file])
