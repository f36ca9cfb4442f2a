"""The libraries' wheels for another computer.

pip picks dependencies for the computer that it runs on, whatever platform it is told to fetch for. So it is
asked for single wheels here, and their dependencies are followed for the board.
"""

import subprocess
import sys
import zipfile
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from importlib.util import find_spec
from pathlib import Path
from tempfile import TemporaryDirectory

from packaging import tags
from packaging.metadata import parse_email
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name, parse_wheel_filename

from uav_cache_planner.formats.folders import sha256_of
from uav_cache_planner.formats.requirements import PYTHONS, raptorq_hashes, tested_versions
from uav_cache_planner.model.errors import InputError, UavCacheError

MACHINES = ("aarch64", "x86_64")
_GLIBC_MINORS = range(35, 16, -1)  # from Ubuntu 22.04's, the oldest system that has Python 3.10


@dataclass(frozen=True)
class Board:
    machine: str
    python: str

    def __post_init__(self) -> None:
        if self.machine not in MACHINES:
            raise InputError(f"a board is {' or '.join(MACHINES)}, not {self.machine!r}")
        if self.python not in PYTHONS:
            raise InputError(f"a board's Python is one of {', '.join(PYTHONS)}, not {self.python!r}")

    @property
    def name(self) -> str:
        return f"{self.machine}-{self.python}"

    @property
    def platforms(self) -> list[str]:
        kinds = [*(f"manylinux_2_{minor}" for minor in _GLIBC_MINORS), "manylinux2014"]
        return [f"{kind}_{self.machine}" for kind in kinds]

    @cached_property
    def wheel_tags(self) -> set[tags.Tag]:
        version = tuple(map(int, self.python.split(".")))
        abi = "cp" + self.python.replace(".", "")
        return {
            *tags.cpython_tags(version, [abi], self.platforms),
            *tags.compatible_tags(version, abi, self.platforms),
        }

    def needs(self, requirement: Requirement, extra: str = "") -> bool:
        facts = {
            "extra": extra,
            "implementation_name": "cpython",
            "os_name": "posix",
            "platform_machine": self.machine,
            "platform_python_implementation": "CPython",
            "platform_system": "Linux",
            "python_full_version": f"{self.python}.12",
            "python_version": self.python,
            "sys_platform": "linux",
        }
        return requirement.marker is None or requirement.marker.evaluate(facts)


def collect_wheels(requirements: Iterable[str], board: Board, folder: Path) -> list[Path]:
    """All that the requirements need, at the tested versions. Downloads only what `folder` lacks."""
    pins = {canonicalize_name(r.name): r for r in map(Requirement, tested_versions()) if board.needs(r)}
    wanted = [r for r in map(Requirement, requirements) if board.needs(r)]
    found: dict[str, Path] = {}
    while wanted:
        fresh = {name: pins.get(name, r) for r in wanted if (name := canonicalize_name(r.name)) not in found}
        if missing := [r for r in fresh.values() if not _find(r, board, folder)]:
            _download(missing, board, folder)
        for name, requirement in fresh.items():
            if not (wheel := _find(requirement, board, folder)):
                raise UavCacheError(f"pip gave no wheel of {requirement.name} for {board.name}")
            found[name] = wheel
        wanted = [
            dependency
            for r in wanted
            for dependency in _dependencies(found[canonicalize_name(r.name)])
            if any(board.needs(dependency, extra) for extra in ("", *r.extras))
            and (dependency.extras or canonicalize_name(dependency.name) not in found)
        ]
    if (raptorq := found.get("raptorq-wheel")) and sha256_of(raptorq) not in raptorq_hashes():
        raise UavCacheError(f"{raptorq} is not the build that uav-cache was tested with: do not use it")
    return sorted(found.values())


def _find(requirement: Requirement, board: Board, folder: Path) -> Path | None:
    for wheel in sorted(folder.glob("*.whl")):
        name, version, _, wheel_tags = parse_wheel_filename(wheel.name)
        fits = version in requirement.specifier and wheel_tags & board.wheel_tags
        if name == canonicalize_name(requirement.name) and fits:
            return wheel
    return None


def _dependencies(wheel: Path) -> list[Requirement]:
    try:
        with zipfile.ZipFile(wheel) as archive:
            name = next(n for n in archive.namelist() if n.partition("/")[0] + "/METADATA" == n)
            return [Requirement(line) for line in parse_email(archive.read(name))[0].get("requires_dist", [])]
    except (zipfile.BadZipFile, StopIteration):
        raise InputError(f"{wheel} is damaged: delete it, and it will be downloaded again") from None


def _download(requirements: list[Requirement], board: Board, folder: Path) -> None:
    if not find_spec("pip"):
        raise UavCacheError(f"downloading wheels needs pip: run {sys.executable} -m ensurepip")
    folder.mkdir(parents=True, exist_ok=True)
    with TemporaryDirectory(dir=folder, prefix=".") as draft:
        command = [sys.executable, "-m", "pip", "download", "--quiet", "--no-deps", "--only-binary=:all:"]
        command += ["--retries=2", "--dest", draft, f"--python-version={board.python}", "--implementation=cp"]
        command += [f"--platform={platform}" for platform in board.platforms]
        command += [f"{r.name}{r.specifier}" for r in requirements]
        done = subprocess.run(command, stdin=subprocess.DEVNULL, capture_output=True, errors="replace")
        if done.returncode:
            cause = done.stderr.strip().rpartition("\n")[2].removeprefix("ERROR: ")
            raise UavCacheError(
                f"cannot download the wheels for {board.name}: {cause}. "
                "Connect to the internet, or give --wheels the folder that an earlier run filled"
            )
        for wheel in Path(draft).glob("*.whl"):
            wheel.replace(folder / wheel.name)
