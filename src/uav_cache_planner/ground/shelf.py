"""The verified files in `files/`, and the index that saves hashing them again at each start."""

import json
import os
import shutil
from collections.abc import Callable, Iterable
from contextlib import suppress
from pathlib import Path
from typing import BinaryIO, NamedTuple

from uav_cache_planner.formats.atomic import sync, sync_folder, write_atomically
from uav_cache_planner.formats.digest import sha256_digest
from uav_cache_planner.formats.versioned import parse_versioned
from uav_cache_planner.radio.manifest import Entry, is_safe_name

STORE_VERSION = 1


class _Record(NamedTuple):
    entry: Entry
    modified_ns: int
    fetched: bool  # for a person, and not by the plan, by overhearing or by spreading


class Shelf:
    """A file appears by one rename, after it is on disk. The index may lag: hashes settle any doubt."""

    def __init__(self, folder: Path) -> None:
        self._files = folder / "files"
        self._index = folder / "index.json"
        self._files.mkdir(parents=True, exist_ok=True)
        self._records: dict[str, _Record] = {}  # the least recently used comes first
        self._by_content: dict[bytes, str] = {}  # one of the files that have it
        self._twins: dict[bytes, set[str]] = {}  # the others
        self.used_bytes = 0
        self.changes = 0  # rises whenever a file comes or goes
        self.on_change: Callable[[str], None] = lambda file_id: None
        for record in self._read_index():
            self._enter(record)
        self._changed = False
        for file_id in list(self._records):
            self._confirm(file_id)

    def __len__(self) -> int:
        return len(self._records)

    @property
    def entries(self) -> list[Entry]:
        """The least recently used first."""
        return [record.entry for record in self._records.values()]

    def get(self, file_id: str) -> Entry | None:
        record = self._records.get(file_id)
        return record.entry if record else None

    def find(self, content: bytes) -> Entry | None:
        return self.get(self._by_content.get(content, ""))

    def was_fetched(self, file_id: str) -> bool:
        return self._records[file_id].fetched

    def open(self, file_id: str) -> BinaryIO | None:
        """The file, unless it has gone or changed since it was verified."""
        if file_id not in self._records or not self._confirm(file_id):
            return None
        self._records[file_id] = self._records.pop(file_id)
        return (self._files / file_id).open("rb", buffering=0)

    def recover(self, entries: Iterable[Entry]) -> None:
        """Take in files that are right but not in the index, as after a crash."""
        for entry in entries:
            if entry.id not in self._records and (modified_ns := self._verified(entry)) is not None:
                self._enter(_Record(entry, modified_ns, fetched=False))
            elif (record := self._records.get(entry.id)) and record.entry == entry:
                self._records[entry.id] = record._replace(entry=entry)  # so that memory holds it once

    def put(self, entry: Entry, verified: Path, fetched: bool) -> None:
        """Move a verified file into place, over any older version."""
        with verified.open("r+b") as content:  # Windows syncs only a file that it may write
            sync(content.fileno())
        self.put_synced([(entry, verified)], fetched)

    def put_synced(self, files: Iterable[tuple[Entry, Path]], fetched: bool) -> None:
        """The same for several, which are safely on the disk already."""
        folders: set[Path] = set()
        for entry, verified in files:
            path = self._files / entry.id
            self._clear_way(entry.id)
            path.parent.mkdir(parents=True, exist_ok=True)
            os.replace(verified, path)
            self._enter(_Record(entry, path.stat().st_mtime_ns, fetched))
            folders.update(Path(entry.id).parents)
        for folder in folders:
            sync_folder(self._files / folder)

    def remove(self, file_id: str) -> None:
        (self._files / file_id).unlink(missing_ok=True)
        self._forget(file_id)
        with suppress(OSError):  # up to the first folder that is not empty
            for folder in Path(file_id).parents[:-1]:
                (self._files / folder).rmdir()

    def save(self) -> None:
        if self._changed:
            files = [
                {
                    "id": e.id,
                    "size_bytes": e.size_bytes,
                    "sha256": e.sha256.hex(),
                    "modified_ns": ns,
                    "fetched": f,
                }
                for e, ns, f in self._records.values()
            ]
            write_atomically(self._index, json.dumps({"version": STORE_VERSION, "files": files}))
            self._changed = False

    def _enter(self, record: _Record) -> None:
        entry = record.entry
        if entry.id in self._records:
            self._forget(entry.id)
        self._records[entry.id] = record
        if self._by_content.setdefault(entry.content, entry.id) != entry.id:
            self._twins.setdefault(entry.content, set()).add(entry.id)
        self._note_change(entry.id, entry.size_bytes)

    def _forget(self, file_id: str) -> None:
        entry = self._records.pop(file_id).entry
        twins = self._twins.get(entry.content)
        if not twins:
            del self._by_content[entry.content]
        elif file_id in twins:
            twins.remove(file_id)
        else:
            self._by_content[entry.content] = twins.pop()
        self._note_change(file_id, -entry.size_bytes)

    def _note_change(self, file_id: str, added_bytes: int) -> None:
        self.used_bytes += added_bytes
        self.changes += 1
        self._changed = True
        self.on_change(file_id)

    def _clear_way(self, file_id: str) -> None:
        """An older library may have had a file where this one has a folder, or the reverse."""
        folder = file_id
        while folder := folder.rpartition("/")[0]:
            if folder in self._records:
                self.remove(folder)
        if (self._files / file_id).is_dir():
            for other in [other for other in self._records if other.startswith(f"{file_id}/")]:
                self._forget(other)
            shutil.rmtree(self._files / file_id)

    def _confirm(self, file_id: str) -> bool:
        record = self._records[file_id]
        modified_ns = self._verified(record.entry, record.modified_ns)
        if modified_ns is None:
            self._forget(file_id)
        else:
            self._records[file_id] = record._replace(modified_ns=modified_ns)
        self._changed |= modified_ns != record.modified_ns
        return modified_ns is not None

    def _verified(self, entry: Entry, trusted_ns: int | None = None) -> int | None:
        """The file's time of change if it is this entry. One unchanged since `trusted_ns` is not hashed."""
        try:
            with (self._files / entry.id).open("rb") as content:
                status = os.fstat(content.fileno())
                right = status.st_size == entry.size_bytes and (
                    status.st_mtime_ns == trusted_ns or sha256_digest(content) == entry.sha256
                )
        except (FileNotFoundError, NotADirectoryError, IsADirectoryError):
            return None
        return status.st_mtime_ns if right else None

    def _read_index(self) -> list[_Record]:
        """A damaged index counts as none, but a later release's is left alone."""
        try:
            text = self._index.read_bytes()
            json.loads(text)["version"]
        except (FileNotFoundError, ValueError, KeyError, TypeError):
            return []
        document = parse_versioned(text, str(self._index), "store", STORE_VERSION)
        try:
            return [
                _Record(
                    Entry(f["id"], f["size_bytes"], bytes.fromhex(f["sha256"])),
                    f["modified_ns"],
                    f["fetched"],
                )
                for f in document["files"]
                if is_safe_name(f["id"])
            ]
        except (KeyError, TypeError, ValueError, AttributeError):
            return []
