"""One way in for every map file."""

import gc
import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from uav_cache_planner.formats.archives import is_zip, unzip
from uav_cache_planner.formats.maps import fences
from uav_cache_planner.formats.maps.feature import WGS84, Feature, Layer, MapLimits
from uav_cache_planner.formats.maps.geojson import geojson_layer, parse_json
from uav_cache_planner.formats.maps.gis import GIS_SUFFIXES, gis_layer, is_gis, zipped_gis_layer
from uav_cache_planner.formats.maps.gpx import gpx_features
from uav_cache_planner.formats.maps.kml import kml_features
from uav_cache_planner.formats.maps.openair import is_openair, openair_layer
from uav_cache_planner.formats.maps.xml_tree import parse_xml
from uav_cache_planner.formats.text import decode, read_bytes, warn
from uav_cache_planner.model.errors import InputError
from uav_cache_planner.model.limits import MAX_LISTED, MAX_ZONE_FILE_BYTES

# Past a byte-order mark, the zero bytes of UTF-16 and a code fence.
_OPENING = re.compile(rb"[\x00\xef\xbb\xbf\xfe\xff\s]*(?:```\w*\s*)?(.)", re.DOTALL)
_JSON_LIST = re.compile(rb"(?:\xef\xbb\xbf)?\s*\[\s*\{")
_SITE_LIMITS, _ZONE_LIMITS = MapLimits(), MapLimits(MAX_LISTED, MAX_ZONE_FILE_BYTES)


def parse_map(data: bytes, source: Path, limits: MapLimits = _SITE_LIMITS) -> Layer | None:
    """None if it is no map file, and so may be a table. The content counts before the name."""
    suffix = source.suffix.lower()
    if is_gis(data):
        return gis_layer({source: source.stem}, source, limits)
    if is_zip(data):
        return _unzipped(data, source, limits)
    match = _OPENING.match(data)
    opening = match[1] if match else b""
    if opening == b"<" and suffix != ".csv":
        return Layer(_xml_features(data, source, limits), WGS84)
    if opening == b"{" or _JSON_LIST.match(data) or suffix in (".geojson", ".json"):
        document = parse_json(decode(data, source), source, limits)
        if fences.is_qgc_plan(document):
            return fences.qgc_layer(document, source)
        return geojson_layer(document, source, limits)
    if suffix in (".kml", ".kmz", ".gpx", ".shp", ".gpkg"):
        raise InputError(f"{source}: not a {suffix[1:].upper()} file")
    return None


def read_zone_layer(path: Path) -> Layer:
    """A map file, or one of the text formats that hold only zones."""
    data = read_bytes(path, _ZONE_LIMITS.size_bytes)
    with _without_collecting():
        layer = parse_map(data, path, _ZONE_LIMITS) or (None if is_zip(data) else _zone_text(data, path))
    if layer is None:
        raise InputError(
            f"{path}: zones are read from GeoJSON, KML or KMZ, ED-269, ED-318, OpenAir, a shapefile, "
            "a GeoPackage, or a ground station's .plan, .poly or .fen file"
        )
    if layer.cut_short:
        raise InputError(
            f"{path}: the download is incomplete ({layer.cut_short}): ask the server for a smaller area"
        )
    return layer


def _zone_text(data: bytes, source: Path) -> Layer | None:
    text = decode(data, source)
    if text.lstrip().startswith("QGC WPL"):
        return fences.fence_items_layer(text, source)
    if source.suffix.lower() in (".poly", ".fen") or fences.is_point_list(text):
        return fences.point_list_layer(text, source)
    return openair_layer(text) if is_openair(text) else None


@contextmanager
def _without_collecting() -> Iterator[None]:
    """The garbage collector would go through a national file's millions of lists again and again."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()


def _unzipped(data: bytes, source: Path, limits: MapLimits) -> Layer | None:
    """All the maps in a zip file together."""
    members = unzip(data, source, (".kml", ".geojson", ".json", *GIS_SUFFIXES), limits.size_bytes)
    members = {name: member for name, member in members.items() if not name.startswith("__MACOSX/")}
    gis = {name: member for name, member in members.items() if name.lower().endswith(GIS_SUFFIXES)}
    layers = [zipped_gis_layer(gis, source, limits)] if any(map(is_gis, gis.values())) else []
    for name, member in members.items():
        if name.lower().endswith(".kml"):
            layers.append(Layer(_xml_features(member, source, limits), WGS84))
        elif name not in gis and re.search(rb'"(features|geometry|geoFence)"', member):
            layers += filter(None, [parse_map(member, source / name, limits)])
        if sum(len(layer.features) for layer in layers) > limits.features:
            raise InputError(f"{source}: {limits.too_many('places')}")
    if not layers and source.suffix.lower() == ".kmz":
        raise InputError(f"{source}: there is no KML file in it")
    if layers and (inner := unzip(data, source, (".kmz", ".zip"), limits.size_bytes)):
        warn(f"{source}: {min(inner)} inside it is not read; unzip it, and give that file too")
    if len(layers) < 2:
        return layers[0] if layers else None
    if len(grids := {layer.crs or WGS84 for layer in layers}) > 1:
        raise InputError(f"{source}: its maps have different CRSs; unzip it, and give each file")
    features = [feature for layer in layers for feature in layer.features]
    return Layer(features, grids.pop(), max(layer.cut_short for layer in layers))


def _xml_features(data: bytes, source: Path, limits: MapLimits) -> list[Feature]:
    root = parse_xml(data, source, limits)
    if root.tag == "gpx":
        return gpx_features(root, source)
    if root.tag in ("kml", "document", "folder"):
        return kml_features(root, source)
    raise InputError(f"{source}: XML, but neither KML nor GPX: it starts with <{root.tag:.40}>")
