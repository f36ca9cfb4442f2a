import json
import re
import shutil
from pathlib import Path

import pytest
from typer.testing import CliRunner

from support.site_files import feature, geojson, square, table, write
from uav_cache_planner import InputError, load_scenario
from uav_cache_planner.cli.commands.init import app


@pytest.fixture(autouse=True)
def examples(tmp_path, monkeypatch):
    shutil.copytree(Path(__file__).parents[2] / "examples", tmp_path / "work")
    monkeypatch.chdir(tmp_path / "work")


def init(*arguments):
    return CliRunner().invoke(app, arguments, catch_exceptions=False).stdout


def test_says_what_it_read_and_writes_fields_values():
    said = init("site.csv", "files")
    for fact in ("25 nodes", "latitude from 'lat'", "demand from 'demand'", "1.9 km east to west", "5 files"):
        assert fact in said
    assert load_scenario("scenario.yaml") == load_scenario("field", nodes="site.csv", files="files").replace(
        name="scenario"
    )


def test_json():
    found = json.loads(init("site.csv", "files", "--json"))
    assert (found["nodes"], found["files"], found["scenario"]) == (25, 5, "scenario.yaml")
    assert found["centre"] == pytest.approx([46.95, 105.55], abs=0.01)


def test_each_commented_key_works_once_it_is_uncommented():
    init("site.csv", "files")
    write(Path(), "zones.geojson", geojson([feature("Polygon", [square(105.56, 46.96, 0.001)])]))
    path = Path("scenario.yaml")
    path.write_text(re.sub(r"(?m)^# (\w+:)", r"\1", path.read_text()))
    scenario = load_scenario(path)
    assert (scenario.files[0].everywhere, scenario.files[1].min_copies) == (True, 2)
    assert (scenario.budget.batteries, len(scenario.airspace.no_fly)) == (2, 1)


def test_odd_paths_survive_a_move(tmp_path):
    write(Path(), 'sites: "né" #1.csv', table())
    init('sites: "né" #1.csv', "files", "-o", "plans/today.yaml")
    Path.cwd().rename(tmp_path / "moved")
    assert len(load_scenario(tmp_path / "moved/plans/today.yaml").nodes) == 3


def test_one_node_gets_room_for_every_file():
    write(Path(), "one.csv", "x,y\n5,5\n")
    assert "x and y are metres" in init("one.csv", "files")
    assert load_scenario("scenario.yaml").slots.tolist() == [5]


def test_a_web_site_gets_room_to_stay_whole():
    write(Path("files/lessons"), "index.html", "<p>Lessons")
    init("site.csv", "files")
    scenario = load_scenario("scenario.yaml")
    assert scenario.slots.min() >= len(scenario.files) and scenario.room_bytes.min() == 1e9


def test_nothing_is_overwritten_unasked():
    mine = write(Path(), "scenario.yaml", "mine")
    with pytest.raises(InputError, match="--force"):
        init("site.csv", "files")
    with pytest.raises(InputError, match="no such folder"):
        init("site.csv", "gone", "--force")
    with pytest.raises(InputError, match="the site itself"):
        init("site.csv", "files", "-o", "site.csv", "--force")
    assert mine.read_text() == "mine"
    init("site.csv", "files", "--force")
    assert "extends: field" in mine.read_text()
