"""Exports of a plan over terrain."""

import json
from xml.etree import ElementTree

import numpy as np
import pytest
from PIL import Image

from support.hills import ridge, ridge_plan
from uav_cache_planner.mission.export.files import export_plan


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
