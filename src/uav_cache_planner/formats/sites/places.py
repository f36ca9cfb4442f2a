"""A site as its file gives it, before it has ids or a frame."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from uav_cache_planner.formats.numbers import DecimalMark
from uav_cache_planner.formats.sites.columns import storage_unit
from uav_cache_planner.formats.sites.storage import parse_storage
from uav_cache_planner.formats.text import some, warn
from uav_cache_planner.formats.units import parse_share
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


def read_place(
    source: Path, where: str, values: Mapping[str, str], columns: Mapping[str, str], decimal: DecimalMark
) -> Place:
    """`values` is by column, and `columns` says which one holds the id, name, storage and demand."""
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
    except ValueError as error:
        raise InputError(f"{source}: {where}, column {columns[role]!r}: {error}") from None
    return Place(where, given.get("id", ""), given.get("name", ""), storage, demand, values=values)


def report_unplaced(source: Path, unplaced: Sequence[str], placed_count: int) -> None:
    if not placed_count:
        raise InputError(
            f"{source}: there are no nodes: {'nothing has a position' if unplaced else 'it lists none'}"
        )
    if unplaced:
        warn(f"{source}: left out, for want of a position: {some(unplaced)}")
