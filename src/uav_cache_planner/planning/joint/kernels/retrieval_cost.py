"""The retrieval cost: each node's two nearest holders of each file.

Costs span hundreds of orders of magnitude, so no total is kept. A change is summed from each node's
own difference, in which a huge term that stays the same cancels exactly.
"""

import math

from uav_cache_planner.model.base import Floats
from uav_cache_planner.planning.joint.kernels.chain import (
    BEST,
    FAR,
    LANES,
    SAVED_BEST,
    SAVED_SECOND,
    SECOND,
    TOUCHED,
    Chain,
)
from uav_cache_planner.planning.joint.kernels.geometry import length, squared
from uav_cache_planner.planning.joint.kernels.jit import inner


@inner
def _served(chain: Chain, node: int, file: int) -> tuple[Floats, Floats, Floats, Floats]:
    """Slowdown, weight, best and second, over the nodes that `node` can serve."""
    first = chain.band[node]
    return (
        chain.slowdown[node],
        chain.weight[file, first:],
        chain.nearest[file, BEST, first:],
        chain.nearest[file, SECOND, first:],
    )


@inner
def gain(chain: Chain, node: int, file: int) -> float:
    """What a new copy would save."""
    slowdown, weight, best, _ = _served(chain, node, file)
    total = 0.0
    for j in range(len(slowdown)):
        total += weight[j] * max(best[j] - slowdown[j], 0.0)
    return total


@inner
def loss(chain: Chain, node: int, file: int) -> float:
    """What it would cost to do without a copy."""
    slowdown, weight, best, second = _served(chain, node, file)
    total = 0.0
    for j in range(len(slowdown)):
        so_far, fallback = best[j], second[j]
        total += weight[j] * ((fallback if slowdown[j] == so_far else so_far) - so_far)
    return total


@inner
def shift_cost(chain: Chain, file: int, giver: int, taker: int) -> float:
    """What it would cost to move a copy, counting the nodes that both can serve."""
    first = max(chain.band[giver], chain.band[taker])
    old = chain.slowdown[giver, first - chain.band[giver] :]
    new = chain.slowdown[taker, first - chain.band[taker] :]
    weight, rows = chain.weight[file, first:], chain.nearest[file]
    best, second = rows[BEST, first:], rows[SECOND, first:]
    total = 0.0
    for j in range(min(len(old), len(new))):
        so_far, fallback = best[j], second[j]
        total += weight[j] * (min(fallback if old[j] == so_far else so_far, new[j]) - so_far)
    return total


@inner
def swap_cost(chain: Chain, first: int, second: int) -> float:
    """What it would cost for two files to swap all their holders."""
    first_weight, first_best = chain.weight[first], chain.nearest[first, BEST]
    second_weight, second_best = chain.weight[second], chain.nearest[second, BEST]
    total = 0.0
    for j in range(len(first_weight)):
        total += (first_weight[j] - second_weight[j]) * (second_best[j] - first_best[j])
    return total


@inner
def _touch(chain: Chain, node: int, file: int) -> None:
    span, first = chain.touched_span[file], chain.band[node]
    if span[1] == 0:
        chain.touched[chain.counts[TOUCHED]] = file
        chain.counts[TOUCHED] += 1
        span[0] = first
    span[0], span[1] = min(span[0], first), max(span[1], first + chain.slowdown.shape[1])


@inner
def _merge(slowdown: Floats, best: Floats, second: Floats, count: int) -> None:
    for j in range(count):
        offered, so_far = slowdown[j], best[j]
        second[j] = min(second[j], max(so_far, offered))
        best[j] = min(so_far, offered)


@inner
def add_holder(chain: Chain, node: int, file: int) -> None:
    _touch(chain, node, file)
    slowdown, _, best, second = _served(chain, node, file)
    _merge(slowdown, best, second, len(slowdown))


