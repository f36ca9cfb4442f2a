"""The files that are on their way into a store, from the aircraft or from a neighbour."""

import hashlib
import logging
import shutil
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager

from uav_cache_planner.ground.assembly import Assembly
from uav_cache_planner.ground.partial import Unpacking
from uav_cache_planner.ground.store import Store
from uav_cache_planner.model.packets import MAX_PIECES, Blocks
from uav_cache_planner.radio.manifest import Entry
from uav_cache_planner.radio.workers import INLINE, Workers

log = logging.getLogger(__name__)

_SAVE_AT_BYTES = 12 << 20
_MAX_UNSAVED_BYTES = 24 << 20  # reached only while the disk is full
_MAX_CUTS = 2  # symbol sizes that one file may be gathered in: the aircraft's and a neighbour's


class Downloads:
    """A disk that fails is reported, and what is in memory waits for a `flush` that succeeds."""

    def __init__(self, store: Store, workers: Workers = INLINE) -> None:
        self.store = store
        self.disk_problem: str | None = None
        self.no_room: set[str] = set()  # ids of files that do not fit
        self.spoilt: Counter[str] = Counter()  # how often each file came out with the wrong hash
        self.stored = 0
        self._folder = store.folder / "partial"
        self._assemblies: dict[Entry, dict[int, Assembly]] = {}
        self._workers = workers
        self._working: dict[Assembly, Entry] = {}
        self._spare: set[Entry] = set()  # nobody here planned these, or asked for them
        self._unsaved_bytes = 0
        self.follow_manifest()

    @property
    def busy(self) -> bool:
        """Whether `collect` should be called soon."""
        return bool(self._working) and not self.disk_problem

    @property
    def partials(self) -> dict[Entry, Assembly]:
        return {entry: best for entry in self._assemblies if (best := self.best(entry))}

    def follow_manifest(self) -> None:
        """Keep the partial files that the store's manifest still lists, and make the empty ones."""
        if (manifest := self.store.manifest) is None:
            return
        listed = (*manifest.files, *manifest.streams)
        wanted = {_name(entry): entry for entry in listed if not self.store.holds(entry)}
        for entry in [entry for entry in self._assemblies if _name(entry) not in wanted]:
            self._drop(entry)
        self.no_room.clear()
        with self.reporting():
            for folder in self._folder.glob("*"):
                name, _, symbol_bytes = folder.name.partition("-")
                if name in wanted and symbol_bytes.isdecimal():
                    self.assembly(wanted[name], int(symbol_bytes), not self.store.is_planned(wanted[name]))
                if name not in wanted or wanted[name] not in self._assemblies:
                    shutil.rmtree(folder, ignore_errors=True)
        for entry in self.store.lacking:
            if entry.size_bytes == 0:
                self.make_empty(entry)

    def make_empty(self, entry: Entry) -> None:
        """The manifest says all there is to know of an empty file."""
        if assembly := self.assembly(entry, 8):
            self.add(entry, assembly, 0, 0, bytes(8))

    def best(self, entry: Entry) -> Assembly | None:
        return max(self._assemblies.get(entry, {}).values(), key=lambda cut: cut.share, default=None)

    def assembly(self, entry: Entry, symbol_bytes: int, spare: bool = False) -> Assembly | None:
        """None if the file is here already, if it will not fit, or if no honest sender cuts it so finely.

        A `spare` file, which is only overheard or spread, takes the place of no other.
        """
        cuts = self._assemblies.get(entry, {})
        if not spare:
            self._spare.discard(entry)
        if symbol_bytes not in cuts:
            if self.store.holds(entry) or entry.size_bytes > symbol_bytes * self._most_symbols(entry):
                return None
            if spare and not self.store.has_spare_room(entry):
                return None
            if not self.store.has_room(entry):
                self._report_no_room(entry)
                return None
            if len(cuts) == _MAX_CUTS:
                self._discard(cuts.pop(min(cuts, key=lambda size: cuts[size].share)))
            folder = self._folder / f"{_name(entry)}-{symbol_bytes}"
            blocks = Blocks.of(entry.size_bytes, symbol_bytes)
            if spare and not cuts:
                self._spare.add(entry)
            cuts[symbol_bytes] = Assembly(folder, blocks, self._workers, self._unpacking(entry))
            self._assemblies[entry] = cuts
        return cuts[symbol_bytes]

    def add(self, entry: Entry, assembly: Assembly, block: int, number: int, symbol: bytes) -> bool:
        """Take a symbol, and store the file if that completes it. False if it was of no use."""
        if self._unsaved_bytes > _MAX_UNSAVED_BYTES or not assembly.add(block, number, symbol):
            return False
        self._unsaved_bytes += len(symbol)
        if assembly.ready and not self.disk_problem:
            with self.reporting():
                self._advance(entry, assembly)
            self._count_unsaved()
        if self._unsaved_bytes > _SAVE_AT_BYTES and not self.disk_problem:
            self.flush()
        return True

    def collect(self) -> None:
        """Take what the workers have finished, and store a file if that completes it."""
        if self.busy:
            with self.reporting():
                for assembly, entry in list(self._working.items()):
                    if assembly in self._working:
                        self._advance(entry, assembly)
            self._count_unsaved()

    def abandon(self, entry: Entry) -> None:
        """Give up a partial file that is not one of the node's own copies."""
        if not self.store.is_planned(entry):
            self._drop(entry)

    def flush(self) -> None:
        """Save what is in memory, and try again what failed."""
        with self.reporting():
            for entry, cuts in list(self._assemblies.items()):
                for assembly in list(cuts.values()):
                    if entry in self._assemblies:
                        self._advance(entry, assembly)
            for cuts in self._assemblies.values():
                for assembly in cuts.values():
                    assembly.save()
            self.store.shelf.save()
            if not self._working:  # Or else a job may yet fail in the same way.
                self.disk_problem = None
        self._count_unsaved()

    @contextmanager
    def reporting(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            problem = f"cannot write to the store: {error.strerror or error}"
            if problem != self.disk_problem:
                log.error("%s", problem)
            self.disk_problem = problem

    def _unpacking(self, entry: Entry) -> Unpacking | None:
        manifest = self.store.manifest
        return Unpacking(manifest.parts(entry), entry.sha256) if manifest and entry.packed else None

    def _most_symbols(self, entry: Entry) -> int:
        """The manifest's pieces shrink a stream's symbols, but only by so much. This bounds memory."""
        full_bytes = self.store.manifest.d2d_symbol_bytes if self.store.manifest else 1
        return 4 * entry.size_bytes // full_bytes + 2 * MAX_PIECES

    def _count_unsaved(self) -> None:
        self._unsaved_bytes = sum(
            a.unsaved_bytes for cuts in self._assemblies.values() for a in cuts.values()
        )

    def _advance(self, entry: Entry, assembly: Assembly) -> None:
        self._working[assembly] = entry
        assembly.advance()
        if not (assembly.working or assembly.ready):
            del self._working[assembly]
        if not assembly.complete:
            return
        if assembly.sha256() != entry.sha256:
            log.warning("%r came out with the wrong hash, and starts again", entry.id)
            self.spoilt[entry.id] += 1
            self._assemblies[entry].pop(assembly.blocks.symbol_bytes).discard()
        elif self.store.put(entry, assembly.path, entry in self._spare):
            self.stored += 1
            self.no_room.discard(entry.id.removeprefix("/"))
            self._drop(entry)
            self._drop_overtaken(entry)
        elif entry in self._spare:
            self._drop(entry)
        else:
            self._report_no_room(entry)

    def _drop_overtaken(self, stored: Entry) -> None:
        """A file may be on its way both by itself and in its stream."""
        if manifest := self.store.manifest:
            for entry in (*manifest.members(stored), manifest.stream_of(stored)):
                if entry in self._assemblies and self.store.holds(entry):
                    self._drop(entry)

    def _drop(self, entry: Entry) -> None:
        self._spare.discard(entry)
        for assembly in self._assemblies.pop(entry, {}).values():
            self._discard(assembly)

    def _discard(self, assembly: Assembly) -> None:
        self._working.pop(assembly, None)
        assembly.discard()

    def _report_no_room(self, entry: Entry) -> None:
        if (file_id := entry.id.removeprefix("/")) not in self.no_room:
            log.error("no room for %r within a capacity of %s bytes", file_id, self.store.capacity_bytes)
            self.no_room.add(file_id)


def _name(entry: Entry) -> str:
    return hashlib.sha256(entry.sha256 + entry.id.encode()).hexdigest()[:32]
