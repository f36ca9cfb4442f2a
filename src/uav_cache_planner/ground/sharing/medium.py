"""Who has the channel, as far as this ground node has heard. The radio need not listen before it talks."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from uav_cache_planner.ground.sharing.job import POOLING_URGENCY, Purpose
from uav_cache_planner.model.packets import OVERHEAD_BYTES
from uav_cache_planner.radio import d2d
from uav_cache_planner.radio.wire import NOBODY, TAG_BYTES

LONGEST_TURN_S = 20.0
# After a turn: first those who are more urgent, then a hello, then the same asker again, then everyone else.
URGENT_SLOTS, CARRY_ON_SLOTS, OPEN_SLOTS = 2, 4, 6
_LEAST_LAG_S, _MOST_LAG_S = 0.003, 0.1  # from the radio to a ground node's logic and back
_TURN_S, _TURN_SLOTS = 1.5, 80
_CREDIT_S = 3.0  # spreading may make up for this much time lost in waiting its turn


class Train(NamedTuple):
    """A short message, repeated so that one copy crosses a poor link."""

    message: d2d.Message
    copies: int
    each_s: float

    def copy(self, n: int) -> d2d.Message:
        if self.copies > 1 and isinstance(self.message, d2d.Want | d2d.Offer | d2d.Turn):
            return self.message._replace(left_s=min((self.copies - 1 - n) * self.each_s, d2d.MAX_S))
        return self.message


class Burst(NamedTuple):
    """Symbols to send one after another."""

    content: bytes
    symbol_bytes: int
    block: int
    numbers: Sequence[int]
    each_s: float
    spreading: bool

    def coded(self, n: int, symbol: bytes) -> d2d.Coded:
        left_s = min((len(self.numbers) - 1 - n) * self.each_s, d2d.MAX_S)
        return d2d.Coded(left_s, self.content, self.block, self.spreading, self.numbers[n], symbol)


class _Reservation(NamedTuple):
    until: float
    content: bytes
    firm: bool  # symbols will flow, which an unanswered want does not promise


class Medium:
    def __init__(self, rate_bps: float, symbol_bytes: int) -> None:
        self.free_at = -math.inf
        self._spread_at = -math.inf  # when spreading is within its share again
        self.people_until = -math.inf  # other work waits while people's requests are about
        self.whole_at = -math.inf  # when a whole copy was last heard spreading
        self.share = 0.0
        self.turns = 0
        self.lag_s = _LEAST_LAG_S
        self.others_at = -math.inf  # when another asker was last heard
        self._wanted: tuple[bytes, float] | None = None  # who last asked one holder, and when it could answer
        self.last_asker, self.last_urgency = NOBODY, 0
        self._busy_s, self._turn_at = 0.0, -math.inf
        self._reserved: dict[bytes, _Reservation] = {}  # by asker, or by content once its symbols are heard
        self._charged: dict[bytes, float] = {}  # by content: until when its turn has been counted
        self.tune(rate_bps, symbol_bytes)

    def tune(self, rate_bps: float, symbol_bytes: int) -> None:
        self.rate_bps, self.symbol_bytes = rate_bps, symbol_bytes
        self.packet_s = self.symbol_s(symbol_bytes)
        self.short_s = 8 * (d2d.head_bytes(d2d.Offer) + TAG_BYTES) / rate_bps
        self.slot_s = self.short_s + self.lag_s
        self.turn_s = max(_TURN_S, _TURN_SLOTS * (self.short_s + _LEAST_LAG_S))
        self.longest_s = max(LONGEST_TURN_S, 2 * self.turn_s, self.packet_s)

    def symbol_s(self, symbol_bytes: int) -> float:
        return 8 * (symbol_bytes + OVERHEAD_BYTES) / self.rate_bps

    def train(self, message: d2d.Message, copies: int = 1) -> Train:
        return Train(message, copies, 8 * (len(d2d.pack(message)) + TAG_BYTES) / self.rate_bps)

    def idle_clock(self, now: float) -> float:
        """A time that stands still while the channel is taken."""
        return max(now, self.free_at) - self._busy_s

    def may_spread_at(self, asker: bytes) -> float:
        """Each reckons the share a little differently, so the last asker yields, or it would always win."""
        return self._spread_at + (_CREDIT_S / 2 if asker == self.last_asker else 0.0)

    def is_taken(self, now: float, asker: bytes, content: bytes = b"", firmly: bool = False) -> bool:
        """By any but this asker and this content's symbols. Two clocks may differ by a slot or two."""
        soon = now + 2 * self.slot_s
        return any(
            held.until > soon + held.firm * self.packet_s / 4
            and key not in (asker, content)
            and held.firm >= firmly
            for key, held in self._reserved.items()
        )

    def after(self, left_s: float, now: float) -> float:
        """When a sender has surely finished. `left_s` is rounded, and the sender may fall behind."""
        return now + (1.002 * min(left_s, self.longest_s) + self.lag_s if left_s else 0.0)

    def hear(self, message: d2d.Want | d2d.Offer | d2d.Turn, now: float) -> None:
        """Its own messages too."""
        length_s = min(message.left_s + message.hold_s, 2 * self.longest_s)
        self._time_answer(message, now)
        if isinstance(message, d2d.Offer):
            if not ((held := self._reserved.get(message.asker)) and held.firm and held.until > now):
                self._reserve(message.asker, _Reservation(now + length_s, message.content, False), now)
            return
        purpose, firm = Purpose.of(message.urgency), isinstance(message, d2d.Turn)
        if firm and self.is_taken(now, message.node, message.content, firmly=True) and self._crossed(now):
            return  # Its holder has heard the other one first, as this node has, and will not send.
        self._reserve(message.node, _Reservation(now + length_s, message.content, firm), now)
        if purpose == Purpose.PERSON:
            self.people_until = max(self.people_until, now + length_s + self.turn_s)
        if firm:
            self.turns, self._turn_at = self.turns + 1, now
            self.last_asker, self.last_urgency = message.node, message.urgency
        if purpose == Purpose.SPREAD:
            self._charge_until(message.content, now + length_s, now)
            if firm and message.urgency != POOLING_URGENCY:
                self.whole_at = now

    def hear_symbols(self, last: d2d.Coded, count: int, each_s: float, now: float) -> None:
        """They tell better than the asker could when the turn ends."""
        if last.content not in self._reserved or self._reserved[last.content].until < now:
            self._reserved = {
                key: held for key, held in self._reserved.items() if held.content != last.content
            }
        margin_s = self.slot_s + each_s / 4 if last.left_s else 0.0  # for a radio that is slower than stated
        until = now + min(last.left_s, 2 * self.longest_s) + margin_s
        self._reserve(last.content, _Reservation(until, last.content, True), now)
        if last.spreading and now > self._charged.get(last.content, -math.inf) + each_s + self.turn_s / 4:
            self._charge(count * each_s, now - count * each_s)

    def send(self, burst: Burst, now: float) -> None:
        self._reserved.clear()
        self._reserve(
            burst.content, _Reservation(now + len(burst.numbers) * burst.each_s, burst.content, True), now
        )

    def release(self, asker: bytes, now: float) -> None:
        """Its own turn has come to nothing."""
        self._reserve(asker, _Reservation(now, b"", False), now)

    def _time_answer(self, message: d2d.Want | d2d.Offer | d2d.Turn, now: float) -> None:
        """Slow modems and busy computers need longer slots, and all in earshot can see how much."""
        if isinstance(message, d2d.Want):
            timed = message.holder != NOBODY and message.copies == 1
            self._wanted = (message.node, now + self.short_s) if timed else None
        elif isinstance(message, d2d.Offer) and self._wanted and self._wanted[0] == message.asker:
            if now - self._wanted[1] < self.turn_s:
                late_s = min(max(now - self._wanted[1], _LEAST_LAG_S), _MOST_LAG_S)
                self.lag_s += (late_s - self.lag_s) / 3
                self.slot_s = self.short_s + self.lag_s
            self._wanted = None

    def _crossed(self, now: float) -> bool:
        return now - self._turn_at < CARRY_ON_SLOTS * self.slot_s

    def _reserve(self, key: bytes, reservation: _Reservation, now: float) -> None:
        reserved, free_at = self._reserved, reservation.until
        reserved[key] = reservation
        if len(reserved) > 1:
            self._reserved = {k: held for k, held in list(reserved.items())[-32:] if held.until >= now}
            free_at = max(free_at, *(held.until for held in reserved.values()))
        self._busy_s += free_at - max(self.free_at, now)
        self.free_at = free_at

    def _charge_until(self, content: bytes, until: float, now: float) -> None:
        since = max(self._charged.pop(content, now), now)
        self._charged[content] = max(since, until)
        if len(self._charged) > 16:
            del self._charged[next(iter(self._charged))]
        self._charge(max(until - since, 0.0), since)

    def _charge(self, air_s: float, start: float) -> None:
        if self.share > 0:
            self._spread_at = max(self._spread_at, start - _CREDIT_S) + air_s / self.share
            # A longer debt for others' turns would keep it silent until the hop before it had everything.
            self._spread_at = min(self._spread_at, start + (air_s + self.turn_s) / self.share)
