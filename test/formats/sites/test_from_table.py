import numpy as np
import pytest
from pyproj import Transformer

from support.site_files import LAT_LON, PLACES, table, write, xlsx
from support.strict import NO_WARNINGS
from uav_cache_planner.formats.sites.reader import read_site
from uav_cache_planner.model.errors import InputError, InputWarning
from uav_cache_planner.model.site import Storage

pytestmark = NO_WARNINGS
SEMICOLONS = table("name;lat;lon", "{name};{lat};{lon}")
SAME_SITE = {
    "longitude first": table("LONGITUDE,LATITUDE,NAME_EN", "{lon},{lat},{name}"),
    "X and Y": table("name,X,Y", "{name},{lon},{lat}"),
    "X and Y before other pairs": table(
        "X,Y,name,GPSLAT,GPSLON,XCOORD,YCOORD", "{lon},{lat},{name},0,0,249206,3576359"
    ),
    "degrees after a grid": table(
        "name,easting,northing,gps_lat,gps_lon", "{name},249206,3576359,{lat},{lon}"
    ),
    "spaces": table(" Name , long , Lat ", "{name} , {lon} , {lat}"),
    "units in names": table("name,Latitude (°),Longitude (deg)"),
    "survey": table(
        "name,how_long,Location,_Location_latitude,_Location_longitude", "{name},5,x,{lat},{lon}"
    ),
    "Darwin Core": table("name,decimalLatitude,decimalLongitude"),
    "semicolons": SEMICOLONS,
    "decimal commas": SEMICOLONS.replace(".", ","),
    "decimal commas in X and Y": table("name;X;Y", "{name};{lon};{lat}").replace(".", ","),
    "quoted decimal commas": table(row='{name},"{lat}","{lon}"').replace(".", ","),
    "sep line": "sep=;\n" + SEMICOLONS,
    "tabs in UTF-16": SEMICOLONS.replace(";", "\t").encode("utf-16"),
    "BOM": table().encode("utf-8-sig"),
    "cp1252": table().encode("cp1252"),
    "title": "Latitude and longitude of our sites, March\n\n" + SEMICOLONS,
    "empty rows": table().replace("\n", "\n,,\n \n"),
    "joined exports": table(places=PLACES[:1]) + "\ufeff" + table(places=PLACES[1:]),
    "total": table("name,lat,lon,people", "{name},{lat},{lon},10") + "Total,,,30\n",
    "hemispheres": table(row="{name},{lat}N,E{lon}"),
    "hemispheres in X and Y": table("name,x,y", "{name},{lon}E,{lat}N"),
    "one cell": table("name,notes on location,GPS", '{name},by the road,"{lat}, {lon}"'),
    "one cell, semicolons": table("name;coordinates", "{name};{lat}, {lon}"),
    "one cell, longitude first": table("name,lon/lat", "{name},{lon} {lat}"),
    "WKT": table("WKT,name", "POINT ({lon} {lat}),{name}"),
    "XLSX": xlsx(site=[("name", "lat", "lon"), *PLACES]),
    "XLSX after notes": xlsx(
        notes=[("Location survey",)],
        site=[("Title",), (), (None, "name", "lat", "lon"), *((None, *p) for p in PLACES)],
    ),
}


def read(tmp_path, content, crs=None):
    return read_site(write(tmp_path, "site.csv", content), crs)


@pytest.mark.parametrize("form", SAME_SITE)
def test_the_same_as_the_clean_file(tmp_path, form):
    nodes = read(tmp_path, SAME_SITE[form]).nodes
    assert [(node.id, node.lat, node.lon) for node in nodes] == PLACES
    assert nodes == read(tmp_path, table()).nodes


def test_unquoted_degrees_minutes_and_seconds(tmp_path):
    site = read(tmp_path, "lat,lon\n32°17'46\"N,36°18'47\"E\n32°17'50\"N,36°18'40\"E\n".encode("cp1252"))
    assert (site.nodes[0].lat, site.nodes[0].lon) == pytest.approx((32.296111, 36.313056))
    assert len(site.nodes) == 2


