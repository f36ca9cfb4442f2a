"""The annealing loop, and the kernel that fills a new chain."""

from enum import IntEnum

from uav_cache_planner.model.base import Ints
from uav_cache_planner.planning.joint.kernels import air_moves, file_moves, path_moves, storage_moves
from uav_cache_planner.planning.joint.kernels.chain import MOVES, NONE, VERTICES, Chain, Points
from uav_cache_planner.planning.joint.kernels.delivery import cheapest_edge, find_broadcast
from uav_cache_planner.planning.joint.kernels.dice import allowance, below
from uav_cache_planner.planning.joint.kernels.geometry import closest_on_segment, squared
from uav_cache_planner.planning.joint.kernels.jit import by_reference, inner, kernel
from uav_cache_planner.planning.joint.kernels.journal import commit, settle, store
from uav_cache_planner.planning.joint.kernels.path import is_flown, link_vertex
from uav_cache_planner.planning.joint.kernels.picks import random_edge, random_file_of
from uav_cache_planner.planning.joint.kernels.retrieval_cost import add_holder
from uav_cache_planner.planning.joint.kernels.steering import detour

# A kind of move is tried so many times running, which lets the processor predict its branches.
_RUN = 16
# So many moves running start among so many adjacent nodes, whose rows then stay in its cache.
_STAY, _WINDOW = 2048, 200


class Move(IntEnum):
    OVERHEAR = 0
    REACH = 1
    REPLACE = 2
    TRADE = 3
    HAND_OVER = 4
    VISIT = 5
    RELABEL = 6
    TOGGLE = 7
    LISTEN_ELSEWHERE = 8
    RESCHEDULE = 9
    EXCHANGE_FILES = 10
    CANCEL = 11
    BEND = 12
    DRAG = 13
    SPLIT = 14
    JOIN = 15


@inner
def _try_storage(chain: Chain, move: int, node: int, allowed: float) -> bool:
    if move == Move.OVERHEAR:
        return storage_moves.overhear(chain, node, allowed)
    if move == Move.REACH:
        return storage_moves.reach(chain, node, allowed)
    if move == Move.REPLACE:
        return storage_moves.replace(chain, node, allowed)
    if move == Move.TRADE:
        return storage_moves.trade(chain, node, allowed)
    if move == Move.HAND_OVER:
        return storage_moves.hand_over(chain, node, allowed)
    if move == Move.VISIT:
        return storage_moves.visit(chain, node)
    if move == Move.RELABEL:
        return file_moves.relabel(chain)
    return file_moves.toggle(chain)


@inner
def _try_air(chain: Chain, move: int, node: int, allowed: float) -> bool:
    file = random_file_of(chain, node)
    if file == NONE:
        return False
    if move == Move.LISTEN_ELSEWHERE:
        return air_moves.listen_elsewhere(chain, node, file)
    if move == Move.RESCHEDULE:
        return air_moves.reschedule(chain, node, file, allowed)
    if move == Move.EXCHANGE_FILES:
        return air_moves.exchange_files(chain, node, file, allowed)
    return air_moves.cancel(chain, node, file, allowed)


@inner
def _try_path(chain: Chain, move: int, edge: int, allowed: float) -> bool:
    if move == Move.BEND:
        return path_moves.bend(chain, edge, allowed)
    if move == Move.DRAG:
        return path_moves.drag(chain, edge, allowed)
    if move == Move.SPLIT:
        return path_moves.split(chain, edge)
    return path_moves.join(chain, edge, allowed)


@kernel
def anneal(arrays: Chain, moves: Ints, count: int, temperature: float, path_temperature: float) -> None:
    """Try `count` moves, of each kind in `moves` in turn. A move says whether it left a complete state."""
    chain = by_reference(arrays)
    first, nodes = 0, len(chain.position)
    for i in range(count):
        if i % _STAY == 0:
            first = below(chain.dice, nodes)
        node = first + below(chain.dice, min(nodes, _WINDOW))
        node -= nodes * (node >= nodes)
        chain.counts[MOVES] += 1
        if chain.counts[MOVES] >= _RUN * len(moves):
            chain.counts[MOVES] = 0
        move = moves[chain.counts[MOVES] // _RUN]
        allowed = allowance(chain.dice, temperature if move < Move.BEND else path_temperature)
        if move < Move.LISTEN_ELSEWHERE:
            complete = _try_storage(chain, move, node, allowed)
        elif move < Move.BEND:
            complete = _try_air(chain, move, node, allowed)
        else:
            complete = _try_path(chain, move, random_edge(chain), allowed)
        settle(chain, complete, allowed)


@inner
def _nearest_edge(chain: Chain, node: int) -> int:
    at, nearest, least = chain.position[node], 0, 1e300
    for edge in chain.pool[: chain.counts[VERTICES]]:
        gap = squared(closest_on_segment(chain.vertex[edge], chain.vertex[chain.after[edge]], at) - at)
        if gap < least and is_flown(chain, edge):
            nearest, least = edge, gap
    return nearest


@kernel
def fill(arrays: Chain, path: Points, kept: Ints, copies: Ints) -> None:
    """Lay a path after the home, and send copies from it. Both lists hold (node, file) rows, by node."""
    chain = by_reference(arrays)
    near = 0
    for point in path:
        near = link_vertex(chain, near, point)
    for i in range(len(kept)):
        add_holder(chain, kept[i, 0], kept[i, 1])
    for i in range(len(copies)):
        node, file = copies[i, 0], copies[i, 1]
        if i == 0 or node != copies[i - 1, 0]:
            near = _nearest_edge(chain, node)
        edge = find_broadcast(chain, node, file, NONE)
        if edge == NONE:
            edge = cheapest_edge(chain, node, file, near, 4)
        if edge == NONE:
            edge = near = detour(chain, node, near, chain.air_s[file])
        store(chain, node, file, edge)
        commit(chain)
    commit(chain)
