"""Search inside the texts and pages that are on this ground node."""

import json
import logging
import sqlite3
import zlib
from contextlib import closing
from typing import Any, NamedTuple

from uav_cache_planner.ground.library.child import run_module
from uav_cache_planner.ground.library.kinds import kind_of
from uav_cache_planner.ground.library.words import passage, spaced
from uav_cache_planner.ground.store import Store

log = logging.getLogger(__name__)

_MATCHES = """
SELECT sha256 FROM words JOIN texts ON texts.id = words.rowid
WHERE words MATCH ? ORDER BY bm25(words, 10, 1) LIMIT 500
"""


class Preview(NamedTuple):
    title: str
    passage: str


class TextSearch:
    """The index is made from the files alone, so it may be deleted at any time."""

    def __init__(self, store: Store) -> None:
        self.indexing = False
        self.behind = False  # a damaged index has been thrown away
        self._store = store
        self._index = store.folder / "search.sqlite"
        self._indexed = hash(frozenset())

    async def follow_shelf(self) -> None:
        texts = {e.sha256: e.id for e in self._store.shelf.entries if kind_of(e.id) in ("page", "text")}
        if (state := hash(frozenset(texts))) == self._indexed:
            return
        folder = self._store.folder / "files"
        job = json.dumps({sha256.hex(): f"{folder}/{file_id}" for sha256, file_id in texts.items()}).encode()
        self.indexing, self.behind = True, False
        try:
            await run_module("indexer", self._index, given=job)
        except OSError as error:
            log.warning("cannot make the search index: %s", error)
            if "DatabaseError" in str(error) and self._index.exists():
                for path in self._store.folder.glob(f"{self._index.name}*"):
                    path.unlink()
                self.behind = True
                return
        finally:
            self.indexing = False
        self._indexed = state

    def find(self, terms: list[str]) -> list[bytes]:
        """The SHA-256 of each text with words that start with all the terms, the best first."""
        query = " ".join(f'"{spaced(term)}"*' for term in terms)
        return [sha256 for (sha256,) in self._rows(_MATCHES, query)]

    def preview(self, sha256: bytes, terms: list[str]) -> Preview:
        for title, packed in self._rows("SELECT title, text FROM texts WHERE sha256 = ?", sha256):
            return Preview(title, passage(zlib.decompress(packed).decode(), max(terms, key=len)))
        return Preview("", "")

    def _rows(self, query: str, value: str | bytes) -> list[Any]:
        if not self._index.exists():
            return []
        try:
            with closing(sqlite3.connect(self._index)) as db:
                return db.execute(query, [value]).fetchall()
        except sqlite3.Error:  # not made yet, or damaged: names are still searched
            return []
