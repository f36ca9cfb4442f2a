"""Which antennas the ground hides from each other."""

import numpy as np

from uav_cache_planner.model.base import Bools, Floats
from uav_cache_planner.model.scenario import Scenario

_SAMPLES_PER_STEP = 1.5
_FIRST_SHARES = np.array([0.06, 0.2, 0.5, 0.8, 0.94])  # most hidden lines are found by these alone
_BATCH = 40_000  # samples at once, which then stay in the processor's cache
# A line keeps clear of the ground by the grid's error. To the aircraft it keeps more, and most at its end.
_AIR_MARGIN_M, _AIRCRAFT_MARGIN_M = 1.0, 6.0
# An antenna and the ground under it have the same error. It grows by this much for each metre from there.
_PARTING = 0.15


class TerrainSight:
    """Heights are above the ground at the scenario's home. A void hides what is behind it."""

    def __init__(self, scenario: Scenario) -> None:
        terrain, home = scenario.terrain, scenario.home
        assert terrain is not None
        assert home is not None
        self._terrain, self._home_m = terrain, float(terrain.height_m((home.x, home.y)))
        ground_m = np.nan_to_num(terrain.height_m(scenario.positions) - self._home_m)
        self.antennas = np.column_stack([scenario.positions, ground_m + scenario.antennas_m])
        self._antenna_keys = np.sort(_keys(self.antennas))

    def clear(self, starts: Floats, ends: Floats) -> Bools:
        """Which of the lines between these (n, 3) points are open. An end that is no antenna is in flight."""
        flying = ~self._is_antenna(starts), ~self._is_antenna(ends)
        turned, to_air = (flying[1] & ~flying[0])[:, None], flying[0] | flying[1]
        far, near = np.where(turned, ends, starts), np.where(turned, starts, ends)
        lengths_m = np.hypot(*(far - near)[:, :2].T)
        near_m, far_m = self._terrain.sample(self._terrain.error_m, [near, far])
        margin_m = np.where(to_air, near_m + _AIR_MARGIN_M, (near_m + far_m) / 2)
        lines: tuple[np.ndarray, ...] = near, far - near, lengths_m, margin_m, to_air
        clear = np.isfinite(near_m + far_m)
        for batch in np.array_split(np.flatnonzero(clear), 1 + len(clear) * len(_FIRST_SHARES) // _BATCH):
            clear[batch] = self._passes(_FIRST_SHARES, *(part[batch] for part in lines))
        # A line's samples depend on it alone, so its answer is the same whatever is asked with it.
        counts = 8 * np.ceil(lengths_m * _SAMPLES_PER_STEP / self._terrain.step_m / 8 + 1e-9)
        for count in np.unique(counts[clear]).astype(int):
            shares, alike = np.arange(0.5, count) / count, np.flatnonzero(clear & (counts == count))
            for batch in np.array_split(alike, 1 + len(alike) * count // _BATCH):
                clear[batch] = self._passes(shares, *(part[batch] for part in lines))
        return np.asarray(clear)

    def _is_antenna(self, points: Floats) -> Bools:
        keys = _keys(points)
        return np.asarray(self._antenna_keys.take(self._antenna_keys.searchsorted(keys), mode="clip") == keys)

    def _passes(
        self, shares: Floats, near: Floats, steps: Floats, lengths_m: Floats, margin_m: Floats, to_air: Floats
    ) -> Bools:
        """At these shares of each line, which count from its ground node."""
        points = near[:, None] + shares[:, None] * steps[:, None]
        room_m = points[..., 2] + self._home_m - self._terrain.height_m(points)
        from_antenna = np.where(to_air[:, None], shares, np.minimum(shares, 1 - shares))
        needed_m = np.minimum(_PARTING * lengths_m[:, None] * from_antenna, margin_m[:, None])
        return np.asarray((room_m >= needed_m + _AIRCRAFT_MARGIN_M * shares * to_air[:, None]).all(axis=1))


def _keys(points: Floats) -> np.ndarray:
    """One number for each (n, 3) point, by which equal ones are found."""
    return np.asarray(points[:, 0] + np.pi * points[:, 2] + 1j * points[:, 1])
