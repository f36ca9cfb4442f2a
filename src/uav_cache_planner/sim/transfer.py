"""One D2D transfer in simulation: the real asker and holders, over links that fade packet by packet."""

import math
import random
from collections.abc import Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import NamedTuple

from uav_cache_planner.ground.assembly import Assembly
from uav_cache_planner.ground.d2d_server import Contents, D2dServer
from uav_cache_planner.ground.fetch import Fetch
from uav_cache_planner.ground.place import Place
from uav_cache_planner.model.links import GroundLink
from uav_cache_planner.model.packets import Blocks
from uav_cache_planner.radio.manifest import Entry

_PATIENCE_PACKETS = 20_000


class Neighbour(NamedTuple):
    place: Place
    contents: Contents
    fade_threshold: float


def arrives(link: GroundLink, fade_threshold: float, rng: random.Random) -> bool:
    """Draw one packet's fading power, whose mean is 1."""
    if link.adaptive:
        return True
    if link.fading == "rayleigh":
        return rng.expovariate(1.0) >= fade_threshold
    spread = math.sqrt(0.5 / (link.rician_k + 1))
    direct = math.sqrt(link.rician_k / (link.rician_k + 1))
    return rng.gauss(direct, spread) ** 2 + rng.gauss(0.0, spread) ** 2 >= fade_threshold


def transfer_packets(
    entry: Entry,
    symbol_bytes: int,
    asker: Place,
    neighbours: Sequence[Neighbour],
    link: GroundLink,
    scratch: Path,
    rng: random.Random,
) -> int | None:
    """The packet times from the first request to the verified file, or None if the asker gives up.

    What is sent in one packet time is heard at its end.
    """
    assembly = Assembly(scratch, Blocks.of(entry.size_bytes, symbol_bytes))
    fetch = Fetch(entry.content, asker, packet_s=1.0, patience_s=_PATIENCE_PACKETS, now=0.0)
    holders = [(D2dServer(near.place, near.contents), near.fade_threshold) for near in neighbours]
    with ExitStack() as cleanup:
        cleanup.callback(assembly.discard)
        for holder, _ in holders:
            cleanup.callback(holder.close)
        now, speaking = 0, holders
        while not assembly.complete:
            if fetch.given_up(now):
                return None
            request = fetch.poll(assembly, now)
            now += 1
            for holder, threshold in speaking:
                for offer in holder.offers():
                    if arrives(link, threshold, rng):
                        fetch.hear_offer(offer, now)
                symbol = holder.symbol(now)
                if symbol and arrives(link, threshold, rng) and assembly.add(*symbol[1:]):
                    fetch.hear_symbol(now)
            if assembly.ready:
                assembly.advance()
            if request:
                for holder, threshold in holders:
                    if arrives(link, threshold, rng):
                        holder.hear_request(request, now)
                speaking = [(holder, threshold) for holder, threshold in holders if holder.busy]
        return now if assembly.sha256() == entry.sha256 else None
