"""The asking side: wait for a free channel, find a holder that can answer, and take a turn.

Only short messages compete for the channel, so a collision costs little. Any message may be lost or repeated.
"""

import random
from collections import Counter
from dataclasses import dataclass, field

from uav_cache_planner.ground.sharing.holdings import Lack
from uav_cache_planner.ground.sharing.job import Job, Pooling, Purpose
from uav_cache_planner.ground.sharing.medium import CARRY_ON_SLOTS, OPEN_SLOTS, URGENT_SLOTS, Medium, Train
from uav_cache_planner.ground.sharing.neighbourhood import (
    Neighbour,
    Neighbourhood,
    best_of,
    copies_for,
    is_silent,
)
from uav_cache_planner.radio import d2d
from uav_cache_planner.radio.coding import MAX_SYMBOLS
from uav_cache_planner.radio.wire import NOBODY

_WANT_RISK, _TURN_RISK = 0.1, 0.01  # a lost turn wastes more than a lost want
_TRAINS_A_TURN = 25  # over a poor link a person's turn is longer, so that asking stays a small part of it
_PERSON_TURN_S = 4.1  # so that an alert waits under 5 s, also at 5 kb/s
_CLEAR_LINK, _POOR_LINK = 0.95, 0.5
_DECODING_S = 0.05
_LEAST_LAG_S = 0.02


@dataclass
class _Try:
    job: Job
    holder: Neighbour | None
    until: float
    named: bool = True  # or else anyone was asked
    copies: int = 1
    asked_at: float = 0.0
    offer: d2d.Offer | None = None
    offers: Counter[bytes] = field(default_factory=Counter)  # copies heard, by holder
    symbols: int = 0  # asked for, once the turn has begun
    heard: int = 0
    useful: int = 0


