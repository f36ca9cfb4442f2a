"""Caching probabilities that minimise the expected retrieval time (after Błaszczyszyn and Giovanidis, 2015).

If each node holds a file with probability b, an asker looks past its j nearest nodes with probability
(1 − b)^j. The expected cost is a sum of such terms with positive weights, so it is convex in b.
"""

import numpy as np
from scipy.special import logsumexp

from uav_cache_planner.model.answers import fetching_of
from uav_cache_planner.model.base import Floats
from uav_cache_planner.planning.problem import Problem

_MOST_NEIGHBOURS = 256
_HALVINGS = 40


def best_probabilities(problem: Problem) -> Floats:
    """For each file, the chance that a node holds it. On average they fill a node."""
    weights = _weights(problem)
    share = storage_share(problem)[problem.reachable]
    share = 1 / np.maximum((1 / share).mean(axis=0), 1e-12)
    # At the optimum, a unit of storage saves the same on every file: find that saving's logarithm.
    with np.errstate(divide="ignore"):
        log_slopes = np.log(weights * np.arange(1, weights.shape[1] + 1)) - np.log(share)[:, None]
    low, high = -750.0, 750.0
    for _ in range(_HALVINGS):
        middle = (low + high) / 2
        low, high = (middle, high) if _at_saving(log_slopes, middle) @ share > 1 else (low, middle)
    return _at_saving(log_slopes, high)


def storage_share(problem: Problem) -> Floats:
    """The share of each node's storage that each file takes, by the tighter of its limits."""
    scenario = problem.scenario
    by_bytes = scenario.size_bytes / np.maximum(scenario.room_bytes, 1e-9)[:, None]
    return np.asarray(np.maximum(1 / np.maximum(scenario.slots, 1e-9)[:, None], by_bytes))


def _weights(problem: Problem) -> Floats:
    """[file, j]: how much the mean cost rises if askers must look past j + 1 nodes, and not past j."""
    scenario, reachable = problem.scenario, problem.reachable
    fetching = fetching_of(scenario)
    _, slowdown = fetching.quickest(np.flatnonzero(reachable), min(int(reachable.sum()), _MOST_NEIGHBOURS))
    files = range(len(scenario.files))
    costs = np.array([scenario.requests[:, n] @ fetching.seconds(slowdown, n) for n in files])
    nobody = np.maximum(costs[:, -1], scenario.miss_s * scenario.requests.sum(axis=0))
    return np.maximum(np.diff(costs, axis=1, append=nobody[:, None]), 0)


def _at_saving(log_slopes: Floats, log_saving: float) -> Floats:
    """Each file's probability at which more of it saves just this much."""
    low, high = np.zeros(len(log_slopes)), np.ones(len(log_slopes))
    powers = np.arange(log_slopes.shape[1])
    for _ in range(_HALVINGS):
        middle = (low + high) / 2
        saves_more = logsumexp(log_slopes + np.log1p(-middle)[:, None] * powers, axis=1) > log_saving
        low, high = np.where(saves_more, middle, low), np.where(saves_more, high, middle)
    return low
