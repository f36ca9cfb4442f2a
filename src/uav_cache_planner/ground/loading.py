"""Filling a store without a flight: from a plan and its files, or from another store."""

import hashlib
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from uav_cache_planner.ground.store import Store
from uav_cache_planner.ground.store_lock import sole_user
from uav_cache_planner.model.errors import InputError
from uav_cache_planner.radio.keys import GroundKeys, OperatorKeys
from uav_cache_planner.radio.manifest import Entry, ManifestError, verify_manifest
from uav_cache_planner.radio.wire import node_tag

if TYPE_CHECKING:  # A ground node copies a store without the libraries that a plan needs.
    from uav_cache_planner.model.plan import Plan

_CHUNK_BYTES = 1 << 20


class Loaded(NamedTuple):
    added: int
    added_bytes: int
    held: int
    listed: int
    planned_missing: int


class _Source(NamedTuple):
    signed: bytes
    has: Callable[[Entry], bool]
    read: Callable[[Entry], Iterable[bytes]]
    folder: Path


def load_store(
    plan: "Plan",
    keys: OperatorKeys | GroundKeys,
    node_id: str,
    folder: str | Path,
    *,
    files_dir: str | Path | None = None,
    capacity_bytes: int | None = None,
    planned_only: bool = False,
) -> Loaded:
    """The planned copies, then the most wanted of the rest, within the plan's storage or `capacity_bytes`."""
    from uav_cache_planner.radio.content import synthetic_chunks
    from uav_cache_planner.radio.publishing import manifest_of, signed_manifest

    scenario, manifest = plan.scenario, manifest_of(plan)
    files_folder = Path(files_dir or scenario.files_dir or "")

    def read(entry: Entry) -> Iterable[bytes]:
        file = scenario.files[scenario.file_index[entry.id]]
        return _chunks(files_folder / entry.id) if file.sha256 else synthetic_chunks(file)

    # A plan without an edition gets one in the air, which must count as newer.
    signed = signed_manifest(plan, keys, replace(manifest, edition=manifest.edition or 1))
    storage = next((node.storage for node in scenario.nodes if node.id == node_id), None) or scenario.storage
    room = (storage.bytes, storage.files) if capacity_bytes is None else (capacity_bytes, None)
    ground = keys.ground if isinstance(keys, OperatorKeys) else keys
    source = _Source(signed, lambda _: True, read, files_folder)
    return _load(source, ground, node_id, Path(folder), *room, planned_only)


def copy_store(
    other: str | Path,
    keys: GroundKeys,
    node_id: str,
    folder: str | Path,
    *,
    capacity_bytes: int | None = None,
    planned_only: bool = False,
) -> Loaded:
    """The same from another ground node's store, such as one on a USB stick, which is only read."""
    files, manifest = Path(other, "files"), Path(other, "manifest")
    if not manifest.is_file():
        raise InputError(f"{other}: not a ground node's store: it has no `manifest`")
    source = _Source(
        manifest.read_bytes(), lambda e: (files / e.id).is_file(), lambda e: _chunks(files / e.id), files
    )
    return _load(source, keys, node_id, Path(folder), capacity_bytes, None, planned_only)


def _load(
    source: _Source,
    keys: GroundKeys,
    node_id: str,
    folder: Path,
    capacity_bytes: int | None,
    max_files: int | None,
    planned_only: bool,
) -> Loaded:
    manifest = verify_manifest(source.signed, keys)
    if node_tag(node_id) not in manifest.placement:
        raise InputError(f"the plan has no ground node {node_id!r}: check --id")
    with sole_user(folder):
        store = Store(folder, node_id, keys, capacity_bytes, max_files=max_files)
        try:
            if store.signed != source.signed:
                store.adopt(source.signed)
        except ManifestError as error:
            raise InputError(f"{folder} keeps the library that it has: {error}") from None
        added = []
        try:
            for entry in (*store.lacking, *(() if planned_only else manifest.files)):
                fits = store.has_room(entry) if store.is_planned(entry) else store.has_spare_room(entry)
                if fits and not store.holds(entry) and source.has(entry) and _copy(source, entry, store):
                    added.append(entry.size_bytes)
        finally:
            store.shelf.save()
        held = sum(map(store.holds, manifest.files))
        return Loaded(len(added), sum(added), held, len(manifest.files), len(store.lacking))


def _copy(source: _Source, entry: Entry, store: Store) -> bool:
    draft, digest = store.folder / "loading", hashlib.sha256()
    try:
        with draft.open("wb") as out:
            for chunk in source.read(entry):
                digest.update(chunk)
                out.write(chunk)
        if digest.digest() != entry.sha256:
            raise InputError(
                f"{source.folder / entry.id} is not the file that was planned: put that back, or plan again"
            )
        return store.put(entry, draft, spare=True)
    finally:
        draft.unlink(missing_ok=True)


def _chunks(path: Path) -> Iterator[bytes]:
    try:
        with path.open("rb") as file:
            while chunk := file.read(_CHUNK_BYTES):
                yield chunk
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}: give the planned files' folder with --files") from None
