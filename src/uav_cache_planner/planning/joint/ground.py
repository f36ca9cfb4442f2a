"""A problem as the kernels see it: the arrays that all chains share and none changes."""

from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree

from uav_cache_planner.model.answers import fetching_of
from uav_cache_planner.model.base import Bools, Floats, Ints
from uav_cache_planner.model.scenario import Scenario
from uav_cache_planner.planning.joint.kernels.chain import FAR, LANES
from uav_cache_planner.planning.problem import Problem

_NEIGHBOURS = 24
_ALL_PAIRS_UP_TO = 256  # nodes
_MOST_PAIRS = 12_000_000  # of (holder, node it can serve)
_HOPELESS_SLOWDOWN = 1e6


@dataclass(frozen=True)
class Ground:
    """Nodes are in the kernels' order; `order` gives each one's place in the scenario."""

    problem: Problem
    order: Ints
    neighbours: Ints
    weight: Floats
    ceiling: Floats
    miss: Floats
    band: Ints
    slowdown: Floats
    horizon_m: float

    @classmethod
    def survey(cls, problem: Problem) -> "Ground":
        scenario = problem.scenario
        along = scenario.positions[:, np.ptp(scenario.positions, axis=0).argmax()]
        order = np.argsort(along, kind="stable")
        positions, horizon_m = scenario.positions[order], _horizon_m(scenario)
        band, width = _bands(along[order], horizon_m)
        weight = np.zeros((len(scenario.files), _padded(len(order))))
        weight[:, : len(order)] = (scenario.requests * scenario.d2d_s)[order].T
        ceiling, miss = _ceiling_and_miss(problem)
        return cls(
            problem=problem,
            order=order,
            neighbours=_neighbours(positions, scenario.range_m),
            weight=weight,
            ceiling=ceiling,
            miss=miss,
            band=band,
            slowdown=_slowdowns(scenario, order, band, width, horizon_m),
            horizon_m=horizon_m,
        )

    @property
    def leeway_m(self) -> float:
        """How far the finished path may stray: for rounding and, on a real airframe, to drop corners."""
        scenario = self.problem.scenario
        return scenario.range_m * (2e-5 if scenario.airframe.accel_mps2 is None else 5e-3)

    @property
    def range_m(self) -> float:
        return self.problem.scenario.range_m - self.leeway_m

    @property
    def takers(self) -> Bools:
        """In the scenario's order, the nodes that could take a copy; if there are none, all nodes."""
        takers = self.problem.addable(self.problem.kept).any(axis=1)
        return np.asarray(takers | ~takers.any())

    @property
    def positions(self) -> Floats:
        return self.problem.scenario.positions[self.order]


def _padded(count: int) -> int:
    return -(-count // LANES) * LANES


def _ceiling_and_miss(problem: Problem) -> tuple[Floats, Floats]:
    """Without a `max_slowdown` any holder serves, however slowly, so only a file with none is missed."""
    scenario = problem.scenario
    ceiling = miss = scenario.miss_s / scenario.d2d_s
    if scenario.ground_link.max_slowdown is None:
        may_go_uncached = (problem.min_copies == 0) & ~(problem.kept | problem.forced).any(axis=0)
        ceiling, miss = np.full_like(miss, FAR), np.where(may_go_uncached, miss, FAR)
    # At θ = 0 no wait, however long, may buy a longer flight.
    most = _HOPELESS_SLOWDOWN if scenario.theta == 0 and problem.flight_limit_s is None else FAR
    return np.minimum(ceiling, most), np.minimum(miss, most)


def _horizon_m(scenario: Scenario) -> float:
    """How far apart a holder and a node that it serves can usefully be."""
    positions, link = scenario.positions, scenario.ground_link
    across_m = float(np.hypot(*np.ptp(positions, axis=0))) + 1
    if len(positions) <= _ALL_PAIRS_UP_TO:
        return across_m
    distances = np.geomspace(1e-3, across_m, 2000)
    beyond = distances[
        fetching_of(scenario).slowdown_at(distances) > (link.max_slowdown or _HOPELESS_SLOWDOWN)
    ]
    horizon_m = float(beyond.min(initial=across_m))
    if link.max_slowdown is None:
        # With every slot in use, a node's furthest file is still about this many neighbours away.
        rank = min(int(2 * len(scenario.files) / max(scenario.slots.mean(), 1e-9)) + 1, len(positions))
        horizon_m = max(horizon_m, float(np.max(KDTree(positions).query(positions, [rank])[0])))
    return horizon_m


def _bands(along: Floats, horizon_m: float) -> tuple[Ints, int]:
    """For each node, the first of a run of nodes that holds all within its horizon; and the runs' length."""
    count = len(along)
    first = np.searchsorted(along, along - horizon_m) // LANES * LANES
    needed = _padded(int((np.searchsorted(along, along + horizon_m, side="right") - first).max()))
    width = min(needed, _padded(_MOST_PAIRS // count))
    if width < needed:
        first = (np.arange(count) - width // 2) // LANES * LANES
    return np.clip(first, 0, _padded(count) - width), width


def _slowdowns(scenario: Scenario, order: Ints, band: Ints, width: int, horizon_m: float) -> Floats:
    fetching, slowdown = fetching_of(scenario), np.empty((len(order), width))
    slowest = min(float(fetching.slowdown_at(horizon_m)), FAR)
    for rows in np.array_split(np.arange(len(order)), 1 + slowdown.size // 500_000):
        askers = band[rows, None] + np.arange(width)
        values = fetching.slowdown(order[rows, None], order.take(askers, mode="clip"))
        slowdown[rows] = np.where((values <= slowest) & (askers < len(order)), values, FAR)
    return slowdown


def _neighbours(positions: Floats, range_m: float) -> Ints:
    """Each node itself, then its nearest; on a dense site, a thinning sample of those it can share with."""
    tree, count = KDTree(positions), min(_NEIGHBOURS, len(positions))
    sample = positions[:: 1 + len(positions) // 200]
    furthest = int(
        np.clip(np.mean(tree.query_ball_point(sample, 1.5 * range_m, return_length=True)), count, 400)
    )
    ranks = np.arange(1, count + 1) + ((furthest - count) * np.linspace(0, 1, count) ** 3).astype(int)
    return np.ascontiguousarray(tree.query(positions, ranks.tolist())[1], dtype=np.int64)
