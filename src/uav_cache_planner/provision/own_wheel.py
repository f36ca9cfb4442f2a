"""A wheel of the uav-cache that is running, which needs no checkout."""

import base64
import hashlib
import zipfile
from collections.abc import Iterable
from pathlib import Path

from uav_cache_planner import __version__
from uav_cache_planner.formats.config import shipped
from uav_cache_planner.formats.requirements import DISTRIBUTION

_PACKAGE = Path(__file__).resolve().parents[1]
_WHEEL = "Wheel-Version: 1.0\nGenerator: uav-cache\nRoot-Is-Purelib: true\nTag: py3-none-any\n"


def write_own_wheel(folder: Path, requirements: Iterable[str]) -> Path:
    stem = f"{_PACKAGE.name}-{__version__}"
    members = _contents(_PACKAGE, _PACKAGE.name)
    for data in ("config", "requirements"):
        members |= _contents(shipped(data), f"{_PACKAGE.name}/{data}")
    metadata = ["Metadata-Version: 2.1", f"Name: {DISTRIBUTION}", f"Version: {__version__}"]
    metadata += [f"Requires-Dist: {line}" for line in requirements]
    members[f"{stem}.dist-info/METADATA"] = "\n".join([*metadata, ""]).encode()
    members[f"{stem}.dist-info/WHEEL"] = _WHEEL.encode()
    record = [f"{name},sha256={_digest(content)},{len(content)}\n" for name, content in members.items()]
    members[f"{stem}.dist-info/RECORD"] = "".join([*record, f"{stem}.dist-info/RECORD,,\n"]).encode()
    wheel = folder / f"{stem}-py3-none-any.whl"
    with zipfile.ZipFile(wheel, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return wheel


def _contents(folder: Path, prefix: str) -> dict[str, bytes]:
    files = [p for p in sorted(folder.rglob("*")) if p.is_file() and "__pycache__" not in p.parts]
    return {f"{prefix}/{p.relative_to(folder).as_posix()}": p.read_bytes() for p in files}


def _digest(content: bytes) -> str:
    return base64.urlsafe_b64encode(hashlib.sha256(content).digest()).rstrip(b"=").decode()
