"""The model's reception, along a plan's sorties and at the aircraft's real place."""

import math
from functools import cached_property
from typing import NamedTuple

import numpy as np

from uav_cache_planner.model.answers import reception_of
from uav_cache_planner.model.base import Floats, Ints
from uav_cache_planner.model.path import distances_along
from uav_cache_planner.model.plan import Plan
from uav_cache_planner.model.scenario import Scenario

# A plan with no margin puts nodes on the very edge of the range, and MAVLink rounds positions.
LEAST_SLACK_M = 0.25
_SAMPLE_M = 10.0
_ON_PATH_M = 8.0
# Beyond a stated range a real radio fades about like this, and a hill lets a little through.
_FADING_POWER, _HIDDEN_SHARE = 6, 0.02


def slack_m(scenario: Scenario) -> float:
    """A third of the margin. One third widens the windows, one is for lag, one for position error."""
    return max(scenario.air_link.margin_m / 3, LEAST_SLACK_M)


def counted_range_m(scenario: Scenario) -> float:
    """A packet counts as sent to the nodes within this range."""
    return scenario.range_m + 2 * slack_m(scenario)


class Scheduled(NamedTuple):
    """One sortie's schedule: a row for each leg, and each ground node that hears one of its streams."""

    leg: Ints
    node: Ints
    stream: Ints
    heard: Floats  # packets, each times its share


class Hearing:
    """Heights are above the scenario's home, whichever home a sortie starts from."""

    def __init__(self, plan: Plan) -> None:
        self._plan, self._scenario = plan, plan.scenario
        self.fades = plan.scenario.air_link.survey is not None
        # A curve has no edge. The planner only stops counting somewhere.
        self._beyond_m = plan.scenario.range_m / 2 if self.fades else 0.0
        self.counted = reception_of(plan.scenario, self._beyond_m + 2 * slack_m(plan.scenario))
        self.along_m = [distances_along(sortie.points) for sortie in plan.sorties]
        altitude_m = plan.scenario.airframe.altitude_m
        self._home_m = [self._ground_m(s.points[:1]).sum() for s in plan.sorties]
        self.paths = [
            s.path(altitude_m) + np.array([0, 0, m]) for s, m in zip(plan.sorties, self._home_m, strict=True)
        ]
        positions = plan.scenario.positions
        self.antennas = np.column_stack([positions, self._ground_m(positions) + plan.scenario.antennas_m])

    def place(
        self, sortie: int, position: tuple[float, float], height_m: float | None, along_m: float
    ) -> Floats:
        """Without a height, the planned one."""
        if height_m is None:
            return np.array([*position, self._planned_place(sortie, along_m)[2]])
        return np.array([*position, height_m + self._home_m[sortie]])

    def shares(self, sortie: int, place: Floats, along_m: float) -> Floats:
        """What the ledger counts, by ground node."""
        shares: Floats = self.counted.shares(place)[0]
        if (
            self._scenario.terrain is not None
            and math.dist(place, on_path := self._planned_place(sortie, along_m)) < _ON_PATH_M
        ):
            # Sight keeps a margin for this much error, which must not be taken twice.
            in_range = np.hypot(*(self._scenario.positions - place[:2]).T) <= self.counted.range_m
            shares = np.maximum(shares, self.counted.shares(on_path)[0] * in_range)
        return shares

    def hopes(self, place: Floats, shares: Floats) -> Floats:
        """A guess at the true shares, which is nowhere 0. Only spare packets go by it."""
        link, away_m = self._scenario.air_link, np.hypot(*(self._scenario.positions - place[:2]).T)
        if link.survey:
            hopes = link.survey.share(np.linalg.norm(self.antennas - place, axis=1), -link.survey.node_db)
        else:
            hopes = 1 / (1 + (away_m / self._scenario.reach_m) ** _FADING_POWER)
        hidden = (shares == 0) & (away_m <= self.counted.range_m) & (self._scenario.terrain is not None)
        return np.asarray(np.maximum(np.where(hidden, _HIDDEN_SHARE, 1) * hopes + 1e-12, shares))

    def samples(self, sortie: int) -> tuple[Floats, Floats]:
        """Metres along the path, at and between the legs' ends, and the shares there, [sample, node]."""
        path, along_m = self.paths[sortie], self.along_m[sortie]
        pieces = np.maximum(np.ceil(np.diff(along_m) / _SAMPLE_M), 1).astype(np.int64)
        at = np.append(
            np.concatenate([leg + np.arange(count) / count for leg, count in enumerate(pieces)]), len(pieces)
        )
        corners = np.arange(len(path))
        places = np.column_stack([np.interp(at, corners, axis) for axis in path.T])
        return np.interp(at, corners, along_m), self.counted.shares(places)

    @cached_property
    def scheduled(self) -> list[Scheduled]:
        """What the plan counts on for its copies, by sortie."""
        reception, on_air, tables = (
            reception_of(self._scenario, self._beyond_m + LEAST_SLACK_M / 10),
            self._scenario.on_air,
            [],
        )
        for sortie, path in zip(self._plan.sorties, self.paths, strict=True):
            rows = [np.zeros((0, 4))]
            for index, leg in enumerate(sortie.legs):
                if totals := on_air.totals(leg.packets, leg.manifest_packets or 0):
                    shares = reception.leg_shares(path[index], path[index + 1])[0]
                    streams, counts = np.array(list(totals.items())).T
                    at, node = np.nonzero(self._plan.to_send[:, streams].T & (shares > 0))
                    rows.append(
                        np.column_stack(
                            [np.full(len(at), index), node, streams[at], counts[at] * shares[node]]
                        )
                    )
            *indexes, heard = np.vstack(rows).T
            leg_index, node, stream = (column.astype(np.int64) for column in indexes)
            tables.append(Scheduled(leg_index, node, stream, heard))
        return tables

    def _planned_place(self, sortie: int, along_m: float) -> Floats:
        return np.array([np.interp(along_m, self.along_m[sortie], axis) for axis in self.paths[sortie].T])

    def _ground_m(self, points: Floats) -> Floats:
        terrain, home = self._scenario.terrain, self._scenario.home
        if terrain is None or home is None:
            return np.zeros(len(points))
        return np.asarray(np.nan_to_num(terrain.height_m(points) - terrain.height_m((home.x, home.y))))
