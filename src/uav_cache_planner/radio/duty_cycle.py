"""A radio that may send for only a share of the time, as the law asks in most LoRa bands."""

import time
from collections.abc import Callable, Iterator

from uav_cache_planner.radio.transport import Transport

_SAVED_S = 1.0  # how far a sender may run ahead, as its timing is coarse


class DutyLimited(Transport):
    """Drops what would pass the limit, replies included. `air_bps` is the radio's rate while it sends."""

    def __init__(
        self, radio: Transport, duty_cycle: float, air_bps: float, clock: Callable[[], float] = time.monotonic
    ) -> None:
        self._radio, self._rate_bps, self._clock = radio, duty_cycle * air_bps, clock
        self._free_at = clock()
        self._refused = 0

    @property
    def dropped(self) -> int:
        return self._radio.dropped + self._refused

    @property
    def max_rate_bps(self) -> float:
        return min(self._radio.max_rate_bps, self._rate_bps)

    @property
    def reopened(self) -> int:
        return self._radio.reopened

    def problem(self) -> str:
        return self._radio.problem()

    def send(self, datagram: bytes) -> bool:
        return self._within_limit(self._radio.send, datagram)

    def reply(self, datagram: bytes) -> bool:
        return self._within_limit(self._radio.reply, datagram)

    def incoming(self) -> Iterator[bytes]:
        return self._radio.incoming()

    def fileno(self) -> int:
        return self._radio.fileno()

    def close(self) -> None:
        self._radio.close()

    def _within_limit(self, send: Callable[[bytes], bool], datagram: bytes) -> bool:
        now = self._clock()
        if self._free_at > now + _SAVED_S:
            self._refused += 1
            return False
        if taken := send(datagram):
            self._free_at = max(self._free_at, now) + 8 * len(datagram) / self._rate_bps
        return taken
