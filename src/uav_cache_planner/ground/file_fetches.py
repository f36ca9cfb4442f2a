"""The files that people here have asked for, and which neighbours hold them."""

from collections import Counter
from dataclasses import dataclass

from uav_cache_planner.ground.assembly import Assembly
from uav_cache_planner.ground.downloads import Downloads
from uav_cache_planner.ground.sharing.holdings import Lack
from uav_cache_planner.ground.sharing.job import Job, Purpose
from uav_cache_planner.ground.sharing.peer import Peer
from uav_cache_planner.ground.stored_holdings import StoredHoldings, lack_of
from uav_cache_planner.radio.manifest import Entry

_AT_ONCE = 8  # the smallest; the others wait in line
_MAX_SPOILT = 3
_KEPT_PARTIALS = 4  # of files that people asked for and did not get; asking again carries on


@dataclass
class Wanted:
    source: Entry  # the file, or its stream where less of that is missing
    spoilt: int  # the store's count when this began
    job: Job | None = None  # None while it waits in line


class FileFetches:
    def __init__(self, peer: Peer, holdings: StoredHoldings, downloads: Downloads) -> None:
        self.failures: dict[Entry, str] = {}  # the oldest first
        self.wanted: dict[Entry, Wanted] = {}
        self._peer, self._holdings, self._downloads, self._store = peer, holdings, downloads, downloads.store
        self._spoilt: Counter[str] = Counter()

    def __contains__(self, entry: Entry) -> bool:
        return entry in self.wanted and not self._store.holds(entry)

    def want(self, entry: Entry) -> None:
        self.failures.pop(entry, None)
        if self._store.holds(entry) or entry in self.wanted:
            return
        if entry.size_bytes == 0:
            self._downloads.make_empty(entry)
        else:
            source = self._source(entry)
            self.wanted[entry] = Wanted(source, self._downloads.spoilt[source.id])

    def cancel(self, entry: Entry) -> None:
        """What has arrived stays, so asking again carries on."""
        if (wanted := self.wanted.pop(entry, None)) and wanted.job:
            self._peer.jobs.remove(wanted.job)

    def share(self, entry: Entry) -> float:
        """How much of it is here."""
        source = self.wanted[entry].source if entry in self.wanted else self._source(entry)
        return assembly.share if (assembly := self._downloads.best(source)) else 0.0

    def poll(self, now: float) -> None:
        if self._downloads.spoilt != self._spoilt:
            self._blame()
        for entry, wanted in list(self.wanted.items()):
            if self._store.holds(entry) or not (
                self._store.manifest and self._store.manifest.lists(wanted.source)
            ):
                self.cancel(entry)
            elif wanted.job and (cause := self._hopeless(wanted, wanted.job, now)):
                self._fail(entry, cause)
        for entry in sorted(self.wanted, key=lambda entry: entry.size_bytes)[:_AT_ONCE]:
            if self.wanted[entry].job is None:
                self._start(entry, self.wanted[entry], now)

    def assembly(self, wanted: Wanted) -> Assembly | None:
        return self._holdings.assembly(wanted.source, spare=False)

    def _source(self, entry: Entry) -> Entry:
        if (manifest := self._store.manifest) is None or (stream := manifest.stream_of(entry)) == entry:
            return entry
        part = self._downloads.best(stream)
        missing_bytes = part.missing * part.blocks.symbol_bytes if part else stream.size_bytes
        return stream if missing_bytes <= entry.size_bytes and self._store.has_room(stream) else entry

    def _start(self, entry: Entry, wanted: Wanted, now: float) -> None:
        def lack(from_block: int, _symbol_bytes: int) -> Lack | None:
            return lack_of(self.assembly(wanted), from_block)

        if (assembly := self.assembly(wanted)) is None:
            self._fail(entry, "this node has no room for it")
            return
        stream = self._holdings.stream_number(entry)
        wanted.job = Job(
            wanted.source.content, Purpose.PERSON, lack, stream, ready_at=now, packets=assembly.missing
        )
        self._peer.jobs.append(wanted.job)

    def _hopeless(self, wanted: Wanted, job: Job, now: float) -> str | None:
        if self._downloads.spoilt[wanted.source.id] - wanted.spoilt >= _MAX_SPOILT:
            return "every copy that arrived was wrong"
        if self._downloads.disk_problem:
            return self._downloads.disk_problem
        if (assembly := self.assembly(wanted)) is None or assembly.complete:
            return "this node has no room for it"
        if job.is_hopeless(now) and not assembly.sated:
            if job.stream is not None:
                self._peer.spreading.ask_further(job.stream)
            return "no node in reach is sending it"
        return None

    def _blame(self) -> None:
        """Whoever sent a file that came out wrong goes after all the other holders."""
        spoilt, self._spoilt = self._downloads.spoilt - self._spoilt, self._downloads.spoilt.copy()
        jobs = [(wanted.source, wanted.job) for wanted in self.wanted.values()]
        if (spreading := self._peer.spreading.job) and spreading.stream is not None:
            jobs += [(stream, spreading) for stream in [self._holdings.stream(spreading.stream)] if stream]
        for entry, job in jobs:
            if job and entry.id in spoilt and (sender := self._peer.neighbours.get(job.sender)):
                sender.wrong_files += 1

    def _fail(self, entry: Entry, cause: str) -> None:
        self.cancel(entry)
        self.failures[entry] = cause
        for older in list(self.failures)[-_KEPT_PARTIALS - 1 : -_KEPT_PARTIALS]:
            if older not in self.wanted:
                self._downloads.abandon(older)
