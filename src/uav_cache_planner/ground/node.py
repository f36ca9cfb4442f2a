"""A ground node's whole logic: given datagrams and the time, it says what to send."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

from uav_cache_planner.ground.downloads import Downloads
from uav_cache_planner.ground.file_fetches import FileFetches
from uav_cache_planner.ground.group_news import GroupNews
from uav_cache_planner.ground.manifest_fetch import ManifestFetch
from uav_cache_planner.ground.nearby import Nearby
from uav_cache_planner.ground.old_neighbours import OldNeighbours
from uav_cache_planner.ground.place import Place, Position
from uav_cache_planner.ground.receiver import Receiver
from uav_cache_planner.ground.sharing.medium import Burst, Train
from uav_cache_planner.ground.sharing.peer import Peer
from uav_cache_planner.ground.store import Store
from uav_cache_planner.ground.stored_holdings import StoredHoldings
from uav_cache_planner.radio import d2d, news, wire
from uav_cache_planner.radio.workers import INLINE, Workers

_LONGEST_IDLE_S, _SHORTEST_IDLE_S, _WORKERS_S = 0.25, 1e-4, 0.005
_SAVE_S = 2.0


@dataclass
class LinkCounts:
    heard: int = 0
    rejected: int = 0  # forged, damaged, or for other keys
    sent: int = 0


class GroundNode:
    """D2D goes at the plan's rate or at `rate_bps`, and never above `max_rate_bps`.

    `requests` is read now and then, for the counts that go home with the aircraft.
    """

    def __init__(
        self,
        store: Store,
        position: Position,
        link_key: bytes,
        rate_bps: float | None = None,
        max_rate_bps: float = math.inf,
        workers: Workers = INLINE,
        requests: Mapping[str, int] | None = None,
        spread_share: float | None = None,
    ) -> None:
        self.store = store
        self.counts = LinkCounts()
        self._wire = wire.Wire(link_key)
        self.downloads = Downloads(store, workers)
        self._receiver = Receiver(self.downloads)
        holdings = self._holdings = StoredHoldings(self.downloads, spread_share)
        peer = self._peer = Peer(Place(store.node, *position), holdings, rate_bps, max_rate_bps)
        self.fetches = FileFetches(peer, holdings, self.downloads)
        self.news = GroupNews(peer, store, holdings, {} if requests is None else requests)
        self._manifest_fetch = ManifestFetch(peer, store, self._receiver)
        self._old = OldNeighbours(peer, store, holdings, self.fetches, self._manifest_fetch)
        self.neighbours = Nearby(store, peer.neighbours, self._old.known)
        self._sending: Iterator[d2d.Message] = iter(())
        self._now, self._saved_at = 0.0, -math.inf

    @property
    def rate_bps(self) -> float:
        self._peer.follow_library()
        return self._peer.medium.rate_bps

    @property
    def idle_s(self) -> float:
        """How long `next_datagram` can wait, after it has had nothing to send, unless something is heard."""
        most_s = (
            _WORKERS_S if self.downloads.busy else self._old.tick_s if self._old.busy else _LONGEST_IDLE_S
        )
        return max(_SHORTEST_IDLE_S, min(self._peer.wake_at - self._now, most_s))

    def hear(self, datagram: bytes, now: float) -> bytes | None:
        """Returns an answer for the aircraft, where one is due."""
        body = self._wire.authentic(datagram)
        if self._receiver.carry_on(body):
            self.counts.heard += 1
            self._peer.spreading.hear_aircraft(now)
            return None
        if (message := wire.unpack(body)) is None:
            self.counts.rejected += 1
            return None
        self.counts.heard += 1
        if isinstance(message, (*wire.AIR, news.Poll)):
            self._peer.spreading.hear_aircraft(now)
            answer = (
                self.news.answer(message) if isinstance(message, news.Poll) else self._receiver.hear(message)
            )
            return self._wire.seal(answer) if answer else None
        if not isinstance(message, wire.Receipt | news.Piece):
            with self.downloads.reporting():
                self._hear_neighbour(message, now)
        return None

    def next_datagram(self, now: float) -> bytes | None:
        """What to broadcast, whenever the radio is free."""
        message: wire.Message | None = None
        self._now = now
        self.downloads.collect()
        with self.downloads.reporting():
            message = next(self._sending, None)
        if message is None:
            self._chores(now)
            with self.downloads.reporting():
                if sent := self._peer.poll(now):
                    self._sending = self._messages(sent)
                message = next(self._sending, None) or self._old.poll(now)
        self.counts.sent += message is not None
        return self._wire.seal(message) if message else None

    def close(self) -> None:
        self._old.close()
        self._holdings.close()
        self._receiver.flush()
        with self.downloads.reporting():
            self.news.save()

    def _hear_neighbour(self, message: wire.Message, now: float) -> None:
        self._peer.follow_library()
        if isinstance(message, d2d.Coded):
            useful = self._add(message.content, message.block, message.number, message.symbol)
            self._peer.hear_symbols(message, self._peer.medium.symbol_s(len(message.symbol)), 1, useful, now)
        elif isinstance(message, wire.Symbol):
            if self._add(*message):
                self._old.hear_useful(message.content, now)
        elif isinstance(message, wire.Hello | wire.Request | wire.Offer | wire.Done):
            self._old.hear(message, now)
        elif isinstance(message, d2d.Message) and message.node != self.store.node:  # A broadcast comes back.
            self._peer.hear(message, now)
            if isinstance(message, d2d.Edition):
                self._manifest_fetch.hear(message, now)
            elif isinstance(message, d2d.Hello):
                self.news.hear_hello(message, now)

    def _add(self, content: bytes, block: int, number: int, symbol: bytes) -> bool:
        takers = self._holdings, self._manifest_fetch.fetch, self.news.fetch
        return any(taker.add(content, block, number, symbol) for taker in takers)

    def _messages(self, sent: Train | Burst) -> Iterator[d2d.Message]:
        if isinstance(sent, Train):
            return map(sent.copy, range(sent.copies))
        return (sent.coded(n, symbol) for n, symbol in enumerate(self._holdings.symbols(sent)))

    def _chores(self, now: float) -> None:
        for poll in (self._manifest_fetch.poll, self.fetches.poll, self.news.poll):
            with self.downloads.reporting():
                poll(now)
        if now - self._saved_at >= _SAVE_S:
            self._saved_at = now
            self._receiver.flush()
            self._holdings.close_unused(now)
