"""What to fetch when nobody is asking: planned copies, then what others must get, then the rest."""

import math
from collections.abc import Callable
from functools import partial
from itertools import chain, islice
from typing import NamedTuple

from uav_cache_planner.ground.sharing.holdings import Holdings, Library, members
from uav_cache_planner.ground.sharing.job import Job, Pooling, Purpose
from uav_cache_planner.ground.sharing.medium import Medium
from uav_cache_planner.ground.sharing.neighbourhood import Neighbour, Neighbourhood, best_of, is_between
from uav_cache_planner.model.spreading import SPREAD_AFTER_S

_REPAIR_AFTER_S = 5.0  # of silence from the aircraft, which comes first
_SETTLE_S, _SETTLE_A_NEIGHBOUR_S = 30.0, 1.5  # about three hellos
_REST_S = 30.0
_GOOD_LINK, _CLEAR_LINK = 0.5, 0.8
_MAX_HOPS, _MAX_NEEDS, _MAX_ASKED = 16, 32, 8
_MAX_FAILURES = 8
_POOL_PARTNERS = 8


class _Kind(NamedTuple):
    streams: int
    purpose: Purpose
    spare: bool  # they take only free room
    after_s: float  # of silence from the aircraft


class Spreading:
    def __init__(self, holdings: Holdings, medium: Medium, neighbours: Neighbourhood) -> None:
        self.job: Job | None = None
        self.choose_at = -math.inf
        self.aircraft_at = -math.inf  # when it was last heard
        self._grown_at = -math.inf  # when a neighbour last got a whole stream
        self._holdings, self._medium, self._neighbours = holdings, medium, neighbours
        self._asked: list[int] = []  # streams that people here asked for in vain
        self._resting, self._rested_at = 0, -math.inf  # streams with no room, or no answer

    def follow_library(self) -> None:
        self.job, self.choose_at, self._asked, self._resting = None, -math.inf, [], 0

    def hear_aircraft(self, now: float) -> None:
        self.aircraft_at = now
        if self.job:
            self.job, self.choose_at = None, now + _REPAIR_AFTER_S

    def ask_further(self, stream: int) -> None:
        """Have a stream brought from beyond the neighbours."""
        self._asked = [*(other for other in self._asked if other != stream), stream][-_MAX_ASKED:]

    def hear_of(self, streams: int, now: float) -> None:
        """A neighbour has got these."""
        library, self._grown_at = self._holdings.library, now
        if library and (new := streams & ~self._holdings.held & ~self._resting):
            repairing = self.job is not None and self.job.purpose is Purpose.REPAIR
            if self.job is None or (new & library.planned and not repairing):
                self.choose_at = min(self.choose_at, now)

    def choose(self, now: float) -> Job | None:
        library, last = self._holdings.library, self.job
        if last and last.stream is not None:
            if last.failures >= _MAX_FAILURES:
                self._resting |= 1 << last.stream
            if last.pooling and last.pooling.drained and (partner := self._neighbours.get(last.holder)):
                partner.drained |= 1 << last.stream
        if now - self._rested_at >= _REST_S:
            self._resting, self._rested_at = 0, now
        job = self._best(library, now) if library else None
        if job and last and (job.stream, job.purpose, job.holder) == (last.stream, last.purpose, last.holder):
            last.quality = job.quality
            last.ready_at = max(job.ready_at, last.ready_at)
            job = (
                last if last.failures < _MAX_FAILURES and not (last.pooling and last.pooling.drained) else job
            )
        self.job = job
        self.choose_at = math.inf if job and job.ready_at <= now else now + self._settle_s / 8
        return job

    def needs(self) -> dict[int, int]:
        """Hops by stream: what this node or one beyond it must get, and no good link offers."""
        if (library := self._holdings.library) is None:
            return {}
        wanted = self._relayed() | dict.fromkeys(self._asked, 0)
        if not wanted and not library.planned & ~self._holdings.held:
            return {}
        far = ~self._holdings.held & ~self._held_by(-1, _is_good)
        wanted |= dict.fromkeys(islice(members(library.planned & far), _MAX_NEEDS), 0)
        nearest = sorted((hops, stream) for stream, hops in wanted.items() if far >> stream & 1)
        return {stream: hops for hops, stream in nearest[:_MAX_NEEDS]}

    @property
    def _settle_s(self) -> float:
        """After this long with no sign of it, a transfer nearby has surely ended."""
        return _SETTLE_S + 4 * self._medium.turn_s + _SETTLE_A_NEIGHBOUR_S * len(self._neighbours)

    def _sources(self, now: float) -> Callable[[Neighbour], bool]:
        """Whom to spread from. A lossy link waits while a ground node in between is getting symbols.

        That one will soon be a nearer holder. The shortest link to a holder never has to wait.
        """
        since = now - self._settle_s
        gaining = [neighbour for neighbour in self._neighbours if neighbour.gained_at > since]
        return lambda holder: (
            holder.sure_quality >= _CLEAR_LINK or not any(is_between(other, holder) for other in gaining)
        )

    def _relayed(self) -> dict[int, int]:
        needs: dict[int, int] = {}
        for neighbour in self._neighbours:
            for stream, hops in neighbour.needs.items():
                if hops + 1 < needs.get(stream, _MAX_HOPS):
                    needs[stream] = hops + 1
        return needs

    def _held_by(self, streams: int, is_source: Callable[[Neighbour], bool] = lambda _: True) -> int:
        """Those of the streams that such a neighbour holds."""
        found = 0
        for neighbour in self._neighbours:
            if neighbour.held & streams & ~found and is_source(neighbour):
                found |= neighbour.held & streams
        return found

    def _kinds(self, library: Library) -> list[_Kind]:
        """The most urgent first."""
        repair = _Kind(library.planned, Purpose.REPAIR, False, _REPAIR_AFTER_S)
        if not library.spread_share:
            return [repair]
        needed = sum(1 << stream for stream in {*self._relayed(), *self._asked})
        relay = _Kind(needed, Purpose.SPREAD, False, _REPAIR_AFTER_S)
        return [repair, relay, _Kind(-1, Purpose.SPREAD, True, SPREAD_AFTER_S)]

    def _best(self, library: Library, now: float) -> Job | None:
        lacking = ~self._holdings.held & ~self._resting & (1 << len(library.contents)) - 1
        if not lacking:
            return None
        kinds, whole, is_source = self._kinds(library), self._held_by(lacking), self._sources(now)
        for kind in kinds:
            streams = kind.streams & whole
            if kind.purpose is Purpose.SPREAD:
                streams = self._held_by(streams, is_source)
            good = self._held_by(streams, _is_good)
            for stream in chain(members(good), members(streams & ~good)):
                if job := self._job(library, stream, kind):
                    holder = best_of(self._neighbours.holders(stream), patient=True)
                    job.quality = holder.quality if holder else 1.0
                    return job
        # A whole copy is a better source than parts, so spreading pools only when none is about.
        is_quiet = now - max(self._medium.whole_at, self._grown_at) >= self._settle_s
        for kind in kinds if is_quiet and not whole & ~self._resting else kinds[:1]:
            if job := self._pool(library, kind, kind.streams & lacking & ~whole, now):
                return job
        return None

    def _pool(self, library: Library, kind: _Kind, streams: int, now: float) -> Job | None:
        """Nobody near has these whole, but their parts together may be enough."""
        partners = [other for other in self._neighbours if other.partial & streams]
        partners = sorted(partners, key=lambda other: other.distance_m)[:_POOL_PARTNERS]
        if kind.purpose is Purpose.SPREAD:  # A part that still grows is fed by a better source.
            partners = [other for other in partners if now - other.gained_at >= self._settle_s]
        offered = 0
        for partner in partners:
            offered |= partner.partial & ~partner.drained
        for stream in members(streams & offered):
            if job := self._job(library, stream, kind):
                partner = next(p for p in partners if (p.partial & ~p.drained) >> stream & 1)
                job.holder, job.pooling, job.quality = partner.node, Pooling(), partner.quality
                return job
        return None

    def _job(self, library: Library, stream: int, kind: _Kind) -> Job | None:
        lack = partial(self._holdings.lack, stream, kind.spare)
        if self._resting >> stream & 1 or (lacked := lack(0, 0)) is None:
            self._resting |= 1 << stream
            return None
        ready_at = self.aircraft_at + kind.after_s
        return Job(
            library.contents[stream], kind.purpose, lack, stream, ready_at=ready_at, packets=lacked.in_all
        )


def _is_good(neighbour: Neighbour) -> bool:
    return neighbour.sure_quality >= _GOOD_LINK
