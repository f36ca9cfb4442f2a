"""A measured air link: the share of packets heard falls with distance, and wanders about that curve."""

import math

import numpy as np
from numpy.typing import ArrayLike
from pydantic import Field, PositiveFloat

from uav_cache_planner.model.base import Floats, Value

_NORMAL = np.linspace(-5, 5, 61)
NORMAL_POINTS, NORMAL_WEIGHTS = _NORMAL, np.exp(-(_NORMAL**2) / 2) / np.exp(-(_NORMAL**2) / 2).sum()


class Survey(Value):
    """A packet's chance is logistic((margin + shadowing + the ground node's own offset) / width).

    The defaults are those of a 900 MHz telemetry radio over open ground.
    """

    half_range_m: float = Field(ge=1, le=1e6)  # between the antennas, where half of the packets arrive
    exponent: float = Field(default=3.0, ge=0.5, le=20)  # of the path loss
    width_db: float = Field(default=2.5, ge=0.1, le=30)
    shadowing_db: float = Field(default=4.5, ge=0, le=30)  # a standard deviation
    shadowing_m: PositiveFloat = 25.0  # of flight, over which its correlation falls to 1/e
    node_db: float = Field(default=3.0, ge=0, le=30)  # a standard deviation, between ground nodes
    measured_m: PositiveFloat | None = None  # the farthest that the survey went
    reached_edge: bool = True  # False: the curve beyond `measured_m` is a cautious guess

    def margin_db(self, distance_m: ArrayLike) -> Floats:
        return np.asarray(10 * self.exponent * np.log10(self.half_range_m / np.maximum(distance_m, 1.0)))

    def share(self, distance_m: ArrayLike, offset_db: ArrayLike = 0.0) -> Floats:
        """The mean over shadowing, for a ground node that is `offset_db` better than the one measured."""
        margin_db = np.asarray(self.margin_db(distance_m) + np.asarray(offset_db, dtype=float))[..., None]
        return np.asarray(
            logistic((margin_db + self.shadowing_db * NORMAL_POINTS) / self.width_db) @ NORMAL_WEIGHTS
        )

    def reach_m(self, altitude_m: float) -> float:
        """How far along the ground half arrive; 0 if not even straight below."""
        return math.sqrt(max(self.half_range_m**2 - altitude_m**2, 0.0))


def logistic(x: Floats) -> Floats:
    return np.asarray(0.5 + 0.5 * np.tanh(x / 2))
