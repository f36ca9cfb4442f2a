"""KML placemarks."""

import math
from contextlib import suppress
from pathlib import Path

from uav_cache_planner.formats.maps.feature import Feature, Line
from uav_cache_planner.formats.maps.xml_tree import Element
from uav_cache_planner.formats.text import some, tidy, warn


def kml_features(root: Element, source: Path) -> list[Feature]:
    features = []
    for placemark in root.find_all("placemark"):
        features.append(Feature(f"line {placemark.line}", _properties(placemark)))
        _add_geometries(features[-1], placemark)
    if any(root.find_all("networklink")):
        warn(f"{source}: its network links are not followed; export the places themselves")
    if overlays := [one.child_text("name") or f"line {one.line}" for one in root.find_all("groundoverlay")]:
        warn(f"{source}: left out, since a picture laid on the ground has no outline: {some(overlays)}")
    return features


def _properties(placemark: Element) -> dict[str, str]:
    found = {data.attributes.get("name", ""): data.child_text("value") for data in placemark.find_all("data")}
    found |= {data.attributes.get("name", ""): data.text for data in placemark.find_all("simpledata")}
    for span in placemark.find_all("timespan"):
        found["endDateTime"] = span.child_text("end")
    if name := placemark.child_text("name"):
        found = {"name": name} | {key: value for key, value in found.items() if key.lower() != "name"}
    return {key: tidy(value) for key, value in found.items()}


def _add_geometries(feature: Feature, parent: Element) -> None:
    for child in parent.children:
        if child.tag.startswith("multi"):
            _add_geometries(feature, child)
        elif child.tag == "point":
            feature.points += _line(feature, text := child.child_text("coordinates"))
            if (
                text.count(",") == 2
                and not text.endswith(",0")
                and "relative" not in child.child_text("altitudemode")
            ):
                feature.properties.setdefault("elevation", tidy(text.rpartition(",")[2]))
        elif child.tag in ("linestring", "linearring"):
            feature.lines += filter(None, [_line(feature, child.child_text("coordinates"))])
        elif child.tag == "track":  # an outline that was walked with a GPS
            places = (",".join(place.text.split()) for place in child.find_all("coord"))
            feature.lines += filter(None, [_line(feature, " ".join(places))])
        elif child.tag == "polygon":
            inner = [
                ring for side in child.find_all("innerboundaryis") for ring in side.find_all("coordinates")
            ]
            holes = [_line(feature, ring.text) for ring in inner]
            outer = [
                ring for ring in child.find_all("coordinates") if not any(ring is hole for hole in inner)
            ]
            feature.polygons += [[_line(feature, ring.text), *holes] for ring in outer]


def _line(feature: Feature, text: str) -> Line:
    """The positions that can be read. Any other becomes the feature's fault."""
    with suppress(ValueError):  # a national file has millions of plain ones
        plain = [(float(x), float(y)) for x, y, _ in (position.split(",") for position in text.split())]
        if math.isfinite(sum(map(sum, plain))):
            return plain
    line: Line = []
    for position in tidy(text).replace(" ,", ",").replace(", ", ",").split():
        try:
            line += _points([float(number) for number in position.rstrip(",").split(",")])
        except ValueError:
            feature.fail(f"{position!r:.60} is not longitude,latitude")
    return line


def _points(numbers: list[float]) -> Line:
    """One position; or many, from a writer that puts commas between them too."""
    if not math.isfinite(sum(numbers)) or len(numbers) < 2:
        raise ValueError
    if len(numbers) <= 3:
        return [(numbers[0], numbers[1])]
    readings = [
        list(zip(numbers[::step], numbers[1::step], strict=True))
        for step in (3, 2)
        if len(numbers) % step == 0 and len(numbers) >= 3 * step
    ]
    # In the wrong reading, heights and latitudes take turns as longitudes.
    compact = [line for line in readings if all(math.dist(line[0], point) < 5 for point in line)]
    if len(compact) != 1:
        raise ValueError
    return compact[0]
