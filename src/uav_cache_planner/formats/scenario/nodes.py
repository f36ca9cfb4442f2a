"""The `nodes` key: a site file, a list, or a random square."""

from functools import partial
from pathlib import Path

import numpy as np

from uav_cache_planner.formats.coordinates import parse_angle
from uav_cache_planner.formats.maps.crs import to_lon_lat
from uav_cache_planner.formats.scenario.entry import Entry
from uav_cache_planner.formats.scenario.values import parse_weight, parse_whole, read_storage
from uav_cache_planner.formats.sites.choice import Choice
from uav_cache_planner.formats.sites.places import Place, Places, parse_antenna
from uav_cache_planner.formats.sites.reader import Site, build_site, read_site
from uav_cache_planner.formats.text import tidy
from uav_cache_planner.formats.units import parse_metres
from uav_cache_planner.model.base import Point
from uav_cache_planner.model.limits import check_counts

_NODE_KEYS = (
    *("id", "name", "lat", "lon", "x", "y", "antenna_m"),
    *("storage", "holds", "demand", "popularity", "audience"),
)


def read_nodes(entry: Entry, crs: str | None, choice: Choice) -> Site:
    if isinstance(entry.value, str):
        return read_site(entry.path(), crs, choice)
    if choice.where:
        raise entry.fail("`where` chooses the rows of a site file, and these nodes are not in one")
    source = entry.file or Path()
    return build_site(
        _random(entry, source) if isinstance(entry.value, dict) else _listed(entry, source, crs)
    )


def lat_lon_in(keys: dict[str, Entry]) -> Point | None:
    if "lat" not in keys or "lon" not in keys:
        return None
    lat = keys["lat"].parsed(partial(parse_angle, axis="latitude"))
    return lat, keys["lon"].parsed(partial(parse_angle, axis="longitude"))


def x_y_in(keys: dict[str, Entry]) -> Point | None:
    if "x" not in keys or "y" not in keys:
        return None
    return keys["x"].parsed(parse_metres), keys["y"].parsed(parse_metres)


def _random(entry: Entry, source: Path) -> Places:
    keys = entry.given(("count", "side_m", "seed"))
    if "count" not in keys or "side_m" not in keys:
        raise entry.fail("random nodes need a count and a side_m")
    count = keys["count"].parsed(parse_whole)
    _check_count(entry, count)
    if (side_m := keys["side_m"].parsed(parse_metres)) <= 0:
        raise keys["side_m"].fail("must be more than 0")
    random = np.random.default_rng(keys["seed"].parsed(parse_whole) if "seed" in keys else 0)
    places = [Place(f"line {entry.line}", id=f"n{k}") for k in range(count)]
    return Places(source, places, metres=random.uniform(0, side_m, (count, 2)).round(1))


def _listed(entry: Entry, source: Path, crs: str | None) -> Places:
    items = entry.members()
    _check_count(entry, len(items))
    nodes = [{key: cell for key, cell in item.given(_NODE_KEYS).items() if cell.value} for item in items]
    places = [_place(item, keys) for item, keys in zip(items, nodes, strict=True)]
    degrees, metres = [lat_lon_in(keys) for keys in nodes], [x_y_in(keys) for keys in nodes]
    if all(degrees):
        return Places(source, places, np.array(degrees), np.array(metres) if all(metres) else None)
    if not all(metres):
        odd_one = items[(degrees if degrees[0] else metres).index(None)]
        raise odd_one.fail("give every node lat and lon, or give every node x and y")
    if crs is not None:
        return Places(source, places, to_lon_lat(np.array(metres), crs, source)[:, ::-1])
    return Places(source, places, metres=np.array(metres))


def _place(item: Entry, keys: dict[str, Entry]) -> Place:
    tastes = keys["popularity"].pairs() if "popularity" in keys else {}
    return Place(
        f"line {item.line}",
        id=keys["id"].parsed(tidy) if "id" in keys else "",
        name=keys["name"].parsed(tidy) if "name" in keys else "",
        storage=read_storage(keys["storage"]) if "storage" in keys else None,
        demand=keys["demand"].parsed(parse_weight) if "demand" in keys else 1.0,
        popularity={file_id: weight.parsed(parse_weight) for file_id, weight in tastes.items()} or None,
        holds=tuple(held.text() for held in keys["holds"].members()) if "holds" in keys else (),
        antenna_m=keys["antenna_m"].parsed(parse_antenna) if "antenna_m" in keys else None,
        values={"audience": keys["audience"].text()} if "audience" in keys else {},
    )


def _check_count(entry: Entry, count: int) -> None:
    if count == 0:
        raise entry.fail("there are no nodes")
    check_counts(count, 1, entry.where)
