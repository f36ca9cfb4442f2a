"""The simulated vehicle on a loopback UDP port, in lockstep with whoever flies it."""

import select
import socket
import time
from types import TracebackType

from pymavlink.dialects.v20 import common as mav
from typing_extensions import Self

from uav_cache_planner.sim.vehicle import Vehicle


class VehicleServer:
    """Each step ends with a MAVLink PING, and the next waits for its answer: CPU load changes nothing."""

    def __init__(self, vehicle: Vehicle, port: int = 0) -> None:
        self.vehicle = vehicle
        self._socket = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
        self._socket.bind(("127.0.0.1", port))
        self.url = f"udpout:127.0.0.1:{self._socket.getsockname()[1]}"
        self._peer: tuple[str, int] | None = None
        self._pings = 0
        self._answered = True
        self._unsent = b""

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: object, error: BaseException | None, trace: TracebackType | None) -> None:
        self._socket.close()

    def step(self, seconds: float, timeout_s: float = 5.0) -> bool:
        """False if nobody answered in time. The next call then asks again, and time stands still."""
        deadline = time.monotonic() + timeout_s
        while self._peer is None:
            if not self._receive(deadline):
                return False
        if self._answered:
            self._unsent += self.vehicle.step(seconds)
        while self._exchange(deadline):
            if not self._unsent:
                return True
        return False

    def _exchange(self, deadline: float) -> bool:
        self._pings += 1
        self._answered = False
        self._ask()
        while not self._answered:
            if not self._receive(deadline):
                return False
        return True

    def _ask(self) -> None:
        ping = self.vehicle.pack(mav.MAVLink_ping_message(0, self._pings, 0, 0))
        if self._peer:
            self._socket.sendto(self._unsent + ping, self._peer)
        self._unsent = b""

    def _receive(self, deadline: float) -> bool:
        if not select.select([self._socket], [], [], max(deadline - time.monotonic(), 0))[0]:
            return False
        data, peer = self._socket.recvfrom(65536)
        # A node that was restarted comes from a new port, and has missed the question.
        is_new, self._peer = peer != self._peer, peer
        if is_new and not self._answered:
            self._ask()
        self._unsent += self.vehicle.receive(data)
        self._answered = self._answered or self.vehicle.last_pong == self._pings
        return True
