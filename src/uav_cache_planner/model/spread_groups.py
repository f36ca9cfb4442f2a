"""Fetching with `ground_link.spread_s`: a group that can pass the library on in that time is one holder."""

from functools import cached_property

import numpy as np
from scipy.sparse.csgraph import connected_components

from uav_cache_planner.model.base import Bools, Floats, Ints
from uav_cache_planner.model.errors import InputError
from uav_cache_planner.model.fetching import Fetching
from uav_cache_planner.model.limits import MAX_SPREAD_NODES
from uav_cache_planner.model.packets import OVERHEAD_BYTES, d2d_symbol_bytes
from uav_cache_planner.model.plan import Spread
from uav_cache_planner.model.reception import Sight
from uav_cache_planner.model.scenario import Scenario
from uav_cache_planner.model.spread_time import Load, no_load, spread_load

_SLOWDOWNS = (10.0, 5.0, 3.0, 2.0, 1.5, 1.2, 1.05, 0.0)  # of a group's worst link, tried in turn
_MARGIN = 1.25  # on the estimated time
_TURN_PACKETS = 3  # that each stream's messages and rounding cost
_MOST_PATTERNS = 24  # sets of holders that are followed; the rest are taken to be like them

_last: tuple[Scenario, "SpreadFetching"] | None = None


def spread_fetching(scenario: Scenario, sight: Sight | None) -> "SpreadFetching":
    """Planners ask often, and finding the groups takes a while."""
    global _last
    if _last is None or _last[0] is not scenario:
        _last = scenario, SpreadFetching(scenario, sight)
    return _last[1]


class SpreadFetching(Fetching):
    """Only a ground node with room for the whole library joins a group. Any other fetches over one hop."""

    def __init__(self, scenario: Scenario, sight: Sight | None = None) -> None:
        if (count := len(scenario.nodes)) > MAX_SPREAD_NODES:
            raise InputError(
                f"spreading is planned for up to {MAX_SPREAD_NODES:,} ground nodes, and this site has "
                f"{count:,}: split the site, or leave out ground_link.spread_s"
            )
        super().__init__(scenario, sight)
        self.by_distance = False
        nodes = np.arange(count)
        self._one_hop = super().slowdown(nodes[:, None], nodes)
        self._arrives = 1 / np.maximum(self._one_hop, 1.0)
        self.group: Ints = self._groups()
        order = np.argsort(self.group, kind="stable")
        firsts = np.searchsorted(self.group[order], np.arange(self.group.max() + 1))
        self._from_group = np.minimum.reduceat(self._one_hop[order], firsts)

    def slowdown(self, holders: Ints, askers: Ints) -> Floats:
        return np.asarray(self._from_group[self.group[holders], askers])

    def spread(self, stored: Bools) -> Spread:
        """What becomes of a placement after landing."""
        scenario, load, copies = self._scenario, no_load(len(stored)), 0
        groups = [self.group == n for n in np.flatnonzero(np.bincount(self.group) > 1)]
        receiving = np.zeros(len(stored), dtype=bool)
        for members in groups:
            coming = members[:, None] & ~stored & stored[members].any(axis=0)
            copies, receiving = copies + int(coming.sum()), receiving | coming.any(axis=1)
            load = load.plus(self._load(stored[:, scenario.on_air.first_file] & members[:, None], members))
        seconds = self._seconds(load)[receiving].max(initial=0.0)
        ids = tuple(tuple(scenario.nodes[k].id for k in np.flatnonzero(members)) for members in groups)
        return Spread(groups=ids, copies=copies, seconds=round(float(seconds), 1))

    @cached_property
    def _air_s(self) -> Floats:
        """Of each stream, without loss."""
        scenario, on_air = self._scenario, self._scenario.on_air
        symbol_bytes = d2d_symbol_bytes(scenario.air_link)
        packets = np.array(on_air.size_bytes[: len(on_air.members)]) / symbol_bytes + _TURN_PACKETS
        return np.asarray(packets * 8 * (symbol_bytes + OVERHEAD_BYTES) / scenario.ground_link.rate_bps)

    def _seconds(self, load: Load) -> Floats:
        return load.seconds(self._scenario.ground_link.spread_share or 1.0, self._air_s)

    def _load(self, held: Bools, members: Bools) -> Load:
        load, moving = no_load(len(held)), np.flatnonzero(held.any(axis=0))
        if len(moving):
            # Streams at even steps through the bytes stand for those round them.
            ends_s = np.cumsum(self._air_s[moving])
            steps_s = (np.arange(_MOST_PATTERNS) + 0.5) / _MOST_PATTERNS * ends_s[-1]
            patterns, counts = np.unique(
                held[:, moving[np.searchsorted(ends_s, steps_s)]], axis=1, return_counts=True
            )
            for holders, count in zip(patterns.T, counts, strict=True):
                one = spread_load(self._arrives, holders, members)
                load = load.plus(one.scaled(count * ends_s[-1] / _MOST_PATTERNS))
        return load

    def _groups(self) -> Ints:
        """A group that would be late, beside all the others on the channel, loses its worst links."""
        scenario, link = self._scenario, self._scenario.ground_link
        has_room = (scenario.slots >= len(scenario.files)) & (
            scenario.room_bytes >= scenario.size_bytes.sum()
        )
        level = np.where(has_room & (link.spread_share > 0), 0, len(_SLOWDOWNS) - 1)
        loads: dict[bytes, Load] = {}
        while True:
            limit = np.take(_SLOWDOWNS, level)
            joined = np.maximum(self._one_hop, 1.0) <= np.minimum(limit, limit[:, None])
            group: Ints = connected_components(joined, directed=False)[1].astype(np.int64)
            is_grouped, total = np.bincount(group)[group] > 1, no_load(len(group))
            for members in (group == n for n in np.unique(group[is_grouped])):
                if (key := np.packbits(members).tobytes()) not in loads:
                    loads[key] = self._worst_load(members)
                total = total.plus(loads[key])
            late = is_grouped & (_MARGIN * self._seconds(total) > link.spread_s)
            if not late.any():
                return group
            level[np.isin(group, group[late])] += 1

    def _worst_load(self, members: Bools) -> Load:
        """The aircraft may leave everything with the member that is farthest out."""
        positions = self._scenario.positions
        out_m = np.where(members, np.hypot(*(positions - positions[members].mean(axis=0)).T), -1.0)
        holders = np.arange(len(members)) == out_m.argmax()
        return spread_load(self._arrives, holders, members).scaled(float(self._air_s.sum()))
