"""Zip files (KMZ, XLSX), with their unpacked size checked before anything is unpacked."""

import io
import zipfile
import zlib
from pathlib import Path

from uav_cache_planner.model.errors import InputError
from uav_cache_planner.model.limits import MAX_INPUT_BYTES

_MAX_MEMBERS = 5_000


def is_zip(data: bytes) -> bool:
    return data.startswith(b"PK\x03\x04")


def unzip(
    data: bytes, source: Path, suffixes: tuple[str, ...], limit: int = MAX_INPUT_BYTES
) -> dict[str, bytes]:
    """The members whose names end in one of `suffixes`."""
    if data.count(b"PK\x01\x02") > _MAX_MEMBERS:
        raise InputError(f"{source}: holds more than the limit of {_MAX_MEMBERS:,} zipped files")
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            members = [info for info in archive.infolist() if info.filename.lower().endswith(suffixes)]
            if sum(info.file_size for info in members) > limit:
                raise InputError(f"{source}: unzips to more than the limit of {limit / 1e6:g} MB")
            return {info.filename: _read(archive, info) for info in members}
    except InputError:
        raise
    except (zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError, ValueError) as error:
        raise InputError(f"{source}: cannot be unzipped: {error}") from None


def _read(archive: zipfile.ZipFile, info: zipfile.ZipInfo) -> bytes:
    # Only these two stop at a given size, so a member that understates its size stays harmless.
    if info.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise zipfile.BadZipFile(f"{info.filename!r} is packed in an unusual way")
    with archive.open(info) as member:
        return member.read(info.file_size + 1)