class Asker:
    def __init__(self, node: bytes, medium: Medium, neighbours: Neighbourhood, rng: random.Random) -> None:
        self._node, self._medium, self._neighbours, self._random = node, medium, neighbours, rng
        self._try: _Try | None = None
        self._unanswered: _Try | None = None  # a slow radio may yet bring its offer
        self._served: _Try | None = None  # the last turn, if it went well
        self._lag_s = _LEAST_LAG_S  # how late an answer comes
        self._draw, self._drawn_at = rng.random(), 0

    @property
    def busy_until(self) -> float | None:
        """When the try that is under way needs a `poll`."""
        if self._try is None:
            return None
        return self._medium.free_at if self._try.heard else self._try.until

    def start_at(self, job: Job) -> float:
        """When this job may try, unless somebody else is heard first."""
        medium = self._medium
        if self._drawn_at != medium.turns:
            self._draw, self._drawn_at = self._random.random(), medium.turns
        slot_s, ready_at = medium.slot_s, job.ready_at
        if job.purpose is not Purpose.PERSON:
            ready_at = max(ready_at, medium.people_until)
        if job.purpose is Purpose.SPREAD:
            # Good links win more often, which brings the file nearer to the poor ones.
            slots = 2.0 * (len(self._neighbours) + 1) / max(job.quality, 0.25)
            ready_at = max(ready_at, medium.may_spread_at(self._node))
        elif self._carries_on(job):
            return max(medium.free_at + CARRY_ON_SLOTS * slot_s, ready_at)
        elif job.urgency < medium.last_urgency - 1 or ready_at > medium.free_at + medium.turn_s:
            wait_s = self._draw * URGENT_SLOTS * min(max(1.0, job.failures), 6.0) * slot_s
            if ready_at <= medium.free_at + URGENT_SLOTS * slot_s:
                return max(medium.free_at + wait_s, ready_at)
            # It is too late to go first, and would only collide with the last asker.
            return max(medium.free_at + (CARRY_ON_SLOTS + 1) * slot_s, ready_at) + wait_s
        else:
            slots = 2 + 1.5 * min(len(self._neighbours), 24 if job.purpose is Purpose.PERSON else 256)
        return max(medium.free_at + OPEN_SLOTS * slot_s, ready_at) + self._draw * slots * slot_s

    def start(self, job: Job, now: float) -> Train | None:
        served, carries_on = self._served, self._carries_on(job) and job.purpose is not Purpose.SPREAD
        self._served = self._unanswered = None
        self._draw = self._random.random()
        if (lack := job.lack(job.pooling.block if job.pooling else 0, 0)) is None:
            job.ready_at = now + _DECODING_S
            if job.pooling:
                job.pooling.drained = True
            return None
        holder = self._holder_for(job)
        job.quality = holder.quality if holder else 1.0
        job.packets = lack.in_all / job.quality
        if carries_on and served and served.holder and holder in (served.holder, None):
            return self._turn(_Try(job, served.holder, now), served.holder, lack, now)
        if holder and holder.quality >= _POOR_LINK and not job.failures and self._is_tiny(job, lack):
            return self._turn(_Try(job, holder, now), holder, lack, now)
        return self._want(job, holder, lack, now)

    def poll(self, now: float) -> Train | None:
        """Once `busy_until` has come."""
        attempt, self._try = self._try, None
        if attempt is None:
            return None
        if attempt.symbols:
            self._end_turn(attempt, now)
        elif attempt.offer and attempt.holder:
            return self._take_offer(attempt, attempt.offer, attempt.holder, now)
        else:
            self._unanswered = attempt
            if attempt.holder:
                attempt.holder.misses += 1
                # Once may have been a collision, and the want may have been lost and not the offer.
                is_known = attempt.holder.measured and attempt.job.purpose is Purpose.SPREAD
                if attempt.holder.misses > 1 and not (is_known or self._is_crowded(now)):
                    attempt.holder.count(0, min(attempt.copies, 1 / attempt.holder.quality) / 2)
            self._back_off(attempt.job, 1.0, now)
        return None

    def hear_offer(self, offer: d2d.Offer, holder: Neighbour, now: float) -> None:
        attempt = self._try or self._unanswered
        if attempt is None or attempt.symbols or offer.content != attempt.job.content:
            return
        offered_at = self._medium.after(offer.left_s, now)
        if attempt is self._unanswered or (attempt.holder is holder and attempt.named):
            late_s = offered_at - attempt.asked_at - attempt.copies * self._medium.short_s
            if not attempt.offer:
                self._lag_s = max(_LEAST_LAG_S, min(late_s, self._medium.turn_s), 0.8 * self._lag_s)
            attempt.until = offered_at
        elif not attempt.offer:  # Anyone was asked, and a nearer one may yet answer.
            attempt.until = max(offered_at, attempt.until - 2 * self._lag_s)
        attempt.offers[holder.node] += 1
        if attempt.offer is None or (attempt.holder and best_of([attempt.holder, holder]) is holder):
            attempt.offer, attempt.holder = offer, holder
        self._try, self._unanswered = attempt, None

    def hear_symbols(self, content: bytes, heard: int, useful: int) -> None:
        if (attempt := self._try) and attempt.symbols and attempt.job.content == content:
            attempt.heard += heard
            attempt.useful += useful

    def _is_crowded(self, now: float) -> bool:
        return now - self._medium.others_at < 2 * self._medium.turn_s

    def _is_tiny(self, job: Job, lack: Lack) -> bool:
        """Whether a person's file takes less air time than the want and the offer that would protect it."""
        air_s = lack.in_all * self._medium.symbol_s(lack.symbol_bytes)
        return job.purpose is Purpose.PERSON and air_s <= 2 * self._medium.short_s

    def _carries_on(self, job: Job) -> bool:
        return self._served is not None and self._served.job is job and self._medium.last_asker == self._node

    def _holder_for(self, job: Job) -> Neighbour | None:
        """None: ask anyone."""
        if job.holder != NOBODY:
            return self._neighbours.get(job.holder)
        holders = [] if job.stream is None else self._neighbours.holders(job.stream)
        holder = best_of(holders, patient=job.purpose is Purpose.SPREAD)
        doubtful = holder and (is_silent(holder) or holder.wrong_files)
        return None if doubtful and job.purpose is Purpose.PERSON and int(job.failures) % 2 else holder

    def _want(self, job: Job, holder: Neighbour | None, lack: Lack, now: float) -> Train:
        medium, failures = self._medium, min(int(job.failures), 12)
        if self._is_crowded(now):  # Then the cause is more likely a collision, which repeats make worse.
            failures //= 2
        if holder:
            copies, slots = self._capped(copies_for(holder.quality, _WANT_RISK) << failures // 3, job), 1
        else:
            copies = max(1, min(1 << max(failures - 3, 0), int(medium.turn_s / 12 / medium.short_s)))
            slots = 8 if failures % 2 and copies < 8 else 4
        answer_s = slots * (copies * medium.short_s + medium.slot_s)
        hold_s = min(answer_s + copies * medium.short_s + 3 * medium.slot_s, d2d.MAX_S)
        names = job.content, self._node, holder.node if holder else NOBODY
        want = d2d.Want(0.0, hold_s, *names, job.urgency, copies, slots)
        train = medium.train(self._with_bitmap(want, job.pooling, lack) if job.pooling else want, copies)
        asked_at = now + copies * train.each_s
        self._try = _Try(job, holder, asked_at + answer_s + 2 * self._lag_s, bool(holder), copies, asked_at)
        return train

    def _with_bitmap(self, want: d2d.Want, pooling: Pooling, lack: Lack) -> d2d.Want:
        if pooling.block != lack.block:
            pooling.block, pooling.first = lack.block, 0
        theirs = lack.numbers >> pooling.first
        size = min((theirs.bit_length() + 7) // 8, max(8, self._medium.symbol_bytes - 32))
        has = (theirs & (1 << 8 * size) - 1).to_bytes(size, "little")
        return want._replace(symbol_bytes=lack.symbol_bytes, block=lack.block, first=pooling.first, has=has)

    def _take_offer(self, attempt: _Try, offer: d2d.Offer, holder: Neighbour, now: float) -> Train | None:
        job, medium = attempt.job, self._medium
        holder.count(attempt.offers[holder.node], attempt.copies)
        if offer.wait_s > 0 or medium.is_taken(now, self._node, firmly=True):
            job.ready_at = now + min(max(offer.wait_s, 0.0), 10 * medium.longest_s)
            return None
        pooling = job.pooling if offer.symbol_bytes else None
        if pooling and not offer.symbols:
            pooling.block, pooling.first = (
                pooling.block + (not offer.more_from),
                offer.more_from % MAX_SYMBOLS,
            )
            job.progress()
            return None
        if (lack := job.lack(pooling.block if pooling else 0, offer.symbol_bytes if pooling else 0)) is None:
            if pooling:  # Its part is cut in another way.
                pooling.drained = True
            return None
        return self._turn(attempt, holder, lack, now, offer.symbols if pooling else 0xFFFF)

    def _turn(self, attempt: _Try, holder: Neighbour, lack: Lack, now: float, most: int = 0xFFFF) -> Train:
        job, medium, quality = attempt.job, self._medium, holder.quality
        each_s = medium.symbol_s(lack.symbol_bytes)
        copies = self._capped(copies_for(quality, _TURN_RISK) if quality < _CLEAR_LINK else 1, job)
        turn_s = self._turn_s(job, copies if quality < _POOR_LINK else 0)
        # A sender cannot be stopped, so a loss that only a few hellos suggest is not allowed for.
        is_sure = holder.measured or (quality < _POOR_LINK and holder.sent > 8)
        enough = lack.in_block / (quality if is_sure else 1.0)
        if enough * each_s > 1.25 * turn_s:
            enough = int(turn_s / each_s)
        symbols = max(1, min(round(enough), most))
        job.packets, job.sender = lack.in_all / quality, holder.node
        hold_s = min(symbols * each_s + 2 * medium.slot_s, d2d.MAX_S)
        wanted = lack.symbol_bytes, lack.block, lack.numbers.bit_length() % MAX_SYMBOLS, symbols
        turn = d2d.Turn(0.0, hold_s, job.content, self._node, holder.node, job.urgency, *wanted)
        train = medium.train(turn, copies)
        silence_s = (
            min(symbols, 1 + copies_for(quality, 0.001)) * each_s + 2 * self._lag_s + 2 * medium.slot_s
        )
        attempt.symbols, attempt.until = symbols, now + copies * train.each_s + silence_s
        self._try = attempt
        return train

    def _turn_s(self, job: Job, repeats: int) -> float:
        """`repeats` is how often each short message is sent, on a poor link."""
        medium, turn_s = self._medium, self._medium.turn_s
        if job.purpose is not Purpose.PERSON:
            return 2 * turn_s if job.purpose is Purpose.SPREAD else turn_s
        if turn_s < 2.5 * _PERSON_TURN_S:  # On a still slower radio, asking would take too much of it.
            turn_s = min(turn_s, _PERSON_TURN_S)
        return min(max(turn_s, _TRAINS_A_TURN * repeats * medium.short_s), medium.longest_s)

    def _end_turn(self, attempt: _Try, now: float) -> None:
        job, holder = attempt.job, attempt.holder
        if holder and attempt.heard:
            holder.count(attempt.heard, attempt.symbols)
            holder.measured, holder.misses = True, 0
            job.packets = max(1.0, job.packets - attempt.useful / holder.quality)
        elif holder:
            holder.count(0, min(attempt.symbols, 1 / holder.quality) * (not self._is_crowded(now)))
            holder.misses += attempt.symbols * holder.quality > 2
            self._medium.release(self._node, now)
        if attempt.useful:
            self._served = None if job.pooling else attempt
        else:
            self._back_off(job, 0.25, now)

    def _back_off(self, job: Job, weight: float, now: float) -> None:
        medium = self._medium
        job.failures, job.failing_since = job.failures + weight, min(job.failing_since, now)
        most_s = min(4 * medium.slot_s * 2 ** min(job.failures, 16), 2 * medium.turn_s)
        job.ready_at = now + self._random.random() * most_s

    def _capped(self, copies: int, job: Job) -> int:
        medium = self._medium
        most_s = medium.turn_s if job.purpose is Purpose.PERSON else medium.turn_s / 4
        return max(1, min(copies, int(most_s / medium.short_s), 4096))
