"""The hours after a flight: ground nodes pass the library on, by their real logic."""

import math
import random
from dataclasses import dataclass

import numpy as np

from uav_cache_planner.model.base import Floats
from uav_cache_planner.model.packets import Blocks, d2d_symbol_bytes
from uav_cache_planner.model.plan import Plan
from uav_cache_planner.sim.counted_store import CountedStore
from uav_cache_planner.sim.ground_network import GroundNetwork, counted_library

_LOOK_EVERY_S = 60.0  # for whether all is done


@dataclass(frozen=True)
class Spread:
    arrives_s: Floats  # [node, file]: since the landing; 0 for a planned copy, and infinite if it never came
    requests: Floats  # [node, file]: the chance of each
    symbols: int  # that were sent
    busiest_share: float  # of the time, that one ground node was sending

    @property
    def complete_s(self) -> float:
        """When the last copy that came at all did so."""
        return float(self.arrives_s[np.isfinite(self.arrives_s)].max(initial=0.0))

    def served_share(self, seconds: float) -> float:
        """Of requests made then, those for a file that is on the asker's own ground node."""
        return float(self.requests[self.arrives_s <= seconds].sum())


def simulate_spreading(plan: Plan, seconds: float, seed: int = 0) -> Spread:
    """From the planned copies alone, on level ground: nothing was overheard from the aircraft."""
    scenario, on_air, link = plan.scenario, plan.scenario.on_air, plan.scenario.ground_link
    symbol_bytes, streams, rng = d2d_symbol_bytes(scenario.air_link), len(on_air.members), random.Random(seed)
    library = counted_library(streams, link.rate_bps, symbol_bytes, link.spread_share)
    cuts = [Blocks.of(size_bytes, symbol_bytes) for size_bytes in on_air.size_bytes[:streams]]
    needs = [(int(scenario.size_bytes[files].sum()), len(files)) for files in on_air.members]
    stores = [
        CountedStore(
            library, cuts, sum(1 << n for n in held.nonzero()[0].tolist()), rng, (room_bytes, slots), needs
        )
        for held, room_bytes, slots in zip(
            plan.stored[:, on_air.first_file],
            scenario.room_bytes.tolist(),
            scenario.slots.tolist(),
            strict=True,
        )
    ]
    distance_m = np.hypot(*(scenario.positions - scenario.positions[:, None]).T)
    network = GroundNetwork(scenario.positions, link.fade_threshold(distance_m), link, stores, seed)
    while network.now < seconds and any(store.wants(n) for store in stores for n in range(streams)):
        network.run(min(_LOOK_EVERY_S, seconds - network.now))
    arrives_s = np.array([[store.stored_at.get(n, math.inf) for n in range(streams)] for store in stores])
    arrives_s = np.where(plan.stored, 0.0, arrives_s[:, on_air.of_file])
    return Spread(
        arrives_s, scenario.requests, network.symbols, float(network.sent_s.max()) / (network.now or 1)
    )
