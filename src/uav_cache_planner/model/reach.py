"""Which nodes a sortie can serve, and from where."""

from functools import cached_property

import numpy as np

from uav_cache_planner.model.answers import reception_of, travel_of
from uav_cache_planner.model.base import Bools, Floats
from uav_cache_planner.model.scenario import Scenario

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
        self.radius_m = reception_of(scenario, -min(_INSIDE_M, scenario.range_m / 2)).range_m
        self.least_work_s = max(_LEAST_WORK * self.limit_s, 2 * scenario.air_link.packet_s)

    @cached_property
    def reachable(self) -> Bools:
        """By node."""
        return np.asarray(np.isfinite(self.spots[:, 0]))

    @cached_property
    def spots(self) -> Floats:
        """For each node a place to serve it from, or NaN where there is none."""
        positions = self.scenario.positions
        spots = self.sky.nearest(positions)
        spots[np.hypot(*(spots - positions).T) > self.radius_m] = np.nan
        if self.home is None or np.isinf(self.limit_s):
            return spots
        nodes = np.flatnonzero(np.isfinite(spots[:, 0]))
        for k, way in zip(nodes, self.sky.routes(spots[nodes], self.home), strict=True):
            spots[k] = self._first_in_range(way[::-1], positions[k])
        for k in nodes[~self._leaves_time(self.travel.round_trips_s(spots[nodes]))]:
            spots[k] = self._other_side(positions[k], self.home)
        return spots

    def ferry_s(self, points: Floats) -> Floats:
        """The time from each of (n, 2) points to home, from rest to rest."""
        if self.home is None or not len(points):
            return np.zeros(len(points))
        return self.rest_to_rest_s(self.sky.routes(points, self.home))

    def rest_to_rest_s(self, ways: list[Floats]) -> Floats:
        """The least time along each way."""
        # One call times them all: repeating its ends makes each way start and end at rest.
        points = np.concatenate([part for way in ways for part in (way[:1], way, way[-1:])])
        clock = np.concatenate([[0], np.cumsum(self.scenario.airframe.least_seconds(points))])
        counts = np.array([len(way) + 2 for way in ways])
        ends = np.cumsum(counts)
        return np.asarray(clock[ends - 2] - clock[ends - counts + 1])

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

    def _other_side(self, node: Floats, home: Floats) -> Floats:
        """With a zone in the way, the edge of the node's range may be nearer at another bearing."""
        nowhere = np.full(2, np.nan)
        edge_step = (node - home) * (1 - self.radius_m / np.hypot(*(node - home)).clip(self.radius_m))
        straight_s = self.travel.cruise_seconds(np.array([edge_step, -edge_step])).sum()
        if self.sky.is_open or not self._leaves_time(straight_s + self.travel.vertical_s):
            return nowhere
        bearings = np.linspace(0, 2 * np.pi, _BEARINGS, endpoint=False)
        edge = node + self.radius_m * np.column_stack([np.cos(bearings), np.sin(bearings)])
        edge = edge[self.sky.allows(edge)]
        trips_s = self.travel.round_trips_s(edge)
        return np.asarray(edge[trips_s.argmin()]) if self._leaves_time(trips_s).any() else nowhere
