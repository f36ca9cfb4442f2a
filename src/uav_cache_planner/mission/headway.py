"""What a wind does to the time and the battery that a way takes."""

import math
from dataclasses import dataclass

import numpy as np

from uav_cache_planner.model.airframe import Airframe
from uav_cache_planner.model.base import Floats
from uav_cache_planner.model.travel import Travel
from uav_cache_planner.model.wind import Wind


@dataclass(frozen=True)
class Way:
    """Straight legs, and then a landing."""

    points: Floats
    landing_s: float = 0.0
    least_s: Floats | float = 0.0  # for each leg: the time that the plan gives it


class Headway:
    def __init__(self, travel: Travel, airframe: Airframe, wind: Wind) -> None:
        self._travel, self._airframe, self._air_mps = travel.in_wind(wind), airframe, wind.velocity_mps
        self.least_mps = min(max(airframe.top_airspeed_mps - wind.speed_mps, 0.0), airframe.speed_mps)
        """Straight into the wind."""

    def effort(self, east_mps: float, north_mps: float) -> float:
        """The drain at this velocity over the ground, as a multiple of that in calm air at the plan's speed.

        The root of the airspeed is a little more than the thrust for the tilt takes, up to 45°.
        """
        airframe, (wind_east, wind_north) = self._airframe, self._air_mps
        airspeed_mps = min(
            math.hypot(east_mps - wind_east, north_mps - wind_north), airframe.top_airspeed_mps
        )
        return math.sqrt(max(airspeed_mps / airframe.speed_mps, 1.0))

    def seconds(self, way: Way) -> float:
        return float(self._leg_seconds(way).sum()) + way.landing_s

    def battery_s(self, way: Way) -> float:
        """As seconds of flight in calm air. Infinite with no headway."""
        if not self.least_mps:
            return math.inf
        legs = zip(self._leg_seconds(way).tolist(), np.diff(way.points, axis=0).tolist(), strict=True)
        flight_s = sum(s * self.effort(step[0] / s, step[1] / s) for s, step in legs if s)
        return float(flight_s + way.landing_s * self.effort(0.0, 0.0))

    def _leg_seconds(self, way: Way) -> Floats:
        return np.maximum(self._travel.leg_seconds(way.points), way.least_s)
