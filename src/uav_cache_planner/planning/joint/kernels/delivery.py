"""Getting a copy to a node: finding a broadcast that it hears, and making room."""

from uav_cache_planner.planning.joint.kernels.chain import ENTRIES, FLIGHT_WEIGHT, NONE, VERTICES, Chain
from uav_cache_planner.planning.joint.kernels.dice import below
from uav_cache_planner.planning.joint.kernels.jit import inner
from uav_cache_planner.planning.joint.kernels.journal import EVICTED, cost_change, evict, store
from uav_cache_planner.planning.joint.kernels.path import added_seconds, hears, node_and_file
from uav_cache_planner.planning.joint.kernels.picks import random_file_of, step_along
from uav_cache_planner.planning.joint.kernels.retrieval_cost import gain, loss

_LOOK_ALONG = 6  # edges, each way
_MOST_COMPARED = 4  # of a node's files


@inner
def fits(chain: Chain, node: int, file: int) -> bool:
    has_slot = chain.file_count[node] < chain.slots[node]
    return bool(has_slot and chain.size_bytes[file] <= chain.free_bytes[node])


@inner
def air_saved(chain: Chain, node: int, file: int) -> float:
    """What the flight would save without a copy."""
    edge = chain.source[file, node]
    if chain.listeners[edge, file] > 1:
        return 0.0
    return float(-chain.totals[FLIGHT_WEIGHT] * added_seconds(chain, edge, -chain.air_s[file]))


@inner
def find_broadcast(chain: Chain, node: int, file: int, other_than: int) -> int:
    """An edge that already sends the file within a node's hearing, or NONE."""
    count = chain.holder_count[file]
    others = chain.holders[file, :count] if count <= chain.neighbours.shape[1] else chain.neighbours[node]
    for other in others:
        edge = chain.source[file, other]
        if edge >= 0 and edge != other_than and hears(chain, node, edge):
            return int(edge)
    return NONE


@inner
def cheapest_edge(chain: Chain, node: int, file: int, around: int, steps: int) -> int:
    """Of the edges within so many steps that a node hears, the one with most time for a file; or NONE."""
    best, least, edge = NONE, 1e300, step_along(chain, around, -steps)
    for _ in range(2 * steps + 1):
        if hears(chain, node, edge):
            extra = -1.0 if chain.listeners[edge, file] else added_seconds(chain, edge, chain.air_s[file])
            if extra < least or (extra == least and edge == around):
                best, least = edge, extra
        edge = chain.after[edge]
    return best


@inner
def deliver(chain: Chain, node: int, file: int, around: int) -> bool:
    """Store a copy from a broadcast that the node hears, or else from a new one near `around`."""
    edge = find_broadcast(chain, node, file, NONE)
    if edge == NONE:
        edge = cheapest_edge(chain, node, file, around, 1)
    if edge != NONE:
        store(chain, node, file, edge)
    return edge != NONE


@inner
def make_room(chain: Chain, node: int, file: int) -> bool:
    """Evict random files until one more fits."""
    while not fits(chain, node, file):
        victim = random_file_of(chain, node)
        if victim == NONE or chain.forced[victim, node]:
            return False
        evict(chain, node, victim)
    return True


@inner
def least_missed(chain: Chain, node: int, for_file: int) -> tuple[int, float]:
    """What a node would give up for a file, and the cost: 0 if it fits, and huge if nothing will do."""
    if fits(chain, node, for_file):
        return NONE, 0.0
    best, least, count = NONE, 1e300, chain.file_count[node]
    first = below(chain.dice, count - _MOST_COMPARED + 1) if count > _MOST_COMPARED else 0
    for file in chain.files_of[node, first : min(first + _MOST_COMPARED, count)]:
        frees_enough = chain.free_bytes[node] + chain.size_bytes[file] >= chain.size_bytes[for_file]
        is_spare = chain.holder_count[file] > chain.min_copies[file] and not chain.forced[file, node]
        if frees_enough and is_spare:
            cost = loss(chain, node, file) - air_saved(chain, node, file)
            if cost < least:
                best, least = file, cost
    return best, least


@inner
def offer(chain: Chain, file: int, edge: int, around: int) -> None:
    """Each node near `around` that hears an edge takes a file from it, if that is worth the room."""
    for node in chain.neighbours[around]:
        if chain.source[file, node] == NONE and hears(chain, node, edge):
            victim, cost = least_missed(chain, node, file)
            if cost < gain(chain, node, file):
                if victim != NONE:
                    evict(chain, node, victim)
                store(chain, node, file, edge)


@inner
def refill(chain: Chain, node: int, around: int) -> None:
    """Store the best of what a node overhears near an edge, if it has room."""
    if chain.file_count[node] >= chain.slots[node]:
        return
    best_file, best_edge, most = NONE, NONE, 0.0
    edge = step_along(chain, around, -_LOOK_ALONG)
    for _ in range(2 * _LOOK_ALONG + 1):
        if chain.first_copy[edge] != NONE and hears(chain, node, edge):
            file = node_and_file(chain, chain.first_copy[edge])[1]
            if chain.source[file, node] == NONE and fits(chain, node, file):
                worth = gain(chain, node, file)
                if worth > most:
                    best_file, best_edge, most = file, edge, worth
        edge = chain.after[edge]
    if best_file != NONE:
        store(chain, node, best_file, best_edge)


@inner
def refill_evicted(chain: Chain, allowed: float) -> None:
    """Fill the slots that this move has emptied, unless it is too dear for that to save it."""
    if cost_change(chain) > 4 * allowed:
        return
    for entry in chain.journal[: chain.counts[ENTRIES]]:
        action, node, edge = entry[0], entry[1], entry[3]
        if action == EVICTED and chain.pool_place[edge] < chain.counts[VERTICES]:
            refill(chain, node, edge)
