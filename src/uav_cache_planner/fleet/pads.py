"""Where aircraft may stand round one launch point, and the ways through its free air."""

import math
from functools import cache

import numpy as np

from uav_cache_planner.fleet.separation import GAP_M
from uav_cache_planner.model.answers import travel_of
from uav_cache_planner.model.base import Place
from uav_cache_planner.model.fleet import FARTHEST_PAD_M, Fleet
from uav_cache_planner.model.scenario import Scenario
from uav_cache_planner.model.site import Home, Zone
from uav_cache_planner.model.terrain_travel import TerrainTravel

_RINGS_M, _BEARINGS = (80.0, 160.0, 280.0), 12


def are_apart(one: Home, other: Home) -> bool:
    return math.dist((one.x, one.y), (other.x, other.y)) >= GAP_M


def spaced(places: list[Home]) -> list[Home]:
    """Each that is far enough from those kept before it."""
    kept: list[Home] = []
    for place in places:
        if all(are_apart(place, other) for other in kept):
            kept.append(place)
    return kept


class Pads:
    """Heights are above the launch point. `places` has more than the given ones only if those are too few."""

    def __init__(self, scenario: Scenario, fleet: Fleet, home: Home) -> None:
        self._travel = travel = travel_of(scenario, home)
        self._hills = travel if isinstance(travel, TerrainTravel) else None
        self.closed: tuple[Zone, ...] = self._hills.band.closed if self._hills else ()
        self.way, self.rise_m = cache(self._way), cache(self._rise_m)
        at = complex(home.x, home.y)
        ring = at + np.outer(_RINGS_M, np.exp(2j * np.pi * np.arange(_BEARINGS) / _BEARINGS)).ravel().round(1)
        near = [pad for pad in scenario.homes or [home] if abs(complex(pad.x, pad.y) - at) <= FARTHEST_PAD_M]
        self.places = [pad for pad in near if pad == home or self._is_free(pad, fleet)]
        if len(spaced(self.places)) < len(fleet.airframes):
            pads = (Home(x=place.real, y=place.imag, chosen=True) for place in ring.tolist())
            self.places += [pad for pad in pads if self._is_free(pad, fleet)]

    def _rise_m(self, pad: Home) -> float:
        return float(self._hills.ground_m((pad.x, pad.y))) if self._hills else 0.0

    def _is_free(self, pad: Home, fleet: Fleet) -> bool:
        tops = np.array([(pad.x, pad.y, self.rise_m(pad) + own.altitude_m) for own in fleet.airframes])
        if not (self._travel.sky.allows(tops[:, :2]).all() and np.isfinite(tops).all()):
            return False
        return self._hills is None or bool(np.allclose(self._hills.nearest(tops), tops, 0, 1e-6))

    def _way(self, start: Place, end: Place) -> list[Place]:
        """Without its start. Over level ground, its heights are to be the aircraft's own."""
        if math.dist(start[: 3 if self._hills else 2], end[: 3 if self._hills else 2]) == 0:
            return []
        if self._hills:
            return [(x, y, z) for x, y, z in self._hills.way(start, end)[1:].tolist()]
        return [(x, y, end[2]) for x, y in self._travel.way(start[:2], end[:2])[1:].tolist()]
