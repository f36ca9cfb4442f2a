"""Sharing with ground nodes that speak only version 1. It stays silent until one of them is heard."""

import math
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

from uav_cache_planner.ground.assembly import Assembly
from uav_cache_planner.ground.d2d_server import D2dServer
from uav_cache_planner.ground.fetch import MIN_TICK_S, Fetch
from uav_cache_planner.ground.file_fetches import FileFetches
from uav_cache_planner.ground.manifest_fetch import ManifestFetch
from uav_cache_planner.ground.neighbours import Neighbours
from uav_cache_planner.ground.sharing.job import Job
from uav_cache_planner.ground.sharing.peer import Peer
from uav_cache_planner.ground.store import Store
from uav_cache_planner.ground.stored_holdings import StoredHoldings
from uav_cache_planner.radio import d2d, wire
from uav_cache_planner.radio.library import NO_LIBRARY

_PATIENCE_S = 15.0
_LOOK_S, _AGAIN_S, _AIRCRAFT_NEAR_S = 0.25, 30.0, 5.0
_DONE_REPEATS = 3


@dataclass
class _Asking:
    fetch: Fetch
    assembly: Callable[[], Assembly | None]
    job: Job | None  # which waits meanwhile


class OldNeighbours:
    def __init__(
        self, peer: Peer, store: Store, holdings: StoredHoldings, files: FileFetches, manifest: ManifestFetch
    ) -> None:
        self.known = Neighbours(peer.me, store)
        self._peer, self._store, self._holdings = peer, store, holdings
        self._files, self._manifest = files, manifest
        self._server = D2dServer(peer.me, store)
        self._asking: _Asking | None = None
        self._outbox: deque[wire.Message] = deque(maxlen=64)
        self._failed_at: dict[bytes, float] = {}
        self._ticked_at = self._looked_at = -math.inf
        self._announced = store.changes

    @property
    def busy(self) -> bool:
        return bool(self._asking or self._server.busy or self._outbox)

    @property
    def tick_s(self) -> float:
        return max(self._peer.medium.packet_s, MIN_TICK_S)

    def hear(self, message: wire.Hello | wire.Request | wire.Offer | wire.Done, now: float) -> None:
        if message.node == self._peer.me.node:
            return
        if isinstance(message, wire.Request):
            self._server.hear_request(message, now)
        elif isinstance(message, wire.Done):
            self._server.hear_done(message)
        elif isinstance(message, wire.Offer):
            if self._asking and self._asking.fetch.content == message.content:
                self._asking.fetch.hear_offer(message, now)
        elif self._peer.neighbours.get(message.node) is None:
            self.known.hear(message, now)
            claim = message.edition, message.manifest, message.manifest_bytes
            self._manifest.hear(d2d.Edition(message.node, NO_LIBRARY, *claim, 0, 0), now)

    def hear_useful(self, content: bytes, now: float) -> None:
        if self._asking and self._asking.fetch.content == content:
            self._asking.fetch.hear_symbol(now)

    def poll(self, now: float) -> wire.Message | None:
        if now - self._looked_at >= _LOOK_S:
            self._look(now)
        if self._outbox:
            return self._outbox.popleft()
        # However slow the radio, symbols get a turn between two rounds of short messages.
        symbol = self._server.symbol(now)
        if now - self._ticked_at >= self.tick_s:
            self._ticked_at = now
            self._outbox.extend(self._server.offers())
            self._ask(now)
        return symbol or (self._outbox.popleft() if self._outbox else None)

    def close(self) -> None:
        self._server.close()

    def _look(self, now: float) -> None:
        self._looked_at = now
        self._server.expire(now)
        if not len(self.known):
            return
        if self._announced != self._store.changes:
            self._announced = self._store.changes
            self.known.hurry()
        hello = self.known.poll(self._peer.medium.rate_bps, now)
        if hello and not (self._store.manifest and self._store.manifest.version > 1):
            self._outbox.append(hello)
        for content, assembly, job in [] if self._asking else self._only_theirs(now):
            if now - self._failed_at.get(content, -math.inf) >= _AGAIN_S and assembly():
                fetch = Fetch(content, self._peer.me, self._peer.medium.packet_s, _PATIENCE_S, now)
                self._asking = _Asking(fetch, assembly, job)
                return

    def _only_theirs(self, now: float) -> list[tuple[bytes, Callable[[], Assembly | None], Job | None]]:
        found: list[tuple[bytes, Callable[[], Assembly | None], Job | None]] = []
        manifest, theirs = self._manifest.fetch, self.known.nearest_holders()
        if manifest.job and self._peer.neighbours.get(manifest.job.holder) is None:
            found.append((manifest.job.content, lambda: manifest.assembly, manifest.job))
        jobs = {entry: wanted.job for entry, wanted in self._files.wanted.items()}
        repairs = self._store.lacking if now - self._peer.spreading.aircraft_at > _AIRCRAFT_NEAR_S else []
        for entry in (*jobs, *repairs):
            stream = self._holdings.stream_number(entry)
            if entry.id in theirs and stream is not None and not self._peer.neighbours.holders(stream):
                found.append((entry.content, partial(self._holdings.assembly, entry, False), jobs.get(entry)))
        return found

    def _ask(self, now: float) -> None:
        if (asking := self._asking) is None:
            return
        fetch, assembly = asking.fetch, asking.assembly()
        cancelled = asking.job is not None and asking.job not in self._peer.jobs
        if cancelled or assembly is None or assembly.complete or fetch.given_up(now):
            if assembly and not cancelled:
                self._failed_at = dict(list(self._failed_at.items())[-255:]) | {fetch.content: now}
            self._outbox.extend([wire.Done(fetch.content, self._peer.me.node)] * _DONE_REPEATS)
            self._asking = None
            return
        if asking.job:
            asking.job.ready_at = now + 2 * self.tick_s + _LOOK_S
        if assembly.sated:
            fetch.rest(now)
        elif request := fetch.poll(assembly, now):
            self._outbox.append(request)
