"""Packets whose manifest is not known yet. Until it is, nobody can say whether they are for this node."""

from collections import deque
from collections.abc import Iterator
from itertools import chain
from pathlib import Path

from uav_cache_planner.ground.journal import append_chunks, read_chunks
from uav_cache_planner.model.packets import MAX_WAITING_BYTES
from uav_cache_planner.radio.wire import AIR, Data, Packet, pack, unpack

_SAVE_AT_BYTES = 1 << 20
_MAX_UNSAVED_BYTES = 16 << 20  # reached only while the disk is full
_PACKET_COST_BYTES = 50  # what Python adds to each


class Waiting:
    def __init__(self, journal: Path) -> None:
        self._journal = journal
        self._unsaved: deque[bytes] = deque()
        self._unsaved_bytes = 0

    def __iter__(self) -> Iterator[Data | Packet]:
        for body in chain(read_chunks(self._journal), self._unsaved):
            if isinstance(packet := unpack(body), AIR):
                yield packet

    @property
    def should_save(self) -> bool:
        return self._unsaved_bytes > _SAVE_AT_BYTES

    @property
    def is_on_disk(self) -> bool:
        return self._journal.exists()

    def add(self, packet: Data | Packet) -> None:
        self._unsaved.append(body := pack(packet))
        self._unsaved_bytes += len(body) + _PACKET_COST_BYTES
        while self._unsaved_bytes > _MAX_UNSAVED_BYTES:
            self._unsaved_bytes -= len(self._unsaved.popleft()) + _PACKET_COST_BYTES

    def save(self) -> None:
        if self._unsaved:
            if self.is_on_disk and self._journal.stat().st_size > MAX_WAITING_BYTES:
                self._journal.unlink()
            append_chunks(self._journal, self._unsaved)
            self._unsaved, self._unsaved_bytes = deque(), 0

    def clear(self) -> None:
        self._unsaved, self._unsaved_bytes = deque(), 0
        self._journal.unlink(missing_ok=True)
