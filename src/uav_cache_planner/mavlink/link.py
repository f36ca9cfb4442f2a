"""The wire to the autopilot: serial, UDP or TCP. Nothing blocks for long, and a broken link reopens."""

import re
import select
import socket
import time
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Protocol

import serial

from uav_cache_planner.model.errors import InputError

_NETWORK = re.compile(r"(udp|udpin|udpout|tcp|tcpout):(?://)?([^:/]*):(\d{1,5})")
_SERIAL = re.compile(r"(?:serial:(?://)?)?(/[^,]+?|COM\d+)(?:[:,](\d+))?")
_REOPEN_S = 0.5
_MOST_PEERS = 8


class _Wire(Protocol):
    def fileno(self) -> int: ...
    def read(self) -> bytes: ...
    def write(self, data: bytes) -> None: ...
    def close(self) -> None: ...


class _Socket:
    """A TCP stream, or UDP to one address."""

    def __init__(self, address: tuple[str, int], kind: int) -> None:
        self._socket, self._is_stream = socket.socket(socket.AF_INET, kind), kind == socket.SOCK_STREAM
        try:
            self._open(address)
        except OSError:
            self._socket.close()
            raise
        self._socket.setblocking(False)

    def _open(self, address: tuple[str, int]) -> None:
        if self._is_stream:
            self._socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self._socket.settimeout(_REOPEN_S)
        self._socket.connect(address)

    def fileno(self) -> int:
        return self._socket.fileno()

    def read(self) -> bytes:
        data = self._socket.recv(65536)
        if not data and self._is_stream:
            raise ConnectionResetError(0, "the other end closed the connection")
        return data

    def write(self, data: bytes) -> None:
        self._socket.send(data)

    def close(self) -> None:
        self._socket.close()


class _Listener(_Socket):
    """UDP that answers whoever has sent to it lately. Each message names the system that it is for."""

    def _open(self, address: tuple[str, int]) -> None:
        self._socket.bind(address)
        self._peers: list[tuple[str, int]] = []

    def read(self) -> bytes:
        data, peer = self._socket.recvfrom(65536)
        if peer not in self._peers:
            self._peers = [peer, *self._peers][:_MOST_PEERS]
        return data

    def write(self, data: bytes) -> None:
        for peer in self._peers:
            self._socket.sendto(data, peer)


class _Serial:
    def __init__(self, device: str, baud: int) -> None:
        self._port = serial.Serial(device, baud, timeout=0, write_timeout=_REOPEN_S, exclusive=True)

    def fileno(self) -> int:
        return self._port.fileno()

    def read(self) -> bytes:
        return self._port.read(4096)

    def write(self, data: bytes) -> None:
        self._port.write(data)

    def close(self) -> None:
        self._port.close()


def _opener(url: str, baud: int) -> Callable[[], _Wire]:
    if (match := _NETWORK.fullmatch(url)) and 0 < int(match[3]) < 65536:
        scheme, address = match[1], (match[2], int(match[3]))
        kind = socket.SOCK_STREAM if scheme.startswith("tcp") else socket.SOCK_DGRAM
        return partial(_Listener if scheme in ("udp", "udpin") else _Socket, address, kind)
    if match := _SERIAL.fullmatch(url):
        return partial(_Serial, match[1], int(match[2] or baud))
    raise InputError(
        f"{url!r} is not a MAVLink address: use udpin:HOST:PORT, udpout:HOST:PORT, tcp:HOST:PORT "
        "or a serial device such as /dev/ttyAMA0"
    )


def serial_device(url: str) -> str | None:
    """None for a network address. Opens nothing, and refuses what is neither."""
    _opener(url, 0)
    return match[1] if (match := _SERIAL.fullmatch(url)) else None


class Link:
    """`fault` says why the link is not open, and is empty while it is."""

    def __init__(self, url: str, baud: int = 57600) -> None:
        self.url, self.fault = url, ""
        self._open = _opener(url, baud)
        self._wire: _Wire | None = None
        self._reopen_at = 0.0

    def wait(self, timeout_s: float) -> None:
        """Until there is something to read. Safe to call from another thread."""
        if wire := self._wire:
            with suppress(OSError, ValueError):
                select.select([wire], [], [], timeout_s)
                return
        time.sleep(timeout_s)

    def read(self) -> bytes:
        """What has arrived, or the first of it; empty if nothing has."""
        try:
            return wire.read() if (wire := self._opened()) else b""
        except BlockingIOError:
            return b""
        except (OSError, ValueError) as error:
            self._break(error)
            return b""

    def write(self, data: bytes) -> None:
        """What cannot go now is dropped: every exchange repeats itself, and a late command does harm."""
        try:
            if self._wire:
                self._wire.write(data)
        except BlockingIOError:
            pass
        except OSError as error:
            self._break(error)

    def close(self) -> None:
        wire, self._wire = self._wire, None
        if wire:
            wire.close()

    def _opened(self) -> _Wire | None:
        if self._wire is None and time.monotonic() >= self._reopen_at:
            self._wire, self.fault = self._open(), ""
        return self._wire

    def _break(self, error: Exception) -> None:
        self.close()
        self.fault = getattr(error, "strerror", None) or str(error)
        self._reopen_at = time.monotonic() + _REOPEN_S
