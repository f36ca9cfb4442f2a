"""A problem as the kernels read it. Each function gives some of a `State`'s fields."""

from typing import Any

import numpy as np
from scipy.spatial.distance import cdist

from uav_cache_planner.model.answers import fetching_of
from uav_cache_planner.model.base import Bools, Floats, Ints
from uav_cache_planner.model.limits import MAX_SORTIES
from uav_cache_planner.model.reach import Reach
from uav_cache_planner.planning.problem import Problem
from uav_cache_planner.planning.schedule.program import crawl_mps
from uav_cache_planner.planning.sorties.kernels.state import FULL

Fields = dict[str, Any]

_NEVER_S = 1e7  # the kernels take no infinity
_MOST_RANKS = 200
_HOPELESS_SLOWDOWN = 1e6  # beyond it only the logarithm counts, so that sums keep their small terms
_GROUPS = 5  # by worth for their air time, and within each by popularity


def flying(problem: Problem, reach: Reach, passes: int) -> Fields:
    """The first points are the homes, and each has a place for every sortie."""
    scenario, travel = problem.scenario, reach.travel
    budget, airframe, homes = scenario.budget, scenario.airframe, len(reach.starts)
    most = MAX_SORTIES if np.isfinite(travel.limit_s) else homes
    batteries = min((budget and budget.batteries) or most, most)
    count = min(batteries, passes) * homes
    return {
        "turn_s": travel.turn_seconds(np.degrees(2 * np.arcsin(np.linspace(0, 1, 33)))),
        "slowest": airframe.speed_mps / crawl_mps(airframe),
        "home": np.arange(count) % homes,
        "homes": homes,
        "vertical_s": np.full(count, travel.vertical_s),
        "limit_s": np.full(count, min(travel.limit_s, 1e3 * _NEVER_S)),
        "most_batteries": batteries,
        "most_flight_s": float((budget and budget.flight_s) or 1e3 * _NEVER_S),
    }


