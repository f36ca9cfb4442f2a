"""`plan`, `check` and `batteries`, as a user runs them."""

import json
import os
import pty
import signal
import subprocess
import sys
from pathlib import Path

import pytest
from typer.testing import CliRunner

from support.airspaces import record_of
from uav_cache_planner import InputError, check, load_plan
from uav_cache_planner.cli.main import app
from uav_cache_planner.formats.record_file import save_record

EXAMPLES = Path(__file__).parents[2] / "examples"
SITE = ["field", "--nodes", EXAMPLES / "site.csv", "--files", EXAMPLES / "files"]
QUICK = ["--planner", "estimate"]
PROGRAM = [sys.executable, "-m", "uav_cache_planner"]


@pytest.fixture(autouse=True)
def in_a_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def run(*arguments):
    result = CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)
    assert result.exit_code == 0, result.output
    return result


def test_the_summary_tells_an_operator_where_to_take_off_and_what_it_takes():
    zones = ["--no-fly", EXAMPLES / "no-fly.geojson", "--endurance", "4 min"]
    result = run("plan", *SITE, *QUICK, *zones, "--theta", 1, "-o", "plan.json")
    made = load_plan("plan.json")
    assert len(made.sorties) > 1
    assert made.unreachable
    for expected in (
        "chosen for you",
        f"{len(made.sorties)} batteries",
        " Wh",
        "at worst",
        made.unreachable[0],
    ):
        assert expected in result.stdout
    assert result.stderr == ""


def test_check_prints_the_figures_that_plan_did():
    planned = json.loads(run("plan", *SITE, *QUICK, "-o", "plan.json", "--json").stdout)
    assert json.loads(run("check", "plan.json", "--json").stdout) == planned
    assert planned["costs"] == check("plan.json").model_dump()


def test_check_fails_with_one_line():
    run("plan", *SITE, *QUICK, "-o", "plan.json")
    document = json.loads(Path("plan.json").read_text())
    document["costs"]["caching_s"] = 1
    Path("plan.json").write_text(json.dumps(document))
    done = subprocess.run([*PROGRAM, "check", "plan.json"], capture_output=True, text=True)
    assert done.returncode == 1
    assert done.stderr.startswith("uav-cache: plan.json: costs: caching_s is ")
    assert done.stderr.count("\n") == 1


def test_a_flight_time_takes_units_and_stays_in_the_plan():
    run("plan", *SITE, *QUICK, "--flight-time", "6 min", "-o", "plan.json")
    made = load_plan("plan.json")
    assert made.costs.caching_s <= made.scenario.budget.flight_s == 360


def test_after_a_whole_flight_there_is_nothing_to_send():
    run("plan", *SITE, *QUICK, "--theta", 1, "-o", "first.json")
    save_record(record_of(load_plan("first.json")), Path("flight/flight.json"))
    assert "nothing to send" in run("plan", *SITE, *QUICK, "--after", "flight", "-o", "second.json").stdout
    assert check("second.json").caching_s == 0


def test_the_bound_is_just_under_the_plans_retrieval():
    arguments = ["--theta", 1, "--iterations", 50_000, "--bound", "--json"]
    result = json.loads(run("plan", *SITE, *arguments, "-o", "plan.json").stdout)
    assert 0.5 < result["retrieval_bound_s"] / result["costs"]["retrieval_s"] <= 1 + 1e-9


def test_the_table_has_a_row_and_a_plan_for_each_battery():
    lines = run(
        "batteries", *SITE, *QUICK, "--endurance", 450, "--batteries", 2, "-o", "rows"
    ).stdout.splitlines()
    assert [line.split()[0] for line in lines] == ["Batteries", "1", "2"]
    assert check("rows/2.json").retrieval_s < check("rows/1.json").retrieval_s


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--home", "north", "-o", "plan.json"], "--home: "),
        (["--batteries", 0, "-o", "plan.json"], "batteries: .*greater than 0"),
        (["--flight-time", "soon", "-o", "plan.json"], "--flight-time: "),
        (["--after", "nowhere", "-o", "plan.json"], "nowhere: No such file"),
        (["--no-fly", "mine.json", "-o", "mine.json"], "mine.json is an input"),
        (["-o", "."], "is not a file"),
        (["-o", "mine.json/plan.json"], "is not a writable folder"),
    ],
)
def test_a_wrong_option_is_refused_before_the_search(arguments, message):
    Path("mine.json").write_text("mine")
    with pytest.raises(InputError, match=message):
        run("plan", *SITE, "--time-limit", 3600, *arguments)
    assert os.listdir() == ["mine.json"]
    assert Path("mine.json").read_text() == "mine"


def test_a_plan_among_the_files_to_cache_is_warned_of():
    Path("files").mkdir()
    Path("files/news.txt").write_text("news")
    assert (
        "will cache it too"
        in run("plan", "field", *QUICK, "--files", "files", "-o", "files/plan.json").stderr
    )


def test_a_terminal_shows_the_best_cost_and_ctrl_c_keeps_the_plan():
    screen, terminal = pty.openpty()
    command = [*PROGRAM, "plan", *SITE, "--time-limit", "280", "-o", "plan.json"]
    with subprocess.Popen(command, stderr=terminal, env=os.environ | {"TERM": "xterm"}) as process:
        os.close(terminal)
        shown = b""
        while b"best " not in shown:
            shown += os.read(screen, 4096)
        process.send_signal(signal.SIGINT)
        while b"Stopped early" not in shown:
            shown += os.read(screen, 4096)
    os.close(screen)
    assert process.returncode == 0
    assert check("plan.json").caching_s > 0


def test_estimate_loads_no_slow_library():
    script = "import sys, uav_cache_planner as u; u.plan(u.load_scenario('paper'), 'estimate')"
    script += "; print(*sys.modules)"
    loaded = set(subprocess.check_output([sys.executable, "-c", script], text=True).split())
    assert "uav_cache_planner.planning.api" in loaded
    assert not loaded & {"numba", "matplotlib", "pandas", "scipy.stats", "rclpy"}


def test_zones_add_up_and_are_listed_and_another_option_given_twice_is_named():
    for name, lat in (("Mast", 46.99), ("Strip", 46.98), ("Quarry", 46.97)):
        Path(f"{name}.poly").write_text(f"{lat} 105.5\n{lat} 105.51\n{lat + 0.002} 105.51\n")
    zones = "--no-fly Mast.poly --no-fly Strip.poly --no-fly Quarry.poly --free-zone mast --seed 1 --seed=2"
    command = [*PROGRAM, "plan", *SITE, *QUICK, *zones.split(), "-o", "plan.json"]
    result = subprocess.run(command, capture_output=True, text=True, check=True)
    assert "Zones Strip Quarry Freed zones Mast" in " ".join(result.stdout.split())
    assert result.stderr == "uav-cache: warning: --seed is given 2 times, and only the last one counts\n"
