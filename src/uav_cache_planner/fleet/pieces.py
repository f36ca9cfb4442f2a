"""The stretches of a plan that send. Each delivers the same, whichever sortie flies it and whenever."""

import math
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from uav_cache_planner.model.answers import reception_of
from uav_cache_planner.model.base import Bools, Floats, Place
from uav_cache_planner.model.plan import Leg, Plan

_ROUNDING_M = 9e-4  # a path that is pulled taut may end just outside the range
_MOST_WAITING_BYTES = 1 << 20  # that a ground node keeps from one piece, before it has the manifest


@dataclass(frozen=True, eq=False)
class Piece:
    """Sets of ground nodes are whole numbers, with a bit for each."""

    ends: tuple[Place, Place]  # above its launch point
    packets: dict[str, int]
    manifest_packets: int  # on a link that fades; elsewhere each sortie adds its own
    count: int  # of all those
    hearers: int  # who would hear another aircraft collide with it
    listeners: int  # who get a manifest whole from here
    is_long: bool


def pieces_of(plan: Plan, longest_s: float, range_m: float) -> list[list[Piece]]:
    """By sortie. Legs are cut up where that changes nothing for those who hear them."""
    scenario, link, gets = plan.scenario, plan.scenario.air_link, plan.to_send.any(axis=1)
    reception, nodes, by_sortie = reception_of(scenario, _ROUNDING_M), np.flatnonzero(gets), []
    keeps_manifest = link.survey is not None or scenario.on_air.manifest is None
    for sortie in plan.sorties:
        path, rise = sortie.path(scenario.airframe.altitude_m), np.array([0, 0, plan.rise_m(sortie)])
        pieces = []
        for i, leg in enumerate(sortie.legs):
            if not leg.all_packets:
                continue
            count = 1 if link.survey else math.ceil(leg.all_packets * link.packet_s / longest_s)
            for (start, end), packets in _parts(path[i : i + 2], leg, count):
                whole = reception.leg_shares(np.add([start], rise), np.add([end], rise), nodes)[0] >= 1
                away_m = [np.hypot(*(scenario.positions[nodes] - at[:2]).T) for at in (start, end)]
                manifest = (leg.manifest_packets or 0) * keeps_manifest
                sent = sum(packets.values()) + manifest
                hearers, listeners = (
                    _bits(np.maximum(*away_m) <= range_m),
                    0 if keeps_manifest else _bits(whole),
                )
                is_long = sent * link.packet_bytes > _MOST_WAITING_BYTES
                pieces.append(Piece((start, end), packets, manifest, sent, hearers, listeners, is_long))
        by_sortie.append(pieces)
    return by_sortie


def manifests_due(pieces: list[Piece]) -> list[bool]:
    """Each sortie gives the manifest to all that it sends to, since any sortie may come first.

    It goes out as late as it can, so that the most ground nodes share it, but ahead of a long piece.
    """
    later, told, due = [0], 0, []
    for piece in pieces[:0:-1]:
        later.append(later[-1] | piece.listeners)
    for piece, again in zip(pieces, later[::-1], strict=True):
        due.append(bool(piece.listeners & ~told & (-1 if piece.is_long else ~again)))
        told |= piece.listeners * due[-1]
    return due


def _parts(ends: Floats, leg: Leg, count: int) -> Iterator[tuple[tuple[Place, Place], dict[str, int]]]:
    """With as many packets each, and as few files as can be in more than one."""
    places = [(x, y, z) for x, y, z in np.linspace(ends[0], ends[1], count + 1).tolist()]
    left = Counter(leg.packets)
    for part in range(count):
        room, packets = math.ceil(sum(left.values()) / (count - part)), {}
        for file_id, wanted in left.items():
            if taken := min(wanted, room):
                packets[file_id], left[file_id], room = taken, wanted - taken, room - taken
        yield (places[part], places[part + 1]), packets


def _bits(flags: Bools) -> int:
    return int.from_bytes(np.packbits(flags).tobytes(), "big")
