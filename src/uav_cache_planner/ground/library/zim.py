"""Reading Kiwix's ZIM files through libzim, which is an extra and is loaded on first use."""

from importlib.util import find_spec
from pathlib import Path
from typing import Any, NamedTuple

CAN_READ_ZIM = find_spec("libzim") is not None
_MAX_MATCHES = 10
_CACHE_BYTES = 16 << 20


class Article(NamedTuple):
    path: str  # its own, after any redirect
    media_type: str
    content: bytes


def read_article(zim: Path, path: str) -> Article | None:
    """An empty path gives the main page. Raises RuntimeError if the file is not a sound ZIM."""
    archive = _open(zim)
    if not (archive.has_entry_by_path(path) if path else archive.has_main_entry):
        return None
    item = (archive.get_entry_by_path(path) if path else archive.main_entry).get_item()
    return Article(item.path, item.mimetype, bytes(item.content) if item.path == path else b"")


def find_articles(zim: Path, query: str) -> list[tuple[str, str]]:
    """Paths and titles, from the file's own index."""
    from libzim.search import Query, Searcher
    from libzim.suggestion import SuggestionSearcher

    try:
        archive = _open(zim)
        paths = list(SuggestionSearcher(archive).suggest(query).getResults(0, _MAX_MATCHES // 2))
        if archive.has_fulltext_index:
            paths += Searcher(archive).search(Query().set_query(query)).getResults(0, _MAX_MATCHES)
        return [(path, archive.get_entry_by_path(path).title) for path in dict.fromkeys(paths)]
    except (RuntimeError, KeyError):
        return []


def _open(zim: Path) -> Any:
    from libzim.reader import Archive, set_cluster_cache_max_size

    set_cluster_cache_max_size(_CACHE_BYTES)
    return Archive(zim)
