"""Places from the rows of a table."""

import re
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial

import numpy as np

from uav_cache_planner.formats.coordinates import parse_angle, parse_pair
from uav_cache_planner.formats.maps.crs import LOCAL_REACH_M, look_like_degrees, to_lon_lat
from uav_cache_planner.formats.numbers import parse_number
from uav_cache_planner.formats.sites.angles import angle_columns
from uav_cache_planner.formats.sites.choice import HOW_TO_CHOOSE, Choice, matching
from uav_cache_planner.formats.sites.columns import (
    LOOKED_FOR,
    ZONE_IN_NAME,
    PositionColumns,
    attribute_columns,
    is_lon_first,
    position_columns,
)
from uav_cache_planner.formats.sites.from_map import wkt_centre
from uav_cache_planner.formats.sites.hxl import without_tags
from uav_cache_planner.formats.sites.notations import is_coded, parse_coded, utm_lat_lon
from uav_cache_planner.formats.sites.places import Places, read_place, report_unplaced
from uav_cache_planner.formats.tables.table import Row, Table, Wanted, has_digit
from uav_cache_planner.formats.text import warn
from uav_cache_planner.model.base import Floats, Point
from uav_cache_planner.model.errors import InputError

_WKT = re.compile(r"(multi)?(point|polygon|linestring)[ zm]*\(", re.IGNORECASE)

_Parser = Callable[[list[str]], Point]  # of a row's cells


def site_table(choice: Choice) -> Wanted:
    return Wanted(
        lambda header: position_columns(header).score,
        LOOKED_FOR,
        "nodes",
        choice.most_rows,
        HOW_TO_CHOOSE,
        True,
    )


def table_places(table: Table, crs: str | None, choice: Choice) -> Places:
    table, tags, names = without_tags(table)
    labels = {label: table.header.index(label) for label in table.header} | {
        t: tags.index(t) for t in tags if t
    }
    values = {row.number: {label: row.cells[at] for label, at in labels.items()} for row in table.rows}
    table = replace(
        table, rows=[table.rows[k] for k in matching(list(values.values()), choice, table.source)]
    )
    found = position_columns(names)
    used, in_degrees = _choose(table, found)
    rows = _placed_rows(table, used)
    lat_lon = metres = None
    if in_degrees:
        lat_lon = _read(table, rows, _degrees_parser(table, rows, used))
        if found.x_y and set(found.x_y) != set(used):
            with suppress(InputError):
                metres = _read(table, rows, partial(_x_y, table, found.x_y))
    else:
        metres = _read(table, rows, partial(_x_y, table, used))
        if crs is not None:
            lat_lon, metres = to_lon_lat(metres, crs, table.source)[:, ::-1], None
        elif (utm := _utm_parser(table, used, found.zone, names)) and metres[:, 0].min() > LOCAL_REACH_M:
            lat_lon, metres = _read(table, rows, utm), None
    roles = ("position",) if len(used) == 1 else ("latitude", "longitude") if in_degrees else ("x", "y")
    columns = {role: table.header[names.index(name)] for role, name in attribute_columns(names).items()}
    places = [
        read_place(table.source, f"row {row.number}", values[row.number], columns, table.decimal)
        for row in rows
    ]
    columns = {role: table.header[index] for role, index in zip(roles, used, strict=True)} | columns
    return Places(table.source, places, lat_lon, metres, columns)


def _choose(table: Table, found: PositionColumns) -> tuple[tuple[int, ...], bool]:
    """The columns to read, latitude first if they are degrees, and whether they are."""
    lat_lon = found.lat_lon if found.lat_lon and _have_digits(table.rows, found.lat_lon) else None
    if found.x_y and not found.x_y_is_metres and not (lat_lon and found.lat_lon_is_plain):
        x, y = found.x_y
        if _are_degrees(table, x, y):
            return (y, x), True
    if lat_lon:
        if found.rivals:
            used, unused = table.header[lat_lon[0]], table.header[found.rivals[0]]
            warn(f"{table.source}: read {used!r} and not {unused!r}; name the right columns lat and lon")
        return lat_lon, True
    if found.x_y:
        return found.x_y, False
    if found.both:
        return (max(found.both, key=lambda column: _count_pairs(table, column)),), True
    assert found.lat_lon is not None  # or this row would not be the header
    return found.lat_lon, True


