"""Each ground node's chance of hearing a packet, in simulation. It shares no formula with the planner."""

import math
from typing import Protocol

import numpy as np
from scipy.ndimage import map_coordinates

from uav_cache_planner.model.base import Bools, Floats
from uav_cache_planner.model.scenario import Scenario
from uav_cache_planner.model.survey import Survey
from uav_cache_planner.model.survey_fit import Counts

_DRIFT_MPS = 1.0  # a hover does not keep still, nor does what is around it
_LEAST_CHANCE = 1e-3
_ROW_S = 0.5
_LIKE_DISTANCE = 1.15


class Radio(Protocol):
    def chances(self, along_ground_m: Floats, direct_m: Floats, flown_m: float, elapsed_s: float) -> Floats:
        """By ground node, after the aircraft has flown so far since the last call."""


class Disc:
    def __init__(self, reach_m: float) -> None:
        self._reach_m = reach_m

    def chances(self, along_ground_m: Floats, direct_m: Floats, flown_m: float, elapsed_s: float) -> Floats:
        # A plan may pass exactly at the edge of range, where rounding must not decide.
        return (along_ground_m <= self._reach_m + 1e-6).astype(float)


class Shadowed:
    """Each ground node is better or worse for good, and has shadowing of its own that wanders in flight."""

    def __init__(self, link: Survey, nodes: int, rng: np.random.Generator) -> None:
        self._link, self._rng = link, rng
        self._own_db = rng.normal(0, link.node_db, nodes)
        self._shadow_db = rng.normal(0, link.shadowing_db, nodes)

    def chances(self, along_ground_m: Floats, direct_m: Floats, flown_m: float, elapsed_s: float) -> Floats:
        link = self._link
        kept = math.exp(-max(flown_m, _DRIFT_MPS * elapsed_s) / link.shadowing_m)
        fresh_db = self._rng.normal(0, link.shadowing_db * math.sqrt(1 - kept**2), len(direct_m))
        self._shadow_db = kept * self._shadow_db + fresh_db
        path_loss_db = 10 * link.exponent * np.log10(np.maximum(direct_m, 1) / link.half_range_m)
        short_db = path_loss_db - self._own_db - self._shadow_db
        return np.asarray(1 / (1 + np.exp(np.minimum(short_db / link.width_db, 50))))


class Trace:
    """Each ground node replays measured rows in their order, while they are at about its own distance.

    Then it jumps to others that are. Beyond the farthest row nothing arrives.
    """

    def __init__(self, counts: Counts, nodes: int, rng: np.random.Generator) -> None:
        rows, self._rng = counts.in_flight(), rng
        self._distance_m, self._share = np.maximum(rows.distance_m, 1), rows.share
        self._by_distance = np.argsort(self._distance_m)
        self._row, self._waited_s = rng.integers(len(self._share), size=nodes), 0.0

    def chances(self, along_ground_m: Floats, direct_m: Floats, flown_m: float, elapsed_s: float) -> Floats:
        steps, self._waited_s = divmod(self._waited_s + elapsed_s, _ROW_S)
        row, sorted_m = (self._row + int(steps)) % len(self._share), self._distance_m[self._by_distance]
        nearest_m, farthest_m = direct_m / _LIKE_DISTANCE, direct_m * _LIKE_DISTANCE
        first = np.minimum(np.searchsorted(sorted_m, nearest_m), len(sorted_m) - 1)
        end = np.maximum(np.searchsorted(sorted_m, farthest_m), first + 1)
        fits = (nearest_m <= self._distance_m[row]) & (self._distance_m[row] <= farthest_m)
        self._row = np.where(fits, row, self._by_distance[self._rng.integers(first, end)])
        return np.asarray(self._share[self._row] * (nearest_m <= sorted_m[-1]))


class Propagation:
    """A radio over the scenario's ground. Without `radio` it is the one that the scenario describes."""

    def __init__(self, scenario: Scenario, radio: Survey | Counts | None, rng: np.random.Generator) -> None:
        self._scenario, nodes, link = scenario, len(scenario.nodes), radio or scenario.air_link.survey
        self._radio: Radio = Disc(scenario.reach_m)
        if link is not None:
            self._radio = Shadowed(link, nodes, rng) if isinstance(link, Survey) else Trace(link, nodes, rng)
        self._antennas = np.column_stack(
            [scenario.positions, self._ground_m(scenario.positions) + scenario.antennas_m]
        )
        self._place: Floats | None = None
        self.take_off_from((scenario.home.x, scenario.home.y) if scenario.home else (0.0, 0.0))

    def take_off_from(self, home: tuple[float, float]) -> None:
        self._home_m = float(self._ground_m(np.array([home]))[0])

    def chances(self, x: float, y: float, height_m: float, elapsed_s: float) -> Floats:
        """By ground node, from this height above the takeoff."""
        place = np.array([x, y, self._home_m + height_m])
        flown_m, self._place = 0.0 if self._place is None else math.dist(place, self._place), place
        offsets = self._antennas - place
        along_ground_m = np.hypot(offsets[:, 0], offsets[:, 1])
        direct_m = np.nan_to_num(np.hypot(along_ground_m, offsets[:, 2]), nan=1e9)
        chances = self._radio.chances(along_ground_m, direct_m, flown_m, elapsed_s)
        chances[chances < _LEAST_CHANCE] = 0
        if self._scenario.terrain is not None and len(near := np.flatnonzero(chances)):
            steps = math.ceil(2 * along_ground_m[near].max() / self._scenario.terrain.step_m) + 1
            chances[near] *= self._in_sight(place, offsets[near], steps)
        return chances

    def _in_sight(self, place: Floats, offsets: Floats, steps: int) -> Bools:
        between = place + (np.arange(steps)[:, None, None] + 0.5) / steps * offsets
        ground_m = self._ground_m(between.reshape(-1, 3)).reshape(steps, -1)
        return np.asarray((ground_m <= between[..., 2]).all(axis=0))

    def _ground_m(self, points: Floats) -> Floats:
        if (terrain := self._scenario.terrain) is None:
            return np.zeros(len(points))
        cells = (
            (points[:, 1] - terrain.south_m) / terrain.step_m,
            (points[:, 0] - terrain.west_m) / terrain.step_m,
        )
        return np.asarray(map_coordinates(terrain.heights_m, cells, order=1, cval=np.nan))
