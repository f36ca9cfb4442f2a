import json
import math
from xml.etree import ElementTree

import numpy as np
import pytest
import shapely
from pymavlink.dialects.v20 import common as mav
from typer.testing import CliRunner

from support.airspaces import box
from support.flying import AUTOPILOTS, STEP_S, ZONE, Bench, read_waypoints, square_plan
from uav_cache_planner.cli.main import app
from uav_cache_planner.formats.plan_file import save_plan
from uav_cache_planner.mission.export.files import export_plan
from uav_cache_planner.model.errors import InputError, InputWarning
from uav_cache_planner.model.frame import Frame
from uav_cache_planner.model.site import Home, Zone

both = pytest.mark.parametrize("autopilot", AUTOPILOTS)
KNOWN = {mav.MAV_CMD_NAV_TAKEOFF, mav.MAV_CMD_NAV_WAYPOINT, mav.MAV_CMD_DO_CHANGE_SPEED, mav.MAV_CMD_NAV_LAND}
NAME = "<b>البر</b> & \x07"


def exported(folder, name, plan=None, autopilot=None):
    (path,) = export_plan(plan or square_plan(), folder / name, autopilot)
    return path


def named_plan():
    first, *others = square_plan().scenario.nodes
    return square_plan(nodes=(first.replace(name=NAME), *others), airspace=ZONE)


@both
def test_a_waypoints_file_read_by_pymavlink_gives_every_node_its_air_time_unattended(tmp_path, autopilot):
    path = exported(tmp_path, "a.waypoints", autopilot=autopilot)
    bench = Bench(autopilot).fly_alone(read_waypoints(path))
    bench.until(lambda: not bench.vehicle.armed)
    scenario, track = bench.plan.scenario, np.array(bench.track)
    away_m = np.linalg.norm(track[:, None, :2] - scenario.positions, axis=2)
    assert ((away_m <= scenario.range_m + 0.1).sum(axis=0) * STEP_S >= scenario.air_s).all()
    assert (track[:, 2] > 0).sum() * STEP_S < 1.15 * bench.plan.sorties[0].seconds
    assert {len(row.split("\t")) for row in path.read_text().splitlines()[1:]} == {12}


@pytest.mark.parametrize(("autopilot", "row"), [("px4", 0), ("ardupilot", 1)])
def test_the_one_takeoff_is_in_the_row_that_the_autopilot_flies_first(tmp_path, autopilot, row):
    items = read_waypoints(exported(tmp_path, "a.waypoints", autopilot=autopilot))
    assert [seq for seq, item in enumerate(items) if item.command == mav.MAV_CMD_NAV_TAKEOFF] == [row]
    assert items[row].lat_lon == (47.4, 8.5)


@pytest.mark.parametrize(("autopilot", "firmware"), [("px4", 12), ("ardupilot", 3)])
def test_a_plan_file_names_its_autopilot_and_has_the_fence(tmp_path, autopilot, firmware):
    boundary = Zone(name="field", outline=((-90, -90), (400, -90), (400, 400), (-90, 400)))
    plan = square_plan(airspace=ZONE.replace(boundary=boundary))
    text = exported(tmp_path, "a.plan", plan, autopilot).read_text()
    document = json.loads(text, parse_constant=pytest.fail)
    items = document["mission"]["items"]
    assert document["mission"]["firmwareType"] == firmware
    assert [items[0]["command"], items[-1]["command"]] == [mav.MAV_CMD_NAV_TAKEOFF, mav.MAV_CMD_NAV_LAND]
    assert {item["command"] for item in items} == KNOWN
    assert {(item["frame"], item["params"][6]) for item in items[:-1]} == {(3, 30), (2, 0)}
    zone, outer = document["geoFence"]["polygons"]
    assert (zone["inclusion"], outer["inclusion"]) == (False, True)
    assert plan.scenario.frame.to_local(zone["polygon"]) == pytest.approx(
        np.array(ZONE.no_fly[0].outline), abs=0.02
    )


