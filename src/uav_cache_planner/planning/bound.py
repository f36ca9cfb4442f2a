"""A proven lower bound on the mean retrieval time, and so on the weighted cost at θ = 1.

It relaxes "each request has one holder" with a price for each request. Any prices give a bound, and
the best give that of the linear program over all pairs of nodes. Least numbers of copies are ignored,
which can only lower it.
"""

import math
import time

import numpy as np

from uav_cache_planner.model.answers import fetching_of
from uav_cache_planner.model.base import Floats
from uav_cache_planner.model.costs import retrieval
from uav_cache_planner.planning.joint.kernels.chain import FAR
from uav_cache_planner.planning.joint.kernels.prices import Market, raise_bound
from uav_cache_planner.planning.problem import Problem, Search

_ROUNDS, _BATCH = 10_000, 5
_CANDIDATES = 400
_FIRST_STEP, _LAST_STEP = 0.1, 1e-4


def lower_bound(problem: Problem, search: Search) -> float:
    """No placement has a smaller `retrieval_s`. A short time limit makes it weaker, never wrong."""
    market = _market(problem)
    if search.start is not None:
        paid = problem.scenario.requests * retrieval(problem.scenario, search.start.placement).seconds
        market.price[:] = np.clip(paid.T, market.price, market.most)
    best = raise_bound(market, 1, 0.0)
    started, limit_s = time.monotonic(), search.time_limit_s or math.inf
    for rounds in range(0, _ROUNDS, _BATCH):
        done = max(rounds / _ROUNDS, (time.monotonic() - started) / limit_s)
        if done >= 1 or search.cancelled():
            break
        search.on_progress(done, None)
        best = max(best, raise_bound(market, _BATCH, _FIRST_STEP * (_LAST_STEP / _FIRST_STEP) ** done))
    return best


def _market(problem: Problem) -> Market:
    scenario = problem.scenario
    fixed, nodes = problem.kept | problem.forced, len(scenario.nodes)
    count = min(_CANDIDATES, nodes)
    candidates, slowdown = fetching_of(scenario).quickest(np.arange(nodes), count)
    slowdown = np.minimum(slowdown, FAR)
    weight = np.ascontiguousarray((scenario.requests * scenario.d2d_s).T)
    most = np.ascontiguousarray((scenario.requests * _seconds_without_candidates(problem, slowdown[:, -1])).T)
    return Market(
        weight=weight,
        most=most,
        candidates=candidates,
        slowdown=np.ascontiguousarray(slowdown),
        slots=np.where(problem.reachable, np.maximum(scenario.slots - fixed.sum(axis=1), 0), 0),
        room_bytes=np.clip(scenario.room_bytes - fixed @ scenario.size_bytes, 0, FAR),
        size_bytes=scenario.size_bytes.astype(float),
        price=np.minimum(weight * np.maximum(slowdown[:, min(1, count - 1)], 1e-6), most),
        trend=np.zeros_like(weight),
        income=np.zeros(fixed.shape),
        stored=np.zeros(fixed.shape),
        scratch=np.zeros(len(scenario.files)),
    )


def _seconds_without_candidates(problem: Problem, last_slowdown: Floats) -> Floats:
    """At least what each request costs if no new copy among its candidates serves it."""
    scenario = problem.scenario
    fixed = problem.kept | problem.forced
    seconds = retrieval(scenario, fixed).seconds
    if scenario.ground_link.max_slowdown is None:
        seconds[:, ~fixed.any(axis=0)] = FAR
        optional = ~fixed.any(axis=0) & (problem.min_copies == 0)
        seconds[:, optional] = scenario.miss_s[optional]
    if len(scenario.nodes) > _CANDIDATES:
        seconds = np.minimum(seconds, last_slowdown[:, None] * scenario.d2d_s)
    return seconds
