"""A steady wind, and the speed over the ground that it leaves an aircraft."""

import math

import numpy as np
from pydantic import Field, NonNegativeFloat

from uav_cache_planner.model.base import Floats, Point, Value


class Wind(Value):
    speed_mps: NonNegativeFloat = 0.0
    from_deg: float = Field(default=0.0, ge=0, le=360)  # clockwise from north, as a forecast gives it

    @classmethod
    def blowing(cls, east_mps: float, north_mps: float) -> "Wind":
        from_deg = math.degrees(math.atan2(-east_mps, -north_mps)) % 360
        return cls(speed_mps=math.hypot(east_mps, north_mps), from_deg=from_deg)

    @property
    def velocity_mps(self) -> Point:
        """Where the air goes: east and north."""
        angle = math.radians(self.from_deg)
        return -self.speed_mps * math.sin(angle), -self.speed_mps * math.cos(angle)

    def ground_speed_mps(self, steps: Floats, airspeed_mps: float) -> Floats:
        """The top speed along each of (..., 2) directions; 0 where the aircraft makes no headway."""
        if self.speed_mps >= airspeed_mps:
            # It could not even hover, so it would not stop at the end of a leg with the wind behind it.
            return np.zeros(steps.shape[:-1])
        lengths = np.hypot(steps[..., 0], steps[..., 1])
        tail_mps = steps @ np.array(self.velocity_mps) / np.where(lengths > 0, lengths, 1.0)
        return np.asarray(tail_mps + np.sqrt(airspeed_mps**2 - self.speed_mps**2 + tail_mps**2))

    def __str__(self) -> str:
        return f"{self.speed_mps:.1f} m/s from {round(self.from_deg) % 360}°"
