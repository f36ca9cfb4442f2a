"""The copies that are decided before any planner runs: kept, required everywhere, or owed."""

import numpy as np

from uav_cache_planner.model.base import Bools, Ints
from uav_cache_planner.planning.field.next_period import Period
from uav_cache_planner.planning.field.shelves import Shelves
from uav_cache_planner.planning.problem import Problem

# Pricing a copy takes time in proportion to the nodes, so a large site makes room for fewer.
_MOST_NODES_PRICED = 500_000


def build_problem(period: Period, reachable: Bools) -> Problem:
    """Try out a placement that keeps every rule; the held copies that survive it are kept."""
    scenario = period.scenario
    shelves = Shelves(scenario, scenario.held)
    _shed_excess(shelves)
    _put_everywhere(shelves, reachable)
    if scenario.budget is None:
        _put_where_room(shelves, period.missing & reachable[:, None])
    decided = shelves.stored.copy()
    shelves = _with_least_copies(shelves, reachable)
    if (scenario.held & shelves.spare).any():
        _make_room_for_new(shelves, reachable, period.new)
    decided &= shelves.stored
    # With every node in reach there is no excuse: a planner finds a better packing, or refuses.
    min_copies = (
        shelves.wanted
        if (scenario.wanted & reachable[:, None]).all()
        else np.minimum(shelves.wanted, shelves.copies)
    )
    return Problem(scenario, decided & scenario.held, decided & ~scenario.held, reachable, min_copies)


def settle(problem: Problem, placement: Bools) -> Bools:
    """A planner's placement, with held copies back where they still fit, and no file needlessly short."""
    shelves = Shelves(problem.scenario, placement)
    while True:
        before = shelves.stored.copy()
        _put_where_room(shelves, problem.scenario.held)
        _fill(shelves, problem.reachable, np.arange(len(shelves.copies)), tightest=True)
        if np.array_equal(before, shelves.stored):
            return before


def _shed_excess(shelves: Shelves) -> None:
    """A node's storage may have shrunk since the last flight."""
    for k in np.flatnonzero((shelves.free_slots < 0) | (shelves.free_bytes < 0)).tolist():
        for n in shelves.least_useful(k, shelves.stored[k]):
            if shelves.free_slots[k] < 0 or shelves.free_bytes[k] < 0:
                shelves.take(k, n)


def _put_everywhere(shelves: Shelves, reachable: Bools) -> None:
    for n in np.flatnonzero(shelves.everywhere).tolist():
        for k in np.flatnonzero(reachable & ~shelves.stored[:, n]).tolist():
            if (gone := shelves.giving_way(k, n, ~shelves.everywhere)) is not None:
                shelves.put(k, n, gone)


def _put_where_room(shelves: Shelves, copies: Bools) -> None:
    for k, n in np.argwhere(copies & ~shelves.stored).tolist():
        if shelves.has_room(n)[k]:
            shelves.put(k, n)


def _with_least_copies(start: Shelves, reachable: Bools) -> Shelves:
    """Where the nodes within reach have too little room, the least popular files go short."""
    scenario = start.scenario
    largest_first = np.argsort(-scenario.size_bytes, kind="stable")
    for order, tightest in ((largest_first, False), (largest_first, True), (np.sort(largest_first), True)):
        shelves = Shelves(scenario, start.stored)
        _fill(shelves, reachable, order, tightest)
        if (shelves.copies >= shelves.wanted).all():
            break
    return shelves


def _fill(shelves: Shelves, reachable: Bools, order: Ints, tightest: bool) -> None:
    """Bring files up to their least copies: every first copy before any second one."""
    for count in range(shelves.wanted.max()):
        for n in order[(shelves.copies[order] <= count) & (shelves.wanted[order] > count)].tolist():
            nodes = np.flatnonzero(reachable & shelves.has_room(n) & shelves.scenario.wanted[:, n])
            if len(nodes):
                free_bytes = shelves.free_bytes[nodes] * (1 if tightest else -1)
                shelves.put(nodes[np.lexsort((-shelves.free_slots[nodes], free_bytes))[0]], n)
            elif (shelves.stored[reachable] & shelves.spare).any():
                _put_best(shelves, reachable, n, least_s=-np.inf)


def _make_room_for_new(shelves: Shelves, reachable: Bools, new: Bools) -> None:
    """Give each new file the places where it does more good than what is there, by its air time."""
    scenario = shelves.scenario
    theta = 1.0 if scenario.budget else scenario.theta
    files = np.flatnonzero(new).tolist() if theta else []
    steps = _MOST_NODES_PRICED // len(scenario.nodes)
    while files and steps > 0:
        steps -= len(files)
        price_s = (1 - theta) / theta * scenario.air_s
        files = [n for n in files if _put_best(shelves, reachable, n, price_s[n])]


def _put_best(shelves: Shelves, reachable: Bools, n: int, least_s: float) -> bool:
    """Put a copy where its gain, less the loss of what gives way, is greatest and over `least_s`."""
    best, gain_s = None, shelves.gain_s(n)
    nodes = np.flatnonzero(reachable & ~shelves.stored[:, n] & shelves.scenario.wanted[:, n])
    for k in nodes[np.argsort(-gain_s[nodes])].tolist():
        if gain_s[k] <= least_s:
            break
        if (gone := shelves.giving_way(k, n, shelves.spare)) is not None:
            net_s = gain_s[k] - sum(shelves.loss_s(other)[k] for other in gone)
            if net_s > least_s:
                least_s, best = net_s, (k, gone)
    if best is not None:
        shelves.put(best[0], n, best[1])
    return best is not None
