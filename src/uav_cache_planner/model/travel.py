"""Travel: how long, and so how much battery, from here to there? The way back may take another time."""

import copy
from collections.abc import Sequence
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from uav_cache_planner.model.airspace import Sky
from uav_cache_planner.model.base import Floats
from uav_cache_planner.model.scenario import Scenario
from uav_cache_planner.model.sightlines import Sightlines, Table
from uav_cache_planner.model.site import Home
from uav_cache_planner.model.wind import Wind


class Travel:
    """Over level ground, round the zones, and in the scenario's wind.

    Points are (n, 2), at the airframe's altitude, or (n, 3) with a height above home.
    """

    def __init__(self, scenario: Scenario, home: Home | None = None) -> None:
        self._scenario, self._airframe, self._wind = scenario, scenario.airframe, scenario.wind
        home = home or scenario.home
        self.home = None if home is None else np.array([home.x, home.y])
        self.vertical_s = scenario.vertical_s
        """What the climb and the landing add to a sortie."""
        self.limit_s = (None if home is None else scenario.airframe.sortie_limit_s) or np.inf
        """The longest sortie."""

    @cached_property
    def sky(self) -> Sky:
        return Sky(self._scenario.airspace, None if self.home is None else (self.home[0], self.home[1]))

    def in_wind(self, wind: Wind) -> "Travel":
        """For the times in a wind that was met in flight. The ways stay those of the plan."""
        _ = self.sky, self._calm_pace  # worked out once, for all the copies
        other = copy.copy(self)
        other._wind = wind
        return other

    def nearest(self, points: Floats) -> Floats:
        """For each point, the nearest in free air. A model that flies at several heights returns (n, 3)."""
        return self.sky.nearest(points[:, :2])

    def leg_seconds(self, points: Floats) -> Floats:
        """The least time for each straight leg of a path, from rest to rest. A repeated point is a stop."""
        steps = np.diff(points, axis=0)
        seconds = self._airframe.least_seconds(points[:, :2])
        if self._wind is not None:
            seconds = seconds + self.cruise_seconds(steps) - self._calm_seconds(steps)
        if steps.shape[1] == 2:
            return seconds
        rise_m, airframe = steps[:, 2], self._airframe
        return np.maximum(seconds, np.maximum(rise_m / airframe.climb_mps, -rise_m / airframe.descent_mps))

    def cruise_seconds(self, steps: Floats) -> Floats:
        """For level steps at top speed, with no start, stop or corner. Infinite with no headway."""
        seconds = self._calm_seconds(steps)
        if self._wind is None:
            return seconds
        # The autopilot holds its speed over the ground, so a tailwind gains nothing.
        over_ground_mps = self._wind.ground_speed_mps(steps[..., :2], self._airframe.top_airspeed_mps)
        with np.errstate(divide="ignore", invalid="ignore"):
            slower = np.maximum(self._airframe.speed_mps / over_ground_mps, 1)
            return np.where(seconds > 0, seconds * slower, 0.0)

    def turn_seconds(self, turn_deg: ArrayLike) -> Floats:
        """What a corner between two long legs adds to their cruise. A stop adds as much as 180°."""
        turn, leg_m = np.radians(np.atleast_1d(turn_deg)), 1e3 * self._airframe.speed_mps
        ends = leg_m * np.column_stack([1 + np.cos(turn), np.sin(turn)])
        seconds = [self._airframe.least_seconds(np.array([(0, 0), (leg_m, 0), end])).sum() for end in ends]
        straight_s = self._airframe.least_seconds(np.array([(0, 0), (2 * leg_m, 0)]))
        return np.asarray(np.maximum(np.array(seconds) - straight_s, 0))

    def way(self, start: ArrayLike, end: ArrayLike) -> Floats:
        """The way through free air, its ends included."""
        return self.sky.route(start, end)

    def seconds(self, start: ArrayLike, end: ArrayLike) -> float:
        """Along `way`, from rest to rest."""
        return float(self.leg_seconds(self.way(start, end)).sum())

    def round_trips_s(self, points: Floats) -> Floats:
        """From home to each point and back, with a stop there, and with the climb and the landing."""
        if self.home is None or not len(points):
            return np.zeros(len(points))
        back = self.sky.routes(points, self.home)
        return self._each_s([way[::-1] for way in back]) + self._each_s(back) + self.vertical_s

    def table(self, points: Floats) -> Table:
        """Between all pairs of points from `nearest`, for a search."""
        return self._sightlines.table(points, self.cruise_seconds)

    @property
    def corner_count(self) -> int:
        """How many corners of zones a way may turn at, which is what makes `table` slow."""
        return len(self._sightlines.corners)

    @cached_property
    def _sightlines(self) -> Sightlines:
        return Sightlines(self.sky, self.turn_seconds)

    @cached_property
    def _calm_pace(self) -> float:
        """Seconds for each further metre of a long, straight leg."""
        leg_m = 1e3 * self._airframe.speed_mps
        short, long = (
            self._airframe.least_seconds(np.array([(0, 0), (m, 0)]))[0] for m in (leg_m, 2 * leg_m)
        )
        return float(long - short) / leg_m

    def _calm_seconds(self, steps: Floats) -> Floats:
        return np.asarray(np.sqrt(steps[..., 0] ** 2 + steps[..., 1] ** 2) * self._calm_pace)

    def _each_s(self, ways: Sequence[Floats]) -> Floats:
        # One call times them all: repeating its ends makes each way start and end at rest.
        points = np.concatenate([part for way in ways for part in (way[:1], way, way[-1:])])
        counts = np.array([len(way) + 2 for way in ways])
        seconds, ends = np.append(self.leg_seconds(points), 0), np.cumsum(counts)
        seconds[ends - 1] = 0
        return np.add.reduceat(seconds, ends - counts)
