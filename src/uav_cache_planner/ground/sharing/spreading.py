"""What to fetch when nobody is asking: planned copies, then what others must get, then the rest."""

import math
from functools import partial
from itertools import islice

from uav_cache_planner.ground.sharing.holdings import Holdings, Library, members
from uav_cache_planner.ground.sharing.job import Job, Pooling, Purpose
from uav_cache_planner.ground.sharing.medium import Medium
from uav_cache_planner.ground.sharing.neighbourhood import Neighbour, Neighbourhood, best_of
from uav_cache_planner.model.spreading import SPREAD_AFTER_S

_REPAIR_AFTER_S = 5.0  # of silence from the aircraft, which comes first
_SETTLE_S, _SETTLE_A_NEIGHBOUR_S = 5.0, 0.5  # for the hellos that may tell of a nearer holder
_REST_S = 30.0
_GOOD_LINK, _POOR_LINK = 0.5, 0.35
_MAX_HOPS, _MAX_NEEDS, _MAX_ASKED = 16, 32, 8
_MAX_FAILURES = 8
_POOL_PARTNERS = 8


class Spreading:
    def __init__(self, holdings: Holdings, medium: Medium, neighbours: Neighbourhood) -> None:
        self.job: Job | None = None
        self.choose_at = -math.inf
        self.aircraft_at = -math.inf  # when it was last heard
        self.grown_at = -math.inf  # when a neighbour last got a whole stream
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

    def hear_of(self, neighbour: Neighbour, now: float) -> None:
        library = self._holdings.library
        if library and (new := neighbour.held & ~self._holdings.held & ~self._resting):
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
            last.quality, last.distance_m = job.quality, job.distance_m
            last.ready_at = max(job.ready_at, last.ready_at)
            job = (
                last if last.failures < _MAX_FAILURES and not (last.pooling and last.pooling.drained) else job
            )
        if job and job.purpose is Purpose.SPREAD and (job.pooling or job.quality < _POOR_LINK):
            # Shorter links nearby bring the file closer, and a whole copy is a better source than parts.
            busy_at = max(
                self._medium.shorter_heard_at(job.urgency), self.grown_at if job.pooling else -math.inf
            )
            settle_s = _SETTLE_S + 4 * self._medium.turn_s + _SETTLE_A_NEIGHBOUR_S * len(self._neighbours)
            job.ready_at = max(job.ready_at, busy_at + settle_s)
        self.job = job
        self.choose_at = math.inf if job and job.ready_at <= now else now + _REPAIR_AFTER_S
        return job

    def needs(self) -> dict[int, int]:
        """Hops by stream: what this node or one beyond it must get, and no good link offers."""
        if (library := self._holdings.library) is None:
            return {}
        wanted = self._relayed() | dict.fromkeys(self._asked, 0)
        if not wanted and not library.planned & ~self._holdings.held:
            return {}
        far = ~self._holdings.held & ~self._offered()[0]
        wanted |= dict.fromkeys(islice(members(library.planned & far), _MAX_NEEDS), 0)
        nearest = sorted((hops, stream) for stream, hops in wanted.items() if far >> stream & 1)
        return {stream: hops for hops, stream in nearest[:_MAX_NEEDS]}

    def _relayed(self) -> dict[int, int]:
        needs: dict[int, int] = {}
        for neighbour in self._neighbours:
            for stream, hops in neighbour.needs.items():
                if hops + 1 < needs.get(stream, _MAX_HOPS):
                    needs[stream] = hops + 1
        return needs

    def _offered(self) -> tuple[int, int]:
        """Over good links, and over any."""
        good = heard = 0
        for neighbour in self._neighbours:
            heard |= neighbour.held
            if neighbour.sure_quality >= _GOOD_LINK:
                good |= neighbour.held
        return good, heard

    def _best(self, library: Library, now: float) -> Job | None:
        lacking = ~self._holdings.held & ~self._resting & (1 << len(library.contents)) - 1
        if not lacking:
            return None
        good, heard = self._offered()
        # Streams, why, whether they take only free room, and how long after the aircraft.
        kinds = [(library.planned, Purpose.REPAIR, False, _REPAIR_AFTER_S)]
        if library.spread_share > 0:
            needed = sum(1 << stream for stream in {*self._relayed(), *self._asked})
            kinds += [
                (needed, Purpose.SPREAD, False, _REPAIR_AFTER_S),
                (-1, Purpose.SPREAD, True, SPREAD_AFTER_S),
            ]
        for streams, purpose, spare, after_s in kinds:
            for offered in (good, heard & ~good):
                for stream in members(streams & lacking & offered & ~self._resting):
                    if job := self._job(library, stream, purpose, spare):
                        if holder := best_of(self._neighbours.holders(stream), patient=True):
                            job.quality, job.distance_m = holder.quality, holder.distance_m
                        job.ready_at = self.aircraft_at + after_s
                        return job
        return self._pool(library, lacking & ~heard, kinds)

    def _pool(
        self, library: Library, lacking: int, kinds: list[tuple[int, Purpose, bool, float]]
    ) -> Job | None:
        """Nobody near has these whole, but their parts together may be enough."""
        partners = [other for other in self._neighbours if other.partial & lacking]
        partners = sorted(partners, key=lambda other: other.distance_m)[:_POOL_PARTNERS]
        offered = 0
        for partner in partners:
            offered |= partner.partial & ~partner.drained
        for streams, purpose, spare, after_s in kinds:
            for stream in members(streams & lacking & offered & ~self._resting):
                if job := self._job(library, stream, purpose, spare):
                    partner = next(p for p in partners if (p.partial & ~p.drained) >> stream & 1)
                    job.holder, job.pooling, job.quality = partner.node, Pooling(), partner.quality
                    job.ready_at = self.aircraft_at + after_s
                    return job
        return None

    def _job(self, library: Library, stream: int, purpose: Purpose, spare: bool) -> Job | None:
        lack = partial(self._holdings.lack, stream, spare)
        if (lacked := lack(0, 0)) is None:
            self._resting |= 1 << stream
            return None
        return Job(library.contents[stream], purpose, lack, stream, packets=lacked.in_all)
