"""What sorties from any of several launch points can reach."""

from functools import cached_property

import numpy as np

from uav_cache_planner.model.base import Floats
from uav_cache_planner.model.plan import Sortie
from uav_cache_planner.model.reach import Reach
from uav_cache_planner.model.scenario import Scenario
from uav_cache_planner.model.sightlines import Table
from uav_cache_planner.model.site import Home


def reach_of(scenario: Scenario) -> Reach:
    return JointReach(scenario) if scenario.homes else Reach(scenario)


def home_of(scenario: Scenario, sortie: Sortie) -> Home | None:
    """The launch point that a sortie starts at, where there are several."""
    x, y = sortie.legs[0].start
    return min(scenario.homes, key=lambda home: abs(home.x - x) + abs(home.y - y), default=None)


class JointReach(Reach):
    """Heights are above the first launch point. Each of `starts` counts them from its own."""

    def __init__(self, scenario: Scenario) -> None:
        super().__init__(scenario)
        self._each = [Reach(scenario.replace(home=home, homes=())) for home in scenario.homes]
        # One for each part of the free air: no way leads from one part to another.
        self._parts: list[tuple[Reach, Floats]] = []
        for reach, rise in self.starts:
            if not any(reach.sky.free.equals(other.sky.free) for other, _ in self._parts):
                self._parts.append((reach, rise))

    @cached_property
    def starts(self) -> list[tuple[Reach, Floats]]:
        return [
            (reach, self._rise(home)) for reach, home in zip(self._each, self.scenario.homes, strict=True)
        ]

    @cached_property
    def spots(self) -> Floats:
        """From the nearest launch point that reaches each ground node."""
        spots = np.array([reach.spots + rise for reach, rise in self.starts])
        homes = np.array([(home.x, home.y) for home in self.scenario.homes])
        away_m = np.nan_to_num(np.linalg.norm(spots[..., :2] - homes[:, None], axis=2), nan=np.inf)
        return np.asarray(spots[away_m.argmin(axis=0), np.arange(spots.shape[1])])

    def nearest(self, points: Floats) -> Floats:
        found = np.array([part.travel.nearest(points - rise) + rise for part, rise in self._parts])
        moved_m = np.nan_to_num(np.linalg.norm((found - points)[..., :2], axis=2), nan=np.inf)
        return np.asarray(found[moved_m.argmin(axis=0), np.arange(len(points))])

    def table(self, points: Floats) -> Table:
        if len(self._parts) == 1:
            return self.travel.table(points)
        shape = len(points), len(points)
        table = Table(np.full(shape, np.inf, dtype=np.float32), np.zeros(shape, dtype=bool))
        for part, rise in self._parts:
            inside = np.flatnonzero(part.sky.allows(points[:, :2]))
            among = np.ix_(inside, inside)
            table.seconds[among], table.straight[among] = part.travel.table(points[inside] - rise)
        return table

    def _rise(self, home: Home) -> Floats:
        if (terrain := self.scenario.terrain) is None:
            return np.zeros(2)
        first = self.scenario.homes[0]
        return np.array([0, 0, terrain.height_m((home.x, home.y)) - terrain.height_m((first.x, first.y))])
