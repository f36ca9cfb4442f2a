"""The neighbours that speak only version 1, and what their hellos say that they hold."""

import math
import random
from dataclasses import dataclass

from uav_cache_planner.ground.place import Place
from uav_cache_planner.ground.store import Store
from uav_cache_planner.radio.manifest import from_bitmap, to_bitmap
from uav_cache_planner.radio.wire import Hello

_MAX_NEIGHBOURS = 256
_PERIOD_S = 10.0
_LEAST_GAP_S = 0.5
_CHANNEL_SHARE = 0.02  # that the hellos of all nodes in earshot take together
_MISSED_HELLOS = 6
_HELLO_BYTES = 59  # without the bitmap
_PAGE_HEAD_BYTES = 32


@dataclass
class _Neighbour:
    distance_m: float
    heard_at: float
    manifest: bytes
    held: int = 0  # a bit for each file of that manifest


class Neighbours:
    def __init__(self, me: Place, store: Store) -> None:
        self._me, self._store = me, store
        self._known: dict[bytes, _Neighbour] = {}  # the one heard longest ago comes first
        self._random = random.Random(me.node)
        self._said_at = self._next_at = -math.inf
        self._page = 0

    def __len__(self) -> int:
        return len(self._known)

    def hear(self, hello: Hello, now: float) -> None:
        old = self._known.pop(hello.node, None)
        held = old.held if old and old.manifest == hello.manifest else 0
        if old is None or hello.edition < self._edition:
            self.hurry()
        if hello.manifest == self._store.digest[:8] and self._store.manifest:
            page = (1 << 8 * len(hello.held)) - 1 << hello.first_file
            held = held & ~page | int.from_bytes(hello.held, "little") << hello.first_file
            held &= (1 << len(self._store.manifest.files)) - 1
        self._known[hello.node] = _Neighbour(self._me.distance_m(hello), now, hello.manifest, held)
        if len(self._known) > _MAX_NEIGHBOURS:
            del self._known[next(iter(self._known))]

    def hurry(self) -> None:
        """There is news: say hello as soon as the channel allows."""
        self._next_at = -math.inf

    def poll(self, rate_bps: float, now: float) -> Hello | None:
        """The hello to send now, if one is due. Also forgets those who have gone quiet."""
        files = len(self._store.manifest.files) if self._store.manifest else 0
        air_s = 8 * (_HELLO_BYTES + min(files, self._page_files) / 8) / rate_bps
        gap_s = max(_LEAST_GAP_S, air_s * (len(self) + 1) / _CHANNEL_SHARE)
        if now < max(self._next_at, self._said_at + gap_s):
            return None
        period_s = max(_PERIOD_S, gap_s)
        self._known = {k: n for k, n in self._known.items() if now - n.heard_at < _MISSED_HELLOS * period_s}
        first = self._page * self._page_files if self._page * self._page_files < files else 0
        self._page, self._said_at = first // self._page_files + 1, now
        if first + self._page_files >= files:  # Jitter keeps nodes that started together from colliding.
            self._next_at = now + period_s * self._random.uniform(0.75, 1.25)
        return self._hello(first)

    def nearest_holders(self) -> dict[str, float]:
        """For each file that a neighbour holds, how far away the nearest one is."""
        if (manifest := self._store.manifest) is None:
            return {}
        nearest, covered = {}, 0
        for neighbour in sorted(self._known.values(), key=lambda neighbour: neighbour.distance_m):
            if neighbour.manifest == self._store.digest[:8] and (new := neighbour.held & ~covered):
                covered |= new
                for n in from_bitmap(new.to_bytes(len(manifest.files) // 8 + 1, "little")):
                    nearest[manifest.files[n].id] = neighbour.distance_m
        return nearest

    @property
    def _edition(self) -> int:
        return self._store.manifest.edition if self._store.manifest else 0

    @property
    def _page_files(self) -> int:
        """How many files fit in a hello that is no longer than other packets."""
        symbol_bytes = self._store.manifest.d2d_symbol_bytes if self._store.manifest else 0
        return 8 * max(8, symbol_bytes - _PAGE_HEAD_BYTES)

    def _hello(self, first: int) -> Hello:
        store = self._store
        page = store.manifest.files[first : first + self._page_files] if store.manifest else ()
        held = to_bitmap((n for n, entry in enumerate(page) if store.holds(entry)), len(page))
        return Hello(
            *self._me, self._edition, store.digest[:8].ljust(8, b"\0"), len(store.signed), first, held
        )
