"""Moves that change every copy of a file at once."""

from uav_cache_planner.planning.joint.kernels.chain import KEPT, NONE, Chain
from uav_cache_planner.planning.joint.kernels.delivery import deliver, fits, least_missed
from uav_cache_planner.planning.joint.kernels.dice import below, uniform
from uav_cache_planner.planning.joint.kernels.jit import inner
from uav_cache_planner.planning.joint.kernels.journal import evict, store
from uav_cache_planner.planning.joint.kernels.picks import edge_near
from uav_cache_planner.planning.joint.kernels.retrieval_cost import gain, swap_cost

_FURTHEST_RELABEL = 10  # places in the order of popularity


@inner
def relabel(chain: Chain) -> bool:
    """Two files swap all their holders, so that the more popular one gets the better spread."""
    first = below(chain.dice, len(chain.air_s))
    second = first + 1 + int(uniform(chain.dice) ** 2 * _FURTHEST_RELABEL)
    if second >= len(chain.air_s):
        return False
    # It takes long where holders are many, so there it is tried less often.
    if uniform(chain.dice) * chain.holder_count[first] ** 2 > 400 or swap_cost(chain, first, second) >= 0:
        return False
    node = 0
    while node < len(chain.position) and _swap_on(chain, node, first, second):
        node += 1
    return node == len(chain.position)


@inner
def _swap_on(chain: Chain, node: int, first: int, second: int) -> bool:
    """Swap two files on a node that holds just one of them."""
    if (chain.source[first, node] == NONE) == (chain.source[second, node] == NONE):
        return True
    old, new = (second, first) if chain.source[first, node] == NONE else (first, second)
    edge = chain.source[old, node]
    if edge == KEPT or chain.forced[old, node]:
        return False
    evict(chain, node, old)
    if not fits(chain, node, new):
        return False
    store(chain, node, new, edge)
    return True


@inner
def toggle(chain: Chain) -> bool:
    """Drop a file that may go uncached, or spread it: one far holder is worse than none."""
    file, nodes = below(chain.dice, len(chain.air_s)), len(chain.position)
    if chain.miss[file] >= chain.ceiling[file] or uniform(chain.dice) * nodes > 5:
        return False
    if chain.holder_count[file]:
        while chain.holder_count[file]:
            evict(chain, chain.holders[file, 0], file)
        return True
    first = below(chain.dice, nodes)
    for i in range(nodes):
        node = (first + i) % nodes
        victim, cost = least_missed(chain, node, file)
        if cost < gain(chain, node, file):
            edge = edge_near(chain, node) if victim == NONE else chain.source[victim, node]
            if victim != NONE:
                evict(chain, node, victim)
            deliver(chain, node, file, edge)
    return True
