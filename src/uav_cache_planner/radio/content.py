"""The bytes behind a plan's files: the user's own, checked, or seeded ones."""

import hashlib
from collections.abc import Iterator
from pathlib import Path

from uav_cache_planner.formats.atomic import replacing
from uav_cache_planner.formats.folders import sha256_of
from uav_cache_planner.model.errors import InputError
from uav_cache_planner.model.library import File
from uav_cache_planner.model.scenario import Scenario

_CHUNK_BYTES = 1 << 20


def expected_sha256(file: File) -> str:
    """The hash of a delivered copy."""
    if file.sha256:
        return file.sha256
    digest = hashlib.sha256()
    for chunk in synthetic_chunks(file):
        digest.update(chunk)
    return digest.hexdigest()


def check_files(scenario: Scenario, files_dir: str | Path | None = None) -> dict[str, Path]:
    """Where each real file is, once it has proved to be the one that was planned."""
    real = [file for file in scenario.files if file.sha256]
    folder = files_dir or scenario.files_dir
    if not real:
        return {}
    if folder is None:
        raise InputError("the plan does not say where its files are: give their folder")
    for file in real:
        _check_file(file, Path(folder, file.id))
    return {file.id: Path(folder, file.id) for file in real}


def write_synthetic(file: File, path: Path) -> None:
    with replacing(path) as out:
        out.writelines(synthetic_chunks(file))


def _check_file(file: File, path: Path) -> None:
    try:
        sha256 = sha256_of(path)
    except OSError as error:
        raise InputError(
            f"{path}: {error.strerror}: copy the planned files here, or give their folder"
        ) from None
    if sha256 != file.sha256:
        raise InputError(f"{path} has changed since the plan was made: put it back, or plan again")


def synthetic_chunks(file: File) -> Iterator[bytes]:
    """Depends on the id and the size alone, so a file stays the same from one period to the next."""
    for offset in range(0, file.size_bytes, _CHUNK_BYTES):
        seed = f"{file.id}\0{file.size_bytes}\0{offset}".encode()
        yield hashlib.shake_128(seed).digest(min(_CHUNK_BYTES, file.size_bytes - offset))