@inner
def drop_holder(chain: Chain, node: int, file: int) -> None:
    """Quick, and hopeful: the second nearest is too near until `recount`."""
    _touch(chain, node, file)
    slowdown, _, best, second = _served(chain, node, file)
    for j in range(len(slowdown)):
        so_far, fallback = best[j], second[j]
        best[j] = fallback if slowdown[j] == so_far else so_far


@inner
def _dependants(chain: Chain, node: int, file: int) -> tuple[int, int, float]:
    """The part of its band that had `node` among its two nearest holders, and how far off the furthest is."""
    slowdown, _, _, second = _served(chain, node, file)
    first, last, furthest = len(slowdown), 0, 0
    for j in range(len(slowdown)):
        if slowdown[j] <= second[j] and slowdown[j] < FAR:
            if last == 0 or slowdown[j] > slowdown[furthest]:
                furthest = j
            first, last = min(first, j), j + 1
    furthest_m = length(chain.position[chain.band[node] + furthest] - chain.position[node])
    return first // LANES * LANES, -(-last // LANES) * LANES, furthest_m


@inner
def _second_holder_m(chain: Chain, node: int, file: int) -> float:
    best = second = chain.horizon_m**2
    for holder in chain.holders[file, : chain.holder_count[file]]:
        distance = squared(chain.position[holder] - chain.position[node])
        best, second = min(best, distance), min(second, max(best, distance))
    return math.sqrt(second)


@inner
def recount(chain: Chain, node: int, file: int) -> None:
    """Find the two nearest holders afresh for the nodes that depended on `node`."""
    first, last, furthest_m = _dependants(chain, node, file)
    # By the triangle inequality, no holder further than this is among any dependant's nearest two.
    within_m = 2 * furthest_m + _second_holder_m(chain, node, file) + 1e-6
    new_best, new_second = chain.scratch[BEST], chain.scratch[SECOND]
    new_best[first:last] = new_second[first:last] = chain.ceiling[file]
    slowdown, _, best, second = _served(chain, node, file)
    for holder in chain.holders[file, : chain.holder_count[file]]:
        if squared(chain.position[holder] - chain.position[node]) <= within_m**2:
            offset = chain.band[holder] - chain.band[node]
            start, end = max(first, offset), min(last, offset + len(slowdown))
            _merge(
                chain.slowdown[holder, start - offset :], new_best[start:], new_second[start:], end - start
            )
    for j in range(first, last):
        if slowdown[j] <= second[j] and slowdown[j] < FAR:
            best[j], second[j] = new_best[j], new_second[j]


@inner
def wait_change(chain: Chain) -> float:
    """The change in cost since the last `close_waits`."""
    total = 0.0
    for file in chain.touched[: chain.counts[TOUCHED]]:
        first, last = chain.touched_span[file, 0], chain.touched_span[file, 1]
        weight, best = chain.weight[file, first:last], chain.nearest[file, BEST, first:]
        saved = chain.nearest[file, SAVED_BEST, first:]
        ceiling, miss = chain.ceiling[file], chain.miss[file]
        for j in range(len(weight)):
            now, before = best[j], saved[j]
            total += weight[j] * ((now if now < ceiling else miss) - (before if before < ceiling else miss))
    return total


@inner
def _copy_row(rows: Floats, source: int, target: int, first: int, last: int) -> None:
    original, copy = rows[source, first:last], rows[target, first:]
    for j in range(len(original)):
        copy[j] = original[j]


@inner
def close_waits(chain: Chain, keep: bool) -> None:
    """Keep the changes, or take them back."""
    for file in chain.touched[: chain.counts[TOUCHED]]:
        rows, span = chain.nearest[file], chain.touched_span[file]
        for row, saved in ((BEST, SAVED_BEST), (SECOND, SAVED_SECOND)):
            _copy_row(rows, row if keep else saved, saved if keep else row, span[0], span[1])
        span[1] = 0
    chain.counts[TOUCHED] = 0
