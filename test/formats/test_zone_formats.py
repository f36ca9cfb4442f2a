"""The files that pilots are given, and the rule that no zone near the site is lost."""

import json
import sys
import warnings
from itertools import pairwise

import numpy as np
import pyogrio
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st
from pyproj import Geod, Transformer

from support.site_files import feature, geojson, kml, square, table, write, zipped
from support.strict import NO_WARNINGS
from uav_cache_planner import load_scenario
from uav_cache_planner.formats.sites.reader import read_site
from uav_cache_planner.formats.zones import AirspaceReader
from uav_cache_planner.model.airspace import area
from uav_cache_planner.model.errors import InputError, InputWarning

pytestmark = NO_WARNINGS

EARTH = Geod(ellps="WGS84")
CENTRE = (36.32, 32.30)
STRIP, FAR = square(*CENTRE, 0.002), square(38, 33, 0.01)
STRIP_M2 = abs(EARTH.polygon_area_perimeter(*np.transpose(STRIP))[0])


def rim(centre, radius_m, bearings=range(0, 360, 5)):
    return [EARTH.fwd(*centre, bearing, radius_m)[:2] for bearing in bearings]


def ring_kml(ring, tag="LinearRing"):
    return f"<{tag}><coordinates>{' '.join(','.join(map(str, at)) for at in ring)}</coordinates></{tag}>"


def polygon_kml(ring):
    return f"<Polygon><outerBoundaryIs>{ring_kml(ring)}</outerBoundaryIs></Polygon>"


def placemark(*shapes, name="Strip"):
    return f"<Placemark><name>{name}</name><MultiGeometry>{''.join(shapes)}</MultiGeometry></Placemark>"


def dms(lon, lat):
    def angle(degrees, sides):
        minutes, seconds = divmod(round(abs(degrees) * 3600, 4), 60)
        return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:07.4f} {sides[degrees < 0]}"

    return f"{angle(lat, 'NS')} {angle(lon, 'EW')}"


# Each writer takes closed rings and (centre, radius in metres) circles.
def as_geojson(rings, circles):
    points = [feature("Point", centre, radius=radius / 1852, radius_unit="NM") for centre, radius in circles]
    return geojson([feature("Polygon", [ring]) for ring in rings] + points)


def as_ed318(rings, circles):
    shapes = [{"type": "Polygon", "coordinates": [ring]} for ring in rings]
    shapes += [
        {"type": "Point", "coordinates": c, "extent": {"subType": "Circle", "radius": r}} for c, r in circles
    ]
    layers = [shape | {"layer": {"lower": 0, "upper": 120, "uom": "m"}} for shape in shapes]
    return geojson([{"type": "Feature", "geometry": {"type": "GeometryCollection", "geometries": layers}}])


def as_ed269(rings, circles):
    shapes = [{"type": "Polygon", "coordinates": [ring]} for ring in rings]
    shapes += [{"type": "Circle", "center": centre, "radius": radius} for centre, radius in circles]
    zones = [{"type": "COMMON", "geometry": [{"horizontalProjection": shape}]} for shape in shapes]
    return "\ufeff" + json.dumps({"title": "Zones", "features": zones})


def as_arcgis(rings, circles):
    shapes = [({"rings": [ring]}, None) for ring in rings] + [({"x": x, "y": y}, r) for (x, y), r in circles]
    features = [{"attributes": {"Buffer_m": radius}, "geometry": shape} for shape, radius in shapes]
    return json.dumps({"geometryType": "any", "spatialReference": {"wkid": 4326}, "features": features})


def as_openair(rings, circles):
    bodies = ["".join(f"DP {dms(*corner)}\r\n" for corner in ring) for ring in rings]
    bodies += [f"V X={dms(*centre)}\r\nDC {radius / 1852:.7f} * a remark\r\n" for centre, radius in circles]
    return "* Zones\r\n" + "".join(f"AC P\r\nAN Zone\r\nAL GND\r\n{body}\r\n" for body in bodies)


def as_qgc(rings, circles, inclusion=None):
    polygons = [{"inclusion": ring == inclusion, "polygon": [at[::-1] for at in ring[:-1]]} for ring in rings]
    discs = [{"inclusion": False, "circle": {"center": c[::-1], "radius": r}} for c, r in circles]
    return json.dumps({"fileType": "Plan", "geoFence": {"polygons": polygons, "circles": discs}})


