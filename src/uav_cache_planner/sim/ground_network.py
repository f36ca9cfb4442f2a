"""Ground nodes on one channel: the real sharing logic, with fading and collisions, counting symbols.

No radio listens before it talks, or while it talks. Each packet fades on its own at each ground node, and is
lost there if another that would have been heard overlaps it at all.
"""

import heapq
import math
import random
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from uav_cache_planner.ground.place import Place
from uav_cache_planner.ground.sharing.holdings import Library
from uav_cache_planner.ground.sharing.job import Job, Purpose
from uav_cache_planner.ground.sharing.medium import Burst, Train
from uav_cache_planner.ground.sharing.peer import Peer
from uav_cache_planner.model.base import Bools, Floats, Ints
from uav_cache_planner.model.links import GroundLink
from uav_cache_planner.radio import d2d
from uav_cache_planner.sim.counted_store import CountedStore

_NEVER_HEARD = 9.0  # a fade this far above the mean comes once in 8,000 packets at most
_END, _WAKE = 0, 1


def counted_library(streams: int, rate_bps: float, symbol_bytes: int, spread_share: float) -> Library:
    contents = [stream.to_bytes(8, "big") for stream in range(streams)]
    edition = d2d.Edition(bytes(8), bytes(8), 1, b"manifest", 1, round(rate_bps), symbol_bytes)
    return Library(edition, spread_share, contents, {content: n for n, content in enumerate(contents)}, 0)


@dataclass(eq=False)
class _Run:
    """Packets that one ground node sends without a break. Arrays are [listener, packet]."""

    sender: int
    sent: Train | Burst
    start: float
    listeners: Ints
    rows: Ints  # by ground node: its row, or the last, which is empty
    audible: Bools
    arrives: Bools
    delivered: dict[int, int]  # by row: the packets that are past, for those who woke meanwhile

    @property
    def end(self) -> float:
        return self.start + len(self.audible[0]) * self.sent.each_s


