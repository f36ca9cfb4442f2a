"""A folder of files to be cached."""

import os
import re
from collections.abc import Iterator
from pathlib import Path

from uav_cache_planner.formats.compression import packed_size
from uav_cache_planner.formats.digest import sha256_digest
from uav_cache_planner.formats.text import some, warn
from uav_cache_planner.model.errors import InputError
from uav_cache_planner.model.library import File
from uav_cache_planner.model.limits import (
    MAX_FILE_BYTES,
    MAX_FILE_ID_BYTES,
    MAX_FILES,
    MAX_NESTING,
    check_counts,
)

_LITTER = {"thumbs.db", "ehthumbs.db", "desktop.ini", "icon\r", "__macosx", "lost+found"}
_LITTER |= {"$recycle.bin", "system volume information"}
_MAX_ENTRIES = 4 * MAX_FILES  # with subfolders and litter


def read_folder(folder: Path, node_count: int = 1) -> list[File]:
    """The files in name order, hashed. Limits are checked first, since hashing is slow."""
    try:
        sizes = list_folder(folder)
        check_counts(node_count, len(sizes), str(folder))
        return [
            File(
                id=name,
                size_bytes=size,
                sha256=sha256_of(folder / name),
                packed_bytes=packed_size(folder / name, size),
            )
            for name, size in sizes.items()
        ]
    except OSError as error:
        raise InputError(f"{error.filename or folder}: {error.strerror}") from None


def list_folder(folder: Path, most: int = MAX_FILES) -> dict[str, int]:
    """Each file's size by its id, in name order."""
    if not folder.is_dir():
        raise InputError(f"{folder}: {'not a folder' if folder.exists() else 'no such folder'}")
    sizes: dict[str, int] = {}
    left_out = []
    for path in _walk(folder):
        file_id = path.relative_to(folder).as_posix()
        # A link out of the folder would broadcast something that its owner never put there.
        if not path.is_file() or (path.is_symlink() and not path.resolve().is_relative_to(folder.resolve())):
            left_out.append(file_id)
            continue
        sizes[file_id] = path.stat().st_size
        _check_file(folder, file_id, sizes[file_id])
        if len(sizes) > most:
            raise InputError(f"{folder}: more than the limit of {most:,} files")
    if left_out:
        warn(f"{folder}: left out, as neither a file nor a link to one inside: {some(sorted(left_out))}")
    if not sizes:
        raise InputError(f"{folder}: there are no files in this folder (hidden ones do not count)")
    return {file_id: sizes[file_id] for file_id in sorted(sizes, key=_natural_order)}


def sha256_of(path: Path) -> str:
    with path.open("rb") as file:
        return sha256_digest(file).hex()


def _walk(folder: Path) -> Iterator[Path]:
    waiting, seen = [(folder, 0)], 0
    while waiting:
        current, depth = waiting.pop()
        if depth > MAX_NESTING:
            raise InputError(f"{folder}: folders are nested deeper than the limit of {MAX_NESTING}")
        with os.scandir(current) as entries:
            for entry in entries:
                seen += 1
                if seen > _MAX_ENTRIES:
                    raise InputError(f"{folder}: more than the limit of {_MAX_ENTRIES:,} entries")
                if _is_litter(entry.name):
                    continue
                if entry.is_dir(follow_symlinks=False):
                    waiting.append((Path(entry), depth + 1))
                else:
                    yield Path(entry)


def _is_litter(name: str) -> bool:
    return name.startswith((".", "~$")) or name.endswith("~") or name.lower() in _LITTER


def _check_file(folder: Path, file_id: str, size_bytes: int) -> None:
    if re.search(r"[\x00-\x1f\x7f\ud800-\udfff]", file_id):
        raise InputError(f"{folder}: the name {file_id!a} is not printable UTF-8; rename the file")
    if len(file_id.encode()) > MAX_FILE_ID_BYTES:
        raise InputError(
            f"{folder}: the path {file_id!r} is longer than the limit of {MAX_FILE_ID_BYTES} bytes"
        )
    if size_bytes > MAX_FILE_BYTES:
        raise InputError(f"{folder / file_id}: larger than the limit of {MAX_FILE_BYTES / 1e9:g} GB a file")


def _natural_order(file_id: str) -> tuple[list[str], str]:
    """Puts part2 before part10."""
    return [
        re.sub(r"\d+", lambda run: run[0].zfill(20), part) for part in file_id.casefold().split("/")
    ], file_id
