"""The whole plan for a map: GeoJSON, and KML for Google Earth."""

import html
import json
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Literal
from xml.etree.ElementTree import Element, SubElement

import shapely
from numpy.typing import ArrayLike

from uav_cache_planner.mission.export.markup import document, put
from uav_cache_planner.mission.place import flight_frame, start_point
from uav_cache_planner.model.plan import Plan

_COLOURS = {"sortie": "ffd9771f", "no_fly": "ff2827d6", "boundary": "ff2ca02c"}  # KML's order: alpha, b, g, r


@dataclass(frozen=True)
class _Feature:
    kind: str
    name: str
    shape: Literal["Point", "LineString", "Polygon"]
    lon_lat: list[list[float]]
    details: dict[str, object]
    holes: tuple[list[list[float]], ...] = ()
    heights_m: Sequence[float] = ()  # of a path's points, above the plan's home


def geojson(plan: Plan) -> str:
    """With terrain, a path's third coordinate is its height in the elevation file's datum."""
    features = []
    for feature in _features(plan):
        line, rings = feature.lon_lat, [feature.lon_lat, *feature.holes]
        if feature.heights_m and (terrain := plan.scenario.terrain):
            home_m = float(terrain.height_m(start_point(plan)))
            line = [[*at, round(home_m + m, 1)] for at, m in zip(line, feature.heights_m, strict=True)]
        nested = {"Point": line[0], "LineString": line, "Polygon": rings}
        geometry = {"type": feature.shape, "coordinates": nested[feature.shape]}
        properties = {"kind": feature.kind, "name": feature.name, **feature.details}
        features.append({"type": "Feature", "geometry": geometry, "properties": properties})
    return json.dumps({"type": "FeatureCollection", "features": features}, ensure_ascii=False) + "\n"


def kml(plan: Plan, home_elevation_m: float | None = None) -> str:
    """KML has no height above home. So without the home's height above the sea, paths lie on the ground."""
    if home_elevation_m is None and plan.scenario.terrain:
        home_elevation_m = float(plan.scenario.terrain.height_m(start_point(plan)))
    root = Element("kml", xmlns="http://www.opengis.net/kml/2.2")
    folder = SubElement(root, "Document")
    put(folder, name=plan.scenario.name)
    for kind, colour in _COLOURS.items():
        style = SubElement(folder, "Style", id=kind)
        put(style, LineStyle={"color": colour, "width": 3}, PolyStyle={"fill": 0})
    for feature in _features(plan):
        _placemark(SubElement(folder, "Placemark"), feature, home_elevation_m)
    return document(root)


def _placemark(mark: Element, feature: _Feature, home_elevation_m: float | None) -> None:
    details = [
        f"{key}: {', '.join(value) if isinstance(value, tuple) else value}"
        for key, value in feature.details.items()
    ]
    # Viewers show a description as HTML.
    put(mark, name=feature.name, description="<br>".join(map(html.escape, details)))
    if feature.kind in _COLOURS:
        put(mark, styleUrl=f"#{feature.kind}")
    shape = SubElement(mark, feature.shape)
    if feature.shape == "Polygon":
        put(shape, outerBoundaryIs={"LinearRing": {"coordinates": _coordinates(feature.lon_lat)}})
        for hole in feature.holes:
            put(shape, innerBoundaryIs={"LinearRing": {"coordinates": _coordinates(hole)}})
    elif feature.shape == "Point":
        put(shape, coordinates=_coordinates(feature.lon_lat))
    elif home_elevation_m is None:
        put(shape, tessellate=1, altitudeMode="clampToGround", coordinates=_coordinates(feature.lon_lat))
    else:
        heights_m = [home_elevation_m + height_m for height_m in feature.heights_m]
        put(shape, extrude=1, altitudeMode="absolute", coordinates=_coordinates(feature.lon_lat, heights_m))


def _coordinates(lon_lat: list[list[float]], heights_m: Sequence[float] = ()) -> str:
    points = zip(lon_lat, heights_m or [0.0] * len(lon_lat), strict=True)
    return " ".join(f"{lon},{lat},{height_m:g}" for (lon, lat), height_m in points)


def _features(plan: Plan) -> Iterator[_Feature]:
    scenario, frame = plan.scenario, flight_frame(plan)

    def lon_lat(points: ArrayLike) -> list[list[float]]:
        return list(frame.to_lat_lon(points)[:, ::-1].round(7).tolist())

    for number, home in enumerate(plan.pads, 1):
        yield _Feature(
            "home", "Home" if number == 1 else f"Home {number}", "Point", lon_lat([(home.x, home.y)]), {}
        )
    for number, sortie in enumerate(plan.sorties, 1):
        if sortie.legs:
            path = sortie.path(scenario.airframe.altitude_m)
            details: dict[str, object] = {
                "seconds": round(sortie.seconds, 1),
                "altitude_m": plan.scenario_of(sortie).airframe.altitude_m,
            }
            details |= {"altitude_above": "home"}
            if terrain := scenario.terrain:
                own_m, first_m = terrain.height_m([sortie.legs[0].start, start_point(plan)]).tolist()
                details |= {"highest_m": round(path[:, 2].max()), "lowest_m": round(path[:, 2].min())}
                details |= {"home_elevation_m": round(own_m, 1)}
                path[:, 2] += own_m - first_m
            yield _Feature(
                "sortie",
                f"Sortie {number}",
                "LineString",
                lon_lat(path[:, :2]),
                details,
                heights_m=path[:, 2].tolist(),
            )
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
            # Both formats want closed rings, and an outline that runs anticlockwise.
            rings = shapely.get_rings(shapely.orient_polygons(shapely.Polygon(zone.outline, zone.holes)))
            outline, *holes = (lon_lat(shapely.get_coordinates(ring)) for ring in rings)
            about = {"note": zone.note} if zone.note else {}
            yield _Feature(kind, zone.name, "Polygon", outline, dict(about), tuple(holes))
