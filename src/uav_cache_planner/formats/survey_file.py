"""A survey's table: `received` and `lost`, by `distance_m` or by `x_m`, `y_m` and `z_m`."""

import math
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from uav_cache_planner.formats.numbers import parse_number
from uav_cache_planner.formats.tables.reader import parse_table
from uav_cache_planner.formats.tables.table import Row, Table, Wanted, words
from uav_cache_planner.formats.text import read_bytes, warn
from uav_cache_planner.model.errors import InputError
from uav_cache_planner.model.survey import Survey
from uav_cache_planner.model.survey_fit import Counts, fit_survey

MAX_SURVEY_ROWS = 200_000
_COLUMNS = {
    "received": ("received", "heard"),
    "lost": ("lost", "missed"),
    "distance_m": ("distancem", "distance"),
    "x_m": ("xm", "x"),
    "y_m": ("ym", "y"),
    "z_m": ("zm", "z"),
    "rssi_dbm": ("rssidbm",),
}
_AXES = ("x_m", "y_m", "z_m")


def read_survey(path: str | Path) -> Survey:
    """The fit of a table. Warns if the survey never reached the edge of the range."""
    survey = fit_of(read_counts(path), path)
    if not survey.reached_edge:
        warn(f"{path}: {edge_warning(survey)}")
    return survey


def fit_of(counts: Counts, path: str | Path) -> Survey:
    try:
        return fit_survey(counts)
    except ValueError as error:
        raise InputError(f"{path}: {error}") from None


def edge_warning(survey: Survey) -> str:
    return (
        "the survey never reached the edge of the range: most packets still arrived at "
        f"{survey.measured_m:.0f} m. Half are taken to arrive at {survey.half_range_m:.0f} m, "
        "a cautious guess; measure farther out"
    )


def read_counts(path: str | Path) -> Counts:
    wanted = Wanted(_score, "received, lost, and distance_m or x_m, y_m and z_m", "rows", MAX_SURVEY_ROWS)
    table = parse_table(read_bytes(Path(path)), Path(path), wanted)
    columns = _columns(table.header)
    values = np.array([_numbers(table, row, columns) for row in table.rows]).reshape(-1, len(_COLUMNS))
    received, lost, distance_m, *position, rssi_dbm = values.T
    position_m = np.column_stack(position)
    distance_m = np.where(np.isnan(distance_m), np.linalg.norm(position_m, axis=1), distance_m)
    counts = Counts(distance_m, received, lost, position_m, rssi_dbm)
    if (unplaced := np.isnan(distance_m)).any():
        first = table.rows[unplaced.argmax()].number
        warn(f"{path}: left out {unplaced.sum():,} rows with no distance, from row {first} on")
    return counts[~unplaced]


def _columns(header: Sequence[str]) -> dict[str, int]:
    names = ["".join(words(cell)) for cell in header]
    found = {key: [names.index(name) for name in known if name in names] for key, known in _COLUMNS.items()}
    return {key: at[0] for key, at in found.items() if at}


def _score(header: Sequence[str]) -> int:
    found = _columns(header).keys()
    is_placed = "distance_m" in found or found >= {*_AXES}
    return len(found) if is_placed and found >= {"received", "lost"} else 0


def _numbers(table: Table, row: Row, columns: dict[str, int]) -> list[float]:
    numbers = []
    for key in _COLUMNS:
        cell, is_count = row.cells[columns[key]] if key in columns else "", key in ("received", "lost")
        try:
            number = parse_number(cell, table.decimal) if cell else 0.0 if is_count else math.nan
            if abs(number) > 1e9 or (number < 0 and (is_count or key == "distance_m")):
                raise ValueError(f"{cell!r:.60} is not possible")
        except ValueError as error:
            raise InputError(f"{table.source}: row {row.number}: {key}: {error}") from None
        numbers.append(number)
    return numbers