def _have_digits(rows: list[Row], columns: tuple[int, ...]) -> bool:
    return any(has_digit(row.cells[column]) for row in rows for column in columns)


def _are_degrees(table: Table, x: int, y: int) -> bool:
    rows = [row for row in table.rows[:500] if _have_digits([row], (x, y))]
    points = []
    for row in rows:
        if re.search("[°NS]", row.cells[y]) and has_digit(row.cells[y]):
            return True
        try:
            points.append((parse_angle(row.cells[x], "longitude"), parse_angle(row.cells[y], "latitude")))
        except ValueError:
            points.append((np.inf, np.inf))
    x_y = np.array(points).reshape(-1, 2)
    # Swapped degrees are degrees too, and are then refused as swapped.
    return look_like_degrees(x_y) or look_like_degrees(x_y[:, ::-1])


def _count_pairs(table: Table, column: int) -> int:
    cells = [row.cells[column] for row in table.rows[:50]]
    return sum(len(re.findall(r"\d[.,°]\d", cell)) >= 2 or is_coded(cell) for cell in cells)


def _placed_rows(table: Table, used: tuple[int, ...]) -> list[Row]:
    """Without the rows that give no position at all: units, notes, and places not yet surveyed."""
    placed = [row for row in table.rows if _have_digits([row], used)]
    unplaced = [f"row {row.number}" for row in table.rows if not _have_digits([row], used)]
    if unplaced and not placed:
        names = " and ".join(repr(table.header[column]) for column in used)
        raise InputError(f"{table.source}: looked for {LOOKED_FOR}, and found no position in {names}")
    report_unplaced(table.source, unplaced, len(placed))
    return placed


def _read(table: Table, rows: list[Row], parse: _Parser) -> Floats:
    points = []
    for row in rows:
        try:
            points.append(parse(row.cells))
        except ValueError as error:
            raise InputError(f"{table.source}: row {row.number}: {error}") from None
    return np.array(points)


def _degrees_parser(table: Table, rows: list[Row], used: tuple[int, ...]) -> _Parser:
    if len(used) == 2:
        lat = angle_columns(table.header, rows, used[0], "latitude")
        lon = angle_columns(table.header, rows, used[1], "longitude")
        return lambda cells: (lat.read(cells), lon.read(cells))
    name = table.header[used[0]]
    lon_first = is_lon_first(name)
    if rows[0].cells[used[0]].startswith("[") and not lon_first and "lat" not in name.lower():
        warn(
            f"{table.source}: {name!r} is read as [latitude, longitude]; for the other order, name it lon/lat"
        )
    return lambda cells: _lat_lon(cells[used[0]], lon_first)


def _lat_lon(cell: str, lon_first: bool) -> Point:
    if _WKT.match(cell):
        return wkt_centre(cell)[::-1]
    return parse_coded(cell) if is_coded(cell) else parse_pair(cell, lon_first=lon_first)


def _utm_parser(table: Table, used: tuple[int, ...], zone: int | None, names: list[str]) -> _Parser | None:
    """The zone is in a column, or in the easting's name. Its band or hemisphere may have a column too."""
    if named := ZONE_IN_NAME.search(names[used[0]]):
        return lambda cells: utm_lat_lon(named[1].replace("_", ""), *_x_y(table, used, cells))
    if zone is None:
        return None
    sides = [at for at, name in enumerate(names) if re.search(r"hemi|band|letter|\bn/?s\b", name.lower())]

    def parse(cells: list[str]) -> Point:
        side = cells[sides[0]] if sides and cells[zone].isdigit() else ""
        return utm_lat_lon(cells[zone] + side, *_x_y(table, used, cells))

    return parse


def _x_y(table: Table, columns: tuple[int, ...], cells: list[str]) -> Point:
    x, y = (parse_number(cells[column].removesuffix("m"), table.decimal) for column in columns)
    return x, y
