"""One way in for every site file."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from os import PathLike
from pathlib import Path

import numpy as np

from uav_cache_planner.formats.maps.crs import wrapped
from uav_cache_planner.formats.maps.feature import MapLimits
from uav_cache_planner.formats.maps.reader import parse_map
from uav_cache_planner.formats.sites.choice import HOW_TO_CHOOSE, Choice, in_district
from uav_cache_planner.formats.sites.from_map import map_places
from uav_cache_planner.formats.sites.from_table import site_table, table_places
from uav_cache_planner.formats.sites.ids import assign_ids, position_label
from uav_cache_planner.formats.sites.places import Places
from uav_cache_planner.formats.sites.strays import check_degrees, check_metres, check_spread
from uav_cache_planner.formats.tables.reader import parse_table
from uav_cache_planner.formats.text import read_bytes, some, warn
from uav_cache_planner.model.base import Floats
from uav_cache_planner.model.frame import Frame
from uav_cache_planner.model.site import Node

_SAME_PLACE_M = 2.0


@dataclass(frozen=True)
class Site:
    source: Path
    nodes: tuple[Node, ...]
    frame: Frame | None  # None: it has no place on Earth
    in_metres: bool  # as its file gave it
    columns: dict[str, str]  # what was read, and from which column
    heights_m: tuple[float, ...] = ()  # of the ground at each node, by the file; NaN where it gives none
    values: tuple[Mapping[str, str], ...] = ()  # all that the file says of each node, by column

    @property
    def positions(self) -> Floats:
        return np.array([(node.x, node.y) for node in self.nodes])

    def anchored(self, frame: Frame) -> "Site":
        """A site in metres, put on the Earth."""
        lat_lon = frame.to_lat_lon(self.positions).tolist()
        nodes = (node.replace(lat=lat, lon=lon) for node, (lat, lon) in zip(self.nodes, lat_lon, strict=True))
        return replace(self, nodes=tuple(nodes), frame=frame)


def read_site(path: str | PathLike[str], crs: str | None = None, choice: Choice | None = None) -> Site:
    """A table or a map file. `crs` is the map grid of x and y, if the file names none."""
    path, choice = Path(path), choice or Choice()
    data = read_bytes(path)
    if (layer := parse_map(data, path, MapLimits(choice.most_rows, advice=HOW_TO_CHOOSE))) is not None:
        found = map_places(layer, path, crs, choice)
    else:
        found = table_places(parse_table(data, path, site_table(choice)), crs, choice)
    found = in_district(found, choice)
    site = build_site(found)
    check_spread(found, site.positions)
    return site


def build_site(found: Places) -> Site:
    frame = None
    if found.lat_lon is not None:
        lat_lon = found.lat_lon.copy()
        lat_lon[(lat_lon[:, 1] > 180) & (lat_lon[:, 1] <= 360), 1] -= 360  # counted eastward all the way
        check_degrees(found, lat_lon)
        frame, metres = _project(lat_lon, found.metres)
        degrees = lat_lon.tolist()
        labels = [position_label(lat, lon, 5) for lat, lon in degrees]
    else:
        assert found.metres is not None
        metres, degrees = found.metres, [(None, None)] * len(found.places)
        check_metres(found, metres)
        labels = [position_label(y, x, 0) for x, y in metres.tolist()]
    ids = assign_ids(found.places, labels)
    nodes = tuple(
        Node(
            id=node_id,
            x=x,
            y=y,
            lat=lat,
            lon=lon,
            name=place.name or (place.id if place.id not in ("", node_id) else None),
            storage=place.storage,
            demand=place.demand,
            popularity=place.popularity,
            holds=place.holds,
            antenna_m=place.antenna_m,
        )
        for place, node_id, (x, y), (lat, lon) in zip(
            found.places, ids, metres.tolist(), degrees, strict=True
        )
    )
    changed = [
        f"{p.id!r:.25} is {new}" for p, new in zip(found.places, ids, strict=True) if p.id not in ("", new)
    ]
    if changed:
        warn(f"{found.source}: ids must be distinct and safe as folder names, so {some(changed)}")
    heights_m, values = zip(*((place.height_m, place.values) for place in found.places), strict=True)
    return Site(found.source, nodes, frame, frame is None, found.columns, heights_m, values)


def _project(lat_lon: Floats, own_metres: Floats | None) -> tuple[Frame, Floats]:
    """A frame in the middle of the site. Its own x and y stay if they point east and north."""
    offsets = lat_lon - lat_lon[0]
    offsets[:, 1] = wrapped(offsets[:, 1])
    lat, lon = lat_lon[0] + (offsets.min(axis=0) + offsets.max(axis=0)) / 2
    frame = Frame(lat=round(lat, 6), lon=round(float(wrapped(lon)), 6))
    metres = frame.to_local(lat_lon)
    if own_metres is not None:
        x, y = shift = (own_metres - metres).mean(axis=0)
        if np.abs(own_metres - metres - shift).max() <= _SAME_PLACE_M < np.ptp(own_metres, axis=0).max():
            return frame.replace(x=x, y=y), own_metres
    return frame, metres.round(3)
