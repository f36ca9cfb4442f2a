"""The answering side: offer what is here, and send a burst when the asker has cleared the channel."""

import math
import random
from itertools import islice
from typing import NamedTuple

from uav_cache_planner.ground.place import Place
from uav_cache_planner.ground.sharing.holdings import Holdings, members
from uav_cache_planner.ground.sharing.job import Purpose
from uav_cache_planner.ground.sharing.medium import Burst, Medium, Train
from uav_cache_planner.ground.sharing.neighbourhood import Neighbourhood
from uav_cache_planner.model.packets import MAX_PAYLOAD_BYTES
from uav_cache_planner.radio import d2d
from uav_cache_planner.radio.coding import MAX_SYMBOLS
from uav_cache_planner.radio.wire import NOBODY

_MAX_BLOCKS_FOLLOWED = 256
_FOLLOWED_S = 600.0  # after which a block starts again from low numbers, which are quicker to make


class _Part(NamedTuple):
    asker: bytes
    content: bytes
    numbers: list[int]


class Holder:
    def __init__(
        self, me: Place, holdings: Holdings, medium: Medium, neighbours: Neighbourhood, rng: random.Random
    ) -> None:
        self.wake_at = math.inf
        self._me, self._holdings, self._medium = me, holdings, medium
        self._neighbours, self._random = neighbours, rng
        self._answering: d2d.Want | d2d.Turn | None = None
        self._sending_until = -math.inf
        self._spread_at = -math.inf  # askers that cannot hear each other could keep it sending all the time
        self._part: _Part | None = None
        self._next_numbers: dict[tuple[bytes, int], tuple[int, float]] = {}  # by content and block, and when

    def hear_want(self, want: d2d.Want, now: float) -> None:
        if self._is_copy(want) and want.holder != NOBODY:
            self.wake_at = self._medium.after(want.left_s, now)
        if want.holder not in (self._me.node, NOBODY) or self._answering or self._is_sending(now):
            return
        if self._medium.is_taken(now, want.node):
            return
        slot = 0
        if want.holder == NOBODY:
            # Where there are more holders than slots, some keep quiet.
            library = self._holdings.library
            stream = library.stream_of.get(want.content) if library else None
            others = 0 if stream is None else len(self._neighbours.holders(stream))
            if (slot := self._random.randrange(max(want.slots, others + 1))) >= want.slots:
                return
        medium = self._medium
        wait_s = slot * (want.copies * medium.short_s + medium.slot_s)
        self._answering, self.wake_at = want, medium.after(want.left_s, now) + min(wait_s, medium.longest_s)

    def hear_turn(self, turn: d2d.Turn, now: float) -> None:
        if self._is_copy(turn):
            self.wake_at = self._medium.after(turn.left_s, now)
        if isinstance(self._answering, d2d.Turn):
            return
        self._answering, self.wake_at = None, math.inf
        free = not self._is_sending(now) and not self._medium.is_taken(
            now, turn.node, turn.content, firmly=True
        )
        possible = turn.symbols and 0 < turn.symbol_bytes <= MAX_PAYLOAD_BYTES and turn.symbol_bytes % 8 == 0
        if turn.holder == self._me.node and free and possible:
            self._answering, self.wake_at = turn, self._medium.after(turn.left_s, now)

    def hear_number(self, content: bytes, block: int, number: int, now: float) -> None:
        """So that what this node sends later is new to those who overheard this."""
        known = self._next_numbers.pop((content, block), (0, now))
        lowest = known[0] if now - known[1] < _FOLLOWED_S else 0
        self._next_numbers[content, block] = max(lowest, number + 1) % MAX_SYMBOLS, now
        if len(self._next_numbers) > _MAX_BLOCKS_FOLLOWED:
            del self._next_numbers[next(iter(self._next_numbers))]

    def poll(self, now: float) -> Train | Burst | None:
        if now < self.wake_at:
            return None
        message, self._answering, self.wake_at = self._answering, None, math.inf
        if isinstance(message, d2d.Want):
            return self._offer(message, now)
        return self._burst(message, now) if message else None

    def _is_copy(self, message: d2d.Want | d2d.Turn) -> bool:
        """Of what it is about to answer. The latest tells best when the asker will listen."""
        return self._answering is not None and self._answering[1:] == message[1:]

    def _is_sending(self, now: float) -> bool:
        """Some links deliver a packet as soon as it is handed over, so the last one does not count."""
        return now < self._sending_until

    def _offer(self, want: d2d.Want, now: float) -> Train | None:
        medium = self._medium
        copies = max(1, min(want.copies, int(medium.longest_s / medium.short_s)))
        hold_s = min((2 * copies + 1) * medium.short_s + 3 * medium.slot_s, d2d.MAX_S)
        offer = d2d.Offer(0.0, hold_s, want.content, *self._me, want.node)
        if Purpose.of(want.urgency) == Purpose.SPREAD and (owed_s := self._spread_at - now) > medium.turn_s:
            return medium.train(offer._replace(hold_s=0.0, wait_s=min(owed_s, d2d.MAX_S)), copies)
        if self._holdings.can_send(want.content):
            return medium.train(offer, copies)
        return medium.train(self._offer_part(want, offer), copies) if want.symbol_bytes else None

    def _offer_part(self, want: d2d.Want, offer: d2d.Offer) -> d2d.Offer:
        symbol_bytes, numbers = self._holdings.part(want.content, want.block)
        theirs, width = int.from_bytes(want.has, "little"), 8 * len(want.has)
        if theirs and symbol_bytes != want.symbol_bytes:
            numbers = 0
        numbers >>= want.first
        new = numbers & ~theirs & ((1 << width) - 1) if width else numbers
        found = [want.first + n for n in islice(members(new), 4096)]
        beyond = next(members(numbers >> width), None) if width else None
        self._part = _Part(want.node, want.content, found)
        return offer._replace(
            hold_s=offer.hold_s if found else 0.0,
            symbol_bytes=symbol_bytes or want.symbol_bytes,
            symbols=len(found),
            more_from=0 if beyond is None else want.first + width + beyond,
        )

    def _burst(self, turn: d2d.Turn, now: float) -> Burst | None:
        each_s = self._medium.symbol_s(turn.symbol_bytes)
        count = min(turn.symbols, math.ceil(self._medium.longest_s / each_s))
        numbers: range | list[int]
        if self._holdings.can_send(turn.content):
            self.hear_number(turn.content, turn.block, turn.first % MAX_SYMBOLS - 1, now)
            first = self._next_numbers[turn.content, turn.block][0]
            numbers = range(first, min(first + count, MAX_SYMBOLS))
            self.hear_number(turn.content, turn.block, numbers[-1], now)
        elif self._part and self._part[:2] == (turn.node, turn.content) and self._part.numbers:
            numbers, self._part = self._part.numbers[:count], None
        else:
            return None
        self._sending_until = now + (len(numbers) - 1) * each_s - 2 * self._medium.slot_s
        spreading = Purpose.of(turn.urgency) == Purpose.SPREAD
        if spreading:
            self._spread_at = max(self._spread_at, now) + len(numbers) * each_s / max(
                self._medium.share, 0.01
            )
        return Burst(turn.content, turn.symbol_bytes, turn.block, numbers, each_s, spreading)
