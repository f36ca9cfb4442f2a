"""The asking side of version 1: choose the nearest holder that answers, and move on if it goes silent."""

from collections import Counter

from uav_cache_planner.ground.assembly import Assembly
from uav_cache_planner.ground.place import Place
from uav_cache_planner.radio.wire import NOBODY, Offer, Request

MIN_TICK_S = 0.005  # a tick is a packet's time, but no shorter than this
_REFRESH_TICKS = 8
_CREDIT_TICKS = 64
_SILENT_TICKS, _SILENT_GAPS, _SILENT_S = 128, 24, 2.0
_STRIKES = 2  # a holder that fails this often comes after all the others
_MAX_HOLDERS = 256


class Fetch:
    """Any message may be lost or repeated: each request says all that a holder needs to know."""

    def __init__(self, content: bytes, me: Place, packet_s: float, patience_s: float, now: float) -> None:
        self.content = content
        self.holder = NOBODY
        self.distance_m = 0.0
        self._me = me
        self._packet_s = packet_s
        self._tick_s = max(packet_s, MIN_TICK_S)
        self._patience_s = max(patience_s, 2 * _SILENT_TICKS * self._tick_s)
        self._strikes: Counter[bytes] = Counter()
        self._asked_at = now - self._tick_s
        self._asked_block = -1
        self._useful_at = self._chosen_at = self._heard_at = now
        self._symbols = 0  # heard since the holder was chosen

    def given_up(self, now: float) -> bool:
        return now - self._useful_at > max(self._patience_s, 2 * _SILENT_GAPS * self._gap_s)

    def hear_offer(self, offer: Offer, now: float) -> None:
        distance_m = self._me.distance_m(offer)
        better = self._rank(offer.node, distance_m) < self._rank(self.holder, self.distance_m)
        if self.holder == NOBODY or (better and offer.node != self.holder):
            self._choose(offer.node, distance_m, now)

    def hear_symbol(self, now: float) -> None:
        """A symbol that was of use has arrived."""
        self._useful_at = self._heard_at = now
        self._symbols += 1

    def rest(self, now: float) -> None:
        """No symbol is needed just now, so silence is nobody's fault."""
        self._useful_at = self._heard_at = now

    def poll(self, assembly: Assembly, now: float) -> Request | None:
        silence_s = max(_SILENT_TICKS * self._tick_s, _SILENT_GAPS * self._gap_s, _SILENT_S)
        if self.holder != NOBODY and now - self._heard_at > silence_s:
            self._strike(now)
        waited_ticks = (now - self._asked_at) / self._tick_s + 1e-6
        if waited_ticks < 1:
            return None
        block, first = assembly.wanted()
        flowing = self.holder != NOBODY and self._symbols and block == self._asked_block
        if flowing and waited_ticks < _REFRESH_TICKS:
            return None
        self._asked_at, self._asked_block = now, block
        # A lossy link loses requests too, so each must keep the holder going for longer.
        credit = min(round(_CREDIT_TICKS * max(self._tick_s, self._gap_s) / self._packet_s), 0xFFFF)
        wanted = assembly.blocks.symbol_bytes, block, first, credit
        return Request(self.content, *self._me, self.holder, self.distance_m, *wanted)

    @property
    def _gap_s(self) -> float:
        """The mean time between symbols."""
        return (self._heard_at - self._chosen_at) / max(self._symbols, 1)

    def _rank(self, holder: bytes, distance_m: float) -> tuple[int, float]:
        return self._strikes[holder] // _STRIKES, distance_m

    def _strike(self, now: float) -> None:
        if len(self._strikes) >= _MAX_HOLDERS:
            self._strikes.clear()
        self._strikes[self.holder] += 1
        self._choose(NOBODY, 0.0, now)

    def _choose(self, holder: bytes, distance_m: float, now: float) -> None:
        self.holder, self.distance_m = holder, distance_m
        self._chosen_at = self._heard_at = now
        self._symbols = 0
