"""The JSON files that uav-cache writes all start with a version."""

import json
from pathlib import Path
from typing import Any

from uav_cache_planner.model.errors import InputError


def parse_versioned(text: str | bytes, source: str, kind: str, version: int) -> dict[str, Any]:
    """The document without its version. `source` and `kind` name it in messages."""
    return parse_any_version(text, source, kind, version, oldest=version)[1]


def parse_any_version(
    text: str | bytes, source: str, kind: str, newest: int, oldest: int = 1
) -> tuple[int, dict[str, Any]]:
    """The version that was found, and the document without it."""
    try:
        document = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{source}: not a {kind}: {error}") from None
    if not isinstance(document, dict) or "version" not in document:
        raise InputError(f"{source}: not a {kind}: it has no version")
    if (found := document.pop("version")) not in range(oldest, newest + 1):
        known = f"version {newest}" if oldest == newest else f"versions {oldest} to {newest}"
        raise InputError(f"{source}: {kind} version {found!r}; this uav-cache reads {known}")
    return int(found), document


def read_versioned(path: Path, kind: str, version: int) -> dict[str, Any]:
    return read_any_version(path, kind, version, oldest=version)[1]


def read_any_version(path: Path, kind: str, newest: int, oldest: int = 1) -> tuple[int, dict[str, Any]]:
    try:
        return parse_any_version(path.read_bytes(), str(path), kind, newest, oldest)
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None