@pytest.mark.parametrize(
    "rows",
    [
        [(0, 0), (50, 0), (80, 30)],
        [(10.125, 20.25), (1500.5, 3)],
        [(5, 5)],
        [(249206, 3576359), (249255, 3576279)],
    ],
)
def test_a_site_in_metres_keeps_its_own(tmp_path, rows):
    site = read(tmp_path, "x,y\n" + "".join(f"{x},{y}\n" for x, y in rows))
    assert [(node.x, node.y, node.lat) for node in site.nodes] == [(x, y, None) for x, y in rows]
    assert site.frame is None


def test_metres_beside_degrees_are_kept_if_they_agree(tmp_path):
    own = (read(tmp_path, table()).positions + np.array([1000, 500])).round(1)
    rows = "".join(f"{lat},{lon},{x},{y}\n" for (lat, lon), (x, y) in zip(LAT_LON, own, strict=True))
    site = read(tmp_path, "lat,lon,x,y\n" + rows)
    assert site.positions.tolist() == own.tolist()
    assert site.frame.to_local(LAT_LON) == pytest.approx(own, abs=0.1)


def test_a_named_grid(tmp_path):
    to_utm = Transformer.from_crs(4326, 32637)
    rows = "".join("{},{}\n".format(*to_utm.transform(*at)) for at in LAT_LON)
    site = read(tmp_path, "Easting,Northing\n" + rows, "EPSG:32637")
    assert np.array([(node.lat, node.lon) for node in site.nodes]) == pytest.approx(
        np.array(LAT_LON), abs=1e-7
    )


def test_storage_and_demand(tmp_path):
    site = read(tmp_path, "x;y;Storage;Demand\n0;0;2 GB;1,5\n9;0;3;0\n0;9;4 files;\n9;9;;1.200\n")
    assert [node.storage for node in site.nodes] == [
        Storage(bytes=2 * 10**9),
        Storage(files=3),
        Storage(files=4),
        None,
    ]
    assert [node.demand for node in site.nodes] == [1.5, 0, 1, 1200]
    assert read(tmp_path, "x,y,Storage (MB)\n0,0,64\n").nodes[0].storage == Storage(bytes=64_000_000)


def test_a_place_called_total_is_a_place(tmp_path):
    assert read(tmp_path, table() + "Total,32.2950,36.3120\n").nodes[-1].id == "Total"


def test_rows_without_a_position_are_named(tmp_path):
    with pytest.warns(InputWarning, match="left out, for want of a position: row 5, row 6"):
        assert len(read(tmp_path, table() + "Mill,,\nFarm,n/a,n/a\n").nodes) == 3


def test_a_second_candidate_is_named(tmp_path):
    with pytest.warns(InputWarning, match="read 'start_lat' and not 'end_lat'"):
        read(tmp_path, table("start_lat,start_lon,end_lat,end_lon", "{lat},{lon},1,1"))
    with pytest.warns(InputWarning, match="read the sheet 'old', and not 'new'"):
        read(tmp_path, xlsx(old=[("lat", "lon"), *LAT_LON], new=[("lat", "lon"), *LAT_LON]))


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("name,district\nWell,1\n", "looked for columns named lat and lon .* found only: name, district"),
        ("name,location\nWell,by the road\n", "looked for columns named lat and lon .* 'location'"),
        ("32.29,36.31\n32.30,36.32\n", "looked for columns"),
        ("name,lat,lon\n", "there are no nodes"),
        (table() + "Mill,32.29,\n", "row 5: the longitude is missing"),
        ("sep=,\n" + table() + "Mill,32.296.200,36.3\n", r"row 6: '32\.296\.200' is not a latitude"),
        (table().replace(".", ","), "row 2: 5 cells under 3 column names"),
        (table("lat,lon,name", '{lat},{lon},"{name}'), "row 2: a quotation mark is not closed"),
        ('x,y\n"1,200",5\n', "row 2: '1,200' can be read two ways"),
        ("x,y,storage\n0,0,64000\n", "row 2, column 'storage': .*files or bytes"),
        ("x,y,demand\n0,0,-1\n", "row 2, column 'demand'"),
        (b"\xd0\xcf\x11\xe0\0\0", "save it as plain XLSX"),
    ],
)
def test_refusals_name_the_place_and_the_cause(tmp_path, content, cause):
    with pytest.raises(InputError, match=rf"site\.csv: .*{cause}"):
        read(tmp_path, content)
