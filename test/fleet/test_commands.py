"""`uav-cache homes` and `uav-cache merge`, as a user runs them."""

import json

from typer.testing import CliRunner

from support.fleets import pair
from uav_cache_planner import check
from uav_cache_planner.cli.main import app
from uav_cache_planner.formats.plan_file import load_plan
from uav_cache_planner.formats.record_file import load_record, save_record
from uav_cache_planner.model.record import FlightRecord, planned_copies


def run(*arguments):
    return CliRunner().invoke(app, list(map(str, arguments)))


def test_each_row_of_homes_reaches_more_and_its_plan_is_kept(tmp_path):
    (tmp_path / "site.csv").write_text("x,y\n0,0\n300,0\n0,300\n300,300\n8000,0\n")
    site = ["field", "--nodes", tmp_path / "site.csv", "--planner", "estimate"]
    rows = json.loads(run("homes", *site, "--homes", 2, "-o", tmp_path / "rows", "--json").stdout)
    assert [(row["homes"], len(row["plan"]["unreachable"])) for row in rows] == [(1, 1), (2, 0)]
    check(made := load_plan(tmp_path / "rows/2.json"))
    assert len(made.scenario.homes) == 2


def test_merge_writes_into_a_folder_and_never_over_one_of_its_records(tmp_path):
    folders = [tmp_path / "uav1", tmp_path / "uav2"]
    for aircraft, folder in enumerate(folders):
        record = FlightRecord(copies=planned_copies(pair(), lambda *_: "missing"), aircraft=(aircraft,))
        save_record(record, folder / "flight.json")
    assert "would be lost" in str(run("merge", *folders, "-o", folders[0]).exception)
    assert load_record(folders[0]).aircraft == (0,)
    assert run("merge", *folders, "-o", tmp_path).exit_code == 0
    assert load_record(tmp_path).aircraft == (0, 1)
