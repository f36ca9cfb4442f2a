import numpy as np
import pytest
import shapely

from support.site_files import feature, geojson, kml, table, write, zipped
from support.strict import NO_WARNINGS
from uav_cache_planner.formats.sites.reader import read_site
from uav_cache_planner.formats.zones import read_boundary, read_no_fly
from uav_cache_planner.model.errors import InputError, InputWarning

pytestmark = NO_WARNINGS


def box(lon=36.312, lat=32.297, half=0.001):
    return shapely.get_coordinates(shapely.box(lon - half, lat - half, lon + half, lat + half)).tolist()


def polygons(*rings):
    return geojson([feature("Polygon", [ring]) for ring in rings])


@pytest.fixture
def site(tmp_path):
    return read_site(write(tmp_path, "site.csv", table()))


@pytest.fixture
def no_fly(tmp_path, site):
    return lambda content, site=site: read_no_fly(write(tmp_path, "zones", content), site, None)


def test_one_zone_in_every_format(site, no_fly):
    ring = f"<coordinates>{' '.join(f'{x},{y},0' for x, y in box())}</coordinates>"
    polygon = f"<Polygon><outerBoundaryIs><LinearRing>{ring}</LinearRing></outerBoundaryIs></Polygon>"
    for content in (
        geojson([feature("Polygon", [box()], NAME_EN="Strip")]),
        geojson([feature("MultiPolygon", [[box()[:-1], box(half=0.0002)]], name="Strip")]),
        kml(f"<Placemark><name>Strip</name>{polygon}</Placemark>"),
        zipped({"doc.kml": kml(f"<Placemark><name>Strip</name><LineString>{ring}</LineString></Placemark>")}),
    ):
        (zone,) = no_fly(content)
        assert zone.name == "Strip"
        assert site.frame.to_lat_lon(zone.outline)[:, ::-1] == pytest.approx(np.array(box()[:-1]), abs=1e-7)


def test_a_point_with_a_radius_covers_its_circle(site, no_fly):
    (zone,) = no_fly(geojson([feature("Point", [36.312, 32.297], radius="0.2 km")]))
    centre = shapely.Point(site.frame.to_local((32.297, 36.312)))
    assert shapely.LinearRing(zone.outline).distance(centre) == pytest.approx(200, abs=0.01)


def test_a_bow_tie_is_its_two_halves(no_fly):
    a, b, c, d, _ = box()
    zones = no_fly(polygons([a, c, b, d, a]))
    assert [shapely.Polygon(zone.outline).is_valid for zone in zones] == [True, True]


def test_a_long_edge_follows_its_parallel(site, no_fly):
    (zone,) = no_fly(polygons(box(36.312, 32.8, 0.5)))
    on_edge = shapely.Point(site.frame.to_local((32.3, 36.31)))
    assert shapely.LinearRing(zone.outline).distance(on_edge) < 1


def test_across_the_180th_meridian(tmp_path, no_fly):
    site = read_site(write(tmp_path, "fiji.csv", "lat,lon\n-16.8,179.99\n-16.8,-179.99\n"))
    (zone,) = no_fly(
        polygons([[179.999, -16.8], [-179.999, -16.8], [-179.999, -16.799], [179.999, -16.799]]), site
    )
    assert shapely.Polygon(zone.outline).area == pytest.approx(213.2 * 110.7, rel=0.01)


def test_far_zones_are_dropped_even_at_the_antipode(no_fly):
    far = [box(lon=38), box(36.312 - 180, -32.297, 0.1)]
    assert len(no_fly(polygons(box(), *far))) == 1
    with pytest.warns(InputWarning, match="none of its zones is within 20 km"):
        assert no_fly(polygons(*far)) == []


def test_a_pin_among_the_zones_is_named(no_fly):
    with pytest.warns(InputWarning, match="encloses nothing: Mast"):
        no_fly(geojson([feature("Polygon", [box()]), feature("Point", [36.3, 32.3], name="Mast")]))


def test_a_site_in_metres_takes_zones_in_metres(tmp_path, no_fly):
    site = read_site(write(tmp_path, "m.csv", "x,y\n0,0\n500,0\n"))
    with pytest.warns(InputWarning, match="the site's own x and y"):
        assert no_fly(polygons(box(50, 20, 10)), site)[0].outline == ((60, 10), (60, 30), (40, 30), (40, 10))
    with pytest.raises(InputError, match="give --home"):
        no_fly(polygons(box(), box(lon=38), box(lon=40)), site)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (polygons(box(32.297, 36.312)), "look swapped"),
        (polygons(box(249_000, 3_576_000, 100)), "names no projected CRS"),
        (polygons(box()[:2]), "feature 1: a polygon needs three corners"),
        (
            geojson([feature("Polygon", [box()]), feature("Polygon", [[]])]),
            "feature 2: a polygon needs three",
        ),
        (polygons([*box()[:3], [36.311, 32296]]), "feature 1: .*decimal point"),
        (geojson([feature("Point", [36.3, 32.3])]), "no polygons"),
        (geojson([]), "no polygons"),
        (table(), "GeoJSON, KML or KMZ"),
    ],
    ids=lambda value: value if len(value) < 50 else "",
)
def test_refusals(no_fly, content, cause):
    with pytest.raises(InputError, match=f"zones: .*{cause}"):
        no_fly(content)


def test_a_boundary_joins_its_parts_and_its_holes_are_zones(tmp_path, site):
    parts = [feature("Polygon", [box(half=0.01), box()]), feature("Polygon", [box(lon=36.327, half=0.01)])]
    boundary, holes = read_boundary(write(tmp_path, "b.geojson", geojson(parts)), site)
    assert np.ptp(boundary.outline, axis=0) == pytest.approx((3296, 2218), rel=0.01)
    assert [len(hole.outline) for hole in holes] == [4]


@pytest.mark.parametrize(
    ("rings", "cause"), [([box(), box(lon=36.32)], "2 separate ones"), ([box(lon=40)], "nowhere near")]
)
def test_a_boundary_is_one_area_at_the_site(tmp_path, site, rings, cause):
    with pytest.raises(InputError, match=cause):
        read_boundary(write(tmp_path, "b.geojson", polygons(*rings)), site)
