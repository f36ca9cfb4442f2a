"""UDP over IPv4: broadcast, multicast, or to one address."""

import errno
import math
import os
import socket
import struct
import sys
from collections.abc import Iterator
from contextlib import suppress
from ipaddress import IPv4Address

from uav_cache_planner.radio.interfaces import EVERYONE, interface_problem, may_be_broadcast
from uav_cache_planner.radio.transport import Transport

_BUFFER_BYTES = 8 << 20
_BATCH = 256
_SO_RCVBUFFORCE, _SO_MEMINFO = 33, 55  # Linux; the socket module names neither
_MEMINFO = struct.Struct("9I")  # the last is the count of drops


class UdpTransport(Transport):
    max_rate_bps = math.inf

    def __init__(self, host: str, port: int, interface: str | None, listen: bool) -> None:
        address = IPv4Address("127.0.0.1" if host == "localhost" else host)
        if not interface and (address.is_multicast or address == EVERYONE):
            raise ValueError(f"{address} needs an interface, or it would go out on any network")
        self._target = self._last_sender = (str(address), port)
        self._address, self._interface, self._listen = address, interface, listen
        self._unsent = self._reopened = self._index = 0
        self._socket = self._open()

    def _open(self) -> socket.socket:
        sock = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
        try:
            index = socket.if_nametoindex(self._interface) if self._interface else 0
            self._configure(sock, index)
        except OSError:
            sock.close()
            raise
        self._index = index
        return sock

    def _configure(self, sock: socket.socket, index: int) -> None:
        address, interface, listen = self._address, self._interface, self._listen
        sock.setblocking(False)
        sock.setsockopt(socket.SOL_SOCKET, socket.SO_BROADCAST, 1)
        try:
            sock.setsockopt(socket.SOL_SOCKET, _SO_RCVBUFFORCE, _BUFFER_BYTES)
        except OSError:  # not root: the system's limit holds
            sock.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, _BUFFER_BYTES)
        if interface:
            sock.setsockopt(socket.SOL_SOCKET, socket.SO_BINDTODEVICE, interface.encode())
            if address.is_multicast:
                membership = struct.pack("4s4si", address.packed, bytes(4), index)
                sock.setsockopt(socket.IPPROTO_IP, socket.IP_MULTICAST_IF, membership)
                if listen:
                    sock.setsockopt(socket.IPPROTO_IP, socket.IP_ADD_MEMBERSHIP, membership)
        if listen:
            sock.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
            sock.bind(self._target if address.is_loopback or address.is_multicast else ("", self._target[1]))
        else:
            sock.bind(("127.0.0.1" if address.is_loopback else "", 0))

    @property
    def dropped(self) -> int:
        if sys.platform != "linux":
            return self._unsent
        meminfo = self._socket.getsockopt(socket.SOL_SOCKET, _SO_MEMINFO, _MEMINFO.size)
        return self._unsent + int(_MEMINFO.unpack(meminfo)[-1])

    @property
    def reopened(self) -> int:
        return self._reopened

    def problem(self) -> str:
        if self._address.is_loopback:
            return ""
        with suppress(OSError):  # An adapter that comes back has its old name, and a new index.
            if self._interface and socket.if_nametoindex(self._interface) != self._index:
                with self._open() as fresh:
                    os.dup2(fresh.fileno(), self._socket.fileno(), inheritable=False)
                self._reopened += 1
        problem = interface_problem(self._interface, self._address)
        if problem and may_be_broadcast(self._address):
            with suppress(OSError):  # If it is one host's address after all, this makes that host answer.
                self._socket.sendto(b"", self._target)
        return problem

    def send(self, datagram: bytes) -> bool:
        return self._send(datagram, self._target)

    def reply(self, datagram: bytes) -> bool:
        return self._send(datagram, self._last_sender)

    def _send(self, datagram: bytes, target: tuple[str, int]) -> bool:
        try:
            self._socket.sendto(datagram, target)
        except OSError as error:  # A full buffer, or an interface that is down, may well recover.
            if error.errno == errno.EBADF:
                raise
            self._unsent += 1
            return False
        return True

    def incoming(self) -> Iterator[bytes]:
        for _ in range(_BATCH):
            try:
                datagram, self._last_sender = self._socket.recvfrom(65_535)
            except (BlockingIOError, ConnectionError):
                return
            yield datagram

    def fileno(self) -> int:
        return self._socket.fileno()

    def close(self) -> None:
        self._socket.close()
