"""Which nodes a sortie can serve, and from where."""

from functools import cached_property

import numpy as np

from uav_cache_planner.model.answers import reception_of, travel_of
from uav_cache_planner.model.base import Bools, Floats
from uav_cache_planner.model.scenario import Scenario
from uav_cache_planner.model.sightlines import Table

# A node counts as reachable only if this share of a sortie is left for sending to it.
_LEAST_WORK = 0.02
# A place to serve from lies this far inside the range, so that rounding cannot put it outside.
_INSIDE_M = 0.05
_BEARINGS = 48


class Reach:
    """What the airspace and one battery leave of a site."""

    def __init__(self, scenario: Scenario) -> None:
        self.scenario = scenario
        self.travel = travel = travel_of(scenario)
        self.home, self.sky, self.limit_s = travel.home, travel.sky, travel.limit_s
        self.reception = reception_of(scenario)
        self.radius_m = self.reception.range_m - min(_INSIDE_M, self.reception.range_m / 2)
        self.least_work_s = max(_LEAST_WORK * self.limit_s, 2 * scenario.air_link.packet_s)

    @cached_property
    def starts(self) -> "list[tuple[Reach, Floats]]":
        """For each launch point its own reach, and what to add to that one's points to get this one's."""
        return [(self, np.zeros(2 if self.home is None else len(self.home)))]

    def nearest(self, points: Floats) -> Floats:
        """In the free air of any launch point."""
        return self.travel.nearest(points)

    def table(self, points: Floats) -> Table:
        return self.travel.table(points)

    @cached_property
    def reachable(self) -> Bools:
        """By node."""
        return np.asarray(np.isfinite(self.spots[:, 0]))

    @cached_property
    def spots(self) -> Floats:
        """For each node a place to serve it from, or NaN where there is none."""
        if not self.reception.is_disc:
            return self._spots_overhead()
        positions = self.scenario.positions
        spots = self.sky.nearest(positions)
        spots[np.hypot(*(spots - positions).T) > self.radius_m] = np.nan
        if self.home is None or np.isinf(self.limit_s):
            return spots
        nodes = np.flatnonzero(np.isfinite(spots[:, 0]))
        for k, way in zip(nodes, self.sky.routes(spots[nodes], self.home), strict=True):
            spots[k] = self._first_in_range(way[::-1], positions[k])
        for k in nodes[~self._leaves_time(self.travel.round_trips_s(spots[nodes]))]:
            spots[k] = self._other_side(k)
        return spots

    def _leaves_time(self, round_trip_s: Floats) -> Bools:
        return round_trip_s + self.least_work_s <= self.limit_s

    def _first_in_range(self, way: Floats, node: Floats) -> Floats:
        """Where a way that ends in range of the node first comes into it."""
        for start, step in zip(way, np.diff(way, axis=0), strict=False):
            offset = start - node
            a, b, c = step @ step, step @ offset, offset @ offset - self.radius_m**2
            if c <= 0:
                return np.asarray(start)
            if a > 0 and b * b >= a * c and 0 <= (share := (-b - np.sqrt(b * b - a * c)) / a) <= 1:
                return np.asarray(start + share * step)
        return np.asarray(way[-1])

    def _spots_overhead(self) -> Floats:
        """Where the share depends on the place, each ground node is first tried from right above."""
        spots = self.travel.nearest(self.scenario.positions)
        for k, spot in enumerate(spots):
            is_heard = self.reception.shares(spot, [k])[0, 0] > 0 and self._is_near_enough(k)
            if not (
                is_heard
                and (np.isinf(self.limit_s) or self._leaves_time(self.travel.round_trips_s(spot[None]))[0])
            ):
                spots[k] = self._other_side(k, (1.0, 0.7, 0.35))
        return spots

    def _is_near_enough(self, k: int) -> bool:
        """Whether a straight flight to the edge of its range would leave time."""
        if self.home is None:
            return True
        offset = self.scenario.positions[k] - self.home[:2]
        step = offset * (1 - self.radius_m / np.hypot(*offset).clip(self.radius_m))
        return bool(
            self._leaves_time(
                self.travel.cruise_seconds(np.array([step, -step])).sum() + self.travel.vertical_s
            )
        )

    def _other_side(self, k: int, radii: tuple[float, ...] = (1.0,)) -> Floats:
        """With a zone, a hill or a wind, another bearing from the ground node may be quicker to reach."""
        nowhere = np.full(2 if self.home is None else len(self.home), np.nan)
        if not self._is_near_enough(k):
            return nowhere
        bearings = np.linspace(0, 2 * np.pi, _BEARINGS, endpoint=False)
        ring = self.radius_m * np.column_stack([np.cos(bearings), np.sin(bearings)])
        edge = self.scenario.positions[k] + np.vstack([radius * ring for radius in radii])
        edge = self.travel.nearest(edge[self.sky.allows(edge)])
        if edge.shape[1] == 3:  # the ceiling has the best view
            edge = np.vstack([edge, self.travel.nearest(edge + np.array([0, 0, 1e4]))])
        edge = edge[self.reception.shares(edge, [k])[:, 0] > 0]
        if self.home is not None and len(edge) > _BEARINGS // 8 and edge.shape[1] == 3:
            seconds = self.travel.table(np.vstack([self.home, edge])).seconds
            edge = edge[np.argsort(seconds[0, 1:] + seconds[1:, 0])[: _BEARINGS // 8]]
        trips_s = self.travel.round_trips_s(edge)
        return np.asarray(edge[trips_s.argmin()]) if self._leaves_time(trips_s).any() else nowhere
