"""`homes`, `aircraft` and `audiences`, as they are written."""

import numpy as np
import pytest

from uav_cache_planner import InputError, check, load_scenario, plan
from uav_cache_planner.model.summary import summarise
from uav_cache_planner.report.page import write_report

SITE = "name,x,y,Kind\nhill,0,0,School\nwell,300,0,clinic\nfar,1900,0,school\nford,-1900,0,Clinic\n"
FILES = [{"id": name, "size_bytes": 50_000} for name in ("lessons/a", "lessons/b", "health/c", "old/d")]
AUDIENCES = "audiences: {column: kind, groups: {school: lessons, clinic: {folders: [health]}}}"


@pytest.fixture
def load(tmp_path):
    (tmp_path / "site.csv").write_text(SITE)
    (tmp_path / "fields.csv").write_text("name,x,y\na,10,20\nb,900,0\nc,-900,0\n")

    def load(text, **options):
        (tmp_path / "s.yaml").write_text(f"extends: field\nnodes: site.csv\nfiles: {FILES}\n{text}\n")
        return load_scenario(tmp_path / "s.yaml", **options)

    return load


@pytest.mark.parametrize(
    ("text", "option", "places", "count"),
    [
        ("homes: 2", None, [], 2),
        ("homes: 2", 3, [], 3),
        ("homes: [far, {x: 5, y: 6}]", None, [(1900, 0), (5, 6)], None),
        ("homes: fields.csv", 2, [(10, 20), (900, 0), (-900, 0)], 2),
        ("homes: {choose: 1, among: [hill, well]}", None, [(0, 0), (300, 0)], 1),
    ],
)
def test_homes(load, text, option, places, count):
    scenario = load(text, homes=option)
    assert ([(home.x, home.y) for home in scenario.homes], scenario.home_count) == (places, count)


def test_a_listed_aircraft_gives_what_differs(load):
    text = "aircraft: [{endurance_s: 10 min}, {speed_mps: 12}, {}]\nbattery_change_s: 5 min"
    fleet = load(text, aircraft=2).fleet
    assert [(own.speed_mps, own.endurance_s) for own in fleet.airframes] == [(9, 600), (12, 1500)]
    assert load(text, aircraft=1).battery_change_s == 300
    assert load(text, aircraft=1).fleet is None


@pytest.mark.parametrize(
    ("text", "options", "cause"),
    [
        ("", {"homes": 0}, "--homes: must be from 1 to 50, not 0"),
        ("aircraft: 2.5", {}, "line 4: aircraft: must be from 1 to 16"),
        ("aircraft: [{}, {}]", {"aircraft": 3}, "must be from 1 to 2, not 3"),
        ("aircraft: [{sped_mps: 3}]", {}, "unknown key 'sped_mps'"),
        ("homes: []", {}, "it lists 0 places"),
        (AUDIENCES.replace("kind", "type"), {}, "has no column 'type'"),
        (AUDIENCES.replace("health", "helth"), {}, "no file is called 'helth'"),
    ],
)
def test_refusals(load, text, options, cause):
    with pytest.raises(InputError, match=cause):
        load(text, **options)


@pytest.mark.parametrize("planner", ["joint", "estimate", "random"])
def test_no_air_time_goes_where_nobody_near_asks(load, tmp_path, planner):
    made = plan(load(f"{AUDIENCES}\nstorage: 1 GB\ntheta: 1\nmin_copies: 2"), planner, iterations=8000)
    check(made)
    assert set(made.placement["far"]) <= {"lessons/a", "lessons/b"}
    assert set(made.placement["ford"]) <= {"health/c"}
    assert made.stored[made.scenario.requests > 0].any()
    for leg in (leg for sortie in made.sorties for leg in sortie.legs):
        assert "old/d" not in leg.packets
        if (x := np.mean([leg.start[0], leg.end[0]])) > 1000 or x < -1000:
            assert all(name.startswith("lessons" if x > 0 else "health") for name in leg.packets)
    assert {name: own.nodes for name, own in summarise(made).audiences.items()} == {"school": 2, "clinic": 2}
    write_report(made, tmp_path / "report.html")
    assert "<bdi>clinic</bdi>" in (tmp_path / "report.html").read_text()
