import numpy as np
import pytest
import rasterio
from pyproj import Transformer
from rasterio.transform import from_origin

from support.hills import hills
from support.site_files import table, write, zipped
from uav_cache_planner import load_scenario
from uav_cache_planner.formats.scenario.starter import starter_scenario
from uav_cache_planner.model.errors import InputError, InputWarning
from uav_cache_planner.model.tiles import ground_note

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

# On both sides of a tile's edge, south and west of 0°, 0°.
PLACES = [("a", -13.5, -72.004), ("b", -13.503, -71.996), ("c", -13.497, -72.001)]
_HILLS = hills(3)


def ground(lon, lat):
    return _HILLS((lon + 72) * 108_000, (lat + 13.5) * 111_000)


def hgt(west):
    lon, lat = np.meshgrid(np.linspace(west, west + 1, 1201), np.linspace(-13, -14, 1201), sparse=True)
    heights = np.zeros((1201, 1201), ">i2")
    heights[560:640] = ground(lon, lat[560:640]).round()
    return heights.tobytes()


def geotiff(
    path, crs="EPSG:4326", pixel=1 / 3600, west=-72.02, east=-71.98, edit=lambda m: m, unit=None, **profile
):
    grid = Transformer.from_crs("OGC:CRS84", crs, always_xy=True)
    (left, right), (bottom, top) = grid.transform([west, east], [-13.52, -13.48])
    columns, rows = round((right - left) / pixel), round((top - bottom) / pixel)
    x, y = np.meshgrid(left + pixel * np.arange(0.5, columns), top - pixel * np.arange(0.5, rows))
    profile = {"dtype": "float32", "transform": from_origin(left, top, pixel, pixel)} | profile
    path.parent.mkdir(exist_ok=True)
    with rasterio.open(path, "w", "GTiff", columns, rows, 1, crs, **profile) as raster:
        raster.write(edit(ground(*grid.transform(x, y, direction="INVERSE"))).astype(profile["dtype"]), 1)
        raster.units = [unit]
    return path


@pytest.fixture
def load(tmp_path):
    def scenario(terrain=None, keys="", site=None, **options):
        write(tmp_path, "site.csv", site or table(places=PLACES))
        path = write(tmp_path, "s.yaml", f"extends: field\nnodes: site.csv\nstorage: 9\n{keys}")
        return load_scenario(path, terrain=terrain, **options)

    return scenario


def srtm_folder(folder):
    write(folder, "t/S14W073.hgt", hgt(-73))
    write(folder, "t/more/s14w072.SRTMGL3.hgt.zip", zipped({"S14W072.hgt": hgt(-72)}))
    write(folder, "t/N50E010.hgt", "far away, so never read")
    return folder / "t"


def copernicus_folder(folder):
    geotiff(folder / "t/W073_DEM.tif", east=-72)
    geotiff(folder / "t/W072_DEM.tif", west=-72)
    geotiff(folder / "t/W072_HEM.tif", west=-72, edit=np.ones_like)
    return folder / "t"


FILES = {
    "SRTM tiles": (srtm_folder, 8),
    "tiles that do not overlap": (copernicus_folder, 1),
    "UTM": (lambda folder: geotiff(folder / "a.tif", "EPSG:32718", 20), 1),
    "feet": (lambda folder: geotiff(folder / "a.tif", edit=lambda m: m / 0.3048, unit="ft"), 1),
    "zipped": (lambda f: write(f, "a.zip", zipped({"x/a.tif": geotiff(f / "a.tif").read_bytes()})), 1),
}


@pytest.mark.parametrize("form", FILES)
def test_the_same_ground_from_every_kind_of_file(tmp_path, load, form):
    make, within_m = FILES[form]
    scenario = load(str(make(tmp_path)))
    points = np.random.default_rng(0).uniform(-1400, 1400, (5000, 2))
    lat, lon = scenario.frame.to_lat_lon(points).T
    assert scenario.terrain.height_m(points) == pytest.approx(ground(lon, lat), abs=within_m)


