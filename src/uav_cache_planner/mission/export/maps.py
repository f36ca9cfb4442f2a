"""The whole plan for a map: GeoJSON, and KML for Google Earth."""

import html
import json
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal
from xml.etree.ElementTree import Element, SubElement

import shapely
from numpy.typing import ArrayLike

from uav_cache_planner.mission.export.markup import document, put
from uav_cache_planner.mission.place import flight_frame
from uav_cache_planner.model.plan import Plan

_COLOURS = {"sortie": "ffd9771f", "no_fly": "ff2827d6", "boundary": "ff2ca02c"}  # KML's order: alpha, b, g, r


@dataclass(frozen=True)
class _Feature:
    kind: str
    name: str
    shape: Literal["Point", "LineString", "Polygon"]
    lon_lat: list[list[float]]
    details: dict[str, object]


def geojson(plan: Plan) -> str:
    features = []
    for feature in _features(plan):
        nested = {"Point": feature.lon_lat[0], "LineString": feature.lon_lat, "Polygon": [feature.lon_lat]}
        geometry = {"type": feature.shape, "coordinates": nested[feature.shape]}
        properties = {"kind": feature.kind, "name": feature.name, **feature.details}
        features.append({"type": "Feature", "geometry": geometry, "properties": properties})
    return json.dumps({"type": "FeatureCollection", "features": features}, ensure_ascii=False) + "\n"


def kml(plan: Plan) -> str:
    root = Element("kml", xmlns="http://www.opengis.net/kml/2.2")
    folder = SubElement(root, "Document")
    put(folder, name=plan.scenario.name)
    for kind, colour in _COLOURS.items():
        style = SubElement(folder, "Style", id=kind)
        put(style, LineStyle={"color": colour, "width": 3}, PolyStyle={"fill": 0})
    for feature in _features(plan):
        _placemark(SubElement(folder, "Placemark"), feature, plan.scenario.airframe.altitude_m)
    return document(root)


def _placemark(mark: Element, feature: _Feature, altitude_m: float) -> None:
    details = [
        f"{key}: {', '.join(value) if isinstance(value, tuple) else value}"
        for key, value in feature.details.items()
    ]
    # Viewers show a description as HTML.
    put(mark, name=feature.name, description="<br>".join(map(html.escape, details)))
    if feature.kind in _COLOURS:
        put(mark, styleUrl=f"#{feature.kind}")
    height_m = altitude_m if feature.shape == "LineString" else 0
    coordinates = {"coordinates": " ".join(f"{lon},{lat},{height_m:g}" for lon, lat in feature.lon_lat)}
    geometry = {
        "Point": coordinates,
        "LineString": {"altitudeMode": "relativeToGround", **coordinates},
        "Polygon": {"outerBoundaryIs": {"LinearRing": coordinates}},
    }
    put(mark, **{feature.shape: geometry[feature.shape]})


def _features(plan: Plan) -> Iterator[_Feature]:
    scenario, frame = plan.scenario, flight_frame(plan)

    def lon_lat(points: ArrayLike) -> list[list[float]]:
        return list(frame.to_lat_lon(points)[:, ::-1].round(7).tolist())

    if home := scenario.home:
        yield _Feature("home", "Home", "Point", lon_lat([(home.x, home.y)]), {})
    for number, sortie in enumerate(plan.sorties, 1):
        if sortie.legs:
            details = {"seconds": round(sortie.seconds, 1), "altitude_m": scenario.airframe.altitude_m}
            yield _Feature("sortie", f"Sortie {number}", "LineString", lon_lat(sortie.points), dict(details))
    unreachable = set(plan.unreachable)
    for node, place in zip(scenario.nodes, lon_lat(scenario.positions), strict=True):
        about = {
            "id": node.id,
            "files": plan.placement.get(node.id, ()),
            "reached": node.id not in unreachable,
        }
        yield _Feature("node", node.name or node.id, "Point", [place], about)
    zones = [("no_fly", zone) for zone in scenario.airspace.no_fly] + [
        ("boundary", scenario.airspace.boundary)
    ]
    for kind, zone in zones:
        if zone:
            # Both formats want a closed ring that runs anticlockwise.
            ring = shapely.LinearRing(zone.outline)
            points = shapely.get_coordinates(ring if ring.is_ccw else ring.reverse())
            yield _Feature(kind, zone.name, "Polygon", lon_lat(points), {})
