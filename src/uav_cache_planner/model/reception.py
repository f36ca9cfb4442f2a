"""Reception: what share of the packets sent from here does that ground node hear?

A share is relative to the loss that `Scenario.packets` allows for, so a copy is complete once its
packets, each times its share, add up to that count. The disc's shares are all 1 or 0.
"""

from collections.abc import Sequence
from typing import NamedTuple, Protocol

import numpy as np
from numpy.typing import ArrayLike
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist

from uav_cache_planner.model.base import Bools, Floats, Ints
from uav_cache_planner.model.path import distances_along
from uav_cache_planner.model.scenario import Scenario

Nodes = Ints | Sequence[int] | slice
ALL = slice(None)
_TOUCHING_M = 1e-6
_SIGHT_STEP_M = 10.0


class Curve(Protocol):
    """A radio whose share falls with distance."""

    @property
    def range_m(self) -> float:
        """Along the ground. Beyond it, a plan counts on nothing."""

    def share(self, distance_m: Floats) -> Floats:
        """From 0 to 1, by the straight distance between the two antennas."""


class Sight(Protocol):
    """Ground that can hide one antenna from another."""

    @property
    def antennas(self) -> Floats:
        """(nodes, 3), with each height above home."""

    def clear(self, starts: Floats, ends: Floats) -> Bools:
        """Which of the lines between these (n, 3) points the ground leaves open."""


class Contacts(NamedTuple):
    """One row for each stretch of a path over which a ground node hears a steady share, by node."""

    node: Ints
    enter_m: Floats  # along the path
    leave_m: Floats
    share: Floats


class Reception:
    """A disc, unless there is a curve; over level ground, unless there is sight.

    Points are (n, 2), at the airframe's altitude, or (n, 3) with a height above home.
    """

    def __init__(
        self, scenario: Scenario, slack_m: float = 0.0, curve: Curve | None = None, sight: Sight | None = None
    ) -> None:
        self._positions, self._altitude_m = scenario.positions, scenario.airframe.altitude_m
        self._curve, self._sight = curve, sight
        self._antennas = np.pad(self._positions, ((0, 0), (0, 1))) if sight is None else sight.antennas
        self.is_disc = curve is None and sight is None
        self.range_m = (scenario.range_m if curve is None else curve.range_m) + slack_m
        """Along the ground. Nothing is heard from farther off."""

    def shares(self, points: ArrayLike, nodes: Nodes = ALL) -> Floats:
        """[point, node]."""
        points = np.atleast_2d(np.asarray(points, dtype=float))
        shares = np.asarray(cdist(points[:, :2], self._positions[nodes]) <= self.range_m, float)
        if self.is_disc:
            return shares
        if points.shape[1] == 2:
            points = np.column_stack([points, np.full(len(points), self._altitude_m)])
        point, node = np.nonzero(shares)
        senders, antennas = points[point], self._antennas[nodes][node]
        if self._curve is not None:
            shares[point, node] = self._curve.share(np.linalg.norm(senders - antennas, axis=1))
        if self._sight is not None:
            shares[point, node] *= self._sight.clear(senders, antennas)
        return shares

    def distances_m(self, points: Floats, node: int, within_m: float) -> Floats:
        """From (n, 3) points to a ground node's antenna; infinite where it is hidden, or farther."""
        distance_m = np.linalg.norm(points - self._antennas[node], axis=1)
        distance_m[distance_m > within_m] = np.inf
        if self._sight is not None:
            near = np.flatnonzero(np.isfinite(distance_m))
            distance_m[near[~self._sight.clear(points[near], self._antennas[np.full(len(near), node)])]] = (
                np.inf
            )
        return np.asarray(distance_m)

    def leg_shares(self, starts: ArrayLike, ends: ArrayLike, nodes: Nodes = ALL) -> Floats:
        """[leg, node]: a leg counts for as little as its worse end, or as any part that a hill hides."""
        starts, ends = np.asarray(starts, dtype=float), np.asarray(ends, dtype=float)
        longest_m = 0.0 if self._sight is None else np.linalg.norm(ends - starts, axis=-1).max(initial=0)
        places = np.linspace(starts, ends, 2 + int(longest_m / _SIGHT_STEP_M))
        shares = self.shares(places.reshape(-1, places.shape[-1]), nodes)
        return np.asarray(
            shares.reshape(len(places), len(shares) // len(places), shares.shape[1]).min(axis=0)
        )

    def contacts(self, path: Floats, nodes: Nodes = ALL) -> Contacts:
        """Where the path is within `range_m` of each ground node."""
        path, nodes = path[:, :2], np.arange(len(self._positions))[nodes]
        along, ends = distances_along(path), np.vstack([path[1:], path[-1:]])
        tree = KDTree(self._positions[nodes])
        lengths = np.append(np.diff(along), 0)
        near = tree.query_ball_point((path + ends) / 2, lengths / 2 + self.range_m)
        node = np.concatenate(near).astype(np.int64)
        leg = np.repeat(np.arange(len(path)), [len(found) for found in near])
        heading = ((ends - path) / np.maximum(lengths, 1e-12)[:, None])[leg]
        to_node = tree.data[node] - path[leg]
        abeam = (to_node * heading).sum(axis=1)
        half_squared = self.range_m**2 - ((to_node - abeam[:, None] * heading) ** 2).sum(axis=1)
        half = np.sqrt(np.maximum(half_squared, 0))
        enter, leave = np.maximum(abeam - half, 0), np.minimum(abeam + half, lengths[leg])
        met = np.flatnonzero((half_squared >= 0) & (enter <= leave))
        met = met[np.argsort(node[met], kind="stable")]
        node, enter, leave = node[met], (along[leg] + enter)[met], (along[leg] + leave)[met]
        begins = np.ones(len(node), dtype=bool)
        begins[1:] = (node[1:] != node[:-1]) | (enter[1:] > leave[:-1] + _TOUCHING_M)
        return Contacts(nodes[node[begins]], enter[begins], leave[np.roll(begins, -1)], np.ones(begins.sum()))