def test_a_tower_in_a_fine_survey_is_under_the_upper_bound(tmp_path, load):
    def with_tower(heights):
        heights[heights.shape[0] // 2 + 31, heights.shape[1] // 2 + 2] = 2000
        return heights

    scenario = load(geotiff(tmp_path / "a.tif", "EPSG:3857", 1.8, -72.005, -71.995, with_tower))
    assert np.nanmax(scenario.terrain.heights_m) < 1500
    assert np.nanmax(scenario.terrain.highest_m) >= 2000


@pytest.mark.parametrize(("mark", "nodata"), [(-32768, -32768), (-9999, None), (np.nan, None), (0, 0)])
def test_a_void_is_never_ground(tmp_path, load, mark, nodata):
    def with_void(heights):
        heights[58:64, 65:72] = mark  # under c, the most central place
        return heights

    path = geotiff(tmp_path / "a.tif", edit=with_void, nodata=nodata)
    with pytest.warns(InputWarning, match="no height at c"):
        scenario = load(path)
    assert np.nanmin(scenario.terrain.lowest_m) > 600
    with pytest.raises(InputError, match="no height at the home"):
        load(path, home=PLACES[2][1:])


def test_datums_are_never_mixed(tmp_path, load):
    geotiff(srtm_folder(tmp_path) / "survey.tif", "EPSG:32718", 20, edit=lambda m: m + 45)
    with pytest.warns(InputWarning, match="read survey.tif, and not S14W073.hgt.* another datum"):
        assert load(tmp_path / "t").terrain.source == "survey.tif"
    geotiff(tmp_path / "two/a.tif")
    geotiff(tmp_path / "two/b.tif", edit=lambda m: m + 45)
    with pytest.raises(InputError, match=r"\+45 m .* different datums"):
        load(tmp_path / "two")


IN_FEET = "+proj=utm +zone=18 +south +datum=WGS84 +units=us-ft"


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda f: write(f, "S14W073.hgt", hgt(-73)), "does not cover 1 of .* tile S14W072$"),
        (lambda f: write(f, "N50E010.hgt", "x"), "does not cover the site: .*S14W072, S14W073"),
        (lambda f: write(f, "S14W073.hgt", hgt(-73)[:-100]), "not a whole SRTM tile"),
        (lambda f: write(f, "hills.hgt", "x"), "must keep its name"),
        (lambda f: write(f, "S14W073.hgt.zip", "<html>Log in</html>"), "download it again"),
        (lambda f: write(f, "a.tif", "<VRTDataset/>"), "cannot be read as elevation"),
        (lambda f: geotiff(f / "a.tif", dtype="uint8"), "a picture"),
        (lambda f: geotiff(f / "a.tif", IN_FEET, 100), "terrain_unit"),
        (lambda f: write(f, "empty/x.txt", "x").parent, "there is no .hgt"),
        (lambda f: f / "missing.tif", "no such file"),
    ],
)
def test_refusals(tmp_path, load, make, cause):
    with pytest.raises(InputError, match=cause):
        load(make(tmp_path))


def test_the_keys(tmp_path, load):
    geotiff(tmp_path / "a.tif", IN_FEET, 100)
    keys = "terrain: a.tif\nterrain_unit: m\nantenna_m: 3\nairframe: {above_ground_m: [40, 400 ft]}"
    site = table("name,lat,lon,Antenna height (ft)", "{name},{lat},{lon},", PLACES).replace("996,", "996,20")
    scenario = load(keys=keys, site=site)
    assert scenario.antennas_m.tolist() == pytest.approx([3, 6.096, 3])
    assert ground_note(scenario).endswith(
        f"home at {ground(-72.001, -13.497):.0f} m; flown 40 to 121.92 m above it"
    )
    for wrong, cause in (
        ("[70, 120]", "altitude_m of 60"),
        ("[50, 60]", "20 m above"),
        ("30", "least and the most"),
    ):
        with pytest.raises(InputError, match=cause):
            load(keys=keys.replace("[40, 400 ft]", wrong))


def test_the_wind(load):
    given = [
        load(wind="5@270"),
        load(wind="18 km/h@W"),
        load(wind=(5, 270)),
        load(keys="wind: {speed_mps: 5, from_deg: 270}"),
    ]
    assert {str(scenario.wind) for scenario in given} == {"5.0 m/s from 270°"}
    assert load(keys="wind: 5@270", wind="0").wind is None
    for wrong in ("5", "5@400", "-1@0", "{speed_mps: 5}"):
        with pytest.raises(InputError, match="line 4: wind"):
            load(keys=f"wind: {wrong}")


def test_with_no_terrain_the_ground_is_said_to_be_level(tmp_path, load):
    note = ground_note(load())
    assert note.startswith("assumed level")
    assert "S14W073, S14W072" in note
    assert (
        starter_scenario(tmp_path / "site.csv", write(tmp_path, "f/a", "a").parent, tmp_path / "o").ground
        == note
    )


def test_a_site_files_own_heights(tmp_path, load):
    def site(*heights):
        rows = (f"{name},{lat},{lon},{m}\n" for (name, lat, lon), m in zip(PLACES, heights, strict=True))
        return "name,lat,lon,_gps_altitude\n" + "".join(rows)

    load(site=site(900, 0, 910))
    with pytest.warns(InputWarning, match="differ by 80 m, so a level flight is from -10 to 70 m above"):
        load(site=site(900, 980, 910))
    true = np.array([ground(lon, lat) for _, lat, lon in PLACES])
    load(geotiff(tmp_path / "a.tif"), site=site(*true + 45))
    with pytest.warns(InputWarning, match=r"disagree with a.tif, so check b \(\+80 m\)"):
        load(tmp_path / "a.tif", site=site(*true + np.array([0, 80, 0])))