def between(reach: Reach, points: Floats) -> Fields:
    """Travel and reception. Without a home, point 0 is no time from anywhere, and nobody hears it."""
    seconds, straight = reach.table(points)
    batches = np.array_split(points, 1 + len(points) * len(reach.reachable) // 2_000_000)
    share = np.vstack([(reach.reception.shares(batch) * FULL).astype(np.uint8) for batch in batches])
    if reach.home is None:
        seconds[0] = seconds[:, 0] = share[0] = 0
        straight[0] = straight[:, 0] = False
    point, node = np.nonzero(share * reach.reachable)
    return {
        "position": points[:, 0] + 1j * points[:, 1],
        "seconds": np.minimum(seconds, _NEVER_S, out=seconds),
        "straight": np.ascontiguousarray(straight & straight.T),
        "share": share * reach.reachable,
        "share_varies": bool((share[point, node] < FULL).any()),
        "first_hearer": np.searchsorted(point, np.arange(len(points) + 1)),
        "hearers": np.ascontiguousarray(node),
    }


def candidates(reach: Reach, path: Floats, count: int, finest_m: float, rng: np.random.Generator) -> Floats:
    """Points in free air: near a path's corners, along its legs, and round the ground nodes."""
    range_m, sites = reach.radius_m, reach.scenario.positions
    nodes = rng.choice(np.flatnonzero(reach.reachable), count // 3 if len(path) > 1 else count)
    corner = rng.integers(len(path), size=count - len(nodes))
    step_m = range_m * (finest_m / range_m) ** rng.uniform(size=(len(corner), 1))
    onward = path[(corner + rng.choice([-1, 1], len(corner))) % len(path)] - path[corner]
    along = onward * np.minimum(2 * step_m / np.linalg.norm(onward, axis=1, keepdims=True).clip(1e-9), 0.5)
    aside = step_m * rng.normal(size=onward.shape) / 2
    near = path[corner] + np.where(rng.uniform(size=step_m.shape) < 0.3, along, aside)
    # The quickest paths turn at the very edge of some ground node's range.
    edge, positions = near[: len(near) // 2, :2], sites[reach.reachable]
    centres = positions[np.abs(cdist(edge, positions) - range_m).argmin(axis=1)]
    edge[:] = centres + (edge - centres) * range_m / np.hypot(*(edge - centres).T).clip(1e-9)[:, None]
    # A path comes to a ground node from one of its own corners, or from another ground node.
    far, origins = reach.spots[nodes], np.vstack([rng.choice(path[:, :2], len(positions)), positions])
    towards = (rng.choice(origins, len(nodes)) - sites[nodes]) @ [1, 1j]
    out_m = range_m * np.minimum(rng.uniform(0, 3, len(nodes)), 1)
    offset = out_m * np.exp(1j * (np.angle(towards) + rng.normal(0, 0.7, len(nodes))))
    loose = rng.uniform(size=len(far)) < 0.9
    far[loose, :2] = (sites[nodes] + np.column_stack([offset.real, offset.imag]))[loose]
    points = reach.nearest(rng.permutation(np.vstack([near, far])))
    return np.asarray(points[np.isfinite(points).all(axis=1)])


def fetching(problem: Problem) -> Fields:
    nodes = len(problem.reachable)
    quickest, slowdown = fetching_of(problem.scenario).quickest(np.arange(nodes), min(nodes, _MOST_RANKS))
    quickest[np.isinf(slowdown)] = -1
    asker, rank = np.nonzero(quickest >= 0)
    order = np.argsort(quickest[asker, rank], kind="stable")
    excess = np.log(np.clip(slowdown / _HOPELESS_SLOWDOWN, 1, 1e300))
    return {
        "quickest": quickest,
        "slowdown": np.minimum(slowdown, _HOPELESS_SLOWDOWN * (1 + excess)),
        "first_asker": np.searchsorted(quickest[asker, rank][order], np.arange(nodes + 1)),
        "askers": np.column_stack([asker, rank])[order].astype(np.int16),
    }


def library(problem: Problem, ranks: Fields, group: Ints, weight: float, allowed: Bools) -> Fields:
    """Files with the same `group` stand as one. Waits count `weight` times."""
    scenario, first = problem.scenario, np.unique(group, return_index=True)[1]

    def summed(by_file: Floats) -> Floats:
        total = np.zeros((len(first), *by_file.shape[1:]))
        np.add.at(total, group, by_file)
        return total

    wait, miss = (
        summed(weight * (scenario.requests * each_s).T) for each_s in (scenario.d2d_s, scenario.miss_s)
    )
    # Where more holders are in reach than are ranked, a request past the last is slow, and not lost.
    has_more = (ranks["quickest"][:, -1] >= 0) & (ranks["quickest"].shape[1] < len(allowed))
    unranked = np.where(has_more, 2 * wait * ranks["slowdown"][:, -1], miss)
    return {
        "wait": wait,
        "miss": unranked,
        "uncached": (miss - unranked).sum(axis=1),
        "air_s": summed(scenario.air_s),
        "size": summed(np.column_stack([np.ones(len(group)), scenario.size_bytes])),
        "min_copies": problem.min_copies[first].astype(np.int64),
        "kept": problem.kept.T[first].copy(),
        "required": (problem.kept | problem.forced).T[first].copy(),
        "allowed": allowed.T[first].copy(),
        "roomy": (scenario.slots >= len(group)) & (scenario.room_bytes >= scenario.size_bytes.sum()),
    }


def groups(problem: Problem, allowed: Bools) -> Ints:
    """For each file, one of a few dozen groups that are alike in worth and under the same rules."""
    scenario = problem.scenario
    air_s, asked = scenario.air_s + 1e-9, scenario.requests.sum(axis=0)
    rules = np.vstack([problem.kept, problem.forced, allowed, scenario.requests > 0])
    kind = np.unique(np.packbits(rules, axis=0), axis=1, return_inverse=True)[1].ravel()
    band = _shares(np.argsort(asked / air_s), air_s)
    order = np.lexsort((asked, band, problem.min_copies, kind))
    # A group must be small beside a ground node's room and a battery.
    slots, room_bytes = (np.median(room[problem.reachable]) for room in (scenario.slots, scenario.room_bytes))
    most_s = min(air_s.sum() / _GROUPS**2, (scenario.airframe.sortie_limit_s or np.inf) / 20)
    parts = np.max(
        [
            air_s / most_s,
            8 * scenario.size_bytes / max(room_bytes, 1),
            np.full(len(air_s), 8 / max(slots, 1)),
        ],
        0,
    )
    part = np.empty(len(order), dtype=np.int64)
    part[order] = np.cumsum(np.minimum(parts, 1)[order]) - 1e-9
    keys = np.array([part, band, problem.min_copies, kind])
    return np.asarray(np.unique(keys, axis=1, return_inverse=True)[1].ravel())


def _shares(order: Ints, amounts: Floats) -> Ints:
    """Cut the order into runs with about equal amounts."""
    run = np.empty(len(order), dtype=np.int64)
    run[order] = _GROUPS * (np.cumsum(amounts[order]) - amounts[order] / 2) / amounts.sum()
    return run