def test_geojson_is_longitude_first_and_keeps_names(tmp_path):
    features = json.loads(exported(tmp_path, "a.geojson", named_plan()).read_bytes())["features"]
    kinds = [feature["properties"]["kind"] for feature in features]
    assert kinds == ["home", "sortie", "node", "node", "node", "no_fly"]
    assert features[0]["geometry"]["coordinates"] == [8.5, 47.4]
    assert features[2]["properties"] | {"name": NAME, "files": ["f1"]} == features[2]["properties"]
    assert shapely.geometry.shape(features[-1]["geometry"]).exterior.is_ccw


def test_kml_is_well_formed_whatever_the_names(tmp_path):
    marks = ElementTree.parse(exported(tmp_path, "a.KML", named_plan())).findall(".//{*}Placemark")
    assert marks[2].findtext("{*}name") == NAME.replace("\x07", "\ufffd")


@pytest.mark.parametrize(
    ("elevation_m", "mode", "height"), [(1200, "absolute", 1230), (None, "clampToGround", 0)]
)
def test_a_kml_path_is_level_above_the_sea_or_claims_no_height(tmp_path, elevation_m, mode, height):
    (path,) = export_plan(square_plan(), tmp_path / "a.kml", home_elevation_m=elevation_m)
    line = ElementTree.parse(path).find(".//{*}LineString")
    assert line.findtext("{*}altitudeMode") == mode
    assert {float(point.split(",")[2]) for point in line.findtext("{*}coordinates").split()} == {height}


def test_maps_keep_the_holes_of_a_zone(tmp_path):
    ring = box(-900, -900, 900, 900).replace(holes=(box(-500, -500, 500, 500).outline,))
    plan = square_plan(airspace=ZONE.replace(no_fly=(ring,)))
    assert len(ElementTree.parse(exported(tmp_path, "a.kml", plan)).findall(".//{*}innerBoundaryIs")) == 1
    zone = json.loads(exported(tmp_path, "a.geojson", plan).read_bytes())["features"][-1]
    assert len(zone["geometry"]["coordinates"]) == 2


def test_the_gazebo_world_is_centred_on_home_and_never_on_latitude_zero(tmp_path):
    plan = square_plan(frame=Frame(lat=0, lon=32.5, x=100, y=50), home=Home(x=100, y=50))
    world = ElementTree.parse(exported(tmp_path, "my site.world", plan)).find("world")
    assert world.get("name") == "my_site"
    assert 0 < float(world.findtext(".//latitude_deg")) < 1e-6
    assert float(world.findtext(".//longitude_deg")) == 32.5
    places = [tuple(map(float, model.findtext("pose").split()[:2])) for model in world.findall("model")[1:]]
    assert len(places) == 3 and math.dist(places[0], (50, -70)) < 0.05
    assert world.findall(".//include") + world.findall(".//plugin") == []


@pytest.mark.parametrize(
    ("name", "changes", "autopilot", "cause"),
    [
        ("a.json", {}, "px4", "must end in one of .plan"),
        ("a.plan", {}, None, "give --autopilot"),
        ("a.kml", {}, "betaflight", "use px4 or ardupilot"),
        ("a.plan", {"frame": None}, "px4", "no place on Earth"),
    ],
)
def test_what_cannot_be_exported_leaves_no_file(tmp_path, name, changes, autopilot, cause):
    with pytest.raises(InputError, match=cause):
        export_plan(square_plan(**changes), tmp_path / name, autopilot)
    assert list(tmp_path.iterdir()) == []


def test_the_command_writes_a_mission_for_each_sortie(tmp_path):
    plan = square_plan()
    save_plan(plan.replace(sorties=plan.sorties * 3), tmp_path / "plan.json")
    arguments = [
        "export",
        f"{tmp_path}/plan.json",
        "--autopilot",
        "px4",
        "-o",
        f"{tmp_path}/a.plan",
        "--json",
    ]
    files = json.loads(CliRunner().invoke(app, arguments).stdout)["files"]
    assert files == [f"{tmp_path}/{name}.plan" for name in ("a", "a-2", "a-3")]
    with pytest.warns(InputWarning, match="a-2.plan is no sortie of this plan"):
        export_plan(plan, tmp_path / "a.plan", "px4")
