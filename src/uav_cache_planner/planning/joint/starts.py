"""Where the annealing starts: a placement on a route, or the best of several short trials."""

import math
from dataclasses import dataclass

import numpy as np
import shapely

from uav_cache_planner.model.base import Bools, Floats, Ints
from uav_cache_planner.planning.joint.annealer import JOINT_MOVES, PLACEMENT_MOVES, Annealer
from uav_cache_planner.planning.joint.effort import Effort
from uav_cache_planner.planning.joint.ground import Ground
from uav_cache_planner.planning.joint.kernels.chain import FLIGHT_WEIGHT
from uav_cache_planner.planning.joint.route import short_route
from uav_cache_planner.planning.joint.state import new_chain
from uav_cache_planner.planning.paper.path import home_point

# At θ = 0 or 1 the other cost only breaks ties.
_LEAST_WEIGHT = 1e-10
_WITH_RANDOM_END = 0.3  # of the scouts' open routes


@dataclass(frozen=True)
class Starts:
    ground: Ground
    rng: np.random.Generator

    def without_flight(self, placement: Bools) -> Annealer:
        return _settled(Annealer(new_chain(self.ground, placement, None, 1.0, self.rng), PLACEMENT_MOVES))

    def past_all(self, placement: Bools, effort: Effort) -> Annealer:
        """On a route past every node that could take a copy. A path shrinks more easily than it grows."""
        route = self._route(self.ground.takers, self.ground.range_m, effort)
        return self._on(route, placement, JOINT_MOVES)

    def past_holders(self, placement: Bools, moves: Ints, effort: Effort) -> Annealer:
        """On a route past the nodes that get a copy."""
        served = np.asarray((placement & ~self.ground.problem.kept).any(axis=1))
        route = self._route(served if served.any() else self.ground.takers, self.ground.range_m, effort)
        return self._on(route, placement, moves)

    def at_random(self, placement: Bools, effort: Effort) -> Annealer:
        """On a route that keeps closer or further off, and leaves out the nodes around a random one."""
        ground, rng = self.ground, self.rng
        positions, nodes = ground.problem.scenario.positions, np.flatnonzero(ground.takers)
        by_distance = np.argsort(np.linalg.norm(positions[nodes] - positions[rng.choice(nodes)], axis=1))
        chosen = np.zeros_like(ground.takers)
        chosen[nodes[by_distance[int(rng.uniform() ** 3 * 0.6 * len(nodes)) :]]] = True
        route = self._route(chosen, ground.range_m * rng.uniform(0.6, 1.5), effort, self._random_end(nodes))
        return self._on(route, self._within_reach(placement, route), JOINT_MOVES)

    def _random_end(self, nodes: Ints) -> Floats | None:
        positions = self.ground.problem.scenario.positions
        return positions[self.rng.choice(nodes)] if self.rng.uniform() < _WITH_RANDOM_END else None

    def _route(self, nodes: Bools, radius_m: float, effort: Effort, end: Floats | None = None) -> Floats:
        scenario = self.ground.problem.scenario
        points = scenario.positions[nodes]
        if scenario.home is not None or end is None:
            return short_route(points, radius_m, home_point(scenario), effort, self.rng)
        # The shortest open route may end in the wrong places, so this is a ring, cut at one side of `end`.
        ring = short_route(points, radius_m, end, effort, self.rng)
        return (ring if self.rng.uniform() < 0.5 else ring[::-1])[:-1]

    def _within_reach(self, placement: Bools, route: Floats) -> Bools:
        """Without the copies far off a route, but for those that the rules need."""
        problem = self.ground.problem
        line = shapely.LineString(np.vstack([route, route[-1:]]))
        off_m: Floats = np.asarray(shapely.distance(line, shapely.points(problem.scenario.positions)))
        is_close = off_m <= 1.2 * self.ground.range_m
        near = placement & (is_close[:, None] | problem.kept | problem.forced)
        order = np.argsort(off_m, kind="stable")
        spare = (placement & ~near)[order]
        near[order] |= spare & (np.cumsum(spare, axis=0) <= problem.min_copies - near.sum(axis=0))
        return near

    def _on(self, route: Floats, placement: Bools, moves: Ints) -> Annealer:
        problem = self.ground.problem
        theta, limit_s = problem.scenario.theta, problem.flight_limit_s
        wait_weight = 1.0 if limit_s is not None else max(theta, _LEAST_WEIGHT)
        chain = new_chain(self.ground, placement, route, wait_weight, self.rng)
        annealer = Annealer(chain, moves, limit_s or math.inf)
        flight_weight = 1 - theta if limit_s is None else annealer.usual_cost() / limit_s
        chain.totals[FLIGHT_WEIGHT] = max(flight_weight, _LEAST_WEIGHT)
        return _settled(annealer)


def _settled(annealer: Annealer) -> Annealer:
    """The temperature follows the cost, so the worst of a crude start has to go first."""
    annealer.descend()
    return annealer
