"""When a ground node says hello, and what it says. As in Trickle, news brings the next one forward."""

import math
import random

from uav_cache_planner.ground.place import Place
from uav_cache_planner.ground.sharing.holdings import Holdings
from uav_cache_planner.ground.sharing.medium import CARRY_ON_SLOTS, OPEN_SLOTS, Medium
from uav_cache_planner.ground.sharing.neighbourhood import Neighbourhood
from uav_cache_planner.radio import d2d
from uav_cache_planner.radio.wire import TAG_BYTES

_PERIOD_S, _LEAST_GAP_S = 10.0, 0.5
_GAP_A_NEIGHBOUR_S = 0.25
_CHANNEL_SHARE = 0.02  # that the hellos of all in earshot take together
_BETWEEN_TURNS = 0.3  # hellos that slip in, for each turn of a busy channel
_HEAD_BYTES = d2d.head_bytes(d2d.Hello) + TAG_BYTES
_SYMBOL_HEAD_BYTES = 32


class Hellos:
    def __init__(
        self, me: Place, holdings: Holdings, medium: Medium, neighbours: Neighbourhood, rng: random.Random
    ) -> None:
        self.news = bytes(8), 0  # the content and size of the group's news
        self._me, self._holdings, self._medium = me, holdings, medium
        self._neighbours, self._random = neighbours, rng
        self._due_at = self._soonest_at = -math.inf
        self._serial = self._first = self.said = 0
        self._slots, self._drawn_at = 0.0, -1

    @property
    def wake_at(self) -> float:
        medium = self._medium
        if self._due_at > medium.free_at + medium.turn_s:
            return self._due_at
        if self._drawn_at != medium.turns:
            crowd, self._drawn_at = len(self._neighbours) + 1, medium.turns
            if self._random.random() < _BETWEEN_TURNS / crowd:  # as late as can be, after an urgent asker
                self._slots = max(0.0, CARRY_ON_SLOTS - (self._air_s() + medium.lag_s) / medium.slot_s)
            else:
                spacing = 32 if medium.people_until > medium.free_at else 8
                self._slots = OPEN_SLOTS + self._random.random() * spacing * (crowd + 2)
        return max(self._due_at, medium.free_at + self._slots * medium.slot_s)

    def hurry(self, now: float) -> None:
        """Those who heard the same thing must not all speak at once."""
        if self._due_at > max(now + self._gap_s(), self._soonest_at) or self._due_at == -math.inf:
            self._due_at = max(self._soonest_at, now + self._random.random() * self._gap_s())

    def say(self, needs: dict[int, int], now: float) -> list[d2d.Message]:
        library, gap_s = self._holdings.library, self._gap_s()
        streams, size = len(library.contents) if library else 0, self._page_bytes()
        first = self._first if self._first < streams else 0
        size = min(size, (streams - first + 7) // 8)
        self._first, self.said = first + 8 * size, self.said + 1
        period_s = max(_PERIOD_S, 2 * gap_s)
        self._soonest_at = now + gap_s * self._random.uniform(0.75, 1.25)
        # The first few come soon, since ground nodes that are switched on together may drown each other.
        resting = self._first >= streams and self.said > 2
        self._due_at = now + period_s * self._random.uniform(0.75, 1.25) if resting else self._soonest_at
        self._neighbours.forget_silent(period_s, self._medium.idle_clock(now))
        partial, gathered = self._holdings.parts()
        pages = [
            (bits >> first & (1 << 8 * size) - 1).to_bytes(size, "little")
            for bits in (self._holdings.held, partial)
        ]
        manifest_id = library.edition.content[:4] if library else bytes(4)
        state = *self.news, gathered % 251, first, size, pages[0] + pages[1].rstrip(b"\0")
        said: list[d2d.Message] = [d2d.Hello._make((*self._me, self._serial, manifest_id, *state))]
        self._serial = self._serial % 255 + 1  # 0 says that it has started again
        if library and any(neighbour.manifest_id not in (b"", manifest_id) for neighbour in self._neighbours):
            said.append(library.edition)
        if needs:
            listed = b"".join(d2d.NEED.pack(*need) for need in needs.items())
            most = self._medium.symbol_bytes // d2d.NEED.size * d2d.NEED.size
            said.append(d2d.Needs(self._me.node, manifest_id, listed[:most]))
        return said

    def _page_bytes(self) -> int:
        """So that a hello is no longer than other packets."""
        return max(4, (self._medium.symbol_bytes + _SYMBOL_HEAD_BYTES - _HEAD_BYTES) // 2)

    def _air_s(self) -> float:
        """Of its longest hello."""
        library = self._holdings.library
        bitmap_bytes = min(self._page_bytes(), (len(library.contents) + 7) // 8 if library else 0)
        return 8 * (_HEAD_BYTES + 2 * bitmap_bytes) / self._medium.rate_bps

    def _gap_s(self) -> float:
        crowd = len(self._neighbours) + 1
        return max(_LEAST_GAP_S, crowd * _GAP_A_NEIGHBOUR_S, crowd * self._air_s() / _CHANNEL_SHARE)
