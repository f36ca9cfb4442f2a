"""The manifest as people browse it: by folder, by name, and by what the last flight changed."""

import hashlib
import json
import re
from collections.abc import Iterable
from contextlib import suppress
from typing import NamedTuple

from uav_cache_planner.formats.atomic import write_atomically
from uav_cache_planner.formats.versioned import read_versioned
from uav_cache_planner.ground.library.words import fold
from uav_cache_planner.ground.store import Store
from uav_cache_planner.model.errors import InputError
from uav_cache_planner.radio.manifest import Entry

CHANGES_VERSION = 1
_DIGITS = re.compile(r"[0-9]+")


class Folder(NamedTuple):
    folders: dict[str, list[Entry]]  # each with all the files below it
    files: list[Entry]


class Catalogue:
    def __init__(self, store: Store) -> None:
        self.new: dict[str, Entry] = {}  # added or changed by the last edition that changed anything
        self._store = store
        self._path = store.folder / "changes.json"
        self._digest = b""
        self._named: list[tuple[str, Entry]] = []  # folded, in the order shown

    def follow_manifest(self) -> None:
        """Raises OSError if what is new cannot be saved."""
        if self._store.manifest and self._store.digest != self._digest:
            self._digest, files = self._store.digest, self._store.manifest.files
            self._named = sorted(((fold(entry.id), entry) for entry in files), key=lambda n: _order(n[0]))
            self._note_changes({_mark(entry): entry for _, entry in self._named})

    def folder(self, path: str) -> Folder:
        prefix, found = f"{path}/" if path else "", Folder({}, [])
        for _, entry in self._named:
            if entry.id.startswith(prefix):
                name, deeper, _ = entry.id[len(prefix) :].partition("/")
                (found.folders.setdefault(name, []) if deeper else found.files).append(entry)
        return found

    def named(self, terms: Iterable[str]) -> list[Entry]:
        """The files with every term in their path. Those with more of them in their own name come first."""
        terms = list(terms)
        found = [(name, entry) for name, entry in self._named if all(term in name for term in terms)]
        found.sort(key=lambda n: -sum(term in n[0].rpartition("/")[2] for term in terms))
        return [entry for _, entry in found]

    def _note_changes(self, listed: dict[str, Entry]) -> None:
        before: set[str] = set()
        new: set[str] = set()
        with suppress(InputError, KeyError, TypeError):  # Without a record, everything is new.
            document = read_versioned(self._path, "list of changes", CHANGES_VERSION)
            before, new = set(document["listed"]), set(document["new"])
        new = listed.keys() - before or new
        self.new = {entry.id: entry for mark, entry in listed.items() if mark in new}
        if listed.keys() != before:
            document = {"version": CHANGES_VERSION, "listed": list(listed), "new": sorted(new)}
            write_atomically(self._path, json.dumps(document))


def _order(folded: str) -> str:
    """Lesson 2 comes before lesson 10."""
    return _DIGITS.sub(lambda digits: digits[0].zfill(12), folded)


def _mark(entry: Entry) -> str:
    return hashlib.sha256(entry.sha256 + entry.id.encode()).hexdigest()[:16]
