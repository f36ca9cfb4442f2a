"""The steps that moves are made of. Each is written down, and `settle` keeps them all or none."""

from uav_cache_planner.planning.joint.kernels.chain import (
    ENTRIES,
    FLIGHT_LIMIT_S,
    FLIGHT_S,
    FLIGHT_WEIGHT,
    SAVED_FLIGHT_S,
    TOUCHED,
    Chain,
)
from uav_cache_planner.planning.joint.kernels.jit import inner
from uav_cache_planner.planning.joint.kernels.path import (
    link_vertex,
    listen,
    put_vertex,
    stop_listening,
    unlink_vertex,
)
from uav_cache_planner.planning.joint.kernels.retrieval_cost import (
    add_holder,
    close_waits,
    drop_holder,
    recount,
    wait_change,
)

STORED, EVICTED, RETUNED, MOVED, INSERTED, REMOVED = range(6)


@inner
def _note(chain: Chain, action: int, node: int, file: int, edge: int) -> None:
    entry = chain.journal[chain.counts[ENTRIES]]
    entry[0], entry[1], entry[2], entry[3] = action, node, file, edge
    chain.counts[ENTRIES] += 1


@inner
def _hold(chain: Chain, node: int, file: int, edge: int) -> None:
    chain.files_of[node, chain.file_count[node]] = file
    chain.file_count[node] += 1
    chain.free_bytes[node] -= chain.size_bytes[file]
    chain.holders[file, chain.holder_count[file]] = node
    chain.holder_place[file, node] = chain.holder_count[file]
    chain.holder_count[file] += 1
    listen(chain, node, file, edge)


@inner
def _release(chain: Chain, node: int, file: int) -> None:
    files = chain.files_of[node]
    chain.file_count[node] -= 1
    slot = chain.file_count[node]
    while files[slot] != file:
        slot -= 1
    files[slot] = files[chain.file_count[node]]
    chain.free_bytes[node] += chain.size_bytes[file]
    chain.holder_count[file] -= 1
    last, place = chain.holders[file, chain.holder_count[file]], chain.holder_place[file, node]
    chain.holders[file, place], chain.holder_place[file, last] = last, place
    stop_listening(chain, node, file)


@inner
def store(chain: Chain, node: int, file: int, edge: int) -> None:
    _note(chain, STORED, node, file, edge)
    _hold(chain, node, file, edge)
    add_holder(chain, node, file)


@inner
def evict(chain: Chain, node: int, file: int) -> None:
    _note(chain, EVICTED, node, file, chain.source[file, node])
    _release(chain, node, file)
    drop_holder(chain, node, file)


@inner
def retune(chain: Chain, node: int, file: int, edge: int) -> None:
    """Have a copy sent by another edge."""
    _note(chain, RETUNED, node, file, chain.source[file, node])
    stop_listening(chain, node, file)
    listen(chain, node, file, edge)


@inner
def move_vertex(chain: Chain, vertex: int, point: complex) -> None:
    chain.journal_point[chain.counts[ENTRIES]] = chain.vertex[vertex]
    _note(chain, MOVED, 0, 0, vertex)
    put_vertex(chain, vertex, point)


@inner
def insert_vertex(chain: Chain, edge: int, point: complex) -> int:
    vertex = link_vertex(chain, edge, point)
    _note(chain, INSERTED, 0, 0, vertex)
    return vertex


@inner
def remove_vertex(chain: Chain, vertex: int) -> None:
    chain.journal_point[chain.counts[ENTRIES]] = chain.vertex[vertex]
    _note(chain, REMOVED, 0, 0, chain.before[vertex])
    unlink_vertex(chain, vertex)


@inner
def flight_change(chain: Chain) -> float:
    return float(chain.totals[FLIGHT_WEIGHT] * (chain.totals[FLIGHT_S] - chain.totals[SAVED_FLIGHT_S]))


@inner
def cost_change(chain: Chain) -> float:
    """Of the move so far. It may be too low until the evicted copies' files are recounted."""
    return flight_change(chain) + wait_change(chain)


@inner
def _recount_evicted(chain: Chain) -> None:
    for entry in chain.journal[: chain.counts[ENTRIES]]:
        if entry[0] == EVICTED:
            recount(chain, entry[1], entry[2])


@inner
def _undo(chain: Chain) -> None:
    for i in range(chain.counts[ENTRIES] - 1, -1, -1):
        entry = chain.journal[i]
        action, node, file, edge = entry[0], entry[1], entry[2], entry[3]
        if action == STORED:
            _release(chain, node, file)
        elif action == EVICTED:
            _hold(chain, node, file, edge)
        elif action == RETUNED:
            stop_listening(chain, node, file)
            listen(chain, node, file, edge)
        elif action == MOVED:
            put_vertex(chain, edge, chain.journal_point[i])
        elif action == INSERTED:
            unlink_vertex(chain, edge)
        else:
            link_vertex(chain, edge, chain.journal_point[i])
    chain.counts[ENTRIES] = 0
    chain.totals[FLIGHT_S] = chain.totals[SAVED_FLIGHT_S]
    close_waits(chain, False)


@inner
def commit(chain: Chain) -> None:
    chain.counts[ENTRIES] = 0
    chain.totals[SAVED_FLIGHT_S] = chain.totals[FLIGHT_S]
    close_waits(chain, True)


@inner
def _is_acceptable(chain: Chain, allowed: float) -> bool:
    for file in chain.touched[: chain.counts[TOUCHED]]:
        if chain.holder_count[file] < chain.min_copies[file]:
            return False
    if chain.totals[FLIGHT_S] > max(chain.totals[FLIGHT_LIMIT_S], chain.totals[SAVED_FLIGHT_S]):
        return False
    # The hopeful figure turns most moves down, and spares them the exact one.
    if cost_change(chain) > allowed:
        return False
    _recount_evicted(chain)
    return cost_change(chain) <= allowed


@inner
def settle(chain: Chain, complete: bool, allowed: float) -> None:
    """Keep a complete move if it leaves enough copies and raises the cost by at most `allowed`."""
    if chain.counts[ENTRIES] == 0:
        return
    if complete and _is_acceptable(chain, allowed):
        commit(chain)
    else:
        _undo(chain)
