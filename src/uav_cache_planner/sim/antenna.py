"""The simulated radio's socket: the transmitter's datagrams come in, and receipts go back."""

import contextlib
import queue
import socket
import threading
import time

from uav_cache_planner.model.errors import InputError

_BUFFER_BYTES = 8 << 20
_LARGEST_DATAGRAM = 65535
# To be woken for each datagram of a burst costs both ends more than the datagram does.
_GATHER_S = 0.0003


def datagrams_that_fit(packet_bytes: int = 1500) -> int:
    """How many datagrams an antenna's socket holds even if nobody is reading it."""
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as probe:
        probe.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, _BUFFER_BYTES)
        # The kernel rounds each datagram's buffer up to a power of two, and adds its own bookkeeping.
        return max(1, probe.getsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF) // (2 * packet_bytes + 1024))


class Antenna:
    """Listens on loopback. A thread empties the socket, so slow receivers cost no packet."""

    def __init__(self, port: int) -> None:
        self._socket = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
        self._socket.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, _BUFFER_BYTES)
        try:
            self._socket.bind(("127.0.0.1", port))
        except (OSError, OverflowError) as error:
            self._socket.close()
            raise InputError(f"the simulated radio cannot listen on port {port}: {error}") from None
        self.port: int = self._socket.getsockname()[1]
        self._heard: queue.SimpleQueue[bytes] = queue.SimpleQueue()
        self._sender: tuple[str, int] | None = None
        self._listener = threading.Thread(target=self._listen, daemon=True)
        self._listener.start()

    def take(self, count: int, patience_s: float) -> list[bytes]:
        """The next `count` datagrams; fewer if the rest do not come."""
        taken: list[bytes] = []
        with contextlib.suppress(queue.Empty):
            while len(taken) < count:
                taken.append(self._heard.get(timeout=patience_s))
        return taken

    @property
    def waiting(self) -> int:
        return self._heard.qsize()

    def answer(self, datagram: bytes) -> None:
        if self._sender:
            self._socket.sendto(datagram, self._sender)

    def close(self) -> None:
        # Linux calls this an error on an unconnected socket, but wakes the listener all the same.
        with contextlib.suppress(OSError):
            self._socket.shutdown(socket.SHUT_RDWR)
        self._listener.join()
        self._socket.close()

    def _listen(self) -> None:
        while True:
            try:
                datagram, sender = self._socket.recvfrom(_LARGEST_DATAGRAM, socket.MSG_DONTWAIT)
            except BlockingIOError:
                time.sleep(_GATHER_S)
                datagram, sender = self._socket.recvfrom(_LARGEST_DATAGRAM)
            if sender is None:
                return
            self._sender = sender
            self._heard.put(datagram)
