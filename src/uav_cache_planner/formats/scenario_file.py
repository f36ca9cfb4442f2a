"""From a scenario file and the options that override it to a valid `Scenario`."""

from collections.abc import Mapping, Sequence
from functools import partial
from os import PathLike, fspath
from pathlib import Path

from pydantic import ValidationError

from uav_cache_planner.formats.scenario.audiences import with_audiences
from uav_cache_planner.formats.scenario.document import (
    AIRSPACE_KEYS,
    BUILT_IN,
    Document,
    find_scenario,
    overlay,
    read_document,
)
from uav_cache_planner.formats.scenario.entry import Entry
from uav_cache_planner.formats.scenario.files import read_files, read_wishes, with_duties
from uav_cache_planner.formats.scenario.fleet import read_aircraft, read_battery_change, read_homes
from uav_cache_planner.formats.scenario.ground import check_heights, read_terrain
from uav_cache_planner.formats.scenario.home import (
    HOME_KEYS,
    choose_home,
    is_automatic,
    is_elsewhere,
    place_home,
    warn_if_covered,
)
from uav_cache_planner.formats.scenario.nodes import read_nodes
from uav_cache_planner.formats.scenario.values import build, parse_choice, read_storage, read_wind
from uav_cache_planner.formats.sites.choice import Choice
from uav_cache_planner.formats.sites.places import parse_antenna
from uav_cache_planner.formats.sites.reader import Site
from uav_cache_planner.formats.text import some, tidy, warn
from uav_cache_planner.formats.units import parse_metres, parse_share
from uav_cache_planner.model.airframe import Airframe
from uav_cache_planner.model.base import explain
from uav_cache_planner.model.errors import InputError
from uav_cache_planner.model.links import AirLink, GroundLink
from uav_cache_planner.model.scenario import Budget, Scenario
from uav_cache_planner.model.site import Airspace, Home

__all__ = ["BUILT_IN", "load_scenario"]

_Path = str | PathLike[str]
_REQUIRED = ("nodes", "files", "storage", "air_link", "ground_link", "airframe", "theta")


def load_scenario(
    source: _Path,
    *,
    nodes: _Path | None = None,
    files: _Path | None = None,
    theta: float | None = None,
    home: tuple[float, float] | None = None,
    no_fly: _Path | Sequence[_Path] | None = None,
    endurance: float | None = None,
    loss: float | None = None,
    popularity: _Path | None = None,
    where: Mapping[str, str | Sequence[str]] | None = None,
    freed: str | Sequence[str] | None = None,
    terrain: _Path | None = None,
    wind: str | tuple[float, float] | None = None,
    homes: int | None = None,
    aircraft: int | None = None,
) -> Scenario:
    """Read a YAML file, or the built-in `paper`, `field` or `valley`. Each keyword overrides the scenario.

    `home` is (lat, lon), and `endurance` is in seconds. `where` is the values to keep, by column, and `freed`
    names zones to leave out. `wind` is (speed in m/s, from degrees), or as in "5@270". Raises InputError,
    and issues an InputWarning for whatever it had to assume or leave out.
    """
    path = find_scenario(source if isinstance(source, str) else Path(source))
    written = read_document(path)
    options = _options(
        nodes=nodes,
        files=files,
        theta=theta,
        home=None if home is None else _home_option(home, written.get("home") if nodes is None else None),
        popularity=popularity,
        terrain=terrain,
        wind="@".join(map(str, wind)) if isinstance(wind, tuple | list) else wind,
        airspace=_section(no_fly=no_fly or None, freed=freed or None),
        where=_options(**where) if where else None,
        airframe=_section(endurance_s=endurance),
        air_link=_section(loss=loss),
        **{"--homes": homes, "--aircraft": aircraft},  # each counts among what its key lists
    )
    document = overlay(written, options)
    if missing := [key for key in _REQUIRED if key not in document]:
        raise InputError(f"{path}: it lacks {', '.join(missing)}; `extends: field` gives each a default")
    try:
        scenario = _resolve(document, path)
    except ValidationError as error:
        raise InputError(f"{source}: {explain(error)}") from None
    _warn_where_not_everywhere(scenario)
    return scenario


def _options(**given: object) -> Document:
    """Options take the same road as the keys that they override."""
    return {key: _entry(key, value) for key, value in given.items() if value is not None}


def _section(**given: object) -> Document | None:
    return _options(**given) or None


def _home_option(lat_lon: tuple[float, float], written: Entry | None) -> Document:
    """In a site in metres, the home stays at its x and y, and the option says where on Earth that is."""
    if len(lat_lon) != 2:
        raise InputError(f"home: give (lat, lon), not {lat_lon!r}")
    keys = written.given(HOME_KEYS) if written and isinstance(written.value, dict) else {}
    return keys | _options(lat=lat_lon[0], lon=lat_lon[1])


def _entry(key: str, value: object) -> Entry:
    if isinstance(value, dict):
        return Entry(value, key=key)
    if isinstance(value, list | tuple):
        return Entry([_entry(key, item) for item in value], key=key)
    return Entry(fspath(value) if isinstance(value, PathLike) else str(value), key=key)


