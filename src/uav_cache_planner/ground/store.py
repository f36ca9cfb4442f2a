"""What a node keeps: the newest manifest of its library, and the files of it that there is room for."""

import io
import logging
import math
import shutil
import tempfile
from collections import deque
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import BinaryIO

from uav_cache_planner.formats.atomic import write_atomically
from uav_cache_planner.formats.compression import CHUNK_BYTES
from uav_cache_planner.ground.shelf import Shelf
from uav_cache_planner.ground.succession import RefusedError, check_succession
from uav_cache_planner.model.earth import Position
from uav_cache_planner.model.errors import InputError
from uav_cache_planner.radio.keys import GroundKeys
from uav_cache_planner.radio.library import NO_LIBRARY, Entry, Manifest, ManifestError, to_bitmap
from uav_cache_planner.radio.manifest import manifest_digest, verify_manifest
from uav_cache_planner.radio.packing import pack, unpacked_path
from uav_cache_planner.radio.wire import HELD_STREAMS, Receipt, node_tag

log = logging.getLogger(__name__)

_KEPT_FREE_BYTES = 256 << 20  # of the disk, for the next flight's own copies


class Store:
    """`capacity_bytes` and `max_files` bound `files/`.

    Planned copies come first, then those that people fetched, then the rest; within each, the least used
    makes way. Wherever a method takes a file's entry, it takes a packed stream's too.
    """

    def __init__(
        self,
        folder: str | Path,
        node_id: str,
        keys: GroundKeys,
        capacity_bytes: int | None = None,
        *,
        position: Position | None = None,
        max_files: int | None = None,
    ) -> None:
        self.folder = Path(folder)
        self.node_id = node_id
        self.node = node_tag(node_id)
        self.capacity_bytes = capacity_bytes
        self.shelf = Shelf(self.folder)
        self.manifest: Manifest | None = None
        self.signed = b""
        self.digest = b""  # of the signed manifest
        self.planned: dict[str, Entry] = {}  # files
        self.planned_by_stream: dict[tuple[bytes, int], Entry] = {}  # streams, by manifest id and index
        self._keys, self._position = keys, position
        self._max_files = math.inf if max_files is None else max_files
        self._adopted = self._planned_bytes = self._lacking_bytes = 0
        self._lacking: dict[str, Entry] = {}
        self._holds_stream: dict[Entry, bool] = {}
        self._held = (-1, -1), b""  # the last receipt's bitmap, and what it was made for
        self._refused: deque[bytes] = deque(maxlen=256)
        self.shelf.on_change = self._on_change
        if (path := self.folder / "manifest").exists():
            try:
                signed = path.read_bytes()
                self._take(verify_manifest(signed, keys), signed)
            except ManifestError as error:
                log.warning("%s: %s; the files stay until a manifest arrives", path, error)

    @property
    def changes(self) -> int:
        """Rises whenever the files or the manifest change."""
        return self.shelf.changes + self._adopted

    def adopt(self, signed: bytes) -> None:
        """Make this the library. Raises ManifestError unless it is genuine, this site's, and newer."""
        manifest = verify_manifest(signed, self._keys)
        try:
            check_succession(self.manifest, manifest, self.node, self._position)
        except RefusedError:
            self._refused.append(manifest_digest(signed)[:8])
            raise
        self.shelf.save()  # Only the index remembers the hashes of the versions that are now old.
        write_atomically(self.folder / "manifest", signed)
        self._take(manifest, signed)
        log.info("library of %d files, %d of them planned here", len(manifest.files), len(self.planned))
        if self.node not in manifest.placement:
            log.warning("the plan has no node %r: check this node's id", self.node_id)
        self._tidy()

    def may_adopt(self, library: bytes, edition: int, digest: bytes) -> bool:
        """Whether a manifest that a neighbour announces is worth fetching."""
        if digest[:8] == self.digest[:8] or digest[:8] in self._refused:
            return False
        if self.manifest is None or edition > self.manifest.edition:
            return edition > 0
        return library not in (self.manifest.library, NO_LIBRARY)

    def holds(self, entry: Entry) -> bool:
        if not entry.packed:
            return self.shelf.get(entry.id) == entry
        if entry not in self._holds_stream:
            members = self._members(entry)
            self._holds_stream[entry] = bool(members) and all(map(self.holds, members))
        return self._holds_stream[entry]

    def is_planned(self, entry: Entry) -> bool:
        return entry.id.removeprefix("/") in self.planned

    def has_content(self, content: bytes) -> bool:
        """Whether a file, a stream or the manifest has a hash that starts so."""
        return content == self.digest[:8] or bool(self.shelf.find(content) or self._held_stream(content))

    def open_content(self, content: bytes) -> BinaryIO | None:
        if content == self.digest[:8]:
            return io.BytesIO(self.signed)
        if entry := self.shelf.find(content):
            return self.shelf.open(entry.id)
        stream = self._held_stream(content)
        return self._packed_again(stream) if stream else None

    @property
    def lacking(self) -> list[Entry]:
        """The planned copies that are not here."""
        return list(self._lacking.values())

    def receipt(self, stream: int, missing: int) -> Receipt:
        """Over a poor link few receipts get back, so each tells of the other streams too."""
        receipt = Receipt(self.digest[:4], self.node, stream, missing)
        if self.manifest is None or self.manifest.version == 1:
            return receipt
        if self._held[0] != (self.changes, first := receipt.first_held):
            planned = (
                (n, self.planned_by_stream.get((receipt.manifest_id, first + n))) for n in range(HELD_STREAMS)
            )
            held = to_bitmap((n for n, entry in planned if entry and self.holds(entry)), HELD_STREAMS)
            self._held = (self.changes, first), held
        return receipt._replace(held=self._held[1])

    def has_room(self, entry: Entry) -> bool:
        """Whether it would fit, once every file that may make way had done so."""
        members = self._members(entry)
        size_bytes = sum(member.size_bytes for member in members)
        if not self.is_planned(entry):
            return self._fits(len(self.planned) + len(members), self._planned_bytes + size_bytes)
        if self._fits(len(self.planned), self._planned_bytes):
            return True
        ids = {member.id for member in members}
        kept = [held for held in self.shelf.entries if held.id in self.planned and held.id not in ids]
        # Where old versions are in the way, their smaller successors will make room later.
        kept_bytes = sum(min(held.size_bytes, self.planned[held.id].size_bytes) for held in kept)
        return self._fits(len(kept) + len(members), kept_bytes + size_bytes)

    def has_spare_room(self, entry: Entry) -> bool:
        """Whether it fits with nothing removed, beside the planned copies that are still to come."""
        new = [member for member in self._members(entry) if not self.holds(member)]
        size_bytes = self._lacking_bytes + sum(member.size_bytes for member in new)
        if not self._fits(
            len(self.shelf) + len(self._lacking) + len(new), self.shelf.used_bytes + size_bytes
        ):
            return False
        # While a file is decoded, its symbols are on the disk too.
        return shutil.disk_usage(self.folder).free >= 2 * size_bytes + _KEPT_FREE_BYTES

    def put(self, entry: Entry, verified: Path, spare: bool = False) -> bool:
        """Store a verified file, or what was unpacked beside a stream. False, with nothing removed, if it
        does not fit yet. A `spare` one, which nobody here planned or asked for, takes only free room."""
        members, planned = self._members(entry), self.is_planned(entry)
        leaving = self._making_way(members)
        if leaving is None or (spare and not planned and not self.has_spare_room(entry)):
            return False
        for file_id in leaving:
            self.shelf.remove(file_id)
        fetched = not (planned or spare)
        if entry.packed:
            files = [(m, unpacked_path(verified, n)) for n, m in enumerate(members) if not self.holds(m)]
            self.shelf.put_synced(files, fetched)
        else:
            self.shelf.put(entry, verified, fetched)
        more = f" and {len(members) - 1} more" if len(members) > 1 else ""
        log.info("stored %r%s, %d bytes", members[0].id, more, sum(m.size_bytes for m in members))
        if planned:
            self._tidy()
        return True

    def _members(self, entry: Entry) -> Sequence[Entry]:
        return self.manifest.members(entry) if self.manifest else (entry,)

    def _fits(self, files: int, size_bytes: int) -> bool:
        return files <= self._max_files and (self.capacity_bytes is None or size_bytes <= self.capacity_bytes)

    def _making_way(self, coming: Sequence[Entry]) -> list[str] | None:
        """The files to remove so that these fit, or None if no choice would do."""
        replaced = [old for entry in coming if (old := self.shelf.get(entry.id))]
        files = len(self.shelf) + len(coming) - len(replaced)
        size_bytes = (
            self.shelf.used_bytes + sum(e.size_bytes for e in coming) - sum(e.size_bytes for e in replaced)
        )
        if self._fits(files, size_bytes):
            return []
        ids, leaving = {entry.id for entry in coming}, []
        spares = [held for held in self.shelf.entries if held.id not in self.planned and held.id not in ids]
        for spare in sorted(spares, key=lambda held: self.shelf.was_fetched(held.id)):
            leaving.append(spare.id)
            files, size_bytes = files - 1, size_bytes - spare.size_bytes
            if self._fits(files, size_bytes):
                return leaving
        return None

    def _held_stream(self, content: bytes) -> Entry | None:
        stream = self.manifest.by_content.get(content) if self.manifest else None
        return stream if stream and self.holds(stream) else None

    def _packed_again(self, stream: Entry) -> BinaryIO | None:
        def read(entry: Entry) -> Iterator[bytes]:
            with self.shelf.open(entry.id) or io.BytesIO() as file:
                while chunk := file.read(CHUNK_BYTES):
                    yield chunk

        out = tempfile.TemporaryFile(dir=self.folder)  # noqa: SIM115
        try:
            pack(self.manifest.parts(stream) if self.manifest else (), read, out)
        except InputError as error:
            out.close()
            log.warning("cannot pass a stream on: %s", error)
            return None
        out.seek(0)
        return out

    def _take(self, manifest: Manifest, signed: bytes) -> None:
        self.manifest, self.signed, self.digest = manifest, signed, manifest_digest(signed)
        self._adopted += 1
        own = manifest.placement.get(self.node, ())
        self.planned = {manifest.files[n].id: manifest.files[n] for n in own}
        self._planned_bytes = sum(entry.size_bytes for entry in self.planned.values())
        numbers = (manifest.stream_numbers[n] for n in own) if manifest.stream_numbers else own
        self.planned_by_stream = {(self.digest[:4], n): manifest.streams[n] for n in numbers}
        self._lacking = {entry.id: entry for entry in self.planned.values() if not self.holds(entry)}
        self._lacking_bytes = sum(entry.size_bytes for entry in self._lacking.values())
        self._holds_stream.clear()
        self.shelf.recover(manifest.files)

    def _on_change(self, file_id: str) -> None:
        if self.manifest is None or (entry := self.manifest.by_id.get(file_id)) is None:
            return
        self._holds_stream.pop(self.manifest.stream_of(entry), None)
        if self._lacking.pop(file_id, None):
            self._lacking_bytes -= entry.size_bytes
        if file_id in self.planned and not self.holds(entry):
            self._lacking[file_id] = entry
            self._lacking_bytes += entry.size_bytes

    def _tidy(self) -> None:
        """Once the planned copies are all here, drop withdrawn files, and unwanted old versions."""
        if self.manifest is None or self.node not in self.manifest.placement or self._lacking:
            return
        for held in self.shelf.entries:
            listed = self.manifest.by_id.get(held.id)
            if listed is None or (listed != held and not self.shelf.was_fetched(held.id)):
                self.shelf.remove(held.id)
