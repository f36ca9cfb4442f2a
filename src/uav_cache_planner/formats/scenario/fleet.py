"""The keys for several launch points and several aircraft: `homes`, `aircraft` and `battery_change_s`."""

from dataclasses import replace

import numpy as np

from uav_cache_planner.formats.scenario.document import Document
from uav_cache_planner.formats.scenario.entry import Entry
from uav_cache_planner.formats.scenario.home import place_home
from uav_cache_planner.formats.scenario.values import build, parse_whole
from uav_cache_planner.formats.sites.reader import Site, read_site
from uav_cache_planner.formats.units import parse_seconds
from uav_cache_planner.model.airframe import Airframe
from uav_cache_planner.model.fleet import MAX_AIRCRAFT, MAX_HOMES, Fleet
from uav_cache_planner.model.site import Home

_MOST_CANDIDATES = 1000


def read_homes(document: Document, site: Site, crs: str | None) -> tuple[Site, tuple[Home, ...], int | None]:
    """The places that are listed, and how many to choose; None is all of them."""
    entry, count = document.get("homes"), document.get("--homes")
    if entry is not None and isinstance(entry.value, dict):
        keys = entry.given(("choose", "among"))
        entry, count = keys.get("among"), count or keys.get("choose")
    elif entry is not None and _is_count(entry):
        entry, count = None, count or entry
    homes: list[Home] = []
    if entry is not None and isinstance(entry.value, str):
        homes = _in_file(entry, site, crs)
    for item in entry.members() if entry is not None and isinstance(entry.value, list) else ():
        if isinstance(item.value, str) and (named := [n for n in site.nodes if item.value in (n.id, n.name)]):
            homes.append(Home(x=named[0].x, y=named[0].y))
        else:
            site, home = place_home(item, site)
            homes.append(home)
    homes, most = list(dict.fromkeys(homes)), _MOST_CANDIDATES if count else MAX_HOMES
    if entry is not None and not 1 <= len(homes) <= most:
        raise entry.fail(f"it lists {len(homes):,} places, and takes from 1 to {most:,}")
    return site, tuple(homes), _count(count, MAX_HOMES) if count else None


def read_aircraft(document: Document, airframe: Airframe) -> tuple[Airframe, Fleet | None]:
    """The first aircraft, and the fleet if there are more. Each listed one changes `airframe`."""
    entry, count = document.get("aircraft"), document.get("--aircraft")
    if entry is None or _is_count(entry):
        count = count or entry
        airframes = [airframe] * (1 if count is None else _count(count, MAX_AIRCRAFT))
    elif not isinstance(entry.value, list) or not 1 <= len(entry.value) <= MAX_AIRCRAFT:
        raise entry.fail(f"give a number, or a list of 1 to {MAX_AIRCRAFT} airframes")
    else:
        common = document["airframe"].given(Airframe.model_fields)
        airframes = [
            build(Airframe, replace(item, value=common | item.keyed(Airframe.model_fields)))
            for item in entry.members()
        ]
        airframes = airframes[: _count(count, len(airframes))] if count else airframes
    return airframes[0], Fleet(airframes=tuple(airframes)) if len(airframes) > 1 else None


def read_battery_change(document: Document) -> dict[str, float]:
    if (entry := document.get("battery_change_s")) is None:
        return {}
    if not 0 <= (change_s := entry.parsed(parse_seconds)) <= 86_400:
        raise entry.fail("must be from 0 to 24 hours")
    return {"battery_change_s": change_s}


def _is_count(entry: Entry) -> bool:
    return isinstance(entry.value, str) and entry.value.lstrip("+-").replace(".", "", 1).isdecimal()


def _count(entry: Entry, most: int) -> int:
    if not entry.text().isdecimal() or not 1 <= (count := entry.parsed(parse_whole)) <= most:
        raise entry.fail(f"must be from 1 to {most}, not {entry.text():.20}")
    return count


def _in_file(entry: Entry, site: Site, crs: str | None) -> list[Home]:
    places = read_site(entry.path(), crs)
    points = places.positions
    if places.frame is not None:
        if site.frame is None:
            raise entry.fail("its places are in degrees, and the site is in metres")
        points = site.frame.to_local(np.array([(node.lat, node.lon) for node in places.nodes])).round(3)
    elif not site.in_metres:
        raise entry.fail("its places are in metres, and the site is in degrees")
    return [Home(x=x, y=y) for x, y in points.tolist()]
