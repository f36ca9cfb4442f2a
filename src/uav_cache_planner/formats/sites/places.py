"""A site as its file gives it, before it has ids or a frame."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from uav_cache_planner.formats.numbers import POINT, DecimalMark
from uav_cache_planner.formats.sites.columns import storage_unit
from uav_cache_planner.formats.sites.storage import parse_storage
from uav_cache_planner.formats.tables.table import words
from uav_cache_planner.formats.text import some, warn
from uav_cache_planner.formats.units import is_length_unit, parse_length, parse_share
from uav_cache_planner.model.base import Floats
from uav_cache_planner.model.errors import InputError
from uav_cache_planner.model.site import Storage


@dataclass(frozen=True)
class Place:
    where: str  # its row, feature or line, for messages
    id: str = ""
    name: str = ""
    storage: Storage | None = None
    demand: float = 1.0
    popularity: dict[str, float] | None = None
    holds: tuple[str, ...] = ()
    antenna_m: float | None = None
    height_m: float = math.nan  # of the ground, as the site file gives it
    values: Mapping[str, str] = field(default_factory=dict)  # all that its file says, by column

    def __str__(self) -> str:
        label = self.name or self.id
        return f"{self.where} ({label:.40})" if label else self.where


@dataclass(frozen=True)
class Places:
    """With positions in degrees, in metres, or in both."""

    source: Path
    places: list[Place]
    lat_lon: Floats | None = None
    metres: Floats | None = None
    columns: dict[str, str] = field(default_factory=dict)  # what was read, and from which column


def parse_antenna(text: str, unit: str = "", decimal: DecimalMark = POINT) -> float:
    if not 0 < (height_m := parse_length(text, unit, decimal)) <= 500:
        raise ValueError(f"{text!r:.60} is not a possible height of an antenna above the ground")
    return height_m


def _unit(column: str) -> str:
    return next((word for word in words(column) if is_length_unit(word)), "")


def _height_m(text: str, column: str, decimal: DecimalMark) -> float:
    """It only feeds a warning, so it never stops the reading. A receiver with no height writes 0."""
    try:
        height_m = parse_length(text, _unit(column), decimal)
    except ValueError:
        return math.nan
    return height_m if height_m and -500 < height_m < 9000 else math.nan


def read_place(
    source: Path, where: str, values: Mapping[str, str], columns: Mapping[str, str], decimal: DecimalMark
) -> Place:
    """`values` is by column, and `columns` says which one holds what."""
    given = {role: values.get(column, "") for role, column in columns.items()}
    role = "storage"
    try:
        text = given.get(role, "")
        unit = storage_unit(columns[role]) if text[-1:].isdigit() else ""
        storage = parse_storage(f"{text} {unit}".strip(), decimal) if text else None
        role = "demand"
        demand = parse_share(given[role], decimal) if given.get(role) else 1.0
        if not 0 <= demand <= 1e15:
            raise ValueError(f"{demand:g} is not a possible demand")
        role = "antenna"
        antenna_m = parse_antenna(given[role], _unit(columns[role]), decimal) if given.get(role) else None
    except ValueError as error:
        raise InputError(f"{source}: {where}, column {columns[role]!r}: {error}") from None
    height_m = _height_m(given["height"], columns["height"], decimal) if given.get("height") else math.nan
    names = given.get("id", ""), given.get("name", "")
    return Place(where, *names, storage, demand, antenna_m=antenna_m, height_m=height_m, values=values)


def report_unplaced(source: Path, unplaced: Sequence[str], placed_count: int) -> None:
    if not placed_count:
        raise InputError(
            f"{source}: there are no nodes: {'nothing has a position' if unplaced else 'it lists none'}"
        )
    if unplaced:
        warn(f"{source}: left out, for want of a position: {some(unplaced)}")
