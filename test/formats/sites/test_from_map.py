import json

import numpy as np
import pytest
from pyproj import Transformer

from support.site_files import (
    LAT_LON,
    PLACES,
    feature,
    geojson,
    gpx,
    kml,
    placemarks,
    points,
    square,
    write,
    zipped,
)
from support.strict import NO_WARNINGS
from uav_cache_planner.formats.sites.reader import read_site
from uav_cache_planner.model.errors import InputError, InputWarning
from uav_cache_planner.model.site import Storage

pytestmark = NO_WARNINGS


def projected(code):
    grid = Transformer.from_crs(4326, code)
    return [feature("Point", grid.transform(lat, lon), name=name) for name, lat, lon in PLACES]


def crs(name):
    return {"type": "name", "properties": {"name": name}}


def kml_squares():
    rings = [" ".join(f"{x}, {y}" for x, y in square(lon, lat, 1e-4)) for lat, lon in LAT_LON]
    return "".join(
        f"<Placemark><name>{name}</name><MultiGeometry><Polygon><outerBoundaryIs><LinearRing>"
        f"<coordinates>{ring}</coordinates></LinearRing></outerBoundaryIs></Polygon></MultiGeometry></Placemark>"
        for (name, _, _), ring in zip(PLACES, rings, strict=True)
    )


SAME_SITE = {
    "points.geojson": geojson(points()),
    "no-suffix": geojson(points()).encode("utf-16"),
    "polygons.json": geojson([feature("MultiPolygon", [[square(x, y, 1e-4)]], name=n) for n, y, x in PLACES]),
    "epsg4326.geojson": geojson(points(), crs=crs("urn:ogc:def:crs:EPSG::4326")),
    "utm.geojson": geojson(projected(32637), crs=crs("urn:ogc:def:crs:EPSG::32637")),
    "mercator.geojson": geojson(projected(3857), crs={"type": "EPSG", "properties": {"code": 3857}}),
    "folders.KML": kml(f"<Document><Folder><gx:undeclared/>{placemarks()}</Folder></Document>"),
    "polygons.kml": kml(kml_squares()),
    "declared.kml": kml(placemarks()).replace("UTF-8", "GBK").encode("gbk"),
    "site.kmz": zipped({"doc.kml": kml(placemarks()), "images/pin.png": b"\x89PNG"}),
    "waypoints.gpx": gpx(),
    "route.gpx": gpx("rtept"),
}


def read(tmp_path, content, name="site.geojson"):
    return read_site(write(tmp_path, name, content))


def degrees(site):
    return np.array([(node.lat, node.lon) for node in site.nodes])


@pytest.mark.parametrize("name", SAME_SITE)
def test_one_site_in_every_format(tmp_path, name):
    site = read(tmp_path, SAME_SITE[name], name)
    assert [node.id for node in site.nodes] == ["Well", "Café", "School"]
    assert degrees(site) == pytest.approx(np.array(LAT_LON), abs=1e-7)


def test_a_polygon_counts_as_its_centre_of_area(tmp_path):
    crowded_side = [[36.0 + n / 1e4, 32.0] for n in range(20)] + [
        [36.002, 32.0],
        [36.002, 32.002],
        [36.0, 32.002],
    ]
    site = read(tmp_path, json.dumps({"type": "Polygon", "coordinates": [crowded_side]}))
    assert degrees(site)[0] == pytest.approx((32.001, 36.001), abs=1e-9)


def test_a_polygon_across_the_180th_meridian(tmp_path):
    ring = [[179.999, -16.8], [-179.997, -16.8], [-179.997, -16.798], [179.999, -16.798]]
    site = read(tmp_path, geojson([feature("Polygon", [ring])]))
    assert degrees(site)[0] == pytest.approx((-16.799, -179.999), abs=1e-9)


def test_each_point_of_a_multipoint_is_a_node(tmp_path):
    site = read(tmp_path, geojson([feature("MultiPoint", [at[::-1] for at in LAT_LON], name="Tap")]))
    assert len({node.id for node in site.nodes}) == 3


def test_properties_and_extended_data(tmp_path):
    first = feature("Point", [36.31, 32.29], NAME_EN=None, Storage="2 GB", demand=2.5) | {"id": 7}
    node = read(tmp_path, geojson([first])).nodes[0]
    assert (node.id, node.name, node.storage, node.demand) == ("7", None, Storage(bytes=2 * 10**9), 2.5)
    data = '<ExtendedData><Data name="id"><value>007</value></Data><SchemaData><SimpleData name="storage">4'
    placemark = placemarks(PLACES[:1]).replace(
        "<Point>", f"{data}</SimpleData></SchemaData></ExtendedData><Point>"
    )
    node = read(tmp_path, kml(placemark), "site.kml").nodes[0]
    assert (node.id, node.name, node.storage) == ("007", "Well", Storage(files=4))


def test_what_is_left_out_is_named(tmp_path):
    road = feature("LineString", [[36.3, 32.2], [36.4, 32.3]])
    with pytest.warns(InputWarning) as caught:
        site = read(tmp_path, geojson([*points(), road, {"type": "Feature", "geometry": None}]))
    assert len(site.nodes) == 3
    assert [str(warning.message)[-9:] for warning in caught] == ["feature 4", "feature 5"]


def test_geojson_in_local_metres(tmp_path):
    with pytest.warns(InputWarning, match="read as metres"):
        site = read(tmp_path, geojson([feature("Point", [1500, 20]), feature("Point", [-300, 900])]))
    assert site.positions.tolist() == [[1500, 20], [-300, 900]]


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("s.geojson", geojson(projected(32637)), "not degrees, and it names no projected CRS"),
        ("s.geojson", geojson(projected(32637), crs=crs("EPSG:4326")), "not degrees"),
        (
            "s.geojson",
            geojson(points(), crs=crs("EPSG:32637")),
            "map grid .* but its coordinates are degrees",
        ),
        ("s.geojson", geojson(points(), crs=crs("EPSG:0")), "not a known CRS"),
        ("s.geojson", geojson([feature("Point", [46.901, 105.401])]), "feature 1: .*swapped"),
        ("s.geojson", geojson([feature("Point", [None, 32])]), "feature 1: .* is not a position"),
        ("s.geojson", geojson([feature("Polygon", [36, 32])]), "feature 1: .*not nested"),
        ("s.geojson", geojson([]), "there are no nodes"),
        ("s.geojson", geojson(points())[:-2] + ",]}", "line 1, column .*comma after the last item"),
        ("s.json", '[{"lat": 1, "lon": 2}]', "not GeoJSON"),
        ("s.kml", kml(placemarks().replace("32.299", "north")), "line 5: .*not longitude,latitude"),
        ("s.kml", kml(placemarks())[:-3], "line 5: not valid XML"),
        ("s.kml", "<html></html>", "neither KML nor GPX"),
        ("s.kmz", zipped({"a.txt": "x"}), "no KML file"),
        ("s.zip", zipped({"a.shp": "x"}), "neither XLSX nor KMZ"),
        ("s.gpx", gpx("trkpt"), "no waypoints"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 50 else "",
)
def test_refusals_name_the_place_and_the_cause(tmp_path, name, content, cause):
    with pytest.raises(InputError, match=f"{name}: .*{cause}"):
        read(tmp_path, content, name)
