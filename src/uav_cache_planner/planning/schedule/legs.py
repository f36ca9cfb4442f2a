"""From packets by stretch to as few legs as will carry them."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from scipy.sparse import csr_array

from uav_cache_planner.model.answers import travel_of
from uav_cache_planner.model.base import Bools, Floats, Point
from uav_cache_planner.model.plan import Leg, Sortie
from uav_cache_planner.model.scenario import Scenario
from uav_cache_planner.planning.schedule.cuts import Pieces, Stretches
from uav_cache_planner.planning.schedule.program import crawl_mps


@dataclass
class _Part:
    """A leg in the making."""

    start: Point
    end: Point
    sortie: int
    edge: int  # -1: a hover
    listeners: dict[int, float]  # the share that each hears
    packets: Counter[int]


def lay_legs(
    scenario: Scenario, pieces: Pieces, stretches: Stretches, packets: csr_array, owed: Bools
) -> tuple[Sortie, ...]:
    """`packets` is by [stretch, file]."""
    heard = (stretches.hears @ packets).toarray()
    surplus = np.where(owed, heard - scenario.packets, np.inf)
    sorties: list[list[_Part]] = [[] for _ in range(pieces.sortie[-1] + 1)]
    for part in _parts(scenario, pieces, stretches, packets):
        parts = sorties[part.sortie]
        if not (parts and _absorb(parts[-1], part, surplus)):
            parts.append(part)
    return tuple(_sortie(scenario, parts) for parts in sorties)


def _parts(scenario: Scenario, pieces: Pieces, stretches: Stretches, packets: csr_array) -> Iterator[_Part]:
    heard_by = stretches.hears.tocsc()
    starts, ends = ([(x, y) for x, y in points.tolist()] for points in (pieces.start, pieces.end))
    edges, bounds = pieces.edge.tolist(), stretches.bounds.tolist()
    packet_s = scenario.air_link.packet_s
    for s, (first, last) in enumerate(pairwise(bounds)):
        heard = slice(heard_by.indptr[s], heard_by.indptr[s + 1])
        listeners = dict(zip(heard_by.indices[heard].tolist(), heard_by.data[heard].tolist(), strict=True))
        sent = slice(packets.indptr[s], packets.indptr[s + 1])
        queue = Counter(dict(zip(packets.indices[sent].tolist(), packets.data[sent].tolist(), strict=True)))
        room = pieces.least_s[first:last] / packet_s
        longest_s = max(stretches.length_m[s] / crawl_mps(scenario.airframe), stretches.least_s[s])
        # A packet or two of rounding is no reason to stop.
        hovers = queue.total() > longest_s / packet_s + 2 or not room.any()
        moving = int(np.floor(room).sum()) if hovers else queue.total()
        hover_at = first + int(np.argmin(room))
        sortie, waiting = int(pieces.sortie[first]), queue.total() - moving
        for piece, quota in enumerate(_spread(moving, room), first):
            if waiting and piece == hover_at:
                yield _Part(starts[piece], starts[piece], sortie, -1, listeners, take(queue, waiting))
            if edges[piece] >= 0:
                yield _Part(starts[piece], ends[piece], sortie, edges[piece], listeners, take(queue, quota))


def _spread(total: int, room: Floats) -> list[int]:
    """Share packets among pieces by their room, and within each one's room if they all fit."""
    if not total or len(room) == 1:
        return [total] * len(room)
    running = np.cumsum(np.floor(room) if total <= np.floor(room).sum() else room)
    return [int(quota) for quota in np.diff(np.rint(running / running[-1] * total), prepend=0)]


def take(queue: Counter[int], count: int) -> Counter[int]:
    taken: Counter[int] = Counter()
    for file, left in queue.items():
        if share := min(left, count):
            taken[file], queue[file], count = share, left - share, count - share
    return taken


def _absorb(leg: _Part, part: _Part, surplus: Floats) -> bool:
    """Join a part to the leg before it, if every node that hears one of them better can spare that."""
    if leg.edge != part.edge:
        return False
    both = {node: min(share, part.listeners.get(node, 0)) for node, share in leg.listeners.items()}
    losses = [
        (node, file, count * lost)
        for one in (leg, part)
        for node, share in one.listeners.items()
        if (lost := share - both.get(node, 0))
        for file, count in one.packets.items()
    ]
    if any(surplus[node, file] < count for node, file, count in losses):
        return False
    for node, file, count in losses:
        surplus[node, file] -= count
    leg.end, leg.listeners, leg.packets = part.end, both, leg.packets + part.packets
    return True


def _sortie(scenario: Scenario, parts: list[_Part]) -> Sortie:
    points = np.array([part.start for part in parts[:1]] + [part.end for part in parts]).reshape(-1, 2)
    legs = tuple(
        Leg(
            start=part.start,
            end=part.end,
            seconds=max(least_s, part.packets.total() * scenario.air_link.packet_s),
            packets={scenario.files[file].id: count for file, count in sorted(part.packets.items())},
        )
        for part, least_s in zip(parts, travel_of(scenario).leg_seconds(points).tolist(), strict=True)
    )
    return Sortie(seconds=sum(leg.seconds for leg in legs) + scenario.vertical_s, legs=legs)
