"""The two radio links, each by a link budget or by a measured range."""

import math
from functools import lru_cache
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike
from pydantic import Field, NonNegativeFloat, PositiveFloat, model_validator
from typing_extensions import Self

from uav_cache_planner.model.base import Floats, Value
from uav_cache_planner.model.survey import Survey

# exp(600) is finite and leaves room for sums, so a far node never makes a cost infinite.
_MAX_EXPONENT = 600.0


class LinkBudget(Value):
    """A Shannon link with an SNR gap. `gain_db` is the channel's at 1 m."""

    power_dbm: float = Field(ge=-100, le=100)
    bandwidth_hz: PositiveFloat
    gain_db: float = Field(default=-60.0, ge=-300, le=100)
    noise_dbm: float = Field(default=-110.0, ge=-300, le=100)
    gap_db: float = Field(default=7.0, ge=0, le=100)

    @property
    def snr_at_1m(self) -> float:
        """Linear, with the gap taken off."""
        return math.pow(10, (self.power_dbm + self.gain_db - self.noise_dbm - self.gap_db) / 10)

    def headroom(self, rate_bps: float) -> float:
        """The path loss, relative to 1 m, that this rate survives."""
        return self.snr_at_1m / math.expm1(min(rate_bps / self.bandwidth_hz * math.log(2), _MAX_EXPONENT))


class _Link(Value):
    rate_bps: float = Field(ge=1)
    range_m: PositiveFloat | None = None
    budget: LinkBudget | None = None

    @model_validator(mode="after")
    def _one_way_to_a_range(self) -> Self:
        ways = [name for name in ("range_m", "budget", "survey") if name in type(self).model_fields]
        if sum(getattr(self, name) is not None for name in ways) != 1:
            raise ValueError(f"give either {' or '.join(ways)}")
        return self


class AirLink(_Link):
    """Aircraft to ground. With a `survey` the link fades; without, a node is in range or it is not.

    `range_m` is measured along the ground, with the aircraft at its altitude.
    """

    survey: Survey | None = None
    margin_m: NonNegativeFloat = 0.0  # range kept back for tracking error
    loss: float = Field(default=0.0, ge=0, le=0.95)  # share of packets that a node in range misses
    success: float = Field(default=0.999, gt=0, lt=1)  # chance that every copy arrives, given `loss`
    receipts: bool = False  # nodes answer, and their receipts settle the ledger
    packet_bytes: int = Field(default=1280, ge=64, le=65000)
    framed: bool = True  # False: the paper's ideal packets, with no header and no manifest
    wire_version: int = Field(default=1, ge=1, le=2)  # a scenario file's default is 2
    duty_cycle: float = Field(default=1.0, ge=1e-4, le=1)  # the share of the time that the radio may send

    @model_validator(mode="after")
    def _survey_holds_the_loss(self) -> Self:
        if self.survey and self.loss:
            raise ValueError("a survey has measured the loss, so give one of the two")
        return self

    @property
    def is_version_1(self) -> bool:
        """The paper's ideal packets go out as version 1 too, where the manifest takes none of its own."""
        return self.wire_version == 1 or not self.framed

    @property
    def packet_s(self) -> float:
        """With the silence that the duty cycle asks for after it."""
        return 8 * self.packet_bytes / self.rate_bps / self.duty_cycle

    def reach_m(self, altitude_m: float) -> float:
        """How far along the ground a packet is heard; 0 if not even straight below."""
        if self.survey:
            return self.survey.reach_m(altitude_m)
        if self.budget is None:
            return self.range_m or 0.0
        return math.sqrt(max(self.budget.headroom(self.rate_bps) - altitude_m**2, 0.0))


class GroundLink(_Link):
    """Node to node: each packet fades on its own. At `range_m`, half of them arrive."""

    path_loss_exponent: float = Field(default=2.7, ge=2, le=8)
    fading: Literal["rayleigh", "rician"] = "rayleigh"
    rician_k: float = Field(default=3.0, ge=0, le=1000)  # direct power over scattered power, linear
    adaptive: bool = False  # send at the rate that the mean SNR allows, and lose nothing
    max_slowdown: float | None = Field(default=None, ge=1)  # a slower holder is out of reach
    miss_s: PositiveFloat = 3600.0  # the cost of a request that no holder in reach can serve
    spread_s: float = Field(default=0.0, ge=0, le=1e9)  # for passing files on, before the waits count
    spread_share: float = Field(default=0.5, ge=0, le=1)  # of the channel, for passing the library on

    @model_validator(mode="after")
    def _adaptive_has_a_budget(self) -> Self:
        if self.adaptive and self.budget is None:
            raise ValueError("an adaptive rate needs a budget, not range_m")
        return self

    def fade_threshold(self, distance_m: ArrayLike) -> Floats:
        """The least fading power (of mean 1) at which a packet arrives."""
        path_loss: Floats = np.asarray(distance_m, dtype=float) ** self.path_loss_exponent
        if self.budget is not None:
            return path_loss / self.budget.headroom(self.rate_bps)
        return path_loss * self._median_fade() / math.pow(self.range_m or 0.0, self.path_loss_exponent)

    def slowdown(self, distance_m: ArrayLike) -> Floats:
        """A transfer's mean time, over its time at `rate_bps` with no loss. Finite, and rising."""
        if self.adaptive and self.budget is not None:
            snr = self.budget.snr_at_1m / np.maximum(distance_m, 1.0) ** self.path_loss_exponent
            return np.asarray(self.rate_bps * math.log(2) / (self.budget.bandwidth_hz * np.log1p(snr)))
        threshold = self.fade_threshold(distance_m)
        if self.fading == "rayleigh":
            return np.exp(np.minimum(threshold, _MAX_EXPONENT))
        return np.asarray(np.exp(np.interp(np.sqrt(threshold), *_rician_table(self.rician_k))))

    def _median_fade(self) -> float:
        if self.fading == "rayleigh":
            return math.log(2)
        amplitude, log_slowdown = _rician_table(self.rician_k)
        return float(np.interp(math.log(2), log_slowdown, amplitude)) ** 2


@lru_cache(maxsize=8)
def _rician_table(k: float) -> tuple[Floats, Floats]:
    """Fading amplitudes, and −ln of the chance of exceeding each. Planners look up millions."""
    from scipy.stats import ncx2

    amplitude = np.linspace(0, 1 + math.sqrt(_MAX_EXPONENT / (k + 1)), 16_000)
    # The distribution's upper tail cannot be asked for where it is 1 to within rounding.
    scaled = 2 * (k + 1) * amplitude**2
    arrives = np.ones(len(amplitude))
    fades = math.sqrt(k) - np.sqrt(scaled / 2) < 6
    arrives[fades] = ncx2.sf(scaled[fades], 2, 2 * k)
    return amplitude, np.maximum.accumulate(-np.log(np.maximum(arrives, math.exp(-_MAX_EXPONENT))))