def _resolve(document: Document, path: Path) -> Scenario:
    """Quick checks come first, and hashing the files last."""
    theta = document["theta"].parsed(_parse_theta)
    storage = read_storage(document["storage"])
    airframe, fleet = read_aircraft(document, build(Airframe, document["airframe"]))
    battery_change = read_battery_change(document)
    air_link, ground_link = build(AirLink, document["air_link"]), build(GroundLink, document["ground_link"])
    if air_link.framed and "wire_version" not in air_link.model_fields_set:
        air_link = air_link.replace(wire_version=2)
    budget = build(Budget, document["budget"]) if "budget" in document else None
    wind = read_wind(document["wind"]) if "wind" in document else None
    antenna = {"antenna_m": document["antenna_m"].parsed(parse_antenna)} if "antenna_m" in document else {}
    site, home, airspace, homes, home_count = _geography(document, airframe, fleet is not None)
    terrain = None
    if home is not None and "terrain" in document:
        unit = (
            document["terrain_unit"].parsed(partial(parse_choice, ("m", "ft")))
            if "terrain_unit" in document
            else None
        )
        terrain, home = read_terrain(document["terrain"], unit, site, home, airspace)
    check_heights(site, home, airframe, terrain)
    files, files_dir = read_files(document["files"], len(site.nodes))
    wishes = read_wishes(document.get("popularity"), site.nodes, files)
    nodes = [wishes.applied(node) for node in site.nodes]
    if "audiences" in document:
        nodes = with_audiences(document["audiences"], site, nodes, files, wishes.files)
    return Scenario(
        name=document["name"].parsed(tidy) if "name" in document else tidy(path.stem),
        nodes=tuple(nodes),
        files=wishes.ordered(with_duties(files, document)),
        files_dir=files_dir,
        library=document["library"].parsed(tidy) if "library" in document else None,
        storage=storage,
        air_link=air_link,
        ground_link=ground_link,
        airframe=airframe,
        frame=site.frame,
        home=home,
        homes=homes if len(homes) > 1 or home_count else (),
        home_count=home_count,
        fleet=fleet,
        **battery_change,
        airspace=airspace,
        terrain=terrain,
        wind=wind,
        theta=theta,
        budget=None if budget == Budget() else budget,
        **antenna,
    )


def _warn_where_not_everywhere(scenario: Scenario) -> None:
    for file, fits in zip(scenario.files, scenario.fits.T, strict=True):
        if file.everywhere and not fits.all():
            too_small = [node.id for node, has_room in zip(scenario.nodes, fits, strict=True) if not has_room]
            warn(f"{file.id!r} is to be everywhere, but has no room on {some(too_small)}")


def _parse_theta(text: str) -> float:
    if not 0 <= (theta := parse_share(text)) <= 1:
        raise ValueError(f"must be from 0 (the shortest flight) to 1 (the shortest wait), not {text:.60}")
    return theta


def _geography(
    document: Document, airframe: Airframe, is_fleet: bool
) -> tuple[Site, Home | None, Airspace, tuple[Home, ...], int | None]:
    crs = document["crs"].text() if "crs" in document else None
    site = read_nodes(document["nodes"], crs, _choice(document, crs))
    entry = document.get("home")
    named = entry if entry is not None and not is_automatic(entry) else None
    if named and named.file and document["nodes"].file is None and is_elsewhere(named, site):
        warn(f"{named.where}: it is not at {site.source}, so another is chosen")
        named = None
    home = None
    if named:
        site, home = place_home(named, site)
    site, homes, home_count = read_homes(document, site, crs)
    if homes and named and named.file is None and home not in homes:
        warn(f"{document['homes'].where}: these are the launch points, and --home is not one of them")
    home = homes[0] if homes else home
    airspace = _airspace(document["airspace"], site, home, crs) if "airspace" in document else Airspace()
    needs_home = is_fleet or home_count or "terrain" in document
    if home is None and (entry or airframe.accel_mps2 or airframe.endurance_s or needs_home):
        home = choose_home(site, airspace)
        warn_if_covered(home, airspace)
    return site, home, airspace, homes, home_count


def _choice(document: Document, crs: str | None) -> Choice:
    columns = document["where"].pairs() if "where" in document else {}
    where = {column: [item.text() for item in entry.members()] for column, entry in columns.items()}
    boundary = document["airspace"].given(AIRSPACE_KEYS).get("boundary") if "airspace" in document else None
    if boundary is None:
        return Choice(where)
    from uav_cache_planner.formats.zones import district_of

    return Choice(where, partial(district_of, boundary.path(), crs))


def _airspace(entry: Entry, site: Site, home: Home | None, crs: str | None) -> Airspace:
    from uav_cache_planner.formats.zones import AirspaceReader

    keys = entry.given(AIRSPACE_KEYS)
    freed = [item.text() for item in keys["freed"].members()] if "freed" in keys else []
    reader = AirspaceReader(site, None if home is None else (home.x, home.y), crs, freed)
    if "boundary" in keys:
        reader.add_boundary(keys["boundary"].path())
    for item in keys["no_fly"].members() if "no_fly" in keys else []:
        reader.add_no_fly(item.path())
    airspace = reader.airspace()
    if "clearance_m" not in keys:
        return airspace
    if (clearance_m := keys["clearance_m"].parsed(parse_metres)) < 0:
        raise keys["clearance_m"].fail("must be 0 or more")
    return airspace.replace(clearance_m=clearance_m)
