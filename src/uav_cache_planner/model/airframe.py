"""The aircraft, and the least time that it needs along a path."""

import numpy as np
from pydantic import Field, PositiveFloat, field_validator

from uav_cache_planner.model.base import Floats, Value

# What PX4 and ArduCopter add to the steady climb and descent: spin-up, the slow last metres, touchdown.
_TAKEOFF_EXTRA_S, _LANDING_EXTRA_S = 6.0, 14.0
# Both limit jerk, and regain their speed after a corner more slowly than a steady acceleration would.
_SMOOTHING = 1.03
_LEAST_BAND_M = 20.0


class Airframe(Value):
    """A multicopter. Without `accel_mps2` it is the paper's: it turns and stops at once."""

    speed_mps: PositiveFloat  # over the ground
    airspeed_mps: PositiveFloat | None = None  # the most through the air
    altitude_m: PositiveFloat  # above home
    accel_mps2: PositiveFloat | None = None
    climb_mps: PositiveFloat = 2.6
    descent_mps: PositiveFloat = 1.5
    endurance_s: PositiveFloat | None = None  # on one battery
    reserve: float = Field(default=0.2, ge=0, lt=1)  # share of the endurance that no plan uses
    above_ground_m: tuple[PositiveFloat, PositiveFloat] = (30.0, 120.0)  # the band, where there is terrain
    sideways_error_m: float = Field(default=10.0, ge=0, le=100)  # the band holds this far to each side too

    @field_validator("above_ground_m")
    @classmethod
    def _has_depth(cls, band: tuple[float, float]) -> tuple[float, float]:
        if band[1] < band[0] + _LEAST_BAND_M:
            raise ValueError(f"the ceiling must be at least {_LEAST_BAND_M:g} m above the floor")
        return band

    @property
    def top_airspeed_mps(self) -> float:
        """Unless more is stated, only the speed that it flies at in still air is known to be possible."""
        return max(self.airspeed_mps or 0.0, self.speed_mps)

    @property
    def climb_s(self) -> float:
        return self.altitude_m / self.climb_mps + (_TAKEOFF_EXTRA_S if self.accel_mps2 else 0.0)

    @property
    def landing_s(self) -> float:
        return self.altitude_m / self.descent_mps + (_LANDING_EXTRA_S if self.accel_mps2 else 0.0)

    @property
    def sortie_limit_s(self) -> float | None:
        """The longest sortie, climb and landing included."""
        return None if self.endurance_s is None else self.endurance_s * (1 - self.reserve)

    def least_seconds(self, points: Floats) -> Floats:
        """The least time for each leg between (n + 1, 2) points, from rest to rest.

        A repeated point is a hover, so the aircraft stops there. Cutting a straight leg in two
        leaves the total as it was.
        """
        steps = np.diff(points, axis=0)
        lengths = np.hypot(steps[:, 0], steps[:, 1])
        if self.accel_mps2 is None or not len(lengths):
            return np.asarray(lengths / self.speed_mps)
        accel = self.accel_mps2
        speeds = self.point_speeds(points)
        enter, leave = speeds[:-1], speeds[1:]
        peak = np.minimum(np.sqrt(accel * lengths + (enter**2 + leave**2) / 2), self.speed_mps)
        cruise_m = np.maximum(lengths - (2 * peak**2 - enter**2 - leave**2) / (2 * accel), 0)
        seconds = np.maximum(2 * peak - enter - leave, 0) / accel + cruise_m / self.speed_mps
        return np.asarray(_SMOOTHING * seconds)

    def point_speeds(self, points: Floats, *, from_rest: bool = True) -> Floats:
        """The top speed at each point of a path that ends at rest."""
        if self.accel_mps2 is None:
            return np.full(len(points), self.speed_mps)
        steps = np.diff(points, axis=0)
        lengths = np.hypot(steps[:, 0], steps[:, 1])
        squared = self._corner_speeds(steps, lengths) ** 2
        squared[0] = 0 if from_rest else self.speed_mps**2
        gained = 2 * self.accel_mps2 * np.concatenate([[0], np.cumsum(lengths)])
        squared = np.minimum.accumulate(squared - gained) + gained
        squared = np.minimum.accumulate((squared + gained)[::-1])[::-1] - gained
        return np.asarray(np.sqrt(np.maximum(squared, 0)))

    def _corner_speeds(self, steps: Floats, lengths: Floats) -> Floats:
        """The top speed at each point, between what PX4 and ArduCopter were measured to keep."""
        heading = np.arctan2(steps[:, 1], steps[:, 0])
        turn_deg = np.abs((np.degrees(np.diff(heading)) + 180) % 360 - 180)
        speeds = np.interp(turn_deg, [15, 45, 90, 180], [max(self.speed_mps, 5.5), 5.5, 3.0, 0])
        speeds[(lengths[:-1] == 0) | (lengths[1:] == 0)] = 0
        return np.concatenate([[0], np.minimum(speeds, self.speed_mps), [0]])
