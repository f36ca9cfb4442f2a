"""Places from the features of a map file. A shape counts as its centre."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from uav_cache_planner.formats.maps.crs import (
    LOCAL_REACH_M,
    look_like_degrees,
    to_lon_lat,
    unnamed_grid,
    wrapped,
)
from uav_cache_planner.formats.maps.feature import Feature, Layer
from uav_cache_planner.formats.maps.geojson import add_geometry
from uav_cache_planner.formats.numbers import POINT
from uav_cache_planner.formats.sites.choice import HOW_TO_CHOOSE, Choice, matching
from uav_cache_planner.formats.sites.columns import attribute_columns
from uav_cache_planner.formats.sites.places import Places, read_place, report_unplaced
from uav_cache_planner.formats.text import some, warn
from uav_cache_planner.model.base import Point
from uav_cache_planner.model.errors import InputError
from uav_cache_planner.model.limits import MAX_NESTING


def map_places(layer: Layer, source: Path, crs: str | None, choice: Choice) -> Places:
    if layer.cut_short:
        warn(f"{source}: the download is incomplete ({layer.cut_short})")
    chosen = matching([feature.properties for feature in layer.features], choice, source)
    features = _node_features([layer.features[k] for k in chosen], source, choice.most_rows)
    firsts = np.array([feature.corners[0] for feature in features])
    in_range = 2 * (np.abs(firsts) <= (180, 90)).all(axis=1).sum() >= len(firsts)
    swapped = look_like_degrees(firsts[:, ::-1])
    crs = layer.crs or (None if look_like_degrees(firsts) else crs)
    centres = np.array([_centre(feature, wraps=bool(in_range)) for feature in features])
    columns = attribute_columns(
        list({key: None for f in features for key, text in f.properties.items() if text})
    )
    places = [read_place(source, f.where, f.properties, columns, POINT) for f in features]
    if crs is not None or in_range or swapped:
        lon_lat = centres if crs is None else to_lon_lat(centres, crs, source)
        if np.abs(lon_lat).min() > 360:
            raise unnamed_grid(source)
        return Places(source, places, lat_lon=lon_lat[:, ::-1], columns=columns)
    if np.abs(centres).max() > LOCAL_REACH_M:
        raise unnamed_grid(source)
    warn(f"{source}: its coordinates are not degrees, so they are read as metres east and north")
    return Places(source, places, metres=centres, columns=columns)


def wkt_centre(text: str) -> Point:
    """Raises ValueError."""
    import shapely

    feature = Feature("", {})
    try:
        if text.count("(") > 10 * MAX_NESTING:
            raise ValueError("the shape has too many parts")
        with np.errstate(over="ignore"):  # infinity is refused next
            shape = shapely.from_wkt(text)
        add_geometry(feature, shape.__geo_interface__)
    except shapely.errors.GEOSException:
        raise ValueError(f"{text!r:.60} is not a WKT shape") from None
    if feature.fault or not feature.corners:
        raise ValueError(feature.fault or "the shape is empty")
    return _centre(feature, wraps=True)


def _node_features(features: list[Feature], source: Path, most: int) -> list[Feature]:
    """One for each node: a feature of several points and nothing else is that many nodes."""
    nodes: list[Feature] = []
    lines: list[str] = []
    unplaced: list[str] = []
    for feature in features:
        if feature.fault:
            raise InputError(f"{source}: {feature.where}: {feature.fault}")
        if (feature.polygons or feature.circles) and feature.corners:
            nodes.append(feature)
        elif feature.points:
            nodes += [replace(feature, points=[point], lines=[]) for point in feature.points[: most + 1]]
        else:
            (lines if feature.lines else unplaced).append(feature.where)
        if len(nodes) > most:
            raise InputError(f"{source}: more than the limit of {most:,} nodes{HOW_TO_CHOOSE}")
    if lines and not nodes:
        raise InputError(
            f"{source}: there are no nodes: it has only lines, and a node is a point or a polygon"
        )
    if lines:
        warn(f"{source}: left out, since a line is not a node: {some(lines)}")
    report_unplaced(source, unplaced, len(nodes))
    return nodes


def _centre(feature: Feature, wraps: bool) -> Point:
    """`wraps`: x is a longitude, so the shape may lie across the 180° meridian."""
    first = np.array(feature.corners[0])
    if len(feature.corners) == 1:
        return feature.corners[0]
    import shapely

    def from_first(line: list[Point]) -> list[Point]:
        offsets = np.array(line) - first
        if wraps:
            offsets[:, 0] = wrapped(offsets[:, 0])
        return [(x, y) for x, y in offsets.tolist()]

    polygons = [
        shapely.Polygon(from_first(outline), [from_first(hole) for hole in holes if len(hole) >= 4])
        for outline, *holes in feature.polygons
        if len(set(outline)) >= 3
    ]
    parts = (
        shapely.make_valid(polygons).tolist()
        if polygons
        else [shapely.MultiPoint(from_first(feature.corners))]
    )
    x, y = first + shapely.GeometryCollection(parts).centroid.coords[0]
    return float(wrapped(x) if wraps else x), float(y)
