"""The rows that a survey writes. A ground node, which has no numpy, writes them too."""

import math
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import NamedTuple

from uav_cache_planner.model.errors import InputError


class Sample(NamedTuple):
    """One row. The position is the aircraft's, from the ground antenna."""

    t_s: float
    received: int
    lost: int
    distance_m: float | None = None
    x_m: float | None = None
    y_m: float | None = None
    z_m: float | None = None
    rssi_dbm: float | None = None

    @classmethod
    def at(
        cls, t_s: float, received: int, lost: int, position: Sequence[float], rssi_dbm: float | None = None
    ) -> "Sample":
        x, y, z = position
        return cls(t_s, received, lost, math.hypot(x, y, z), x, y, z, rssi_dbm)


HEADER = ",".join(Sample._fields) + "\n"


def as_lines(samples: Iterable[Sample]) -> str:
    return "".join(
        ",".join("" if v is None else str(round(v, 1)) for v in sample) + "\n" for sample in samples
    )


def append_samples(path: Path, samples: Iterable[Sample]) -> None:
    """A table grows row by row, so that a battery that dies loses none, and a second run adds to it."""
    path.parent.mkdir(parents=True, exist_ok=True)
    with path.open("a+", encoding="utf-8", errors="replace") as table:
        table.seek(0)
        if (first := table.readline(len(HEADER))) not in ("", HEADER):
            raise InputError(f"{path} exists, and is not a table that a survey wrote: choose another name")
        table.write(("" if first else HEADER) + as_lines(samples))
