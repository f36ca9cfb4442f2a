"""The rule of costs: they are what the flight and the placement give."""

import math

import numpy as np

from uav_cache_planner.model.base import Bools, Floats
from uav_cache_planner.model.errors import PlanError
from uav_cache_planner.model.plan import Plan
from uav_cache_planner.verify.ground import Ground
from uav_cache_planner.verify.slack import RELATIVE
from uav_cache_planner.verify.spreading import held_after_spreading


def check_costs(plan: Plan, ground: Ground) -> None:
    scenario, stated = plan.scenario, plan.costs
    held = held_after_spreading(plan, ground)
    slowdown = np.array([_least_slowdowns(plan, held, ground, k) for k in range(len(scenario.nodes))])
    is_served = slowdown <= (scenario.ground_link.max_slowdown or np.finfo(float).max)
    seconds = np.where(is_served, slowdown * scenario.d2d_s, scenario.miss_s)
    found = {
        "caching_s": sum(sortie.seconds for sortie in plan.sorties),
        "retrieval_s": float((scenario.requests * seconds).sum()),
        "unserved_share": float(scenario.requests[~is_served].sum()),
        "weighted_s": (1 - scenario.theta) * stated.caching_s + scenario.theta * stated.retrieval_s,
    }
    for name, value in found.items():
        claim = getattr(stated, name)
        # Over terrain a plan may leave out a link that grazes the ground, and so claim less than it gives.
        is_modest = (
            scenario.terrain is not None and name in ("retrieval_s", "unserved_share") and claim > value
        )
        if not (is_modest or math.isclose(claim, value, rel_tol=RELATIVE, abs_tol=1e-9)):
            raise PlanError(f"costs: {name} is {value:.7g}, not {claim:.7g}")


def _least_slowdowns(plan: Plan, held: Bools, ground: Ground, k: int) -> Floats:
    """By file, from the nearest holder in sight. Infinite where there is none."""
    scenario, link = plan.scenario, plan.scenario.ground_link
    distance_m = np.hypot(*(scenario.positions - scenario.positions[k]).T)
    slowdown, lacking = np.where(held[k], 0, np.inf), ~held[k] & held.any(axis=0)
    order = np.argsort(distance_m)
    # The nearest few settle most files, so the rest of a large site is seldom looked at.
    for holders in np.split(order, [32, 256]):
        if lacking.any():
            holders = holders[link.slowdown(distance_m[holders]) <= (link.max_slowdown or np.inf)]
            holders = holders[ground.in_sight(ground.antennas[holders], k)]
            offers = np.where(held[holders], link.slowdown(distance_m[holders])[:, None], np.inf)
            slowdown = np.minimum(slowdown, offers.min(axis=0, initial=np.inf))
            lacking &= np.isinf(slowdown)
    return slowdown
