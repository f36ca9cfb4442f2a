"""What every radio offers. Nothing here blocks; whoever sends keeps to the radio's rate."""

from collections.abc import Iterator
from typing import Protocol


class Transport(Protocol):
    @property
    def dropped(self) -> int:
        """Datagrams that this computer lost, going out or coming in."""

    @property
    def max_rate_bps(self) -> float:
        """The most that the connection to the radio carries."""

    @property
    def reopened(self) -> int:
        """How often `problem` has opened it anew. Whoever watches `fileno` must then start again."""

    def problem(self) -> str:
        """Why nothing can be sent or heard, and what to do; empty if all is well. Ask about once a second.

        It also reopens a radio that was plugged in again.
        """

    def send(self, datagram: bytes) -> bool:
        """False if it was dropped."""

    def reply(self, datagram: bytes) -> bool:
        """Send to whoever sent the datagram that `incoming` gave last."""

    def incoming(self) -> Iterator[bytes]:
        """What has arrived. It ends even in a flood, so that the caller gets on with other work."""

    def receive(self) -> list[bytes]:
        return list(self.incoming())

    def fileno(self) -> int: ...

    def close(self) -> None: ...
