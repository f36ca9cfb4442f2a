"""Choosing a site from a longer list: by the values in its columns, or by a boundary."""

from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from uav_cache_planner.formats.sites.places import Places
from uav_cache_planner.formats.text import folded, some, suggestion, warn
from uav_cache_planner.model.errors import InputError
from uav_cache_planner.model.limits import MAX_LISTED, MAX_NODES

if TYPE_CHECKING:
    from shapely.geometry.base import BaseGeometry

HOW_TO_CHOOSE = "; choose some with --where COLUMN=VALUE, or with a boundary"
# A few places just outside a boundary belong to the site: they are served from inside it, or by D2D.
_FAR_DEGREES, _FAR_COUNT = 0.1, 3


@dataclass(frozen=True)
class Choice:
    where: Mapping[str, Sequence[str]] = field(default_factory=dict)  # each column has one of its values
    district: "Callable[[], BaseGeometry] | None" = None  # gives the boundary, in degrees

    @property
    def most_rows(self) -> int:
        return MAX_LISTED if self.where or self.district else MAX_NODES


def parse_where(conditions: Sequence[str]) -> dict[str, list[str]]:
    """From `COLUMN=VALUE`s. Raises ValueError."""
    where: dict[str, list[str]] = {}
    for condition in conditions:
        column, equals, value = condition.partition("=")
        if not (equals and column.strip() and value.strip()):
            raise ValueError(f"{condition!r:.60} is not COLUMN=VALUE, such as district=Lakeside")
        where.setdefault(column.strip(), []).append(value.strip())
    return where


def matching(rows: Sequence[Mapping[str, str]], choice: Choice, source: Path) -> list[int]:
    """Which rows meet every condition. Letter case and spacing do not count."""
    kept = list(range(len(rows)))
    columns = list({column: None for row in rows for column in row}) if choice.where else []
    wishes: dict[str, list[str]] = {}
    for given, values in choice.where.items():
        if not (alike := [column for column in columns if folded(column) == folded(given)]):
            hint = suggestion(given, columns) or f"; it has {some(columns, 20)}"
            raise InputError(f"{source}: there is no column {given!r:.60}{hint}")
        wishes.setdefault(given if given in alike else alike[0], []).extend(values)
    for column, values in wishes.items():
        counts = Counter(rows[k].get(column, "") for k in kept)
        for value in values:
            if folded(value) not in map(folded, counts):
                common = [text for text, _ in counts.most_common() if text]
                hint = (
                    suggestion(value, common[:2000]) or f"; the values are {some(common, 10) or 'all empty'}"
                )
                among = "" if len(kept) == len(rows) else " among those chosen by the other columns"
                raise InputError(f"{source}: nothing has {column}={value:.60}{among}{hint}")
        wanted = {text for text in counts if folded(text) in map(folded, values)}
        kept = [k for k in kept if rows[k].get(column, "") in wanted]
    return kept


def in_district(found: Places, choice: Choice) -> Places:
    """Only the places inside the boundary, if the list reaches well beyond it."""
    if choice.district is not None and found.lat_lon is not None and (district := choice.district()):
        import shapely

        shapely.prepare(district)
        points = np.asarray(shapely.points(found.lat_lon[:, ::-1]))
        inside = np.flatnonzero(shapely.intersects(district, points))
        far_count = (~shapely.dwithin(district, points, _FAR_DEGREES)).sum()
        if len(inside) and (far_count >= _FAR_COUNT or len(points) > MAX_NODES):
            outside = [str(found.places[k]) for k in np.setdiff1d(np.arange(len(points)), inside)]
            warn(f"{found.source}: left out, since they are outside the boundary: {some(outside, 3)}")
            found = replace(
                found,
                places=[found.places[k] for k in inside],
                lat_lon=found.lat_lon[inside],
                metres=None if found.metres is None else found.metres[inside],
            )
    if len(found.places) > MAX_NODES:
        raise InputError(f"{found.source}: more than the limit of {MAX_NODES:,} nodes{HOW_TO_CHOOSE}")
    return found
