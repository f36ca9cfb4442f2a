"""The keys that say what is cached: `files`, `popularity`, `everywhere` and `min_copies`."""

from collections.abc import Sequence
from fnmatch import fnmatchcase

from uav_cache_planner.formats.folders import read_folder
from uav_cache_planner.formats.popularity import Names, Popularity, by_file, read_popularity, zipf
from uav_cache_planner.formats.scenario.document import Document
from uav_cache_planner.formats.scenario.entry import Entry
from uav_cache_planner.formats.scenario.values import parse_weight, parse_whole
from uav_cache_planner.formats.text import folded, suggestion
from uav_cache_planner.formats.units import parse_size
from uav_cache_planner.model.library import File
from uav_cache_planner.model.limits import MAX_FILE_BYTES, check_counts
from uav_cache_planner.model.site import Node

_STEEPEST_ZIPF = 50


def read_files(entry: Entry, node_count: int) -> tuple[list[File], str | None]:
    """The files in their given order, and their folder unless they are synthetic."""
    if isinstance(entry.value, str):
        return read_folder(entry.path(), node_count), str(entry.path().resolve())
    if isinstance(entry.value, dict):
        keys = _required(entry, ("count", "size_bytes"))
        count = keys["count"].parsed(parse_whole)
        _check_count(entry, node_count, count)
        return [_synthetic(entry, f"f{n}", keys["size_bytes"]) for n in range(1, count + 1)], None
    _check_count(entry, node_count, len(entry.members()))
    listed = [(item, _required(item, ("id", "size_bytes"))) for item in entry.members()]
    return [_synthetic(item, keys["id"].text(), keys["size_bytes"]) for item, keys in listed], None


def read_wishes(entry: Entry | None, nodes: Sequence[Node], files: Sequence[File]) -> Popularity:
    """Zipf over the files' order, a table, or weights by file."""
    file_ids = [file.id for file in files]
    if entry is None:
        return zipf(file_ids, 0)
    if isinstance(entry.value, str):
        return read_popularity(entry.path(), nodes, file_ids)
    keys = entry.given(("zipf", "files"))
    if len(keys) != 1:
        raise entry.fail("give a table's path, `zipf: 0.8`, or weights under `files`")
    if "zipf" in keys:
        if (exponent := keys["zipf"].parsed(parse_weight)) > _STEEPEST_ZIPF:
            raise keys["zipf"].fail(f"must be from 0 to {_STEEPEST_ZIPF}")
        return zipf(file_ids, exponent)
    names = Names(file_ids)
    weights: dict[str, float] = {}
    for name, item in keys["files"].pairs().items():
        weights |= dict.fromkeys(matching_files(name, item, names), item.parsed(parse_weight))
    return by_file(weights, file_ids, keys["files"].where)


def with_duties(files: Sequence[File], document: Document) -> list[File]:
    """Mark the files that must be everywhere, and give each its least copies."""
    names = Names([file.id for file in files])
    patterns = document["everywhere"].members() if "everywhere" in document else []
    everywhere = {file_id for item in patterns for file_id in matching_files(item.text(), item, names)}
    copies: dict[str, int] = {}
    if (entry := document.get("min_copies")) is not None:
        for pattern, item in (entry.pairs() if isinstance(entry.value, dict) else {"*": entry}).items():
            copies |= dict.fromkeys(matching_files(pattern, item, names), item.parsed(parse_whole))
    return [
        file.replace(everywhere=file.id in everywhere, min_copies=copies.get(file.id, 1)) for file in files
    ]


def matching_files(pattern: str, entry: Entry, names: Names) -> list[str]:
    """The file of that name, or else all that fit it as a pattern or lie in it as a folder."""
    if (file_id := names.find(pattern)) is not None:
        return [file_id]
    wanted = folded(pattern).replace("\\", "/").rstrip("/")
    found = [i for key, i in names.folded if fnmatchcase(key, wanted) or key.startswith(f"{wanted}/")]
    if not found:
        raise entry.fail(f"no file is called {pattern!r:.60}{suggestion(pattern, names.ids)}")
    return found


def _required(entry: Entry, known: tuple[str, str]) -> dict[str, Entry]:
    keys = entry.given(known)
    if len(keys) < len(known):
        raise entry.fail(f"synthetic files need {' and '.join(known)}; for real ones, give their folder")
    return keys


def _check_count(entry: Entry, node_count: int, count: int) -> None:
    check_counts(node_count, count, entry.where)
    if count == 0:
        raise entry.fail("there are no files")


def _synthetic(entry: Entry, file_id: str, size: Entry) -> File:
    if (size_bytes := size.parsed(parse_size)) > MAX_FILE_BYTES:
        raise size.fail(f"{size_bytes:,} bytes is more than the limit of {MAX_FILE_BYTES / 1e9:g} GB a file")
    try:
        return File(id=file_id, size_bytes=size_bytes)
    except ValueError:
        raise entry.fail(f"the id {file_id!r:.60} is not a path inside a folder") from None
