"""Cutting paths where the set of nodes in range changes."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array

from uav_cache_planner.model.answers import reception_of, travel_of
from uav_cache_planner.model.base import Bools, Floats, Ints
from uav_cache_planner.model.errors import PlanError
from uav_cache_planner.model.path import distances_along
from uav_cache_planner.model.scenario import Scenario

# A node exactly at the edge of range must count. Together these stay inside a check's 1 mm.
_GRACE_M = 6e-4
_SNAP_M = 1e-4
# Where listeners are dense, cuts closer than this share of the range gain nothing but work.
_FINEST_SHARE = 1 / 20
_MOST_EXACT_CUTS = 1000


@dataclass(frozen=True)
class Pieces:
    """The straight parts of all paths in flying order, with one of length 0 at each waypoint."""

    start: Floats
    end: Floats
    least_s: Floats
    edge: Ints  # shared by the parts of one straight edge; -1 at a waypoint
    sortie: Ints


@dataclass(frozen=True)
class Stretches:
    """Runs of pieces that the same nodes hear. A stretch may go round corners."""

    bounds: Ints  # stretch s is pieces bounds[s] up to bounds[s + 1]
    hears: csr_array  # [node, stretch]: the share
    least_s: Floats
    length_m: Floats
    middle: Floats
    sortie: Ints
    has_stop: Bools  # the aircraft is at rest somewhere in it anyway


def cut_paths(scenario: Scenario, paths: Sequence[Floats], owed: Bools) -> tuple[Pieces, Stretches]:
    """Cut for the nodes that are owed a [node, file] copy. A repeated point in a path is a stop."""
    listeners = np.flatnonzero(owed.any(axis=1))
    reception, travel = reception_of(scenario, _GRACE_M), travel_of(scenario)
    points, least_s, edges, stops, contacts, shares = [], [], [], [], [], []
    offset = 0
    for path in paths:
        along = distances_along(path)
        node, enter, leave, share = reception.contacts(path, listeners)
        waypoints = np.unique(along)
        cuts = _cuts(node, enter, leave, waypoints, reception.range_m * _FINEST_SHARE)
        ends = np.sort(np.concatenate([waypoints, waypoints, cuts]))
        points.append(np.column_stack([np.interp(ends, along, axis) for axis in path.T]))
        moves = np.diff(ends) > 0
        stops.append(~moves & np.isin(ends[1:], [0, along[-1], *along[1:][np.diff(along) == 0]]))
        flown = moves | stops[-1]
        least_s.append(np.zeros(len(moves)))
        least_s[-1][flown] = travel.leg_seconds(points[-1][np.append(True, flown)])
        edges.append(np.where(moves, np.cumsum(~moves), -1))
        first = np.searchsorted(ends, enter - _SNAP_M)
        last = np.searchsorted(ends, leave + _SNAP_M, side="right") - 1
        contacts.append(np.array([node, offset + first, offset + last])[:, first < last])
        shares.append(share[first < last])
        offset += len(moves)
    heard = np.hstack([np.zeros((3, 0), dtype=np.int64), *contacts])
    if len(missed := np.setdiff1d(listeners, heard[0])):
        raise PlanError(f"the path does not come within range of node {scenario.nodes[missed[0]].id!r}")
    pieces = Pieces(
        start=np.concatenate([ends[:-1] for ends in points]),
        end=np.concatenate([ends[1:] for ends in points]),
        least_s=np.concatenate(least_s),
        edge=np.concatenate(edges),
        sortie=np.repeat(np.arange(len(paths)), [len(edge) for edge in edges]),
    )
    return pieces, _stretches(pieces, np.concatenate(stops), heard, np.concatenate([[], *shares]), len(owed))


def ranges(first: Ints, count: Ints) -> Ints:
    """The runs first[i], first[i] + 1, ... of count[i] numbers each, end to end."""
    return np.repeat(first - np.cumsum(count) + count, count) + np.arange(count.sum())


def _cuts(node: Ints, enter: Floats, leave: Floats, waypoints: Floats, finest_m: float) -> Floats:
    """How far along the path to cut it, apart from at its waypoints."""
    cuts = np.concatenate([enter, leave])
    if len(cuts) > max(_MOST_EXACT_CUTS, 2 * waypoints[-1] / finest_m):
        # A node that is only ever grazed could fall between the even cuts, so it keeps its own.
        grazed = ~np.isin(node, node[leave - enter > 3 * finest_m])
        cuts = np.concatenate([np.arange(0, waypoints[-1], finest_m), enter[grazed], leave[grazed]])
    cuts = np.unique(np.round(cuts / _SNAP_M)) * _SNAP_M
    after = np.searchsorted(waypoints, cuts).clip(max=len(waypoints) - 1)
    clear_m = np.minimum(waypoints[after] - cuts, cuts - waypoints[after - 1])
    return np.asarray(cuts[clear_m > _SNAP_M / 2])


def _stretches(pieces: Pieces, stops: Bools, contacts: Ints, shares: Floats, node_count: int) -> Stretches:
    node, first, last = contacts
    takeoffs = np.flatnonzero(np.diff(pieces.sortie, prepend=-1))
    bounds = np.unique(np.concatenate([first, last, takeoffs, [len(stops)]]))
    first, last = np.searchsorted(bounds, first), np.searchsorted(bounds, last)
    heard = np.repeat(node, last - first), ranges(first, last - first)
    starts = bounds[:-1]
    return Stretches(
        bounds=bounds,
        hears=csr_array((np.repeat(shares, last - first), heard), shape=(node_count, len(starts))),
        least_s=np.add.reduceat(pieces.least_s, starts),
        length_m=np.add.reduceat(np.hypot(*(pieces.end - pieces.start).T), starts),
        middle=pieces.end[(starts + bounds[1:] - 1) // 2],
        sortie=pieces.sortie[starts],
        has_stop=np.logical_or.reduceat(stops, starts),
    )
