"""GeoJSON, and what is like it: the zone formats ED-318 and ED-269, and ArcGIS's JSON."""

import json
import math
import re
from collections.abc import Iterator
from contextlib import suppress
from itertools import pairwise
from pathlib import Path
from typing import Any

from uav_cache_planner.formats.maps.feature import Feature, Layer, Line, MapLimits
from uav_cache_planner.formats.text import folded, tidy
from uav_cache_planner.formats.units import parse_length
from uav_cache_planner.model.base import Point
from uav_cache_planner.model.errors import InputError
from uav_cache_planner.model.limits import MAX_NESTING

_BYTES_PER_CONTAINER = 16  # of a file at its size limit; a position takes more
_RADIUS_UNIT = re.compile(r"radius[\W_]?(units?|uom)", re.IGNORECASE)
_NOT_NESTED = "its coordinates are missing, or not nested as its type needs"


def parse_json(text: str, source: Path, limits: MapLimits) -> Any:
    if text.count('"Feature"') > 2 * limits.features:  # spares the parsing
        raise InputError(f"{source}: {limits.too_many('features')}")
    if text.count("[") + text.count("{") > (most := limits.size_bytes // _BYTES_PER_CONTAINER):
        raise InputError(f"{source}: more than the limit of {most:,} JSON lists and objects")
    try:
        return json.loads(text, strict=False)
    except json.JSONDecodeError as error:
        place = f"line {error.lineno}, column {error.colno}"
        raise InputError(f"{source}: {place}: not JSON: {_cause(error)}") from None
    except RecursionError:
        raise InputError(f"{source}: nested deeper than the limit of {MAX_NESTING}") from None
    except ValueError as error:
        raise InputError(f"{source}: not JSON: {error}") from None


def geojson_layer(document: Any, source: Path, limits: MapLimits) -> Layer:
    top = document if isinstance(document, dict) else {}
    items = top.get("features", _zone_list(top) or document)
    if "geometryType" in top and isinstance(items, list):
        grid = _object(top.get("spatialReference"))
        code = grid.get("latestWkid", grid.get("wkid"))
        top = top | {"crs": f"EPSG:{3857 if code == 102100 else code}" if code else grid.get("wkt")}
        items = [_from_arcgis(_object(item)) for item in items]
    if items is top and _type(top) not in ("", "featurecollection"):
        items = [top]
    if not isinstance(items, list) or not (_type(top) or any(map(_is_feature, items))):
        raise InputError(f"{source}: not GeoJSON: it needs a FeatureCollection, a Feature or a geometry")
    if len(items) > limits.features:
        raise InputError(f"{source}: {limits.too_many('features')}")
    features = [part for n, item in enumerate(items, 1) for part in _features(item, f"feature {n}")]
    return Layer(features, _crs(top.get("crs"), source), _cut_short(top, len(items)))


def _cause(error: json.JSONDecodeError) -> str:
    before, after = error.doc[: error.pos].rstrip(), error.doc[error.pos : error.pos + 2]
    if after in ("//", "/*"):
        return "comments are not allowed"
    if before.endswith(",") and after[:1] in ("]", "}"):
        return "a comma after the last item is not allowed"
    return error.msg if after else "the file ends too soon"


def _type(item: object) -> str:
    kind = item.get("type") if isinstance(item, dict) else None
    return kind.strip().lower() if isinstance(kind, str) else ""


def _object(value: object) -> dict[str, Any]:
    return value if isinstance(value, dict) else {}


def _is_feature(item: object) -> bool:
    return _type(item) == "feature" or bool(_volumes(item))


def _zone_list(top: dict[str, Any]) -> list[Any]:
    """ED-269 does not say what its list of zones is called."""
    lists = [value for value in top.values() if isinstance(value, list) and any(map(_volumes, value))]
    return [zone for zones in lists for zone in zones]


def _crs(member: Any, source: Path) -> str | None:
    """RFC 7946 dropped `crs`, but QGIS and GDAL still write it."""
    match member:
        case None:
            return None
        case str(name) | {"properties": {"name": str(name)}}:
            return name
        case {"properties": {"code": code}}:
            return f"EPSG:{code}"
    raise InputError(f"{source}: its crs has no name; export it in WGS84 (EPSG:4326)")


def _cut_short(top: dict[str, Any], count: int) -> str:
    """ArcGIS and WFS servers stop at so many features, and say so."""
    if (top | _object(top.get("properties"))).get("exceededTransferLimit") in (True, "true"):
        return "the server says exceededTransferLimit"
    total = top.get("numberMatched", top.get("totalFeatures"))
    if isinstance(total, int):
        return f"it has {count:,} of {total:,} features" if total > count else ""
    links = top["links"] if isinstance(top.get("links"), list) else []
    return "it links to a next page" if any(_object(link).get("rel") == "next" for link in links) else ""


def _from_arcgis(item: dict[str, Any]) -> dict[str, Any]:
    shape = _object(item.get("geometry"))
    geometry = shape or None
    if "x" in shape:
        geometry = {"type": "Point", "coordinates": [shape["x"], shape.get("y")]}
    elif "paths" in shape:
        geometry = {"type": "MultiLineString", "coordinates": shape["paths"]}
    elif "rings" in shape:
        polygons: list[list[Line]] = []
        with suppress(ValueError):  # the geometry then stays one that is refused
            for ring in map(_line, _list(shape["rings"])):
                # A hole runs anticlockwise, and follows its outline.
                if polygons and sum((b[0] - a[0]) * (b[1] + a[1]) for a, b in pairwise(ring)) < 0:
                    polygons[-1].append(ring)
                else:
                    polygons.append([ring])
            geometry = {"type": "MultiPolygon", "coordinates": polygons}
    return {"type": "Feature", "properties": item.get("attributes"), "geometry": geometry}


def _volumes(item: object) -> list[dict[str, Any]]:
    """An ED-269 zone's geometry: outlines, each with its heights."""
    geometry = _object(item).get("geometry")
    volumes = [_object(volume) for volume in (geometry if isinstance(geometry, list) else [geometry])]
    return volumes if any("horizontalProjection" in volume for volume in volumes) else []


def _features(item: Any, where: str) -> Iterator[Feature]:
    """One for each of a zone's layers, since each has a floor of its own."""
    if volumes := _volumes(item):
        given = item | _object(item.get("properties"))
        parts = [(volume.get("horizontalProjection", {}), volume) for volume in volumes]
    elif "identifier" in _object(item) and "properties" not in item and not item.get("geometry"):
        given, parts = item, [(None, {})]  # an ED-269 zone with no outline
    else:
        item = item if _type(item) == "feature" else {"geometry": item}
        given, geometry = _object(item.get("properties")), item.get("geometry")
        members = _object(geometry).get("geometries")
        layered = isinstance(members, list) and any("layer" in _object(member) for member in members)
        parts = [(part, _object(_object(part).get("layer"))) for part in (members if layered else [geometry])]  # type: ignore[union-attr]
    properties = {key: as_text(value) for key, value in given.items()} | _last_day(given)
    properties |= _nested_radius(given)
    if "id" in item and not any(folded(key) == "id" for key in properties):
        properties["id"] = as_text(item["id"])
    for geometry, heights in parts:
        feature = Feature(where, properties | {key: as_text(value) for key, value in heights.items()})
        if geometry is not None:
            add_geometry(feature, geometry)
        yield feature


def _nested_radius(given: dict[str, Any]) -> dict[str, str]:
    """As in `radius: {value, unit}` or `extent: {radius}`."""
    nested = ((key, inner) for key, inner in given.items() if isinstance(inner, dict) and key != "geometry")
    flat = {f"{key}.{part}": value for key, inner in nested for part, value in inner.items()}
    return {key: as_text(value) for key, value in flat.items() if "radius" in key.lower()}


def _last_day(given: dict[str, Any]) -> dict[str, str]:
    """Of a zone whose periods all have an end."""
    periods = given.get("limitedApplicability", given.get("applicability"))
    periods = [_object(period) for period in (periods if isinstance(periods, list) else [periods])]
    ends = [as_text(p.get("endDateTime")) if p.get("permanent") != "YES" else "" for p in periods]
    return {"endDateTime": max(ends)} if ends and all(ends) else {}


def as_text(value: object) -> str:
    """ED-318 gives a text in several languages: English is taken, or else the first."""
    if isinstance(value, list) and (texts := [item for item in value if "text" in _object(item)]):
        value = next((item for item in texts if str(item.get("lang")).startswith("en")), texts[0])["text"]
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    return tidy(str(value)) if isinstance(value, str | int | float) else ""


def add_geometry(feature: Feature, geometry: Any, depth: int = 0) -> None:
    """What cannot be read becomes the feature's fault."""
    try:
        _add(feature, geometry, depth)
    except ValueError as error:
        feature.fail(error)
        feature.points += _positions_in(geometry, 0)


def _add(feature: Feature, geometry: Any, depth: int) -> None:
    if depth > MAX_NESTING:
        raise ValueError(f"nested deeper than the limit of {MAX_NESTING}")
    kind = _type(geometry)
    if kind == "geometrycollection":
        for member in _list(geometry.get("geometries")):
            _add(feature, member, depth + 1)
        return
    if kind.removeprefix("multi") not in ("point", "linestring", "polygon", "circle"):
        raise ValueError(f"the type {kind!r:.40} is neither a Feature nor a geometry")
    coordinates = _list(geometry.get("coordinates", geometry.get("center")))
    for part in filter(None, map(_list, coordinates) if kind.startswith("multi") else [coordinates]):
        if kind.endswith("linestring"):
            feature.lines.append(_line(part))
        elif kind.endswith("polygon"):
            feature.polygons.append([_line(ring) for ring in part])
        elif kind == "circle" or "radius" in geometry or geometry.get("extent"):
            circle = geometry | _object(geometry.get("extent"))
            feature.circles.append((position(part), _radius_m(circle, feature.properties)))
        else:
            feature.points.append(position(part))
            if len(part) > 2 and part[2]:
                feature.properties.setdefault("elevation", as_text(part[2]))


def _radius_m(circle: dict[str, Any], properties: dict[str, str]) -> float:
    """Both standards give it in metres. Other files may name a unit, beside it or among the properties."""
    if not (radius := as_text(circle.get("radius"))):
        raise ValueError("a circle has no radius")
    units = [circle[key] for key in circle if _RADIUS_UNIT.fullmatch(key) or key in ("unit", "uom")]
    units += [text for key, text in properties.items() if _RADIUS_UNIT.fullmatch(key)]
    is_number = isinstance(circle["radius"], int | float)
    return parse_length(
        f"{circle['radius']:.6f}" if is_number else radius, as_text(units[0]) if units else ""
    )


def _positions_in(value: object, depth: int) -> Line:
    """Whatever looks like a position in a geometry that cannot be read."""
    if depth > MAX_NESTING or not isinstance(value, dict | list | tuple):
        return []
    try:
        return [position(_list(value))]
    except ValueError:
        inner = value.values() if isinstance(value, dict) else value
        return [point for item in inner for point in _positions_in(item, depth + 1)]


def _list(value: object) -> list[Any]:
    if not isinstance(value, list | tuple):
        raise ValueError(_NOT_NESTED)
    return list(value)


def _line(positions: Any) -> Line:
    try:  # a national file has millions of plain ones
        line = [(at[0] + 0.0, at[1] + 0.0) for at in _list(positions)]
        if math.isfinite(sum(map(sum, line))):
            return line
    except (LookupError, TypeError, OverflowError):
        pass
    return [position(_list(at)) for at in positions]


def position(numbers: list[Any]) -> Point:
    """Raises ValueError."""
    try:
        x, y = float(numbers[0]), float(numbers[1])
    except (LookupError, TypeError, ValueError, OverflowError):
        x = y = math.nan
    if not (math.isfinite(x) and math.isfinite(y)):
        shown = ["[…]" if isinstance(value, list | dict) else value for value in numbers[:3]]
        raise ValueError(f"{shown!r:.60} is not a position")
    return x, y
