"""The `home` key: where each sortie takes off, which also ties a site in metres to the Earth."""

from dataclasses import dataclass

import numpy as np

from uav_cache_planner.formats.coordinates import check_lat_lon, parse_lat_lon
from uav_cache_planner.formats.maps.crs import LOCAL_REACH_M
from uav_cache_planner.formats.scenario.entry import Entry
from uav_cache_planner.formats.scenario.nodes import lat_lon_in, x_y_in
from uav_cache_planner.formats.sites.reader import Site
from uav_cache_planner.formats.text import folded, some, warn
from uav_cache_planner.model.base import Bools, Floats, Point
from uav_cache_planner.model.frame import Frame
from uav_cache_planner.model.site import Airspace, Home

HOME_KEYS = ("lat", "lon", "x", "y")
_FARTHEST_M = LOCAL_REACH_M / 2
_ROOM_M = 10.0  # beyond the clearance


@dataclass(frozen=True)
class _Given:
    lat_lon: Point | None
    x_y: Point | None


def is_automatic(entry: Entry) -> bool:
    return isinstance(entry.value, str) and folded(entry.value) == "auto"


def place_home(entry: Entry, site: Site) -> tuple[Site, Home]:
    """A site in metres is measured from the home, unless the home has an x and a y of its own."""
    given = _read(entry)
    if site.frame is not None and given.lat_lon is not None:
        x, y = site.frame.to_local(given.lat_lon).round(3).tolist()
    elif site.in_metres:
        x, y = given.x_y or (0.0, 0.0)
    else:
        raise entry.fail("the site is in degrees, so give lat and lon")
    if (away_m := _distance_m(site, (x, y))) > _FARTHEST_M:
        raise entry.fail(f"it is {away_m / 1000:,.0f} km from the nearest node{_likely_cause(given, site)}")
    if site.frame is None and given.lat_lon is not None:
        site = site.anchored(Frame(lat=given.lat_lon[0], lon=given.lat_lon[1], x=x, y=y))
    return site, Home(x=x, y=y)


def is_elsewhere(entry: Entry, site: Site) -> bool:
    """Whether this home belongs to some other site."""
    given = _read(entry)
    if site.frame is None:
        return given.x_y is None or _distance_m(site, given.x_y) > _FARTHEST_M
    return given.lat_lon is None or _distance_m(site, site.frame.to_local(given.lat_lon)) > _FARTHEST_M


def choose_home(site: Site, airspace: Airspace, suitable: Bools | None = None) -> Home:
    """At the most central node that is clear of the zones: people can get there, which a mean may not be."""
    positions = site.positions
    candidates = positions[suitable] if suitable is not None and suitable.any() else positions
    clear = candidates[_is_clear(candidates, airspace)]
    candidates = clear if len(clear) else candidates
    x, y = candidates[np.linalg.norm(candidates - _geometric_median(positions), axis=1).argmin()]
    return Home(x=x, y=y, chosen=True)


def warn_if_covered(home: Home, airspace: Airspace) -> None:
    """A chosen home lies in a zone only if no node is clear."""
    if airspace.no_fly:
        import shapely

        from uav_cache_planner.model.airspace import area

        over = [zone for zone in airspace.no_fly if shapely.intersects_xy(area(zone), home.x, home.y)]
        if labels := list(dict.fromkeys(zone.label for zone in over)):
            warn(f"no node is clear of the zones: if {some(labels)} does not apply, name it in --free-zone")


def _read(entry: Entry) -> _Given:
    if isinstance(entry.value, str):
        return _Given(entry.parsed(parse_lat_lon), None)
    if isinstance(entry.value, list):
        joined = Entry(";".join(item.text() for item in entry.members()), entry.file, entry.line, entry.key)
        return _read(joined)
    keys = entry.given(HOME_KEYS)
    given = _Given(lat_lon_in(keys), x_y_in(keys))
    if len(keys) != 2 * (bool(given.lat_lon) + bool(given.x_y)) or not keys:
        raise entry.fail("give lat and lon, or x and y, or all four")
    try:
        check_lat_lon(*given.lat_lon or (0, 0))
    except ValueError as error:
        raise entry.fail(error) from None
    return given


def _distance_m(site: Site, point: Point | Floats) -> float:
    return float(np.linalg.norm(site.positions - point, axis=1).min())


def _likely_cause(given: _Given, site: Site) -> str:
    if site.frame is None:
        return ": x and y count from the home; if they are a map grid's, name it, as in `crs: EPSG:32637`"
    if given.lat_lon and _distance_m(site, site.frame.to_local(given.lat_lon[::-1])) <= _FARTHEST_M:
        return f": latitude and longitude look swapped, here or in {site.source}"
    return ""


def _geometric_median(points: Floats) -> Floats:
    """Weiszfeld's iteration. Unlike the mean, it stays among most of the nodes."""
    middle: Floats = points.mean(axis=0)
    for _ in range(50):
        middle = np.average(
            points, axis=0, weights=1 / np.maximum(np.linalg.norm(points - middle, axis=1), 1)
        )
    return middle


def _is_clear(positions: Floats, airspace: Airspace) -> Bools:
    if not airspace.no_fly and airspace.boundary is None:
        return np.ones(len(positions), dtype=bool)
    import shapely

    from uav_cache_planner.model.airspace import area

    room_m, points = airspace.clearance_m + _ROOM_M, shapely.points(positions)
    clear = np.ones(len(positions), dtype=bool)
    clear[shapely.STRtree([area(z) for z in airspace.no_fly]).query(points, "dwithin", room_m)[0]] = False
    if airspace.boundary is not None:
        clear &= shapely.contains_xy(area(airspace.boundary).buffer(-room_m), positions)
    return clear
