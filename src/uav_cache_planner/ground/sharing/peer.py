"""One ground node on the shared channel: given messages and the time, it says what to send, and when."""

import math
import random
from collections import deque

from uav_cache_planner.ground.place import Place
from uav_cache_planner.ground.sharing.asker import Asker
from uav_cache_planner.ground.sharing.hellos import Hellos
from uav_cache_planner.ground.sharing.holder import Holder
from uav_cache_planner.ground.sharing.holdings import Holdings, Library
from uav_cache_planner.ground.sharing.job import Job
from uav_cache_planner.ground.sharing.medium import Burst, Medium, Train
from uav_cache_planner.ground.sharing.neighbourhood import Neighbourhood
from uav_cache_planner.ground.sharing.spreading import Spreading
from uav_cache_planner.model.packets import MAX_PAYLOAD_BYTES
from uav_cache_planner.radio import d2d

# Until a manifest or a neighbour says otherwise: slow and small enough for most radios.
_FIRST_RATE_BPS, _FIRST_SYMBOL_BYTES = 10_000.0, 192


class Peer:
    """It sends at the plan's rate or at `rate_bps`, and never above `max_rate_bps`."""

    def __init__(
        self,
        me: Place,
        holdings: Holdings,
        rate_bps: float | None = None,
        max_rate_bps: float = math.inf,
        seed: int = 0,
    ) -> None:
        self.jobs: list[Job] = []  # whoever adds one also removes it
        self.me, self._holdings = me, holdings
        self._rate_bps, self._max_rate_bps = rate_bps, max_rate_bps
        rng = random.Random(me.node + seed.to_bytes(8, "big"))
        self.medium = Medium(min(rate_bps or _FIRST_RATE_BPS, max_rate_bps), _FIRST_SYMBOL_BYTES)
        self.neighbours = Neighbourhood(me)
        self.spreading = Spreading(holdings, self.medium, self.neighbours)
        self.hellos = Hellos(me, holdings, self.medium, self.neighbours, rng)
        self._holder = Holder(me, holdings, self.medium, self.neighbours, rng)
        self._asker = Asker(me.node, self.medium, self.neighbours, rng)
        self._outbox: deque[d2d.Message] = deque()
        self._library: Library | None = None
        self._announced: int | None = None

    @property
    def wake_at(self) -> float:
        """When to `poll`, unless something is heard first."""
        if self._outbox or self._announced is None:
            return -math.inf
        if (busy_until := self._asker.busy_until) is not None:
            return min(busy_until, self._holder.wake_at)
        starts = [self._asker.start_at(job) for job in self._candidates()]
        return min(self._holder.wake_at, self.hellos.wake_at, self.spreading.choose_at, *starts)

    def follow_library(self) -> None:
        if (library := self._holdings.library) is not self._library and library:
            self._library, self._announced = library, None
            self._tune(library.edition)
            self.medium.share = library.spread_share
            self.neighbours.follow(library.edition.content[:4], len(library.contents))
            self.spreading.follow_library()

    def hear(self, message: d2d.Message, now: float) -> None:
        """Anything but symbols."""
        if isinstance(message, d2d.Coded) or message.node == self.me.node:  # A broadcast comes back.
            return
        if isinstance(message, d2d.Hello):
            self._hear_hello(message, now)
        elif isinstance(message, d2d.Want):
            self.medium.others_at = now
            self._holder.hear_want(message, now)
            self.medium.hear(message, now)
        elif isinstance(message, d2d.Turn):
            self.medium.others_at = now
            self._holder.hear_turn(message, now)
            self.medium.hear(message, now)
        elif isinstance(message, d2d.Offer):
            self.medium.hear(message, now)
            self._hear_offer(message, now)
        elif isinstance(message, d2d.Needs):
            self.neighbours.hear_needs(message)
            self.hellos.hurry(now)
        elif (
            self._library is None
            and message.rate_bps
            and message.symbol_bytes in range(32, MAX_PAYLOAD_BYTES + 1, 8)
        ):
            self._tune(message)

    def hear_symbols(self, last: d2d.Coded, each_s: float, heard: int, useful: int, now: float) -> None:
        """`heard` symbols of one burst, of which the store had a use for `useful`."""
        self.medium.hear_symbols(last, heard, each_s, now)
        self._holder.hear_number(last.content, last.block, last.number, now)
        self._asker.hear_symbols(last.content, heard, useful)
        if useful:
            for job in self._candidates():
                if job.content == last.content:
                    job.progress()
            self._follow_holdings(now)

    def poll(self, now: float) -> Train | Burst | None:
        """What to send now. It must not be asked again until that has gone out."""
        self._follow_holdings(now)
        if self._outbox:
            return self.medium.train(self._outbox.popleft())
        sent = self._holder.poll(now) or self._ask(now)
        if isinstance(sent, Burst):
            self.medium.send(sent, now)
        elif sent and isinstance(first := sent.copy(0), d2d.Want | d2d.Offer | d2d.Turn):
            self.medium.hear(first, now + sent.each_s)
        elif self._asker.busy_until is None and now >= self.hellos.wake_at:
            self._outbox.extend(self.hellos.say(self.spreading.needs(), now))
            return self.medium.train(self._outbox.popleft())
        return sent

    def _candidates(self) -> list[Job]:
        return [*self.jobs, self.spreading.job] if self.spreading.job else self.jobs

    def _ask(self, now: float) -> Train | None:
        if (busy_until := self._asker.busy_until) is not None:
            return self._asker.poll(now) if now >= busy_until else None
        if now >= self.spreading.choose_at:
            self.spreading.choose(now)
        ready = [job for job in self._candidates() if job.ready_at <= now]
        if not any(self._asker.start_at(job) <= now for job in ready):
            return None
        job = min(ready, key=lambda job: job.urgency)
        if job is self.spreading.job:  # Much may have been heard since it was chosen.
            chosen = self.spreading.choose(now)
            if chosen is None or chosen.ready_at > now or chosen.purpose > job.purpose:
                return None
            job = chosen
        return self._asker.start(job, now)

    def _hear_hello(self, hello: d2d.Hello, now: float) -> None:
        known = self.neighbours.get(hello.node)
        changed = known is None or known.manifest_id != hello.manifest_id or hello.serial == 0
        held, gathered = (known.held, known.gathered) if known else (0, None)
        neighbour = self.neighbours.hear_hello(hello, self.medium.idle_clock(now), self.hellos.said)
        if neighbour.held & ~held:
            self.spreading.hear_of(neighbour.held & ~held, now)
        if neighbour.held != held or neighbour.gathered != gathered:
            neighbour.gained_at = now
        if changed:
            self.hellos.hurry(now)

    def _hear_offer(self, offer: d2d.Offer, now: float) -> None:
        if offer.asker != self.me.node:
            return
        holder, library = self.neighbours.meet(offer, self.medium.idle_clock(now)), self._library
        stream = library.stream_of.get(offer.content) if library else None
        whole = not offer.symbol_bytes and not offer.wait_s
        if library and stream is not None and whole and library.contents[stream] == offer.content:
            holder.held |= 1 << stream
        self._asker.hear_offer(offer, holder, now)

    def _follow_holdings(self, now: float) -> None:
        self.follow_library()
        if self._announced is None:  # After a start, the aircraft may be near as well.
            self.spreading.aircraft_at = max(self.spreading.aircraft_at, now)
        if (held := self._holdings.held) != self._announced:
            self._announced = held
            self.hellos.hurry(now)

    def _tune(self, edition: d2d.Edition) -> None:
        self.medium.tune(min(self._rate_bps or edition.rate_bps, self._max_rate_bps), edition.symbol_bytes)
