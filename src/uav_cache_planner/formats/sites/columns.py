"""Which columns of a site mean what, going by their names."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from uav_cache_planner.formats.tables.table import words

LOOKED_FOR = "columns named lat and lon (or latitude and longitude), x and y, or coordinates"

_LAT = {"lat", "latitude", "latitud", "latitudine", "breite", "breitengrad"}
_LON = {"lon", "long", "lng", "longitude", "longitud", "longitudine", "länge", "längengrad"}
AXIS_WORDS = {"latitude": _LAT, "longitude": _LON}
_X, _Y = {"x", "east", "easting", "eastings"}, {"y", "north", "northing", "northings"}
_BOTH = {"coordinates", "coordinate", "coords", "position", "location", "gps", "geopoint", "geolocation"}
_BOTH |= {"wkt", "geometry", "geom", "latlon", "latlng", "latlong", "lonlat", "lnglat", "longlat"}
_BOTH |= {"mgrs", "usng", "utm", "olc", "plus", "pluscode", "grid", "gridref"}
# Survey apps record where the form was opened, beside the point that was surveyed.
_AUTOMATIC = {"start", "background"}
_PEOPLE = {"enumerator", "surveyor", "interviewer", "collector", "respondent", "informant", "supervisor"}
_PEOPLE |= {"user", "your", "contact", "officer", "inspector", "observer", "recorder", "assessor", "staff"}
_PEOPLE |= {"submitted", "collected", "surveyed", "created", "by", "enum", "mapper", "volunteer", "agent"}
_PEOPLE |= {"enqueteur", "enquêteur", "encuestador", "entrevistador", "person", "first", "last", "team"}
_PEOPLE |= {"monitor", "fieldworker", "worker", "teacher", "head", "owner", "manager", "researcher", "author"}
_PLACES = {"school", "facility", "clinic", "village", "settlement", "community", "site", "place", "location"}
_REGIONS = {"district", "province", "region", "county", "country", "state", "admin", "adm", "governorate"}
_METRES = {"m", "metres", "meters"}
_DEGREES = {"deg", "degrees", "decimal", "dd", "wgs84", "wgs", "84"}
_PARTS = {"m", "min", "minutes", "s", "sec", "seconds", "ref", "dir", "h", "hem", "hemisphere", "ns"}
_FILLER = {"coord", "coordinate", "point", "pos", "position", "utm"}
_ZONES = ("utmzone", "zoneutm", "zonautm", "gridzone", "zonenumber", "zone", "zona", "fuseau", "huso")
ZONE_IN_NAME = re.compile(r"(?i)utm[ _]?(?:zone)?[ _]?(\d{1,2}[ _]?(?:north|south|[c-x]))(?![a-z])")
# What stands for a word in the name of a position's column.
_SPELLINGS = [
    (ZONE_IN_NAME, " utm "),
    (re.compile(r"''|[\"″]"), " sec "),
    (re.compile(r"(?<![^\W\d])['′]"), " min "),
    (re.compile(r"(?i)\b(lat|long?)(deg|min|sec)\b"), r"\1 \2"),
    (re.compile(r"(?i)\butm[ _]?e\b"), "easting"),
    (re.compile(r"(?i)\butm[ _]?n\b"), "northing"),
    (re.compile(r"(?i)geometry.coordinates[./_]0$"), "lon"),  # flattened GeoJSON
    (re.compile(r"(?i)geometry.coordinates[./_]1$"), "lat"),
]
_ANTENNAS = ({"antenna"}, {"mast"})
_HEIGHT_WORDS = _METRES | {"height", "agl", "ft", "feet"}
_ELEVATIONS = {"elevation", "elev", "ele", "altitude", "alt", "altitud", "masl"}
_NOT_GROUND = {"name", "id", "text", "mode", "accuracy", "precision", "start", "antenna", "flight", "ref"}
_IDS = ("id", "nodeid", "node", "siteid")
_NAMES = ("name", "nodename", "sitename", "nameen", "title", "label", "site", "place", "nom", "nombre")
_SIZE_UNITS = {"files": "files", "bytes": "B", "b": "B", "kb": "kB", "mb": "MB", "gb": "GB", "tb": "TB"}
_SIZE_UNITS |= {"kib": "KiB", "mib": "MiB", "gib": "GiB"}


@dataclass(frozen=True)
class PositionColumns:
    """Indices into the header. Several kinds may be there at once."""

    lat_lon: tuple[int, int] | None
    lat_lon_is_plain: bool  # `lat`, and not `gps_lat`
    rivals: list[int]  # other columns that are named like a latitude just as well
    x_y: tuple[int, int] | None
    x_y_is_metres: bool  # the names say so
    both: list[int]  # may hold both coordinates in one cell
    zone: int | None  # the UTM zone of x and y

    @property
    def score(self) -> int:
        return 2 if self.lat_lon or self.x_y else 1 if self.both else 0


def angle_words(name: str) -> list[str]:
    for pattern, meaning in _SPELLINGS:
        name = pattern.sub(meaning, name[:200])
    return words(name)


def position_columns(header: Sequence[str]) -> PositionColumns:
    names = [angle_words(name) for name in header]
    surveyed = [[] if _AUTOMATIC & set(name) and "geopoint" in name else name for name in names]
    if surveyed != names and (found := _position_columns(surveyed)).score:
        return found
    return _position_columns(names)


def _position_columns(names: list[list[str]]) -> PositionColumns:
    lats, lat_is_plain = _angle_columns(names, _LAT, _LON)
    lons, lon_is_plain = _angle_columns(names, _LON, _LAT)
    xs, ys = _plane_columns(names, _X), _plane_columns(names, _Y)
    return PositionColumns(
        lat_lon=(lats[0], _partner(names, lats[0], lons)) if lats and lons else None,
        lat_lon_is_plain=lat_is_plain and lon_is_plain,
        rivals=[at for at in lats[1:] if not set(names[at]) & _PARTS],
        x_y=(xs[0], ys[0]) if xs and ys else None,
        x_y_is_metres=bool(xs and _METRES & set(names[xs[0]])),
        both=[at for at, name in enumerate(names) if _holds_both(set(name))],
        zone=next((at for zone in _ZONES for at, name in enumerate(names) if "".join(name) == zone), None),
    )


def is_lon_first(name: str) -> bool:
    """Of a column that holds both coordinates."""
    if {"geometry", "coordinates"} <= set(words(name)):  # flattened GeoJSON
        return True
    axes = [word for word in words(name) if word.startswith(("lat", "lon", "lng"))]
    return bool(axes) and not axes[0].startswith("lat")


def attribute_columns(header: Sequence[str]) -> dict[str, str]:
    """The columns that hold the id, name, storage, demand and heights, where there are any."""
    names = {name: words(name) for name in header}
    joined = {"".join(parts): name for name, parts in reversed(names.items())}
    storages = [
        name for name, parts in names.items() if [w for w in parts if w not in _SIZE_UNITS] == ["storage"]
    ]
    found = {
        "id": [joined[key] for key in _IDS if key in joined],
        "name": [joined[key] for key in _NAMES if key in joined]
        + sorted((n for n in names if _names_a_place(names[n])), key=lambda n: _name_rank(names[n])),
        "storage": storages,
        "demand": [joined["demand"]] if "demand" in joined else [],
        "antenna": [
            name
            for name, parts in names.items()
            if set(parts) - _HEIGHT_WORDS in _ANTENNAS and set(parts) & _HEIGHT_WORDS
        ],
        "height": [
            name for name, parts in names.items() if set(parts) & _ELEVATIONS and not set(parts) & _NOT_GROUND
        ],
    }
    return {role: columns[0] for role, columns in found.items() if columns}


def _names_a_place(name: list[str]) -> bool:
    return "name" in name and not _PEOPLE & {word.removesuffix("s") for word in name}


def _name_rank(name: list[str]) -> int:
    """`school_name` comes before any other, and `district_name` last."""
    return 0 if _PLACES & set(name) else 2 if _REGIONS & {word.rstrip("0123456789") for word in name} else 1


def storage_unit(name: str) -> str:
    """GB for `storage_gb` or `Storage (GB)`."""
    return _SIZE_UNITS.get(words(name)[-1], "")


def _angle_columns(names: list[list[str]], axis: set[str], other: set[str]) -> tuple[list[int], bool]:
    plain = [at for at, name in enumerate(names) if len(rest := set(name) - _DEGREES) == 1 and rest <= axis]
    if plain:
        return plain, True
    loose = [{word.removeprefix("gps").removeprefix("decimal") for word in name} for name in names]
    found = [at for at, name in enumerate(loose) if name & axis and not name & other]
    return sorted(found, key=lambda at: bool(loose[at] & _PARTS)), False


def _partner(names: list[list[str]], lat: int, lons: list[int]) -> int:
    """`gps_lat` goes with `gps_lon`, and not with `how_long`."""
    return max(
        lons,
        key=lambda lon: (
            len(set(names[lon]) & set(names[lat])),
            not set(names[lon]) & _PARTS,
            -abs(lon - lat),
        ),
    )


def _plane_columns(names: list[list[str]], axis: set[str]) -> list[int]:
    cores = [
        {word.removesuffix("coord") for word in name} - _METRES - _DEGREES - _FILLER - {""} for name in names
    ]
    return [at for at, core in enumerate(cores) if len(core) == 1 and core <= axis]


def _holds_both(name: set[str]) -> bool:
    return bool(name & _BOTH or (name & _LAT and name & _LON))
