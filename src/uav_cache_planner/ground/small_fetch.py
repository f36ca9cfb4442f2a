"""Fetching something that the library does not list, such as the manifest itself."""

import math
import shutil
from pathlib import Path

from uav_cache_planner.ground.assembly import Assembly
from uav_cache_planner.ground.sharing.job import Job, Purpose
from uav_cache_planner.ground.sharing.peer import Peer
from uav_cache_planner.ground.stored_holdings import lack_of
from uav_cache_planner.model.packets import Blocks
from uav_cache_planner.radio.wire import NOBODY

_RETRY_S = 60.0
_REMEMBERED = 256
_TRIES_OF_ONE_HOLDER = 4


class SmallFetch:
    """One at a time. Whoever takes the bytes must check them."""

    def __init__(self, peer: Peer, folder: Path, purpose: Purpose) -> None:
        self.job: Job | None = None
        self.assembly: Assembly | None = None
        self._peer, self._folder, self._purpose = peer, folder, purpose
        self._ended_at: dict[bytes, float] = {}

    def start(self, content: bytes, size_bytes: int, holder: bytes, now: float, wait_s: float = 0.0) -> None:
        if self.job or now - self._ended_at.get(content, -math.inf) < _RETRY_S:
            return
        shutil.rmtree(self._folder, ignore_errors=True)
        assembly = self.assembly = Assembly(
            self._folder, Blocks.of(size_bytes, self._peer.medium.symbol_bytes)
        )
        self.job = Job(content, self._purpose, lambda block, _: lack_of(assembly, block), holder=holder)
        self.job.ready_at, self.job.packets = now + wait_s, assembly.missing
        self._peer.jobs.append(self.job)

    def add(self, content: bytes, block: int, number: int, symbol: bytes) -> bool:
        return bool(
            self.job
            and self.assembly
            and content == self.job.content
            and self.assembly.add(block, number, symbol)
        )

    def poll(self, now: float) -> bytes | None:
        """The bytes, once they are all here. Raises OSError if the disk fails."""
        if self.job is None or self.assembly is None:
            return None
        if self.job.failures >= _TRIES_OF_ONE_HOLDER:
            self.job.holder = NOBODY
        try:
            self.assembly.advance()
            whole = self.assembly.path.read_bytes() if self.assembly.complete else None
        except OSError:
            self.end(now)
            raise
        if whole is not None or self.job.is_hopeless(now):
            self.end(now)
        return whole

    def end(self, now: float, again: bool = False) -> None:
        """Unless `again`, the same content is not tried for a while."""
        if self.job and not again:
            self._ended_at = dict(list(self._ended_at.items())[-_REMEMBERED:]) | {self.job.content: now}
        if self.job:
            self._peer.jobs.remove(self.job)
        self.job = self.assembly = None
        shutil.rmtree(self._folder, ignore_errors=True)
