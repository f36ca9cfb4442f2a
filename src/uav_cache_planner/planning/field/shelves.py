"""A placement that can be edited, and that knows which of its copies matter least."""

from collections.abc import Iterable
from functools import cached_property

import numpy as np

from uav_cache_planner.model.answers import fetching_of
from uav_cache_planner.model.base import Bools, Floats, Ints
from uav_cache_planner.model.scenario import Scenario

# The worth of a new copy is judged on the requests of at most this many nodes.
_MOST_ASKERS = 250


class Shelves:
    """Arrays are [node, file]; k is a node and n a file."""

    def __init__(self, scenario: Scenario, stored: Bools) -> None:
        self.scenario, self._fetching = scenario, fetching_of(scenario)
        self.stored = stored.copy()
        self.copies = stored.sum(axis=0)
        self.free_slots = scenario.slots - stored.sum(axis=1)
        self.free_bytes = scenario.room_bytes - stored @ scenario.size_bytes
        self.wanted = np.array([file.min_copies for file in scenario.files], dtype=np.int64)
        self.everywhere = np.array([file.everywhere for file in scenario.files])
        self._losses: dict[int, Floats] = {}

    def put(self, k: int, n: int, instead_of: Iterable[int] = ()) -> None:
        for other in instead_of:
            self.take(k, other)
        self._change(k, n, 1)

    def take(self, k: int, n: int) -> None:
        self._change(k, n, -1)

    def _change(self, k: int, n: int, step: int) -> None:
        self.stored[k, n] = step > 0
        self.copies[n] += step
        self.free_slots[k] -= step
        self.free_bytes[k] -= step * self.scenario.size_bytes[n]
        self._losses.pop(n, None)

    def has_room(self, n: int) -> Bools:
        """By node: it lacks the file, and could take it as things stand."""
        fits = (self.free_slots > 0) & (self.free_bytes >= self.scenario.size_bytes[n])
        return np.asarray(fits & ~self.stored[:, n])

    @property
    def spare(self) -> Bools:
        """By file: a copy can go without breaking a rule."""
        return np.asarray((self.copies > self.wanted) & ~self.everywhere)

    def least_useful(self, k: int, among: Bools) -> list[int]:
        """The node's files among these, in the order in which they give way."""
        files, spare = np.flatnonzero(self.stored[k] & among).tolist(), self.spare
        return sorted(files, key=lambda n: (self.everywhere[n], not spare[n], self.loss_s(n)[k]))

    def giving_way(self, k: int, n: int, among: Bools) -> list[int] | None:
        """The files among these that the node gives up for file n; None if that cannot make room."""
        sizes = self.scenario.size_bytes

        def fits(gone: list[int]) -> bool:
            return bool(
                self.free_slots[k] + len(gone) > 0 and self.free_bytes[k] + sizes[gone].sum() >= sizes[n]
            )

        order = [] if fits([]) else self.least_useful(k, among)
        return next((order[:count] for count in range(len(order) + 1) if fits(order[:count])), None)

    def gain_s(self, n: int) -> Floats:
        """By node: what the mean retrieval time would fall by with a copy of the file there."""
        askers, slowdown = self._askers
        seconds = self._fetching.seconds(slowdown, n)
        fall_s = np.maximum(self._two_quickest(n)[1][askers, 0] - seconds, 0)
        return np.asarray(fall_s @ self.scenario.requests[askers, n] * len(seconds) / len(askers))

    @cached_property
    def _askers(self) -> tuple[Ints, Floats]:
        """An even sample of the nodes, and the link's slowdown by [node, asker]."""
        nodes = np.arange(len(self.stored))
        askers = nodes[:: -(-len(nodes) // _MOST_ASKERS)]
        return askers, self._fetching.slowdown(nodes[:, None], askers)

    def loss_s(self, n: int) -> Floats:
        """By node: what the mean retrieval time would rise by without its copy of the file."""
        if n not in self._losses:
            holders, seconds = self._two_quickest(n)
            rise_s = self.scenario.requests[:, n] * (seconds[:, 1] - seconds[:, 0])
            self._losses[n] = np.bincount(holders, rise_s, len(self.stored)).astype(float)
        return self._losses[n]

    def _two_quickest(self, n: int) -> tuple[Ints, Floats]:
        """By node: its quickest holder, and what a request costs from that one and from the next."""
        holders, slowdown = self._fetching.quickest(np.flatnonzero(self.stored[:, n]), 2)
        return holders[:, 0].clip(0), self._fetching.seconds(slowdown, n)
