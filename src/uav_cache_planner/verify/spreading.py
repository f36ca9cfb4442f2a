"""The rule of spreading: each group has the room, the links and the time that the plan counts on."""

import numpy as np
from scipy.sparse.csgraph import minimum_spanning_tree

from uav_cache_planner.model.base import Bools, Ints
from uav_cache_planner.model.errors import PlanError
from uav_cache_planner.model.plan import Plan
from uav_cache_planner.verify.ground import Ground


def held_after_spreading(plan: Plan, ground: Ground) -> Bools:
    """[node, file]. The time is checked only against what no channel could beat."""
    scenario, link, held = plan.scenario, plan.scenario.ground_link, plan.stored.copy()
    seen: set[str] = set()
    for ids in plan.spread.groups if plan.spread else ():
        if wrong := [node for node in ids if node in seen or node not in scenario.node_index]:
            raise PlanError(f"spread: node {wrong[0]!r} is in two groups, or is not among the nodes")
        seen.update(ids)
        members = np.array([scenario.node_index[node] for node in ids], dtype=np.int64)
        held[members] = plan.stored[members].any(axis=0)
        _check_room(plan, members, held)
        if (least_s := _least_seconds(plan, ground, members)) > link.spread_s * link.spread_share:
            cause = "is not connected" if np.isinf(least_s) else f"needs {least_s:.0f} s of the channel"
            raise PlanError(f"spread: the group of node {ids[0]!r} {cause}, so it cannot finish in spread_s")
    if plan.spread and plan.spread.copies != (copies := int((held & ~plan.stored).sum())):
        raise PlanError(f"spread: {copies} copies come from neighbours, not {plan.spread.copies}")
    return held


def _check_room(plan: Plan, members: Ints, held: Bools) -> None:
    scenario = plan.scenario
    for k in members.tolist():
        if held[k].sum() > scenario.slots[k] or scenario.size_bytes[held[k]].sum() > scenario.room_bytes[k]:
            raise PlanError(f"spread: node {scenario.nodes[k].id!r} has no room for its group's files")


def _least_seconds(plan: Plan, ground: Ground, members: Ints) -> float:
    """A member hears no more than its best link brings."""
    scenario, link = plan.scenario, plan.scenario.ground_link
    places = scenario.positions[members]
    slowdown = link.slowdown(np.hypot(*(places - places[:, None]).T))
    in_sight = np.array([ground.in_sight(ground.antennas[members], k) for k in members.tolist()])
    usable = (
        (in_sight | in_sight.T)
        & (slowdown <= (link.max_slowdown or np.inf))
        & ~np.eye(len(members), dtype=bool)
    )
    if minimum_spanning_tree(usable.astype(float)).nnz < len(members) - 1:
        return np.inf
    lacking = ~plan.stored[members] & plan.stored[members].any(axis=0)
    air_s = 8 * (lacking @ np.array([file.air_bytes for file in scenario.files], dtype=float)) / link.rate_bps
    return float((air_s * np.where(usable, slowdown, np.inf).min(axis=1))[air_s > 0].max(initial=0.0))
