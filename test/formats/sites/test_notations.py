"""Sites as surveys, ministries and aid agencies write them."""

import io

import pytest
from openpyxl import Workbook

from support.site_files import feature, geojson, points, square, table, write
from support.strict import NO_WARNINGS
from uav_cache_planner import load_scenario
from uav_cache_planner.formats.sites.reader import read_site
from uav_cache_planner.model.errors import InputError, InputWarning

pytestmark = NO_WARNINGS

# 22° 54' 43.56" S, 43° 13' 48.72" W.
LAT, LON = -22.9121, -43.2302
FORMS = {
    "split": "name,lat_deg,lat_min,lat_sec,lon_deg,lon_min,lon_sec\nPark,-22,54,43.56,-43,13,48.72",
    "split, short": "name,LAT_D,LAT_M,LAT_S,LAT_H,LON_D,LON_M,LON_S,LON_H\nPark,22,54,43.56,S,43,13,48.72,W",
    "split, as floats": "name,latdeg,latmin,latsec,londeg,lonmin,lonsec\n"
    "Park,-22.0,54.0,43.56,-43.0,13.0,48.72",
    "split, typeset": "name,lat_deg,lat_min,lon_deg,lon_min\nPark,−22º,54.726,−43º,13.812",
    "HXL, with a note": "A,B,C,D\n#loc+name,#geo+lat,#geo+lon,checked\nPark,-22.9121,-43.2302,yes",
    "split, by signs": "name,lat (°),lat ('),lat (″),lon (°),lon ('),lon (″)\nPark,-22,54,43.56,-43,13,48.72",
    "split, with sides": "name,Lat (S) deg,Lat (S) min,Lon (W) deg,Lon (W) min\nPark,22,54.726,43,13.812",
    "both hemispheres": "name,lat,lon,hemisphere\nPark,22.9121,43.2302,SW",
    "southern": "name,lat,lon,hemisphere\nPark,22.9121,-43.2302,Southern",
    "decimal minutes": "name;Latitude;min;N/S;Longitude;min;E/W\nPark;22;54,726;S;43;13,812;W",
    "hemispheres": "name,latitude,NS,longitude,EW\nPark,22.9121,South,43.2302,w",
    "exif": "name,GPSLatitudeRef,gps_latitude,GPSLongitudeRef,gps_longitude\nPark,S,22.9121,W,43.2302",
    "in the header": "name,Latitude (°S),Longitude (°W)\nPark,22.9121,43.2302",
    "in the header, signed": "name,Latitude (°S),Longitude (°E)\nPark,-22.9121,-43.2302",
    "not a hemisphere": "name,lat,lon,open\nPark,-22.9121,-43.2302,N",
    "UTM band": "name,utm_zone,easting,northing\nPark,23K,681509,7465119",
    "UTM south": "name,zone,hemisphere,x,y\nPark,23,S,681509,7465119",
    "UTM, and another zone": "name,zone,utm_zone,utm_e,utm_n\nPark,Centre,23K,681509,7465119",
    "UTM letter": "name,zone_number,zone_letter,easting,northing\nPark,23,K,681509,7465119",
    "UTM in the header": "name,Easting (UTM 23S),Northing (UTM 23S)\nPark,681509,7465119",
    "UTM cell": "name,UTM\nPark,23K 681509mE 7465119mN",
    "MGRS": "name,MGRS\nPark,23K PQ 81509 65119",
    "plus code": "name,Plus code\nPark,589R3QQ9+5W7",
    "HXL": "Province,Site,Y1,X1\n#adm1+name,#loc +name,#geo+lat,#geo+lon\nRio,Park,-22.9121,-43.2302",
    "HXL, named": "Name,Facility,Lat,Long\n"
    "#contact+name,#loc+name,#geo+lat,#geo+lon\nAna,Park,-22.9121,-43.2302",
    "surveyor": "enumerator_name,Name of interviewer,school_name,lat,lon\nAna,Bo,Park,-22.9121,-43.2302",
    "other names": "district_name,guide_name,village_name,lat,lon\nRio,Ana,Park,-22.9121,-43.2302",
    "flat GeoJSON, in two": "name,geometry/coordinates/0,geometry/coordinates/1\nPark,-43.2302,-22.9121",
    "start point": "name,_start-geopoint_latitude,_start-geopoint_longitude,gps\n"
    "Park,-22.1,-43.1,-22.9121 -43.2302 9 4",
    "flat GeoJSON": 'name,geometry.coordinates\nPark,"[-43.2302, -22.9121]"',
    "control character": '<gpx><wpt lat="-22.9121" lon="-43.2302"><name>Park</name>'
    "<desc>\x0b&#1;</desc></wpt></gpx>",
}
COUNTRY = table("name,district,lat,lon", "{name},Hill Side,{lat},{lon}") + "".join(
    f"Post {n},Coast,29.5{n},35.0\n" for n in range(3)
)