def as_items(rings, circles):
    rows = [(5002, len(ring) - 1, at) for ring in rings for at in ring[:-1]] + [
        (5004, r, c) for c, r in circles
    ]
    lines = (
        f"{n}\t0\t0\t{kind}\t{size}\t0\t0\t0\t{at[1]}\t{at[0]}\t0\t1"
        for n, (kind, size, at) in enumerate(rows)
    )
    return "QGC WPL 110\n" + "\n".join(lines)


def as_kml(rings, circles):
    points = [
        f'<Placemark><ExtendedData><Data name="Radius (km)"><value>{radius / 1000}</value></Data>'
        f"</ExtendedData>{ring_kml([centre], 'Point')}</Placemark>"
        for centre, radius in circles
    ]
    return kml("".join([placemark(polygon_kml(ring)) for ring in rings] + points))


def as_poly(ring):
    return "#saved by Mission Planner\n" + "".join(f"{lat:.9f} {lon:.9f}\n" for lon, lat in ring)


def write_gis(path, rings, circles, crs="EPSG:3857"):
    """Polygons in one layer and points in another."""
    grid = Transformer.from_crs("OGC:CRS84", crs, always_xy=True)
    layers = {
        "Polygon": [(shapely.Polygon(r), 0) for r in rings],
        "Point": [(shapely.Point(c), r) for c, r in circles],
    }
    for kind, rows in layers.items():
        if rows:
            shapes = shapely.transform([shape for shape, _ in rows], grid.transform, interleaved=False)
            target = path if path.suffix == ".gpkg" else path.with_stem(kind)
            radii = np.array([radius for _, radius in rows], dtype=float)
            pyogrio.raw.write(
                target, shapely.to_wkb(shapes), [radii], ["radius_m"], layer=kind, geometry_type=kind, crs=crs
            )
    return path


@pytest.fixture
def read(tmp_path):
    site = read_site(write(tmp_path, "site.csv", table()))

    def airspace(content, name="zones", freed=(), add=AirspaceReader.add_no_fly):
        reader = AirspaceReader(site, None, None, freed)
        add(reader, content if hasattr(content, "suffix") else write(tmp_path, name, content))
        return reader.airspace()

    airspace.local = lambda lon_lat: site.frame.to_local(np.array(lon_lat)[..., ::-1])
    return airspace


def covered(airspace):
    return shapely.union_all([area(zone) for zone in airspace.no_fly])


@settings(max_examples=12, deadline=None, derandomize=True)
@given(st.integers(0, 2**32), st.floats(-70, 70), st.sampled_from([-179.9, -71.3, 0.01, 24.5, 151.2]))
def test_random_zones_in_every_format_are_all_kept(tmp_path_factory, seed, lat, lon):
    random, folder = np.random.default_rng(seed), tmp_path_factory.mktemp("zones")
    site = read_site(write(folder, "site.csv", f"lat,lon\n{lat + 0.001:.5f},{lon}\n{lat + 0.01:.5f},{lon}"))
    centres = [EARTH.fwd(lon, lat, random.uniform(0, 360), random.uniform(0, 18_000))[:2] for _ in range(6)]
    circles = [(centre, round(random.uniform(20, 6000), 1)) for centre in centres[: random.integers(1, 4)]]
    rings = []
    for centre in centres[3:]:
        bearings = np.arange(0, 360, random.choice([20, 45, 90])) + random.uniform(0, 20)
        ring = [rim(centre, random.uniform(30, 1000), [bearing])[0] for bearing in bearings]
        rings.append([*ring, ring[0]][:: random.choice([1, -1])])
    outlines = [ring[:-1] for ring in rings] + [rim(*circle) for circle in circles]
    meant = shapely.union_all([shapely.Polygon(site.frame.to_local(np.array(o)[:, ::-1])) for o in outlines])

    writers = (as_geojson, as_ed318, as_ed269, as_arcgis, as_openair, as_qgc, as_items, as_kml)
    files = [[write(folder, writer.__name__, writer(rings, circles))] for writer in writers]
    files.append([write(folder, "z.kmz", zipped({"doc.kml": as_kml(rings, circles)}))])
    for suffix, return_point in (("poly", []), ("fen", [(lon, lat)])):
        lists = [write(folder, f"{n}.{suffix}", as_poly(return_point + r)) for n, r in enumerate(rings)]
        files.append([*lists, write(folder, "c", as_kml([], circles))])
    if lon > -179:  # a grid's polygons do not cross the 180th meridian
        write_gis(write(folder, "shp/x.txt", "").with_suffix(".shp"), rings, circles)
        members = {f"data/{path.name}": path.read_bytes() for path in folder.glob("shp/P*")}
        files += [[write_gis(folder / "z.gpkg", rings, circles)], list(folder.glob("shp/*.shp"))]
        files.append([write(folder, "shp.zip", zipped(members))])
    for paths in files:
        reader = AirspaceReader(site, None, None)
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", ".*a zone to stay out of")
            for path in paths:
                reader.add_no_fly(path)
        found = covered(reader.airspace())
        assert found.buffer(0.2).covers(meant), paths
        assert found.area < 1.01 * meant.area, paths


