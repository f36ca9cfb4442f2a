"""The folder that a demo leaves."""

import fcntl
import itertools
import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from uav_cache_planner.formats.record_file import RECORD_NAME
from uav_cache_planner.model.errors import InputError


@dataclass(frozen=True)
class DemoFolder:
    root: Path

    @property
    def plan(self) -> Path:
        return self.root / "plan.json"

    @property
    def report(self) -> Path:
        return self.root / "report.html"

    @property
    def flight(self) -> Path:
        return self.root / RECORD_NAME

    @property
    def ground(self) -> Path:
        return self.root / "ground"

    @property
    def keys(self) -> Path:
        return self.root / "keys"

    @property
    def record(self) -> Path:
        return self.root / "record"

    @contextmanager
    def claimed(self) -> Iterator[None]:
        """Two demos in one folder would count each other's copies."""
        if self.root.exists() and not self.root.is_dir():
            raise InputError(f"{self.root} is a file: --out takes a folder")
        self.root.mkdir(parents=True, exist_ok=True)
        handle = os.open(self.root, os.O_RDONLY)
        try:
            try:
                fcntl.flock(handle, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except BlockingIOError:
                raise InputError(f"another demo is using {self.root}: give another --out") from None
            yield
        finally:
            os.close(handle)

    def clear(self, files_dir: str | None) -> Path | None:
        """Move aside whatever this run would overwrite or mistake for its own, and return where to."""
        outputs = [self.plan, self.report, self.flight, self.record, self.ground, self.keys]
        in_the_way = [path for path in outputs if os.path.lexists(path)]
        for path in in_the_way:
            if files_dir and Path(files_dir).resolve().is_relative_to(path.resolve()):
                raise InputError(f"the files are inside {path}, where the demo writes: give another --out")
        if not in_the_way:
            return None
        numbered = (self.root / "earlier" / str(number) for number in itertools.count(1))
        aside = next(path for path in numbered if not os.path.lexists(path))
        aside.mkdir(parents=True)
        for path in in_the_way:
            path.rename(aside / path.name)
        return aside

    def inherit_nodes(self, earlier: "DemoFolder") -> None:
        """For the next period: the nodes start with what an earlier demo left on them."""
        if earlier.ground.is_dir() and earlier.keys.is_dir():
            shutil.copytree(earlier.ground, self.ground, copy_function=_copy_or_link)
            shutil.copytree(earlier.keys, self.keys)


def _copy_or_link(source: str, target: str) -> None:
    """What ground nodes shared as hard links stays shared. They replace such a file, and never change it."""
    (os.link if os.stat(source).st_nlink > 1 else shutil.copy2)(source, target)