@pytest.mark.parametrize("form", FORMS)
def test_one_place_in_every_notation(tmp_path, form):
    (node,) = read_site(write(tmp_path, "site", FORMS[form])).nodes
    assert (node.name, node.lat, node.lon) == (
        "Park",
        pytest.approx(LAT, abs=4e-5),
        pytest.approx(LON, abs=4e-5),
    )


def test_less_than_one_degree_south(tmp_path):
    (node,) = read_site(write(tmp_path, "s.csv", "lat_deg,lat_min,lon_deg,lon_min\n-0,30,32,15")).nodes
    assert (node.lat, node.lon) == (-0.5, 32.25)


def test_the_band_s_is_in_the_north(tmp_path):
    (node,) = read_site(write(tmp_path, "s.csv", "zone,x,y\n37S,247000,3576000")).nodes
    assert (node.lat, node.lon) == pytest.approx((32.29, 36.31), abs=0.01)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("lat,lon\n-13,34\n-13,34\n", "all 2 nodes are at one point, as read from 'lat' and 'lon'"),
        ("lat_d,lat_m,lon_d,lon_m\n13,30,34,11\n13.5,30,34,12", "row 3: .*not degrees and their minutes"),
        ("zone,x,y\n36,629331,8507244", "row 2: .*EPSG:32736"),
        ("location\nF5XW+X2 Lakeside", "row 2: .*not a full plus code"),
        ("mgrs\n36LXL2907", "row 2: .*1 km or more"),
        ("mgrs\n36LAA2933107244", "row 2: .*not a possible MGRS"),
        ("lat,N/S,lon\n-13.5,N,34.2", "row 2: .*negative"),
        ("lat,N/S,lon\n13.5,S,34.2\n13.6,,34.2", "row 3: .*hemisphere"),
        (COUNTRY, "--where district=Coast for 3 nodes"),
    ],
)
def test_refusals(tmp_path, content, cause):
    with pytest.raises(InputError, match=cause):
        read_site(write(tmp_path, "s.csv", content))


@pytest.mark.parametrize(("filtered", "count"), [(True, 2), (False, 3)])
def test_hidden_rows(tmp_path, filtered, count):
    book, data = Workbook(), io.BytesIO()
    for line in table().splitlines():
        book.active.append(line.split(","))
    book.active.row_dimensions[3].hidden = True
    book.active.auto_filter.ref = "A1:C4" if filtered else None
    book.save(data)
    with pytest.warns(InputWarning, match="1 hidden row"):
        assert len(read_site(write(tmp_path, "s.xlsx", data.getvalue())).nodes) == count


def names(scenario):
    return [node.name for node in scenario.nodes]


def test_where_chooses_rows_and_features_from_a_list_past_the_limit(tmp_path):
    rows = write(tmp_path, "s.csv", COUNTRY + "Far,Desert,not surveyed 1,2\n" * 10_001)
    assert names(
        load_scenario(
            write(tmp_path, "f.yaml", "extends: field\nstorage: 9"),
            nodes=rows,
            where={"District": "hill side"},
        )
    ) == ["Well", "Café", "School"]
    with pytest.raises(InputError, match=r"limit .* --where"):
        load_scenario("field", nodes=rows)
    write(tmp_path, "s.geojson", geojson(points()))
    chosen = write(
        tmp_path, "s.yaml", "extends: field\nstorage: 9\nnodes: s.geojson\nwhere: {name: [Well, School]}"
    )
    assert names(load_scenario(chosen)) == ["Well", "School"]
    for where, hint in (({"nam": "Well"}, "'name'"), ({"name": "Wel"}, "'Well'")):
        with pytest.raises(InputError, match=f"did you mean {hint}"):
            load_scenario(chosen, where=where)


def test_a_boundary_chooses_from_a_country_but_keeps_a_sites_own_nodes(tmp_path):
    write(tmp_path, "b.geojson", geojson([feature("Polygon", [square(36.314, 32.297, 0.002)])]))
    path = write(tmp_path, "s.yaml", "extends: field\nstorage: 9\nairspace: {boundary: b.geojson}")
    with pytest.warns(InputWarning, match=r"outside the boundary: row 4 \(School\)"):
        assert names(load_scenario(path, nodes=write(tmp_path, "all.csv", COUNTRY))) == ["Well", "Café"]
    assert len(load_scenario(path, nodes=write(tmp_path, "s.csv", table())).nodes) == 3