@pytest.mark.parametrize(
    "properties",
    [{"radius": "0.25 NM"}, {"radius": 0.25, "radius_unit": "NM"}, {"RADIUS_KM": 0.463},
     {"radius": 0.463, "units": "km"}, {"radiusMeters": 463}, {"radius": 463, "uom": "ft", "upper": 400},
     {"Radius (ft)": 1519.03}, {"RADIUSNM": 0.25}, {"radius": {"value": 0.25, "unit": "NM"}},
     {"radius": 0.463, "unit": "km", "upper": 120}, {"extent": {"subType": "Circle", "radius": 463}}],
)  # fmt: skip
def test_a_radius_with_its_unit(read, properties):
    found = covered(read(geojson([feature("Point", CENTRE, **properties)])))
    assert 1 <= found.area / (np.pi * 463**2) < 1.01


def test_a_radius_in_the_geometry_takes_its_unit_from_the_properties(read):
    circle = feature("Point", CENTRE, name="Pad")
    circle["geometry"]["radius"] = 0.25
    with pytest.raises(InputError, match=r"\(Pad\): a radius of 0.25 needs its unit"):
        read(geojson([circle]))
    circle["properties"]["radius_unit"] = "NM"
    assert 1 <= covered(read(geojson([circle]))).area / (np.pi * 463**2) < 1.01


@pytest.mark.parametrize("whole", ["%s", '{"UASZoneList": %s}', '{"title": "Zones", "zones": %s}'])
def test_an_ed269_list_under_any_name(read, whole):
    zones = json.loads(as_ed269([STRIP], [])[1:])["features"]
    assert covered(read(whole % json.dumps(zones))).area == pytest.approx(STRIP_M2, rel=1e-3)


def test_what_has_no_outline_is_named_unless_it_is_a_zones_own_label(read):
    assert read(kml(placemark(polygon_kml(STRIP), ring_kml([CENTRE], "Point")))).no_fly
    with pytest.warns(InputWarning, match="no radius encloses nothing: a point of Strip"):
        read(kml(placemark(polygon_kml(STRIP), ring_kml([(36.34, 32.3)], "Point"))))
    with pytest.warns(InputWarning, match="has no outline: Chart"):
        read(kml(placemark(polygon_kml(STRIP)) + "<GroundOverlay><name>Chart</name></GroundOverlay>"))


@pytest.mark.parametrize("turn", ["+", "-"])
def test_an_openair_arc_is_never_cut(read, turn):
    bearings = range(91) if turn == "+" else range(0, -271, -1)
    edge = rim(CENTRE, 1852, bearings)
    for arc in ("DA 1, 0, 90", f"DB {dms(*edge[0])}, {dms(*edge[-1])}"):
        found = covered(read(f"AC R\nAN Sector\nV X={dms(*CENTRE)}\nV D={turn}\nDP {dms(*CENTRE)}\n{arc}\n"))
        meant = shapely.Polygon(read.local([CENTRE, *edge]))
        assert found.buffer(0.02).covers(meant)
        assert found.area < 1.002 * meant.area


def test_each_layer_has_its_name_its_floor_and_its_end(read):
    zone = json.loads(as_ed318([STRIP], [((36.34, 32.3), 300)]))["features"][0]
    zone["geometry"]["geometries"][1]["layer"] |= {"lower": 900, "lowerReference": "AGL"}
    zone["properties"] = {
        "identifier": "X7",
        "name": [{"text": "Bana", "lang": "sv"}, {"text": "Strip", "lang": "en-GB"}],
        "limitedApplicability": [{"endDateTime": "2020-05-01T10:00Z"}],
    }
    low, high = "Strip (until 2020-05-01)", "Strip (floor 900 m AGL, until 2020-05-01)"
    assert read(geojson([zone])).zone_labels == [low, high]
    airspace = read(geojson([zone]), freed=[high])
    assert (airspace.zone_labels, airspace.freed) == ([low], (high,))
    for name in ("strip", "X7"):
        with pytest.warns(InputWarning, match="to free only one"):
            assert not read(geojson([zone]), freed=[name]).no_fly
    with pytest.warns(InputWarning, match="frees nothing; did you mean 'Strip'"):
        assert len(read(geojson([zone]), freed=["Strp"]).no_fly) == 2


