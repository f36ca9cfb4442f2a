"""Exports of a plan over terrain."""

import json
from xml.etree import ElementTree

import numpy as np
import pytest
from PIL import Image

from support.airspaces import box
from support.hills import along, ridge, ridge_plan
from uav_cache_planner.mission.export.files import export_plan
from uav_cache_planner.model.site import Airspace


@pytest.fixture(scope="module")
def plan():
    return ridge_plan()


def test_maps_carry_the_heights_above_the_sea(tmp_path, plan):
    heights_m = ridge(0, 100, 120) + plan.sorties[0].path(60)[:, 2]
    assert np.ptp(heights_m) > 80
    (kml,), (geojson,) = (export_plan(plan, tmp_path / name) for name in ("a.kml", "a.geojson"))
    line = ElementTree.parse(kml).find(".//{*}LineString")
    assert line.findtext("{*}altitudeMode") == "absolute"
    in_kml = [float(point.split(",")[2]) for point in line.findtext("{*}coordinates").split()]
    in_geojson = [
        point[2] for point in json.loads(geojson.read_bytes())["features"][1]["geometry"]["coordinates"]
    ]
    assert in_kml == pytest.approx(heights_m, abs=0.2) and in_geojson == pytest.approx(heights_m, abs=0.2)


def test_the_gazebo_world_has_the_ground_with_home_at_its_origin(tmp_path, plan):
    path, picture = export_plan(plan, tmp_path / "site.world")
    world = ElementTree.parse(path)
    shape = world.find(".//collision//heightmap")
    assert shape.findtext("uri") == picture.as_uri()
    (side_m, _, tall_m), (east, north, base_m) = (
        map(float, shape.findtext(tag).split()) for tag in ("size", "pos")
    )
    pixels = np.asarray(Image.open(picture))
    assert (pixels.shape, pixels.max()) == ((513, 513), 255)

    def height_m(x, y):
        row, column = round(256 - 512 * (y - north) / side_m), round(256 + 512 * (x - east) / side_m)
        return base_m + tall_m * (pixels[row, column] / 255)

    assert height_m(0, 0) == pytest.approx(0, abs=0.002)
    for x, y in ((500, 300), (500, -700), (500, 900), (-500, 0)):
        assert height_m(x, y) == pytest.approx(ridge(x, y + 100, 120) - 800, abs=2)
    assert float(world.findall(".//model")[-1].findtext("pose").split()[2]) == pytest.approx(123, abs=1)


@pytest.mark.parametrize("autopilot", ["px4", "ardupilot"])
def test_a_mission_file_keeps_the_band_and_has_its_fence(tmp_path, plan, autopilot):
    scenario = plan.scenario.replace(airspace=Airspace(no_fly=(box(300, 600, 700, 900),)))
    (path,) = export_plan(plan.replace(scenario=scenario), tmp_path / "a.plan", autopilot)
    document = json.loads(path.read_bytes())
    places = np.array(
        [item["params"][4:] for item in document["mission"]["items"][:-1] if item["frame"] == 3]
    )
    x, y, z = along(np.column_stack([scenario.frame.to_local(places[:, :2]), places[:, 2]])).T
    above_m = z + ridge(0, 100, 120) - ridge(x, y + 100, 120)
    assert 30 <= above_m.min() <= above_m.max() <= 120
    assert len(document["geoFence"]["polygons"]) == 1
