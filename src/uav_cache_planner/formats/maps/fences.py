"""Fences and polygons as ground stations save them. All of these put the latitude first."""

import re
from pathlib import Path
from typing import Any

from uav_cache_planner.formats.maps.feature import WGS84, Feature, Layer, Line
from uav_cache_planner.formats.maps.geojson import position
from uav_cache_planner.model.errors import InputError

# MAV_CMD_NAV_FENCE_*: a polygon's vertex and a circle, each to keep in and to keep out.
_POLYGON_IN, _POLYGON_OUT, _CIRCLE_IN, _CIRCLE_OUT = range(5001, 5005)
_PAIR = re.compile(r"(-?\d+(?:[.,]\d+)?)(?:\s*[,;]?\s+|;)(-?\d+(?:[.,]\d+)?)|(-?\d+\.\d+),(-?\d+\.\d+)")


def is_qgc_plan(document: object) -> bool:
    return isinstance(document, dict) and (document.get("fileType") == "Plan" or "geoFence" in document)


def qgc_layer(document: dict[str, Any], source: Path) -> Layer:
    """QGroundControl's .plan. Version 1 of its fence is one polygon, to keep in."""
    features = []
    try:
        fence = document.get("geoFence") or {}
        polygons = fence.get("polygons") or ([fence] if fence.get("polygon") else [])
        for kind, shapes in (("polygon", polygons), ("circle", fence.get("circles") or [])):
            for number, shape in enumerate(shapes, 1):
                keeps_in = shape is fence or shape["inclusion"]
                feature = Feature(f"{kind} {number}", {}, keep="in" if keeps_in else "out")
                if kind == "polygon":
                    feature.polygons.append([[position(corner)[::-1] for corner in shape[kind]]])
                else:
                    feature.circles.append(
                        (position(shape[kind]["center"])[::-1], float(shape[kind]["radius"]))
                    )
                features.append(feature)
    except (LookupError, TypeError, AttributeError, ValueError, OverflowError) as error:
        cause = f"a shape lacks {error}" if isinstance(error, KeyError) else error
        raise InputError(f"{source}: its geoFence is not as QGroundControl writes it: {cause}") from None
    return Layer(features, WGS84, geodesic=True)


def is_point_list(text: str) -> bool:
    lines = _filled_lines(text[:2000])[:3]
    return len(lines) == 3 and all(_PAIR.fullmatch(line) for _, line in lines)


def point_list_layer(text: str, source: Path) -> Layer:
    """Mission Planner's .poly, and its .fen, which starts with the return point."""
    corners: Line = []
    for number, line in _filled_lines(text):
        if not (pair := _PAIR.fullmatch(line)):
            raise InputError(f"{source}: line {number}: {line!r:.60} is not a latitude and a longitude")
        lat, lon = (float(part.replace(",", ".")) for part in pair.groups() if part)
        corners.append((lon, lat))
    is_open = len(corners) > 3 and corners[0] != corners[-1]
    has_return_point = is_open and corners[1] == corners[-1]
    feature = Feature("its polygon", {"name": source.stem}, polygons=[[corners[has_return_point:]]])
    if has_return_point or source.suffix.lower() == ".fen":
        feature.keep = "home side"
        if is_open and not has_return_point:
            feature.fail("a fence is its return point, and then corners of which the last repeats the first")
    return Layer([feature], WGS84, geodesic=True)


def fence_items_layer(text: str, source: Path) -> Layer:
    """A fence saved as mission items, `QGC WPL 110`, as Mission Planner and MAVProxy do now."""
    features: list[Feature] = []
    owed = 0
    for number, line in _filled_lines(text)[1:]:
        try:
            _, _, _, command, size, _, _, _, lat, lon, *_ = map(float, line.split())
            point = position([lon, lat])
        except ValueError:
            raise InputError(f"{source}: line {number}: not a mission item") from None
        if not _POLYGON_IN <= command <= _CIRCLE_OUT:
            continue
        is_circle = command >= _CIRCLE_IN
        if owed > 0 and (is_circle or features[-1].keep != ("in" if command == _POLYGON_IN else "out")):
            break
        if owed <= 0:
            keeps_in = command in (_POLYGON_IN, _CIRCLE_IN)
            features.append(Feature(f"line {number}", {}, keep="in" if keeps_in else "out"))
        if is_circle:
            features[-1].circles.append((point, size))
            continue
        if owed <= 0:
            owed, features[-1].polygons = int(size) if 0 < size < 1e6 else 1, [[[]]]
        features[-1].polygons[0][0].append(point)
        owed -= 1
    if owed > 0:
        raise InputError(f"{source}: {features[-1].where}: the polygon lacks {owed} of its vertices")
    return Layer(features, WGS84, geodesic=True)


def _filled_lines(text: str) -> list[tuple[int, str]]:
    lines = ((number, line.partition("#")[0].strip()) for number, line in enumerate(text.split("\n"), 1))
    return [(number, line) for number, line in lines if line]