@pytest.mark.parametrize("half", [(180, 90), (179.9, 85), (360, 90), (0, 0)])
def test_a_mask_forbids_all_but_its_hole(read, half):
    world = (np.array(square(0, 0, 1)) * half).tolist() if all(half) else square(*CENTRE, 0.1)
    found = covered(read(geojson([feature("Polygon", [world, STRIP])])))
    places = read.local([CENTRE, (36.33, 32.3), (36.25, 32.25)])
    assert shapely.contains_xy(found, places).tolist() == [False, True, True]


WALLS = [[(*a, 0), (*b, 0), (*b, 120), (*a, 120), (*a, 0)] for a, b in pairwise(STRIP)]
DRAWINGS = {
    "roof, floor and walls": placemark(polygon_kml(STRIP), polygon_kml(STRIP), *map(polygon_kml, WALLS)),
    "walls alone": placemark(*map(polygon_kml, WALLS)),
    "walls apart": placemark(polygon_kml(STRIP)) + "".join(placemark(polygon_kml(wall)) for wall in WALLS),
    "nearly closed": placemark(ring_kml([*STRIP[:-1], (STRIP[0][0] + 3e-5, STRIP[0][1])], "LineString")),
    "in two strokes": placemark(ring_kml(STRIP[:3], "LineString"), ring_kml(STRIP[2:], "LineString")),
    "walked": placemark(f"<Track>{''.join(f'<coord>{x} {y} 9</coord>' for x, y in STRIP)}</Track>"),
    "commas only": placemark(polygon_kml([[n for corner in STRIP for n in (*corner, 0)]])),
}


@pytest.mark.parametrize("drawing", DRAWINGS)
def test_a_zone_as_its_author_drew_it(read, drawing):
    (zone,) = read(kml(DRAWINGS[drawing])).no_fly
    assert (zone.name, area(zone).area) == ("Strip", pytest.approx(STRIP_M2, rel=0.005))


def faults(ring):
    """Files with one good zone, and one called Odd at this place."""
    good = feature("Polygon", [square(36.30, 32.28, 0.001)])
    odd = [
        feature("Polygon", [[*ring[:2], [ring[2][0], None], *ring[3:]]], name="Odd"),
        feature("Polygon", ring, name="Odd"),
        feature("Ellipse", ring[0], name="Odd"),
        feature("LineString", ring[:3], name="Odd"),
        feature("Polygon", [square(*ring[0], 1e-4), square(*ring[0], 0.01)], name="Odd"),
        feature("Point", ring[0], name="Odd", radius="3 furlongs"),
        feature("Point", ring[0], name="Odd", radius=0.25),
    ]
    texts = [geojson([good, one]) for one in odd]
    texts.append(
        kml(
            placemark(polygon_kml(good["geometry"]["coordinates"][0]))
            + placemark(polygon_kml([*ring, "x"]), name="Odd")
        )
    )
    return [*texts, as_openair(good["geometry"]["coordinates"], []) + f"AC R\nAN Odd\nDY {dms(*ring[0])}\n"]


@pytest.mark.parametrize(("near", "far"), [*zip(faults(STRIP), faults(FAR), strict=True)], ids=range(9))
def test_a_fault_near_the_site_is_refused_by_name_and_one_far_away_is_not(read, near, far):
    with pytest.raises(InputError, match=r"zones: .*\(Odd\): "):
        read(near)
    assert len(read(far).no_fly) == len(read(near, freed=["Odd"]).no_fly) == 1


def test_a_zone_or_a_corner_that_is_swapped(read):
    swapped, wide = ([at[::-1] for at in ring] for ring in (STRIP, square(*CENTRE, 0.5)))
    for rings in ([swapped], [wide], [STRIP, swapped], [[*STRIP[:2], swapped[2], *STRIP[3:]]]):
        odd = feature("MultiPolygon", [[ring] for ring in rings], name="Odd")
        with pytest.raises(InputError, match=r"\(Odd\).*swapped"):
            read(geojson([feature("Polygon", [STRIP]), odd]))
    with pytest.warns(InputWarning, match="another sign, so check: Odd"):
        read(
            geojson(
                [feature("Polygon", [STRIP]), feature("Polygon", [square(36.32, -32.3, 0.01)], name="Odd")]
            )
        )


