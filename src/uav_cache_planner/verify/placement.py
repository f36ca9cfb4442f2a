"""The rules of storing: room on each node, kept copies, files for everyone, and least copies."""

import numpy as np

from uav_cache_planner.model.base import Bools
from uav_cache_planner.model.errors import PlanError
from uav_cache_planner.model.plan import Plan
from uav_cache_planner.model.scenario import Scenario


def check_placement(plan: Plan) -> None:
    reachable = np.ones(len(plan.scenario.nodes), dtype=bool)
    reachable[[plan.scenario.node_index[node_id] for node_id in plan.unreachable]] = False
    _check_room(plan)
    _check_kept(plan)
    _check_everywhere(plan, reachable)
    _check_copies(plan, reachable)


def _fits_beside(scenario: Scenario, stored: Bools) -> Bools:
    """[node, file]: the node has room for the file as well as these."""
    free_bytes = scenario.room_bytes - stored @ scenario.size_bytes
    has_slot = stored.sum(axis=1) < scenario.slots
    return np.asarray(has_slot[:, None] & (scenario.size_bytes <= free_bytes[:, None]))


def _names(scenario: Scenario, copies: Bools) -> tuple[str, str]:
    k, n = np.argwhere(copies)[0]
    return f"node {scenario.nodes[k].id!r}", f"file {scenario.files[n].id!r}"


def _check_room(plan: Plan) -> None:
    scenario = plan.scenario
    for node_id, held in plan.placement.items():
        k = scenario.node_index[node_id]
        if len(set(held)) < len(held):
            raise PlanError(f"node {node_id!r} lists the file {max(held, key=held.count)!r} twice")
        if len(held) > scenario.slots[k]:
            raise PlanError(f"node {node_id!r} holds {len(held)} files, and has room for {scenario.slots[k]}")
        if (size := scenario.size_bytes[plan.stored[k]].sum()) > scenario.room_bytes[k]:
            raise PlanError(
                f"node {node_id!r} holds {size:,} bytes, and has room for {scenario.room_bytes[k]:,.0f}"
            )


def _check_kept(plan: Plan) -> None:
    scenario = plan.scenario
    lost = scenario.held & ~plan.stored & _fits_beside(scenario, plan.stored)
    if lost.any():
        node, file = _names(scenario, lost)
        raise PlanError(f"{node} gives up {file}, which it holds and has room to keep")


def _check_everywhere(plan: Plan, reachable: Bools) -> None:
    scenario = plan.scenario
    everywhere = np.array([file.everywhere for file in scenario.files])
    lacking = (
        reachable[:, None] & everywhere & ~plan.stored & _fits_beside(scenario, plan.stored & everywhere)
    )
    if lacking.any():
        node, file = _names(scenario, lacking)
        raise PlanError(f"{file} must be everywhere, and {node} does not get it")


def _check_copies(plan: Plan, reachable: Bools) -> None:
    """Too few copies are excused only where nodes are out of reach or never ask, and the rest are full."""
    scenario = plan.scenario
    copies = plan.stored.sum(axis=0)
    wanted = np.array([file.min_copies for file in scenario.files])
    needed = plan.stored & ((copies <= wanted) | [file.everywhere for file in scenario.files])
    could_take = reachable[:, None] & ~plan.stored & _fits_beside(scenario, needed)
    could_take &= (scenario.requests > 0) | (not scenario.has_audiences)
    has_no_excuse = reachable.all() and not scenario.has_audiences
    for n in np.flatnonzero((copies < wanted) & (has_no_excuse | could_take.any(axis=0))):
        raise PlanError(f"file {scenario.files[n].id!r} is on {copies[n]} nodes, and must be on {wanted[n]}")
