"""One person's request in simulation: the real asker and holders, over links that fade packet by packet."""

import random

import numpy as np

from uav_cache_planner.model.base import Floats
from uav_cache_planner.model.links import GroundLink
from uav_cache_planner.model.packets import Blocks
from uav_cache_planner.sim.counted_store import CountedStore
from uav_cache_planner.sim.ground_network import GroundNetwork, counted_library

_HELLOS_BEFORE = 360  # an hour's
_TIMES_ASKED = 5  # a person asks again after a fetch has failed, and it carries on


def transfer_s(
    cut: Blocks, positions: Floats, thresholds: Floats, link: GroundLink, rate_bps: float, rng: random.Random
) -> float | None:
    """From the first ground node's request until it has what the others hold; None if it fails."""
    library = counted_library(1, rate_bps, cut.symbol_bytes, spread_share=0.0)
    stores = [CountedStore(library, [cut], int(k > 0), rng) for k in range(len(positions))]
    network = GroundNetwork(positions, thresholds, link, stores, rng.getrandbits(32))
    network.introduce(_HELLOS_BEFORE)
    for _ in range(_TIMES_ASKED):
        job = network.ask(0, 0)
        network.run(np.inf, lambda job=job: bool(stores[0].held) or job.is_hopeless(network.now))  # type: ignore[misc]
        if stores[0].held:
            return stores[0].stored_at[0]
        network.peers[0].jobs.clear()
    return None
