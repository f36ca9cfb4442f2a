"""Algorithm 2: add the best copy at each step, with its flight time estimated."""

from collections.abc import Iterator

import numpy as np
from scipy.spatial.distance import cdist

from uav_cache_planner.model.answers import reception_of
from uav_cache_planner.model.base import Bools, Floats, Ints
from uav_cache_planner.planning.paper.gains import Gains
from uav_cache_planner.planning.paper.path import covering_path, home_point
from uav_cache_planner.planning.paper.required import Reservation
from uav_cache_planner.planning.problem import Draft, Problem, Search

# Gains this close, as a share of the larger, cannot be told apart in floating point.
TIE = 1e-9
# These take a moment, and a placement cut short before them can leave waits of years.
_STEPS_BEFORE_CANCELLING = 300


def estimate(problem: Problem, search: Search) -> Draft:
    """It has no use for a seed or a time limit. Cancelled, it keeps the copies placed so far."""
    placement = estimated_placement(problem, search)
    return Draft(placement, covering_path(problem.scenario, placement & ~problem.kept))


def estimated_placement(problem: Problem, search: Search) -> Bools:
    estimator = Estimator(problem)
    for _ in estimator.required():
        pass
    for step, _ in enumerate(estimator.worthwhile()):
        if step % 20 == 0:
            search.on_progress(estimator.gains.filled, None)
            if step >= _STEPS_BEFORE_CANCELLING and search.cancelled():
                break
    return estimator.gains.placement


def place_required(problem: Problem) -> Bools:
    """The kept and forced copies, and those that `min_copies` asks for, each where it costs least.

    Raises InputError if they do not fit.
    """
    estimator = Estimator(problem)
    for _ in estimator.required():
        pass
    return estimator.gains.placement


class Estimator:
    """The steps of Algorithm 2. Each places one copy, and yields its node and file."""

    def __init__(self, problem: Problem) -> None:
        self._scenario = scenario = problem.scenario
        self._reservation = Reservation(problem)
        self.gains = Gains(problem)
        self._overheard = np.zeros_like(problem.kept, order="F")
        home = home_point(scenario)
        self._flown = home is not None
        self._detour_m = np.zeros(len(scenario.nodes)) if home is None else self._distance_m(home)
        for file, node in np.argwhere(problem.forced.T).tolist():
            self._visit(node, file)

    def steps(self) -> Iterator[tuple[int, int]]:
        yield from self.required()
        yield from self.worthwhile()

    def required(self) -> Iterator[tuple[int, int]]:
        for file in self._reservation.files:
            node = self._reservation.claim(file, self._ranked(file, self.gains.addable[:, file]).tolist())
            self.gains.add(node, file)
            self._visit(node, file)
            yield node, file

    def worthwhile(self) -> Iterator[tuple[int, int]]:
        """Go on while a copy saves more weighted time than it costs."""
        everyone, files = np.arange(len(self._detour_m)), np.arange(len(self._scenario.files))
        while True:
            more = self.gains.price_more()
            net_s = np.asfortranarray(self._net_s(everyone[:, None], files))
            if not more and net_s.max() <= 0:
                return
            while True:
                file, node = divmod(int(net_s.T.argmax()), len(everyone))
                if (best_s := net_s[node, file]) <= 0:
                    break
                if np.count_nonzero(tied := net_s[:, file] >= best_s * (1 - TIE)) > 1:
                    node = int(self._ranked(file, tied)[0])
                self.gains.add(node, file)
                changed = np.append(self._visit(node, file), node)
                net_s[changed] = self._net_s(changed[:, None], files)
                net_s[:, file] = self._net_s(slice(None), file)
                yield node, file

    def _extra_s(self, nodes: Ints | slice, files: Ints | int) -> Floats:
        """The estimate: fly over from the nearest node visited and send the file, unless it was overheard."""
        visit_s = self._detour_m[nodes] / self._scenario.airframe.speed_mps + self._scenario.air_s[files]
        return np.where(self._overheard[nodes, files], 0.0, visit_s)

    def _net_s(self, nodes: Ints | slice, files: Ints | int) -> Floats:
        theta = self._scenario.theta
        net_s = theta * self.gains.gain_s[nodes, files] - (1 - theta) * self._extra_s(nodes, files)
        return np.where(self.gains.addable[nodes, files], net_s, 0.0)

    def _ranked(self, file: int, among: Bools) -> Ints:
        """Nodes for a copy of this file, by the weighted cost that they would leave."""
        theta, nodes = self._scenario.theta, np.flatnonzero(among)
        cheapest = nodes[np.argmin(self._extra_s(nodes, file))]
        nodes = np.union1d(self.gains.affordable(nodes, len(among)), [cheapest])
        left_s = self.gains.left_s(file, nodes)
        return nodes[np.lexsort((left_s, theta * left_s + (1 - theta) * self._extra_s(nodes, file)))]

    def _distance_m(self, point: Floats) -> Floats:
        return np.asarray(cdist([point], self._scenario.positions)[0])

    def _visit(self, node: int, file: int) -> Ints:
        """Send a file to a node, unless it has overheard it. Returns the nodes whose detour changed."""
        if self._overheard[node, file]:
            return np.zeros(0, dtype=np.int64)
        distance_m = self._distance_m(at := self._scenario.positions[node])
        self._overheard[:, file] |= reception_of(self._scenario).shares(at)[0] > 0
        changed = np.flatnonzero((distance_m < self._detour_m) | (not self._flown))
        self._detour_m[changed], self._flown = distance_m[changed], True
        return changed
