"""A placement that grows one copy at a time, and what each further copy would save in retrieval."""

import numpy as np
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist

from uav_cache_planner.model.answers import fetching_of
from uav_cache_planner.model.base import Bools, Floats, Ints
from uav_cache_planner.planning.problem import Problem

# One step prices at most this many (candidate, asker) pairs: all of them, up to 500 nodes.
_MOST_PAIRS = 250_000
# With more files than this, a step prices fewer in proportion.
_MANY_FILES = 100
_FEWEST_CANDIDATES = 16


class Gains:
    """Arrays are [node, file]. It starts from the kept and forced copies."""

    def __init__(self, problem: Problem) -> None:
        self._scenario, self._fetching = problem.scenario, fetching_of(problem.scenario)
        self._rng = np.random.default_rng(0)
        self.placement: Bools = problem.kept | problem.forced
        self.addable = np.asfortranarray(problem.addable(self.placement))
        self.gain_s = np.zeros(self.placement.shape, order="F")
        """The fall in mean retrieval time, for the addable copies."""
        self._unpriced = self.addable.copy(order="F")
        self._nearest_m = np.full(self.placement.shape, np.inf, order="F")
        self._seconds = np.asfortranarray(np.tile(self._scenario.miss_s, (len(self.placement), 1)))
        positions = self._scenario.positions
        for file in np.flatnonzero(self.placement.any(axis=0)).tolist():
            holders = self.placement[:, file]
            self._nearest_m[:, file] = KDTree(positions[holders]).query(positions)[0]
            self._seconds[:, file] = np.where(holders, 0, self._cost_s(self._nearest_m[:, file], file))

    @property
    def filled(self) -> float:
        """The share of all slots that is used."""
        return float(min(self.placement.sum() / max(self._scenario.slots.sum(), 1), 1))

    def add(self, node: int, file: int) -> None:
        scenario, nearest_m = self._scenario, self._nearest_m[:, file]
        self.placement[node, file] = True
        held = self.placement[node]
        self.addable[node] &= ~held & (held.sum() < scenario.slots[node])
        self.addable[node] &= scenario.size_bytes <= scenario.room_bytes[node] - held @ scenario.size_bytes
        distance_m = cdist(scenario.positions[[node]], scenario.positions)[0]
        nearer = np.flatnonzero(distance_m < nearest_m)
        # Only a candidate that could have served one of these nodes has a new gain.
        affected_m = (distance_m + nearest_m)[nearer].max(initial=0)
        nearest_m[nearer] = distance_m[nearer]
        self._seconds[nearer, file] = self._cost_s(distance_m[nearer], file)
        self._seconds[node, file] = 0
        affected = np.flatnonzero(self.addable[:, file] & (distance_m <= affected_m))
        self._price(file, affected, np.flatnonzero(distance_m - nearest_m <= affected_m))

    def price_more(self) -> bool:
        """Price candidates that have not been yet. False if there were none."""
        waiting = self._unpriced & self.addable
        for file in np.flatnonzero(waiting.any(axis=0)).tolist():
            self._price(file, np.flatnonzero(waiting[:, file]), np.arange(len(waiting)))
        return bool(waiting.any())

    def left_s(self, file: int, nodes: Ints) -> Floats:
        """The file's part of the mean retrieval time, with a copy on each of these nodes in turn.

        While some node is far from every holder, gains are so large that they round to the same
        number. What is left still tells them apart.
        """
        positions = self._scenario.positions
        distance_m = cdist(positions[nodes], positions)
        seconds = np.tile(self._seconds[:, file], (len(nodes), 1))
        nearer = distance_m < self._nearest_m[:, file]
        seconds[nearer] = self._cost_s(distance_m[nearer], file)
        seconds[np.arange(len(nodes)), nodes] = 0
        return np.asarray((seconds * self._scenario.requests[:, file]).sum(axis=1))

    def affordable(self, nodes: Ints, askers: int) -> Ints:
        """As many of these nodes, drawn evenly, as one step may price."""
        pairs = _MOST_PAIRS * _MANY_FILES // max(len(self._scenario.files), _MANY_FILES)
        most = max(pairs // max(askers, 1), _FEWEST_CANDIDATES)
        return nodes if len(nodes) <= most else np.sort(self._rng.choice(nodes, most, replace=False))

    def _cost_s(self, distance_m: Floats, file: int) -> Floats:
        return self._fetching.seconds(self._fetching.slowdown_at(distance_m), file)

    def _price(self, file: int, candidates: Ints, askers: Ints) -> None:
        positions, requests = self._scenario.positions, self._scenario.requests[:, file]
        self.gain_s[candidates, file], self._unpriced[candidates, file] = 0, True
        nodes = self.affordable(candidates, len(askers))
        squared = cdist(positions[nodes], positions[askers], "sqeuclidean")
        nearer = np.flatnonzero(squared < self._nearest_m[askers, file] ** 2)
        candidate, asker = np.divmod(nearer, len(askers))
        asker = askers[asker]
        saved_s = self._seconds[asker, file] - self._cost_s(np.sqrt(squared.ravel()[nearer]), file)
        saved_s[asker == nodes[candidate]] = 0
        for_others_s = np.bincount(candidate, requests[asker] * saved_s, len(nodes))
        self.gain_s[nodes, file] = for_others_s + requests[nodes] * self._seconds[nodes, file]
        self._unpriced[nodes, file] = False
