"""Which files the neighbours hold, for people to see."""

import math

from uav_cache_planner.ground.neighbours import Neighbours
from uav_cache_planner.ground.sharing.holdings import members
from uav_cache_planner.ground.sharing.neighbourhood import Neighbourhood
from uav_cache_planner.ground.store import Store


class Nearby:
    def __init__(self, store: Store, neighbours: Neighbourhood, old: Neighbours) -> None:
        self._store, self._neighbours, self._old = store, neighbours, old

    def __len__(self) -> int:
        return len(self._neighbours) + len(self._old)

    def nearest_holders(self) -> dict[str, float]:
        """For each file that a neighbour holds, how far away the nearest one is."""
        manifest, nearest, covered = self._store.manifest, self._old.nearest_holders(), 0
        if manifest is None or self._neighbours.manifest_id != self._store.digest[:4]:
            return nearest
        for neighbour in sorted(self._neighbours, key=lambda neighbour: neighbour.distance_m):
            for stream in members(neighbour.held & ~covered):
                for entry in manifest.members(manifest.streams[stream]):
                    nearest[entry.id] = min(neighbour.distance_m, nearest.get(entry.id, math.inf))
            covered |= neighbour.held
        return nearest