class GroundNetwork:
    """`thresholds[i, j]` is the least fading power, of mean 1, at which j hears i."""

    def __init__(
        self,
        positions: Floats,
        thresholds: Floats,
        link: GroundLink,
        stores: Sequence[CountedStore],
        seed: int = 0,
    ) -> None:
        self.now = 0.0
        self.stores = stores
        self.sent_s = np.zeros(len(stores))  # each ground node's time on the air
        self.symbols = 0
        self.peers = [
            Peer(Place((k + 1).to_bytes(8, "big"), x, y, 0.0), store, seed=seed)
            for k, ((x, y), store) in enumerate(zip(positions.tolist(), stores, strict=True))
        ]
        self._link, self._random = link, np.random.default_rng(seed)
        thresholds = np.where(np.eye(len(stores), dtype=bool), 0.0, thresholds)
        self._listeners = [np.flatnonzero(row < _NEVER_HEARD) for row in thresholds]
        self._thresholds = [
            row[near, None].astype(np.float32) for row, near in zip(thresholds, self._listeners, strict=True)
        ]
        self._rows = np.full(thresholds.shape, -1, dtype=np.int64)
        for k, near in enumerate(self._listeners):
            self._rows[k, near] = np.arange(len(near))
        self._runs: dict[int, _Run] = {}  # by sender
        self._wakes_at = [math.inf] * len(stores)
        self._events: list[tuple[float, int, int]] = []
        rng = random.Random(seed)
        for k in range(len(stores)):
            self._wake(k, 0.01 * rng.random())

    def introduce(self, hellos: int) -> None:
        """Skip the time in which each sends this many hellos, and the others hear what gets through."""
        for k, peer in enumerate(self.peers):
            peer.follow_library()
            (hello, *_), near = peer.hellos.say({}, self.now), self._listeners[k]
            heard = (self._fades((len(near), hellos)) >= self._thresholds[k]).sum(axis=1)
            for listener, count in zip(near.tolist(), heard.tolist(), strict=True):
                self.peers[listener].follow_library()
                if count and listener != k and isinstance(hello, d2d.Hello):
                    neighbour = self.peers[listener].neighbours.hear_hello(hello, self.now, 0)
                    neighbour.count(count - 1, hellos - 1)

    def ask(self, node: int, stream: int) -> Job:
        """A person's request. It stays among the ground node's jobs until `run` finds it served."""
        store = self.stores[node]
        job = Job(store.library.contents[stream], Purpose.PERSON, partial(store.lack, stream, False), stream)
        job.ready_at, job.packets = self.now, lack.in_all if (lack := job.lack(0, 0)) else 1
        self.peers[node].jobs.append(job)
        self._wake(node, self.now)
        return job

    def run(self, seconds: float, until: Callable[[], bool] = lambda: False) -> bool:
        """Whether `until` came true in time. It is asked after each burst, and each want."""
        end, events = self.now + seconds, self._events
        while events and events[0][0] <= end:
            self.now, kind, k = heapq.heappop(events)
            if kind == _END:
                sent = self._finish(k)
                if (isinstance(sent, Burst) or isinstance(sent.message, d2d.Want)) and until():
                    return True
            elif self._wakes_at[k] == self.now:
                self._poll(k)
        self.now = end
        return until()

    def _wake(self, k: int, at: float) -> None:
        """In place of any other time that was set."""
        if (at := max(at, self.now)) != self._wakes_at[k] and k not in self._runs:
            self._wakes_at[k] = at
            heapq.heappush(self._events, (at, _WAKE, k))

    def _poll(self, k: int) -> None:
        peer = self.peers[k]
        for run in self._runs.values():
            if (row := run.rows.item(k)) >= 0:
                past = int((self.now - run.start) / run.sent.each_s + 1e-9)
                self._deliver(run, row, k, past)
                run.delivered[row] = past
        self._wakes_at[k] = math.inf
        if (wake_at := peer.wake_at) > self.now:
            self._wake(k, wake_at)
        elif sent := peer.poll(self.now):
            self._send(k, sent)
        else:
            self._wake(k, max(peer.wake_at, self.now + 1e-4))

    def _send(self, k: int, sent: Train | Burst) -> None:
        count = sent.copies if isinstance(sent, Train) else len(sent.numbers)
        audible = np.zeros((len(self._listeners[k]) + 1, count), dtype=bool)
        audible[:-1] = self._fades((len(audible) - 1, count)) >= self._thresholds[k]
        run = _Run(k, sent, self.now, self._listeners[k], self._rows[k], audible, audible[:-1].copy(), {})
        run.arrives[run.rows[k]] = False
        for other in self._runs.values():
            _collide(run, other)
            _collide(other, run)
        self._runs[k] = run
        self.sent_s[k] += count * sent.each_s
        self.symbols += count * isinstance(sent, Burst)
        heapq.heappush(self._events, (run.end, _END, k))

    def _fades(self, shape: tuple[int, int]) -> Floats:
        if self._link.fading == "rayleigh":
            return self._random.standard_exponential(shape)
        k = self._link.rician_k
        along, across = self._random.normal(0.0, math.sqrt(0.5 / (k + 1)), (2, *shape))
        return np.asarray((along + math.sqrt(k / (k + 1))) ** 2 + across**2)

    def _finish(self, sender: int) -> Train | Burst:
        run = self._runs.pop(sender)
        rows, count = np.flatnonzero(run.arrives.any(axis=1)), run.arrives.shape[1]
        for row, k in zip(rows.tolist(), run.listeners[rows].tolist(), strict=True):
            if count == 1 and isinstance(run.sent, Train):
                self.peers[k].hear(run.sent.message, self.now)
            else:
                self._deliver(run, row, k, count)
            self._wake(k, self.peers[k].wake_at)
        self._wake(sender, self.now)
        return run.sent

    def _deliver(self, run: _Run, row: int, k: int, past: int) -> None:
        first, sent, peer = run.delivered.get(row, 0), run.sent, self.peers[k]
        arrived = run.arrives[row, first:past]
        flags = arrived.tobytes()  # far quicker to search than so small an array
        if (last := first + flags.rfind(1)) < first:
            return
        if isinstance(sent, Train):
            # Only the asker counts the copies of an offer. To all others, one says as much as many.
            counted = isinstance(sent.message, d2d.Offer) and sent.message.asker == peer.me.node
            for n in (first + arrived.nonzero()[0]).tolist() if counted else [first + flags.find(1)]:
                peer.hear(sent.copy(n), run.start + (n + 1) * sent.each_s)
            return
        store, useful = self.stores[k], 0
        at, stream = run.start + (last + 1) * sent.each_s, store.library.stream_of[sent.content]
        if store.wants(stream) and (
            store.library.spread_share or peer.jobs or store.library.planned >> stream & 1
        ):
            if isinstance(sent.numbers, range):
                numbers = (
                    int.from_bytes(np.packbits(arrived, bitorder="little").tobytes(), "little")
                    << sent.numbers[first]
                )
            else:
                numbers = sum(1 << sent.numbers[first + n] for n in arrived.nonzero()[0].tolist())
            useful = store.add(stream, sent.block, numbers, at)
            peer.jobs = [job for job in peer.jobs if not store.can_send(job.content)]
        peer.hear_symbols(sent.coded(last, b""), sent.each_s, flags.count(1), useful, at)


def _collide(run: _Run, other: _Run) -> None:
    """Spoil the packets of `run` wherever one of `other` is heard at the same time."""
    each_s, since, until = run.sent.each_s, max(run.start, other.start), min(run.end, other.end)
    if until - since < 1e-9:
        return
    first = int((since - run.start) / each_s + 1e-9)
    last = min(math.ceil((until - run.start) / each_s - 1e-9), run.arrives.shape[1])
    rows, count = other.rows[run.listeners], other.audible.shape[1]
    if last - first == 1 or count == 1:  # Most runs are one short message.
        low = int((since - other.start) / other.sent.each_s + 1e-9)
        high = math.ceil((until - other.start) / other.sent.each_s - 1e-9)
        run.arrives[:, first:last] &= ~other.audible[rows, low:high].any(axis=1, keepdims=True)
    elif last > first:
        edges = (run.start - other.start + np.arange(first, last + 1) * each_s) / other.sent.each_s
        lows = np.floor(edges[:-1] + 1e-9).astype(np.int64).clip(0, count)
        highs = np.ceil(edges[1:] - 1e-9).astype(np.int64).clip(0, count)
        audible = other.audible[rows, lows[0] : highs[-1]]
        both = np.flatnonzero(audible.any(axis=1) & run.arrives[:, first:last].any(axis=1))
        before = np.zeros((len(both), audible.shape[1] + 1), dtype=np.uint16)
        np.cumsum(audible[both], axis=1, dtype=np.uint16, out=before[:, 1:])
        run.arrives[both, first:last] &= before[:, highs - lows[0]] == before[:, lows - lows[0]]
