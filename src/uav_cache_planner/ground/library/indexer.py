"""Adds texts and pages to the search index. It runs as a process, so that the radio never waits for it."""

import json
import os
import re
import sqlite3
import sys
import warnings
import zlib
from contextlib import closing
from html.parser import HTMLParser
from pathlib import Path

from uav_cache_planner.formats.text import decode
from uav_cache_planner.ground.library.kinds import kind_of
from uav_cache_planner.ground.library.words import fold, spaced
from uav_cache_planner.model.errors import InputError

INDEX_VERSION = 1
MAX_TEXT_BYTES = 4 << 20  # read of each file
_FILES_AT_ONCE = 50
_CHARSET = re.compile(rb"<meta[^>]{0,200}charset=[\"']?([\w-]+)", re.IGNORECASE)
_INLINE = {
    "a",
    "abbr",
    "b",
    "bdi",
    "code",
    "em",
    "font",
    "i",
    "mark",
    "small",
    "span",
    "strong",
    "sub",
    "sup",
    "u",
}
_SCHEMA = f"""
CREATE TABLE IF NOT EXISTS texts (id INTEGER PRIMARY KEY, sha256 BLOB UNIQUE, title TEXT, text BLOB);
CREATE VIRTUAL TABLE IF NOT EXISTS words USING fts5(title, text, content='', tokenize='ascii');
PRAGMA user_version = {INDEX_VERSION};
"""


class _PageText(HTMLParser):
    def __init__(self) -> None:
        super().__init__()
        self.title = ""
        self.parts: list[str] = []
        self._inside = ""

    def handle_starttag(self, tag: str, attrs: object) -> None:
        self._inside = tag
        if tag not in _INLINE:
            self.parts.append("\n")

    def handle_endtag(self, tag: str) -> None:
        self.handle_starttag(tag, None)
        self._inside = ""

    def handle_data(self, data: str) -> None:
        if self._inside == "title":
            self.title = self.title or " ".join(data.split())[:200]
        elif self._inside not in ("script", "style"):
            self.parts.append(data.replace("\n", " "))


def read_text(path: Path) -> tuple[str, str]:
    """The title, and the text that a reader sees."""
    with path.open("rb") as file:
        data = file.read(MAX_TEXT_BYTES)
    is_page = kind_of(path.name) == "page"
    declared = _CHARSET.search(data[:2048]) if is_page else None
    try:
        text = decode(data, path, declared[1].decode() if declared else None)
    except InputError:
        text = data.decode(errors="replace")
    if not is_page:
        return "", text
    page = _PageText()
    try:
        page.feed(text)
        page.close()
    except AssertionError:  # how the parser refuses a broken declaration; the text before it still counts
        pass
    return page.title, re.sub(r"\s*\n\s*", "\n", "".join(page.parts))


def update_index(index: Path, files: dict[bytes, Path]) -> None:
    """Make the index hold these files, by their SHA-256, and no others."""
    with closing(sqlite3.connect(index, timeout=60)) as db:
        db.executescript("PRAGMA journal_mode = WAL; PRAGMA synchronous = NORMAL;" + _SCHEMA)
        known = dict(db.execute("SELECT sha256, id FROM texts"))
        for sha256 in known.keys() - files.keys():
            title, packed = db.execute(
                "SELECT title, text FROM texts WHERE id = ?", [known[sha256]]
            ).fetchone()
            old = known[sha256], *_words(title, zlib.decompress(packed).decode())
            db.execute("INSERT INTO words (words, rowid, title, text) VALUES ('delete', ?, ?, ?)", old)
            db.execute("DELETE FROM texts WHERE id = ?", old[:1])
        for count, sha256 in enumerate(sha256 for sha256 in files if sha256 not in known):
            try:
                title, text = (part.encode(errors="replace").decode() for part in read_text(files[sha256]))
            except FileNotFoundError:  # It has made way for another meanwhile.
                continue
            row = db.execute(
                "INSERT INTO texts VALUES (NULL, ?, ?, ?)", (sha256, title, zlib.compress(text.encode()))
            )
            db.execute(
                "INSERT INTO words (rowid, title, text) VALUES (?, ?, ?)",
                (row.lastrowid, *_words(title, text)),
            )
            if count % _FILES_AT_ONCE == 0:
                db.commit()
        db.commit()


def _words(title: str, text: str) -> tuple[str, str]:
    return spaced(fold(title)), spaced(fold(text))


if __name__ == "__main__":
    os.nice(10)
    warnings.simplefilter("ignore")
    update_index(
        Path(sys.argv[1]), {bytes.fromhex(h): Path(path) for h, path in json.load(sys.stdin).items()}
    )
