"""What a sender must remember across restarts: its edition, and how far each stream has gone."""

import json
from collections.abc import Mapping
from pathlib import Path

from uav_cache_planner.formats.atomic import write_atomically
from uav_cache_planner.formats.versioned import read_versioned
from uav_cache_planner.model.errors import InputError

STATE_VERSION = 1
POSITIONS = 1 << 32
_LEAST_LEASE, _LONG_LEASE = 1024, 4096


class SenderState:
    """Positions are leased on disk before they are used, so a crash skips some and repeats none."""

    def __init__(self, path: Path, library: str, now_ms: int, planned: Mapping[str, int]) -> None:
        """The library last sent keeps its edition, and any other gets a higher one.

        `planned` has the packets of one broadcast, by stream.
        """
        self._path, self._planned = path, planned
        self._library, self.edition = "", 0
        saved = self._load() if path.exists() else {}
        if library != self._library:
            self._library, self.edition = library, max(now_ms, self.edition + 1)
        self._next = {stream: saved.get(stream, 0) for stream in planned}
        self._save({stream: self._lease_end(stream) for stream in planned})

    def take(self, stream: str) -> int:
        """The next position of a stream."""
        position = self._next[stream]
        if position >= self._leased[stream]:
            self._save(self._leased | {stream: self._lease_end(stream)})
        self._next[stream] = position + 1
        return position % POSITIONS

    def close(self) -> None:
        """Hand back what was leased and not used."""
        self._save(dict(self._next))

    def _lease_end(self, stream: str) -> int:
        position = self._next[stream]
        return position + max(self._planned[stream], _LEAST_LEASE, min(position, _LONG_LEASE))

    def _load(self) -> dict[str, int]:
        document = read_versioned(self._path, "sender state", STATE_VERSION)
        try:
            self._library, self.edition = str(document["library"]), int(document["edition"])
            return {stream: int(position) for stream, position in document["positions"].items()}
        except (KeyError, TypeError, ValueError, AttributeError, OverflowError):
            raise InputError(
                f"{self._path}: the sender's state is damaged: delete it to start afresh"
            ) from None

    def _save(self, leased: dict[str, int]) -> None:
        document = {"library": self._library, "edition": self.edition, "positions": leased}
        write_atomically(self._path, json.dumps({"version": STATE_VERSION, **document}))
        self._leased = leased
