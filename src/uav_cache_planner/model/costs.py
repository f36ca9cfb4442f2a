"""What a placement and a flight cost."""

from dataclasses import dataclass

import numpy as np

from uav_cache_planner.model.answers import fetching_of
from uav_cache_planner.model.base import Bools, Floats, Ints
from uav_cache_planner.model.plan import Costs
from uav_cache_planner.model.scenario import Scenario


@dataclass(frozen=True)
class Retrieval:
    """How each [node, file] request is served."""

    seconds: Floats
    holder: Ints  # the node that serves it, or -1 where none is in reach
    mean_s: float
    unserved_share: float


def retrieval(scenario: Scenario, placement: Bools) -> Retrieval:
    """Each request goes to the quickest holder, and costs nothing where the node is one."""
    fetching = fetching_of(scenario)
    seconds = np.tile(scenario.miss_s, (len(scenario.nodes), 1))
    holder = np.full(placement.shape, -1, dtype=np.int64)
    for n in np.flatnonzero(placement.any(axis=0)).tolist():
        quickest, slowdown = (rank[:, 0] for rank in fetching.quickest(np.flatnonzero(placement[:, n])))
        seconds[:, n], holder[:, n] = fetching.seconds(slowdown, n), np.where(slowdown < np.inf, quickest, -1)
    requests = scenario.requests
    return Retrieval(seconds, holder, float((requests * seconds).sum()), float(requests[holder < 0].sum()))


def plan_costs(scenario: Scenario, placement: Bools, caching_s: float) -> Costs:
    served = retrieval(scenario, placement)
    return Costs(
        caching_s=caching_s,
        retrieval_s=served.mean_s,
        weighted_s=(1 - scenario.theta) * caching_s + scenario.theta * served.mean_s,
        unserved_share=served.unserved_share,
    )
