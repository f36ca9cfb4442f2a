"""Travel over real ground: in the band above it, at the rates of climb and descent, and by the valleys."""

from functools import cached_property, lru_cache

import numpy as np
from numpy.typing import ArrayLike
from scipy.spatial.distance import cdist

from uav_cache_planner.model.airspace import Sky
from uav_cache_planner.model.band import Band
from uav_cache_planner.model.base import Bools, Floats
from uav_cache_planner.model.climbs import STEP_M, delays_s
from uav_cache_planner.model.errors import InputError
from uav_cache_planner.model.scenario import Scenario
from uav_cache_planner.model.sightlines import Table, Times
from uav_cache_planner.model.site import Home
from uav_cache_planner.model.travel import Travel
from uav_cache_planner.model.valleys import Valleys

_GOOD_ENOUGH = 1.03  # a way that takes no more than this, over the least possible, is not improved
_LEAST_GAIN_S = 5.0  # about what the corners of another way would cost
_MOST_STEPS = 4_000_000  # along the straight lines of one table
_WAYS_REMEMBERED = 4096  # a search asks for the same ones again and again


class TerrainTravel(Travel):
    """Points are (n, 3), with heights above home. Where one is given as (n, 2), its height is chosen."""

    def __init__(self, scenario: Scenario, home: Home | None = None) -> None:
        super().__init__(scenario, home)
        assert scenario.terrain is not None
        assert self.home is not None
        self._terrain, self._pad = scenario.terrain, (float(self.home[0]), float(self.home[1]))
        self.home = np.array([*self._pad, scenario.airframe.altitude_m])
        self.band = Band(scenario.terrain, scenario.airframe, self._pad)
        self._remembered_way = lru_cache(_WAYS_REMEMBERED)(self._find_way)
        if np.isnan(self.band.home_m):
            raise InputError(f"{scenario.terrain.source} has no height at the home")

    @cached_property
    def sky(self) -> Sky:
        """Without the zones, and without the ground that cannot be flown over."""
        airspace = self._scenario.airspace
        sky = Sky(airspace.replace(no_fly=airspace.no_fly + self.band.closed), self._pad)
        corners = np.vstack([self._pad, sky.nearest(self._pad)])
        floor_m = self.band.limits_m(corners)[0]
        if np.isnan(floor_m).any() or not self.band.holds(self.band.fly(corners, *floor_m)).all():
            raise InputError(
                f"the home is shut in by voids in {self._terrain.source}, or by ground too steep for "
                "above_ground_m: move the home, or get elevation with fewer voids"
            )
        return sky

    def ground_m(self, points: ArrayLike) -> Floats:
        """The ground's height above home at (..., 2) points. NaN where it is not known."""
        return self._terrain.height_m(points) - self.band.home_m

    def nearest(self, points: Floats) -> Floats:
        places = self.sky.nearest(points[:, :2])
        heights_m = points[:, 2] if points.shape[1] == 3 else self.band.easy_m(places)
        return np.column_stack([places, np.clip(heights_m, *self.band.limits_m(places))])

    def allows(self, path: Floats) -> Bools:
        """Which legs between these (n, 3) points are in free air."""
        return self.sky.clear(path[:-1, :2], path[1:, :2]) & self.band.holds(path)

    def way(self, start: ArrayLike, end: ArrayLike) -> Floats:
        """(n, 3). From outside the band it first climbs or descends into it; it never descends blind."""
        return self._remembered_way(
            *self._with_height(start).tolist(), *self._with_height(end).tolist()
        ).copy()

    def _find_way(self, *ends: float) -> Floats:
        start, end = straight = np.reshape(ends, (2, 3))
        is_clear = self.sky.clear(start[:2], end[:2])[0]
        corners = straight[:, :2] if is_clear else self.sky.route(start[:2], end[:2])
        direct = self.band.fly(corners, start[2], end[2])
        if len(direct) == 2:
            return direct
        if self._scenario.fleet:  # separation is worked out for ways home that take no valley
            return direct
        direct_s = self._step_seconds(np.diff(direct, axis=0)).sum()
        level_s = self.cruise_seconds(np.diff(corners, axis=0)).sum()
        if direct_s <= _GOOD_ENOUGH * max(level_s, self._vertical_seconds(end[2] - start[2])) + _LEAST_GAIN_S:
            return direct
        first, last = self.nearest(np.array([start, end]))
        if (corners := self._valleys.route(first, last)) is None:  # type: ignore[assignment]
            return direct
        corners = np.vstack([start[:2], corners, end[:2]])
        corners = corners[np.append(True, np.diff(corners, axis=0).any(axis=1))]
        if len(corners) <= 2:
            return direct
        by_valleys = self.band.fly(corners, start[2], end[2])
        return min(direct, by_valleys, key=lambda way: self.leg_seconds(way).sum())

    def round_trips_s(self, points: Floats) -> Floats:
        assert self.home is not None
        points = points if points.shape[1] == 3 else self.nearest(points)
        ways = [way for point in points for way in (self.way(self.home, point), self.way(point, self.home))]
        return self._each_s(ways).reshape(-1, 2).sum(axis=1) + self.vertical_s if ways else np.zeros(0)

    def table(self, points: Floats) -> Table:
        """The quicker of the straight line and the way by the valleys, as in `way`."""
        level_s, straight = super().table(points[:, :2])
        seconds = self._by_lattice_s(points, level_s, straight)
        # On a large site only the shortest lines are followed, and those from and to the home.
        lengths_m = cdist(points[:, :2], points[:, :2])
        at_home = np.hypot(*(points[:, :2] - self._pad).T) < STEP_M
        start, end = np.nonzero(straight)
        steps = (1 + lengths_m[start, end] / STEP_M).astype(np.int16)
        order = np.argsort(steps * ~(at_home[start] | at_home[end]), kind="stable")
        order = order[np.cumsum(steps[order]) <= _MOST_STEPS]
        order = order[np.argsort(-steps[order], kind="stable")]
        start, end = start[order], end[order]
        direct_s = level_s[start, end]
        direct_s += delays_s(self.band, self._airframe, points[start], points[end], direct_s)
        gain_s = np.inf if self._scenario.fleet else _LEAST_GAIN_S
        seconds[start, end] = np.minimum(direct_s, seconds[start, end] + gain_s)
        return Table(seconds, straight)

    def _by_lattice_s(self, points: Floats, level_s: Times, straight: Bools) -> Times:
        """With the delay that hills add between lattice points, and the time to and from their height."""
        own = self._valleys.nearest(points)
        distinct, which = np.unique(own, return_inverse=True)
        lattice = self._valleys.points[distinct]
        steps = lattice - lattice[:, None]
        found_s, open_s, vertical_s = (
            seconds.astype(np.float32)[which][:, which]
            for seconds in (
                self._valleys.seconds(distinct, distinct),
                self.cruise_seconds(steps[..., :2]),
                self._vertical_seconds(steps[..., 2]),
            )
        )
        with np.errstate(invalid="ignore"):
            delay_s = found_s - np.maximum(np.where(straight, open_s, level_s), vertical_s)
        delay_s = np.where(np.isfinite(delay_s), np.maximum(delay_s, 0), level_s / 4)
        easy_m = self.band.easy_m(points)
        seconds = np.maximum(level_s, self._vertical_seconds((easy_m - easy_m[:, None]).astype(np.float32)))
        seconds += delay_s
        # About half of that time is spent in flying on.
        seconds += self._vertical_seconds(easy_m - points[:, 2])[:, None] / 2
        seconds += self._vertical_seconds(points[:, 2] - easy_m) / 2
        return np.asarray(seconds, dtype=np.float32)

    @cached_property
    def _valleys(self) -> Valleys:
        return Valleys(self.band, self.sky, self._step_seconds)

    def _with_height(self, point: ArrayLike) -> Floats:
        given = np.asarray(point, dtype=float)
        if len(given) == 3:
            return given
        if tuple(given) == self._pad:
            return np.append(given, self._airframe.altitude_m)
        return np.append(given, self.nearest(given[None])[0, 2])

    def _vertical_seconds(self, rise_m: ArrayLike) -> Floats:
        rise_m = np.asarray(rise_m)
        return np.asarray(np.maximum(rise_m / self._airframe.climb_mps, -rise_m / self._airframe.descent_mps))

    def _step_seconds(self, steps: Floats) -> Floats:
        return np.maximum(self.cruise_seconds(steps[..., :2]), self._vertical_seconds(steps[..., 2]))
