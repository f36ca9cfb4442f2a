"""A ground node's whole logic: given datagrams and the time, it says what to send."""

import math
from collections import deque
from dataclasses import dataclass

from uav_cache_planner.ground.d2d_server import D2dServer
from uav_cache_planner.ground.downloads import Downloads
from uav_cache_planner.ground.fetch import MIN_TICK_S, Fetch
from uav_cache_planner.ground.file_fetches import FileFetches
from uav_cache_planner.ground.manifest_fetch import ManifestFetch
from uav_cache_planner.ground.neighbours import Neighbours
from uav_cache_planner.ground.place import Place, Position
from uav_cache_planner.ground.receiver import Receiver
from uav_cache_planner.ground.store import Store
from uav_cache_planner.model.packets import OVERHEAD_BYTES
from uav_cache_planner.radio import wire
from uav_cache_planner.radio.workers import INLINE, Workers

_FIRST_RATE_BPS = 10_000.0  # until a manifest gives the planned one
_CHORES_S = 0.25
_SAVE_S = 2.0
_AIRCRAFT_NEAR_S = 5.0  # repairs wait this long after its last packet, and leave it the channel
_DONE_REPEATS = 32


@dataclass
class LinkCounts:
    heard: int = 0
    rejected: int = 0  # forged, damaged, or for other keys
    sent: int = 0


class GroundNode:
    """D2D goes at the plan's rate or at `rate_bps`, and never above `max_rate_bps`."""

    def __init__(
        self,
        store: Store,
        position: Position,
        link_key: bytes,
        rate_bps: float | None = None,
        max_rate_bps: float = math.inf,
        workers: Workers = INLINE,
    ) -> None:
        self.store = store
        self.counts = LinkCounts()
        self._me = Place(store.node, *position)
        self._wire = wire.Wire(link_key)
        self._rate_bps, self._max_rate_bps = rate_bps, max_rate_bps
        self.downloads = Downloads(store, workers)
        self.neighbours = Neighbours(self._me, store)
        self.fetches = FileFetches(self._me, self.downloads)
        self._receiver = Receiver(self.downloads)
        self._manifest_fetch = ManifestFetch(self._me, store, self._receiver)
        self._d2d_server = D2dServer(self._me, store)
        self._outbox: deque[wire.Message] = deque(maxlen=64)
        self._asking: set[bytes] = set()
        self._finished: dict[bytes, int] = {}  # how often a holder that goes on sending may yet be told
        self._announced = (store.digest, 0)
        self._aircraft_at = self._ticked_at = self._chores_at = self._saved_at = -math.inf

    @property
    def rate_bps(self) -> float:
        planned = self.store.manifest.d2d_rate_bps if self.store.manifest else _FIRST_RATE_BPS
        return min(self._rate_bps or planned, self._max_rate_bps)

    @property
    def idle_s(self) -> float:
        """How long `next_datagram` can wait, after it has had nothing to send."""
        return self._tick_s if self._active or self._d2d_server.busy or self.downloads.busy else _CHORES_S

    def hear(self, datagram: bytes, now: float) -> bytes | None:
        """Returns a receipt for the aircraft, where one is due."""
        body = self._wire.authentic(datagram)
        if self._receiver.carry_on(body):
            self.counts.heard += 1
            self._aircraft_at = now
            return None
        if (message := wire.unpack(body)) is None:
            self.counts.rejected += 1
            return None
        self.counts.heard += 1
        if isinstance(message, wire.AIR):
            self._aircraft_at = now
            receipt = self._receiver.hear(message)
            return self._wire.seal(receipt) if receipt else None
        with self.downloads.reporting():
            if isinstance(message, wire.Symbol):
                self._hear_symbol(message, now)
            elif message.node != self._me.node:  # A broadcast comes back to its sender.
                self._hear_neighbour(message, now)
        return None

    def next_datagram(self, now: float) -> bytes | None:
        """What to broadcast, whenever the radio is free."""
        message: wire.Message | None = None
        self.downloads.collect()
        with self.downloads.reporting():
            if now - self._chores_at >= _CHORES_S:
                self._chores(now)
            # However slow the radio, symbols get a turn between two rounds of short messages.
            message = self._outbox.popleft() if self._outbox else self._d2d_server.symbol(now)
            if not self._outbox and now - self._ticked_at >= self._tick_s and not _is_short(message):
                self._tick(now)
        if message is None and self._outbox:
            message = self._outbox.popleft()
        self.counts.sent += message is not None
        return self._wire.seal(message) if message else None

    def close(self) -> None:
        self._d2d_server.close()
        self._receiver.flush()

    @property
    def _tick_s(self) -> float:
        symbol_bytes = self.store.manifest.d2d_symbol_bytes if self.store.manifest else 0
        return max(8 * (symbol_bytes + OVERHEAD_BYTES) / self.rate_bps, MIN_TICK_S)

    @property
    def _active(self) -> list[Fetch]:
        return self.fetches.active + ([self._manifest_fetch.fetch] if self._manifest_fetch.fetch else [])

    def _hear_neighbour(self, message: wire.Message, now: float) -> None:
        match message:
            case wire.Hello():
                self.neighbours.hear(message, now)
                self._manifest_fetch.hear_hello(message, self.rate_bps, now)
            case wire.Request():
                self._d2d_server.hear_request(message, now)
            case wire.Done():
                self._d2d_server.hear_done(message)
            case wire.Offer():
                for fetch in self._active:
                    if fetch.content == message.content:
                        fetch.hear_offer(message, now)

    def _hear_symbol(self, symbol: wire.Symbol, now: float) -> None:
        self._manifest_fetch.hear_symbol(symbol, now)
        self.fetches.hear_symbol(symbol, now)
        done = wire.Done(symbol.content, self._me.node)
        if self._finished.get(symbol.content) and done not in self._outbox:
            self._finished[symbol.content] -= 1
            self._outbox.append(done)

    def _tick(self, now: float) -> None:
        self._ticked_at = now
        self._outbox.extend(self._d2d_server.offers())
        self._outbox.extend(self.fetches.poll(self.rate_bps, now))
        if request := self._manifest_fetch.poll(now):
            self._outbox.append(request)
        asking = {fetch.content for fetch in self._active}
        if asking != self._asking:
            self._finished = dict.fromkeys(self._asking - asking, _DONE_REPEATS)
            self._outbox.extend(wire.Done(content, self._me.node) for content in self._finished)
            self._asking = asking

    def _chores(self, now: float) -> None:
        self._chores_at = now
        self._d2d_server.expire(now)
        if (news := (self.store.digest, self.downloads.stored)) != self._announced:
            self._announced = news
            self.neighbours.hurry()
        if hello := self.neighbours.poll(self.rate_bps, now):
            self._outbox.append(hello)
        if now - self._aircraft_at > _AIRCRAFT_NEAR_S and self.store.lacking:
            self.fetches.repair(self.neighbours.nearest_holders(), now)
        if now - self._saved_at >= _SAVE_S:
            self._saved_at = now
            self._receiver.flush()


def _is_short(message: wire.Message | None) -> bool:
    return message is not None and not isinstance(message, wire.Symbol)
