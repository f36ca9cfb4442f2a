"""A transparent serial modem, such as a SiK or LoRa radio."""

import os
import time
from collections.abc import Iterator

import serial

from uav_cache_planner.model.errors import UavCacheError
from uav_cache_planner.radio.framing import Deframer, frame
from uav_cache_planner.radio.transport import Transport

_BITS_PER_BYTE = 10  # with a start and a stop bit
_STUCK_S = 10.0
_FRAMING_SHARE = 0.05  # the most that framing adds, which is to the shortest datagram


class SerialTransport(Transport):
    def __init__(self, device: str, baud: int, flow_control: bool = False) -> None:
        if baud <= 0:
            raise ValueError("the baud rate must be above 0")
        self._port = serial.Serial(device, baud, timeout=0, exclusive=True, rtscts=flow_control)
        self._deframer = Deframer()
        self._unwritten = b""
        self._dropped = self._reopened = 0
        self._problem = ""
        self._stuck_since: float | None = None

    @property
    def dropped(self) -> int:
        return self._dropped

    @property
    def max_rate_bps(self) -> float:
        return self._port.baudrate * 8 / _BITS_PER_BYTE / (1 + _FRAMING_SHARE)

    @property
    def reopened(self) -> int:
        return self._reopened

    def problem(self) -> str:
        if self._problem:
            try:
                self._port.close()
                self._port.open()
            except OSError:
                return self._problem
            self._problem, self._unwritten, self._stuck_since = "", b"", None
            self._reopened += 1
        try:
            self._write()
            self._port.in_waiting  # noqa: B018 - fails once the device has gone
        except (OSError, UavCacheError) as error:
            return self._problem or str(self._gone(error))
        if self._stuck_since is not None and time.monotonic() - self._stuck_since > _STUCK_S:
            return f"the radio on {self._port.port} takes no bytes: check its power, and its CTS wire"
        return ""

    def send(self, datagram: bytes) -> bool:
        self._write()
        if self._unwritten:  # Half a frame would be worse than none.
            self._dropped += 1
            return False
        self._unwritten = frame(datagram)
        self._write()
        return True

    def reply(self, datagram: bytes) -> bool:
        return self.send(datagram)

    def incoming(self) -> Iterator[bytes]:
        self._write()
        try:
            received = self._port.read(65_536)
        except OSError as error:
            raise self._gone(error) from None
        return iter(self._deframer.feed(received))

    def fileno(self) -> int:
        return self._port.fileno()

    def close(self) -> None:
        self._port.close()

    def _write(self) -> None:
        try:
            if self._unwritten:
                self._unwritten = self._unwritten[os.write(self.fileno(), self._unwritten) :]
                self._stuck_since = None
        except BlockingIOError:
            self._stuck_since = self._stuck_since or time.monotonic()
        except OSError as error:
            raise self._gone(error) from None

    def _gone(self, error: Exception) -> UavCacheError:
        self._problem = f"the radio on {self._port.port} is gone: {getattr(error, 'strerror', '') or error}"
        return UavCacheError(self._problem)
