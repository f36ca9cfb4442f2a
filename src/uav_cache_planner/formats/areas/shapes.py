"""The ground that one feature covers, as its author meant it."""

from dataclasses import dataclass, field

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from uav_cache_planner.formats.areas.attributes import stated_radius
from uav_cache_planner.formats.areas.surroundings import OnEarth, Surroundings, enclosed
from uav_cache_planner.formats.coordinates import check_lat_lon
from uav_cache_planner.formats.maps.feature import Feature
from uav_cache_planner.model.base import Point

_LARGEST_RADIUS_M = 2_000_000
_DOUBTFUL_RADIUS_M = 10.0  # a bare number under this is more likely kilometres or miles
_SLIP_M, _GAP_SHARE = 10.0, 0.1  # an outline counts as closed with such a gap, or such a share of its length
_LEAST_WIDTH_M = 0.01  # a wall is thinner


@dataclass
class Shape:
    """In the site's frame."""

    parts: list[shapely.Polygon] = field(default_factory=list)
    # Lines that enclose nothing, each with what to say if no zone covers it.
    loose: list[tuple[BaseGeometry, str]] = field(default_factory=list)
    pins: list[BaseGeometry] = field(default_factory=list)
    remarks: list[str] = field(default_factory=list)


def reach_m(feature: Feature) -> float:
    """How far it may extend past its corners."""
    try:
        radii_m = [radius_m for _, radius_m in _circles(feature, [])]
    except ValueError:
        radii_m = [radius_m for _, radius_m in feature.circles]
    return max((radius_m for radius_m in radii_m if 0 < radius_m < _LARGEST_RADIUS_M), default=0.0)


def read_shape(feature: Feature, around: Surroundings) -> Shape:
    """Raises ValueError."""
    if feature.fault:
        raise ValueError(feature.fault)
    if isinstance(around, OnEarth):
        _check_degrees(feature, around)
    shape = Shape()
    areas: list[BaseGeometry] = []
    lines = list(feature.lines)
    why = "an open line encloses nothing: close it, or draw it as a polygon"
    for rings in feature.polygons:
        plain = enclosed([np.array(ring) for ring in rings])
        area = plain if plain.is_empty else around.area(rings)
        if plain.is_empty or (area and area.area <= _LEAST_WIDTH_M * area.length):
            why = "a polygon needs three corners that are not in line, and holes that lie inside it"
            if not rings[0] or (len(rings) > 1 and enclosed([np.array(rings[0])])):
                raise ValueError(why)
            lines.append(rings[0])  # a wall of a zone in three dimensions
        else:
            areas.append(area)
    for centre, radius_m in _circles(feature, shape.remarks):
        if not 0 < radius_m < _LARGEST_RADIUS_M:
            raise ValueError(f"{radius_m:g} m is not a possible radius")
        areas.append(around.circle(centre, radius_m))
    closed = [line for line in lines if line[0] == line[-1] and enclosed([np.array(line)])]
    areas += [around.area([line]) for line in closed]
    strokes = [around.line(line) for line in lines if line not in closed]
    outlined, loose = _outlined(strokes, shape.remarks)
    areas += outlined
    shape.loose = [(line, why) for line in loose]
    whole = areas[0] if len(areas) == 1 else shapely.union_all(areas)
    if not loose:  # A pin inside its own zone is only a label.
        pins = (around.line([point]) for point in feature.points)
        shape.pins = [pin for pin in pins if not whole.envelope.intersects(pin)]
    parts = shapely.get_parts(shapely.get_parts(whole))
    # Rounding leaves slivers where a closing edge runs along another.
    shape.parts = [part for part in parts if part.area > min(_LEAST_WIDTH_M * part.length, 1.0)]
    return shape


def _check_degrees(feature: Feature, around: OnEarth) -> None:
    lon_lat = around.degrees(np.array(feature.corners + feature.hole_corners).reshape(-1, 2))
    for lon, lat in lon_lat[~(np.abs(lon_lat) <= (720, 90)).all(axis=1)].tolist():
        check_lat_lon(lat, lon)
    if abs(around.middle[0] - around.middle[1]) > 1 and len(lon_lat) and np.ptp(lon_lat, axis=0).max() > 1:
        swapped = around.holds(lon_lat[:, ::-1])
        if swapped.any() and (swapped | around.holds(lon_lat)).all():
            raise ValueError("some of its corners look swapped: the longitude comes first")


def _circles(feature: Feature, remarks: list[str]) -> list[tuple[Point, float]]:
    for _, radius_m in feature.circles:
        _check_bare_radius(radius_m, remarks)
    if not feature.points or (stated := stated_radius(feature.properties)) is None:
        return feature.circles
    radius_m, has_unit = stated
    if not has_unit:
        _check_bare_radius(radius_m, remarks)
    return feature.circles + [(point, radius_m) for point in feature.points]


def _check_bare_radius(radius_m: float, remarks: list[str]) -> None:
    if 0 < radius_m < 1:
        raise ValueError(
            f"a radius of {radius_m:g} needs its unit, as in '{radius_m:g} km' or '{radius_m:g} NM'"
        )
    if radius_m < _DOUBTFUL_RADIUS_M:
        remarks.append(f"its radius is read as {radius_m:g} m; if that is wrong, give its unit")


def _outlined(
    strokes: list[BaseGeometry], remarks: list[str]
) -> tuple[list[BaseGeometry], list[BaseGeometry]]:
    """What lines enclose, joined end to end and with a small gap closed; and the lines that stay open."""
    loose = [stroke for stroke in strokes if stroke and not stroke.length]
    lines = [part for part in shapely.get_parts(strokes) if part.length > 0]
    if not lines:
        return [], loose
    noded = shapely.union_all(lines)
    areas: list[BaseGeometry] = list(shapely.get_parts(shapely.polygonize(shapely.get_parts(noded))))
    merged = shapely.get_parts(shapely.line_merge(shapely.MultiLineString(lines)))
    for line in merged:
        corners = shapely.get_coordinates(line)
        gap_m = float(np.hypot(*(corners[0] - corners[-1])))
        inside = enclosed([corners])
        if 0 < gap_m <= max(_SLIP_M, _GAP_SHARE * line.length) and inside.area > line.length:
            areas.append(inside)
            if gap_m > _SLIP_M:
                remarks.append(f"its outline has a gap of {gap_m:.0f} m, which is read as closed")
        else:
            loose.append(line)
    return [area for area in areas if area.area > _LEAST_WIDTH_M * area.length], loose
