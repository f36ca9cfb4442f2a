"""GPX waypoints, or a route's points where there are none."""

from pathlib import Path

from uav_cache_planner.formats.coordinates import parse_angle
from uav_cache_planner.formats.maps.feature import Feature
from uav_cache_planner.formats.maps.xml_tree import Element
from uav_cache_planner.formats.text import tidy
from uav_cache_planner.model.errors import InputError


def gpx_features(root: Element, source: Path) -> list[Feature]:
    points = list(root.find_all("wpt")) or list(root.find_all("rtept"))
    if not points:
        raise InputError(f"{source}: no waypoints or route points; a recorded track marks no places")
    return [_feature(point, source) for point in points]


def _feature(point: Element, source: Path) -> Feature:
    try:
        lat = parse_angle(point.attributes.get("lat", ""), "latitude")
        lon = parse_angle(point.attributes.get("lon", ""), "longitude")
    except ValueError as error:
        raise InputError(f"{source}: line {point.line}: {error}") from None
    properties = {"name": tidy(point.child_text("name"))}
    if height := point.child_text("ele"):
        properties["ele"] = height
    for extensions in point.find_all("extensions"):
        properties |= {child.tag: tidy(child.text) for child in extensions.children}
    return Feature(f"line {point.line}", properties, points=[(lon, lat)])
