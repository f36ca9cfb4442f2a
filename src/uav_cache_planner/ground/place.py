"""Who and where a node is, as its neighbours see it."""

import math
from typing import NamedTuple

from uav_cache_planner.model.earth import Position as Position
from uav_cache_planner.model.earth import on_earth as on_earth
from uav_cache_planner.radio import d2d
from uav_cache_planner.radio.wire import Hello, Offer, Request


class Place(NamedTuple):
    node: bytes
    x: float
    y: float
    z: float

    def distance_m(self, other: Hello | Request | Offer | d2d.Hello | d2d.Offer) -> float:
        # The cap keeps nonsense within the wire's 32-bit floats.
        return min(math.dist((self.x, self.y, self.z), (other.x, other.y, other.z)), 1e9)
