"""The files that a node is fetching from its neighbours: for people, and to repair its own copies."""

from collections.abc import Container, Iterator
from dataclasses import dataclass
from itertools import islice

from uav_cache_planner.ground.assembly import Assembly
from uav_cache_planner.ground.downloads import Downloads
from uav_cache_planner.ground.fetch import Fetch
from uav_cache_planner.ground.place import Place
from uav_cache_planner.model.packets import OVERHEAD_BYTES
from uav_cache_planner.radio.manifest import Entry
from uav_cache_planner.radio.wire import Request, Symbol

_AT_ONCE = 2
_PATIENCE_S = 15.0
_REPAIR_AGAIN_S = 30.0
_MAX_SPOILT = 3
_KEPT_PARTIALS = 4  # of files that people asked for and did not get; asking again carries on


@dataclass
class _Wanted:
    spoilt: int  # the store's count when this began
    wrong_copies: int = 0  # since then
    fetch: Fetch | None = None  # None while it waits its turn


class FileFetches:
    def __init__(self, me: Place, downloads: Downloads) -> None:
        self.failures: dict[Entry, str] = {}  # the oldest first
        self._me, self._downloads, self._store = me, downloads, downloads.store
        self._wanted: dict[Entry, _Wanted] = {}
        self._failed_at: dict[Entry, float] = {}

    def __contains__(self, entry: Entry) -> bool:
        return entry in self._wanted

    @property
    def active(self) -> list[Fetch]:
        return [wanted.fetch for wanted in islice(self._wanted.values(), _AT_ONCE) if wanted.fetch]

    def want(self, entry: Entry) -> None:
        self.failures.pop(entry, None)
        if self._store.holds(entry) or entry in self._wanted:
            return
        if entry.size_bytes == 0:
            self._downloads.make_empty(entry)
        else:
            self._wanted[entry] = _Wanted(self._downloads.spoilt[entry.id])

    def cancel(self, entry: Entry) -> None:
        self._wanted.pop(entry, None)

    def repair(self, nearby: Container[str], now: float) -> None:
        """When there is nothing else to fetch, go for a missing copy that a neighbour holds."""
        if self._wanted or self._downloads.disk_problem:
            return
        for entry in self._store.lacking:
            rested = entry not in self._failed_at or now - self._failed_at[entry] >= _REPAIR_AGAIN_S
            if entry.id in nearby and rested:
                self.want(entry)
                return

    def hear_symbol(self, symbol: Symbol, now: float) -> None:
        for entry, wanted in islice(self._wanted.items(), _AT_ONCE):
            if not wanted.fetch or entry.content != symbol.content or self._store.holds(entry):
                continue
            assembly = self._assembly(entry)
            if assembly and self._downloads.add(entry, assembly, *symbol[1:]):
                wanted.fetch.hear_symbol(now)

    def poll(self, rate_bps: float, now: float) -> Iterator[Request]:
        for entry, wanted in list(islice(self._wanted.items(), _AT_ONCE)):
            if self._store.holds(entry) or not self._is_listed(entry):
                del self._wanted[entry]
            elif (assembly := self._assembly(entry)) is None or assembly.complete:
                self._fail(entry, self._downloads.disk_problem or "this node has no room for it", now)
            elif cause := self._review(entry, wanted, assembly, now):
                self._fail(entry, cause, now)
            elif not assembly.sated:
                packet_s = 8 * (assembly.blocks.symbol_bytes + OVERHEAD_BYTES) / rate_bps
                wanted.fetch = wanted.fetch or Fetch(entry.content, self._me, packet_s, _PATIENCE_S, now)
                if request := wanted.fetch.poll(assembly, now):
                    yield request

    def _is_listed(self, entry: Entry) -> bool:
        return self._store.manifest is not None and self._store.manifest.by_id.get(entry.id) == entry

    def _assembly(self, entry: Entry) -> Assembly | None:
        """What the aircraft began is carried on."""
        if self._store.manifest is None or not self._is_listed(entry):
            return None
        return self._downloads.best(entry) or self._downloads.assembly(
            entry, self._store.manifest.d2d_symbol_bytes
        )

    def _review(self, entry: Entry, wanted: _Wanted, assembly: Assembly, now: float) -> str | None:
        """Tell the fetch how its file stands, and return the cause if it is hopeless."""
        wrong_copies = self._downloads.spoilt[entry.id] - wanted.spoilt
        if wanted.fetch and wrong_copies > wanted.wrong_copies:
            wanted.fetch.distrust(now)
        if wanted.fetch and assembly.sated:
            wanted.fetch.rest(now)
        wanted.wrong_copies = wrong_copies
        if wrong_copies >= _MAX_SPOILT:
            return "every copy that arrived was wrong"
        if wanted.fetch and wanted.fetch.given_up(now):
            return "no node in reach is sending it"
        return self._downloads.disk_problem

    def _fail(self, entry: Entry, cause: str, now: float) -> None:
        del self._wanted[entry]
        self.failures[entry], self._failed_at[entry] = cause, now
        for older in list(self.failures)[:-_KEPT_PARTIALS]:
            self._downloads.abandon(older)
