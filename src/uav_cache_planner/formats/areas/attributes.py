"""What a zone's properties say: its name, its radius, its floor and its last day."""

import re
from collections.abc import Collection, Mapping

from uav_cache_planner.formats.sites.columns import attribute_columns
from uav_cache_planner.formats.tables.table import words
from uav_cache_planner.formats.units import is_length_unit, parse_length

Properties = Mapping[str, str]

_RADIUS = {"radius", "rayon", "raggio", "radie", "raio", "buffer"}
_HEIGHTS = {"lower", "upper", "floor", "ceiling", "altitude", "height"}
_UNIT = {"unit", "units", "uom"}
_IDS = ("identifier", "id", "ident", "designator")
_FLOORS = ("lower", "lowerlimit", "floor", "lowerval", "loweralt", "minalt", "minaltitude")
_HEIGHT_UNITS = ("uom", "uomdimensions", "loweruom", "lowerunit", "unit")
_DATUMS = ("lowerreference", "lowerverticalreference", "lowerref")
_ENDS = ("enddatetime", "enddate", "validto", "validuntil", "expires")
_ON_THE_GROUND = re.compile(r"(gnd|sfc|ground|surface|-\d|0+([.,]0*)?(?![\d.,])).*", re.IGNORECASE)


def zone_name(properties: Properties) -> str:
    filled = [key for key, text in properties.items() if text]
    column = attribute_columns(filled).get("name")
    return properties[column] if column else zone_id(properties)


def zone_id(properties: Properties) -> str:
    return _first(properties, _IDS)


def zone_note(properties: Properties) -> str | None:
    """Why an operator might want to free it."""
    notes = []
    if (floor := _first(properties, _FLOORS)) and not _ON_THE_GROUND.fullmatch(floor):
        unit = _first(properties, _HEIGHT_UNITS).lower() if re.fullmatch(r"[\d.]+", floor) else ""
        notes.append(
            " ".join(filter(None, ["floor", floor[:30], unit[:5], _first(properties, _DATUMS)[:10]]))
        )
    if re.match(r"(?!9999)\d{4}-\d\d-\d\d", end := _first(properties, _ENDS)):
        notes.append(f"until {end[:10]}")
    return ", ".join(notes) or None


def stated_radius(properties: Properties) -> tuple[float, bool] | None:
    """The radius in metres, and whether the file names its unit. Raises ValueError."""
    keys = {key: set(_radius_words(key)) for key, text in properties.items() if text}
    named = [key for key, parts in keys.items() if parts & _RADIUS and not parts & _UNIT]
    if not named:
        return None
    key = min(named, key=lambda key: len([word for word in keys[key] if not is_length_unit(word)]))
    units = [word for word in _radius_words(key) if is_length_unit(word) and word not in ("in", "miles")]
    units += [properties[other] for other, parts in keys.items() if parts & _RADIUS and parts & _UNIT]
    units += ["NM" if "nautical" in keys[key] else "mi"] if "miles" in keys[key] else []
    bare = [properties[other] for other, parts in keys.items() if parts and parts <= _UNIT]
    if any(parts & _HEIGHTS for parts in keys.values()):
        bare = [unit for unit in bare if _is_too_long_for_heights(unit)]
    units += bare
    text = properties[key]
    return parse_length(text, units[0] if units else ""), bool(units) or not text[-1].isdigit()


def _radius_words(key: str) -> list[str]:
    """A shapefile's short names run together, as in RADIUSNM."""
    return words(re.sub("(?i)radius", " radius ", key))


def _is_too_long_for_heights(unit: str) -> bool:
    try:
        return parse_length("1", unit) > 1
    except ValueError:
        return False


def _first(properties: Properties, keys: Collection[str]) -> str:
    joined = {"".join(words(key)): text for key, text in properties.items() if text}
    return next((joined[key] for key in keys if key in joined), "")
