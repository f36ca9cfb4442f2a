"""Moves that start from a node's storage. Most are turned down on an estimate, before anything changes."""

from uav_cache_planner.planning.joint.kernels.chain import FLIGHT_WEIGHT, KEPT, NONE, Chain
from uav_cache_planner.planning.joint.kernels.delivery import (
    air_saved,
    deliver,
    fits,
    least_missed,
    make_room,
    offer,
    refill,
)
from uav_cache_planner.planning.joint.kernels.dice import below, chance
from uav_cache_planner.planning.joint.kernels.geometry import squared
from uav_cache_planner.planning.joint.kernels.jit import inner
from uav_cache_planner.planning.joint.kernels.journal import evict, retune, store
from uav_cache_planner.planning.joint.kernels.mending import mend_stretch
from uav_cache_planner.planning.joint.kernels.path import added_seconds, hears
from uav_cache_planner.planning.joint.kernels.picks import (
    any_neighbour,
    close_neighbour,
    edge_near,
    random_file_of,
)
from uav_cache_planner.planning.joint.kernels.retrieval_cost import gain, loss, shift_cost
from uav_cache_planner.planning.joint.kernels.steering import detour, has_spare_vertices, pull

_FURTHEST_PULL = 1.5  # ranges


@inner
def _can_give(chain: Chain, node: int, file: int) -> bool:
    return file != NONE and not chain.forced[file, node]


@inner
def _take(chain: Chain, node: int, file: int, edge: int, allowed: float) -> bool:
    """Store a file, in place of a random one if need be. Without an edge, it takes over that one's."""
    if not fits(chain, node, file):
        victim = random_file_of(chain, node)
        if not _can_give(chain, node, victim):
            return False
        if loss(chain, node, victim) - air_saved(chain, node, victim) - gain(chain, node, file) > allowed:
            return False
        edge = chain.source[victim, node] if edge == NONE else edge
        evict(chain, node, victim)
    edge = edge_near(chain, node) if edge == NONE else edge
    return make_room(chain, node, file) and deliver(chain, node, file, edge)


@inner
def overhear(chain: Chain, node: int, allowed: float) -> bool:
    """Take a file that is being sent to a neighbour."""
    other = any_neighbour(chain, node)
    file = random_file_of(chain, other)
    if file == NONE or chain.source[file, node] != NONE:
        return False
    edge = chain.source[file, other]
    return hears(chain, node, edge) and _take(chain, node, file, edge, allowed)


@inner
def reach(chain: Chain, node: int, allowed: float) -> bool:
    """Pull a neighbour's broadcast into range, and take the file from it."""
    other = any_neighbour(chain, node)
    file = random_file_of(chain, other)
    if file == NONE or chain.source[file, node] == KEPT:
        return False
    edge = chain.source[file, other]
    is_far = squared(chain.vertex[edge] - chain.position[node]) > (_FURTHEST_PULL * chain.range_m) ** 2
    if is_far or hears(chain, node, edge):
        return False
    if chain.source[file, node] != NONE:
        if not pull(chain, edge, node):
            return False
        retune(chain, node, file, edge)
    else:
        victim, cost = least_missed(chain, node, file)
        if cost - gain(chain, node, file) > allowed or not pull(chain, edge, node):
            return False
        if victim != NONE:
            evict(chain, node, victim)
        store(chain, node, file, edge)
    return mend_stretch(chain, chain.before[edge], 3, allowed)


@inner
def replace(chain: Chain, node: int, allowed: float) -> bool:
    """Take any file, with a broadcast of its own if need be."""
    file = below(chain.dice, len(chain.air_s))
    return chain.source[file, node] == NONE and _take(chain, node, file, NONE, allowed)


@inner
def trade(chain: Chain, node: int, allowed: float) -> bool:
    """Give a neighbour a copy, and take one of its copies in return."""
    other = any_neighbour(chain, node)
    ours, theirs = random_file_of(chain, node), random_file_of(chain, other)
    if not _can_give(chain, node, ours) or chain.source[ours, other] != NONE:
        return False
    if not _can_give(chain, other, theirs) or chain.source[theirs, node] != NONE:
        return False
    cost = shift_cost(chain, ours, node, other) + shift_cost(chain, theirs, other, node)
    if cost - air_saved(chain, node, ours) - air_saved(chain, other, theirs) > allowed:
        return False
    our_edge, their_edge = chain.source[ours, node], chain.source[theirs, other]
    evict(chain, node, ours)
    evict(chain, other, theirs)
    if not (make_room(chain, node, theirs) and make_room(chain, other, ours)):
        return False
    return deliver(chain, node, theirs, our_edge) and deliver(chain, other, ours, their_edge)


@inner
def hand_over(chain: Chain, node: int, allowed: float) -> bool:
    """Move a copy to another node, and fill its slot with what can be overheard."""
    other = (
        close_neighbour(chain, node) if chance(chain.dice, 0.9) else below(chain.dice, len(chain.position))
    )
    file = random_file_of(chain, node)
    if not _can_give(chain, node, file) or chain.source[file, other] != NONE:
        return False
    if shift_cost(chain, file, node, other) - air_saved(chain, node, file) > allowed:
        return False
    edge = chain.source[file, node]
    evict(chain, node, file)
    around = edge if hears(chain, other, edge) else edge_near(chain, other)
    if not (make_room(chain, other, file) and deliver(chain, other, file, around)):
        return False
    refill(chain, node, edge)
    return True


@inner
def visit(chain: Chain, node: int) -> bool:
    """Send a file to a node, by a detour if need be. Those around it may take it too."""
    file = below(chain.dice, len(chain.air_s))
    if chain.source[file, node] != NONE or not has_spare_vertices(chain) or not make_room(chain, node, file):
        return False
    edge = edge_near(chain, node)
    is_detour = not hears(chain, node, edge)
    if is_detour:
        edge = detour(chain, node, edge, chain.air_s[file])
    store(chain, node, file, edge)
    offer(chain, file, edge, node)
    if is_detour and chance(chain.dice, 0.5):
        _stock_up(chain, node, edge)
    return True


@inner
def _stock_up(chain: Chain, node: int, edge: int) -> None:
    """A detour may pay only if it brings several files."""
    for file in range(len(chain.air_s)):
        if chain.source[file, node] == NONE and fits(chain, node, file):
            cost = chain.totals[FLIGHT_WEIGHT] * added_seconds(chain, edge, chain.air_s[file])
            if gain(chain, node, file) > cost:
                store(chain, node, file, edge)
                offer(chain, file, edge, node)