def test_a_fault_across_the_180th_meridian_is_far_away(read):
    broken = feature("Polygon", [[[179, 32], [-179, 32], [-179, 33], [179, None]]])
    assert len(read(geojson([feature("Polygon", [STRIP]), broken])).no_fly) == 1


def test_a_wide_circle_counts_though_its_centre_is_far(read):
    assert covered(read(as_ed269([], [((37.0, 32.3), 66_000)]))).contains(shapely.Point(0, 0))


@pytest.mark.parametrize(
    "said",
    [{"properties": {"exceededTransferLimit": True}}, {"numberMatched": 2}, {"links": [{"rel": "next"}]}],
)
def test_an_incomplete_download(read, said):
    with pytest.raises(InputError, match="the download is incomplete"):
        read(geojson([feature("Polygon", [STRIP])], **said))


def test_very_fine_outlines_only_grow(read):
    fine = rim(CENTRE, 900, np.linspace(0, 360, 21_000))
    assert len(read(as_geojson([STRIP, (np.array(fine) + 2).tolist()], [])).no_fly) == 1
    with pytest.warns(InputWarning, match="thinned out"):
        (zone,) = read(as_geojson([fine], [])).no_fly
    assert len(zone.outline) < 500
    assert area(zone).covers(shapely.Polygon(read.local(fine)))
    assert area(zone).area < 1.01 * np.pi * 900**2


@pytest.mark.parametrize("add", [AirspaceReader.add_no_fly, AirspaceReader.add_boundary])
def test_a_fence_to_stay_inside_is_the_boundary(read, add):
    wide = square(36.31, 32.3, 0.03)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".*so it is a boundary")
        plan = read(as_qgc([STRIP, wide], [], inclusion=wide), add=add)
        fen = read(as_poly([CENTRE, *wide]), "old.fen", add=add)
    assert (covered(plan).area, fen.no_fly) == (pytest.approx(STRIP_M2, rel=1e-3), ())
    for airspace in (plan, fen):
        assert area(airspace.boundary).area == pytest.approx(225 * STRIP_M2, rel=1e-3)


def test_a_fence_that_is_not_round_the_site_is_a_zone(read):
    with pytest.warns(InputWarning, match="a zone to stay out of"):
        assert covered(read(as_poly([CENTRE, *STRIP]), "a.fen")).area == pytest.approx(STRIP_M2, rel=1e-3)


def test_gis_files_are_sites_too_and_name_their_extra(tmp_path, read, monkeypatch):
    path = write_gis(tmp_path / "places.gpkg", [STRIP], [((36.33, 32.31), 50)], "EPSG:32637")
    places = [(node.lon, node.lat) for node in read_site(path).nodes]
    assert np.array(sorted(places)) == pytest.approx(np.array([CENTRE, (36.33, 32.31)]), abs=1e-6)
    monkeypatch.setitem(sys.modules, "pyogrio", None)
    with pytest.raises(InputError, match="pip install pyogrio"):
        read(path)


def test_zone_files_add_up_and_none_is_replaced_silently(tmp_path):
    site = write(tmp_path, "site.csv", table())
    a, b = (
        write(tmp_path, f"{name}.poly", as_poly(square(x, 32.3, 0.001)))
        for name, x in (("a", 36.32), ("b", 36.33))
    )
    assert load_scenario(
        "field", nodes=site, files=write(tmp_path, "files/a", "a").parent, no_fly=[a, str(b)]
    ).airspace.zone_labels == ["a", "b"]
    write(tmp_path, "parent.yaml", "extends: field\nstorage: 9\nnodes: site.csv\nairspace: {no_fly: a.poly}")
    for own in ("{no_fly: b.poly}", "{no_fly: null}", "null"):
        with pytest.warns(InputWarning, match=r"a\.poly no longer applies"):
            load_scenario(write(tmp_path, "child.yaml", f"extends: parent.yaml\nairspace: {own}"))
    both = write(
        tmp_path, "child.yaml", "extends: parent.yaml\nairspace: {no_fly: [b.poly, a.poly], freed: b}"
    )
    assert load_scenario(both).airspace.zone_labels == ["a"]


def test_a_zone_over_the_whole_site_is_named_with_its_floor(tmp_path):
    zones = write(
        tmp_path, "z.json", geojson([feature("Polygon", [square(*CENTRE, 0.1)], name="Top", lower="FL65")])
    )
    with pytest.warns(InputWarning, match=r"Top \(floor FL65\) .* --free-zone"):
        load_scenario(
            "field",
            nodes=write(tmp_path, "site.csv", table()),
            files=write(tmp_path, "files/a", "a").parent,
            no_fly=zones,
        )
