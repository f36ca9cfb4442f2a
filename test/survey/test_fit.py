import numpy as np
import pytest
from scipy.signal import lfilter
from scipy.special import expit

from support.ros import uav_cache
from uav_cache_planner import load_plan, load_scenario, plan, save_plan
from uav_cache_planner.formats.survey_file import read_survey
from uav_cache_planner.model.errors import InputError, InputWarning


def flight(path, far_m=500, columns="x_m y_m z_m rssi_dbm", seed=0, separator=","):
    """Out and back 8 times at 40 m, with half arriving at 300 m, exponent 2.6, and 5 dB over 30 m."""
    rng, x_m = (
        np.random.default_rng(seed),
        far_m - np.abs(np.arange(0, 16 * far_m, 5.0) % (2 * far_m) - far_m),
    )
    keep = np.exp(-5 / 30)
    shadow_db = lfilter([1], [1, -keep], rng.normal(0, 5 * np.sqrt(1 - keep**2), len(x_m)))
    distance_m = np.hypot(x_m, 40)
    margin_db = 26 * np.log10(300 / distance_m) + shadow_db
    received = rng.binomial(40, expit(margin_db / 2))
    table = {
        "x_m": x_m,
        "y_m": 0 * x_m,
        "z_m": 0 * x_m + 40,
        "distance_m": distance_m,
        "rssi_dbm": margin_db - 100,
    }
    table = {name: table[name] for name in columns.split()} | {"received": received, "lost": 40 - received}
    rows = (separator.join(f"{value:.1f}" for value in row) for row in zip(*table.values(), strict=True))
    text = "\n".join([separator.join(table), *rows])
    path.write_text(text.replace(".", ",") if separator == ";" else text)
    return path


def true_share(distance_m):
    return expit(
        (26 * np.log10(300 / distance_m)[:, None] + np.random.default_rng(1).normal(0, 5, 9_999)) / 2
    ).mean(axis=1)


@pytest.mark.parametrize("columns", ["x_m y_m z_m rssi_dbm", "x_m y_m z_m", "distance_m"])
def test_the_fit_finds_the_curve_and_the_shadowing(tmp_path, columns):
    survey, distance_m = (
        read_survey(flight(tmp_path / "s.csv", columns=columns, separator=";")),
        np.arange(50, 600, 50),
    )
    assert survey.reached_edge and survey.half_range_m == pytest.approx(300, rel=0.1)
    assert survey.share(distance_m) == pytest.approx(true_share(distance_m), abs=0.06)
    assert survey.shadowing_db == pytest.approx(5, abs=0.7) and 18 < survey.shadowing_m < 45


def test_time_on_the_ground_behind_a_wall_does_not_count(tmp_path):
    path = flight(tmp_path / "s.csv")
    clean = read_survey(path)
    path.write_text(path.read_text() + "\n40,0,1,-105,10,30" * 3_000)
    assert read_survey(path) == clean


@pytest.mark.parametrize("columns", ["x_m y_m z_m rssi_dbm", "distance_m"])
def test_a_survey_that_stops_short_says_so_and_promises_no_more_than_is_true(tmp_path, columns):
    with pytest.warns(InputWarning, match="never reached the edge"):
        survey = read_survey(flight(tmp_path / "s.csv", far_m=120, columns=columns))
    assert not survey.reached_edge and 130 < survey.half_range_m < 300


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("range,ok\n1,2", "looked for received, lost, and distance_m"),
        ("distance_m,received,lost\n10,5,0\n20,-1,0", "row 3: received: '-1' is not possible"),
        ("distance_m,received,lost\nfar,5,0", "row 2: distance_m"),
        ("distance_m,received,lost\n10,500,0", "at least 3 rows"),
        (
            "distance_m,received,lost" + "".join(f"\n{m},50,200" for m in range(10, 500, 10)),
            "distance is not the cause",
        ),
    ],
)
def test_a_bad_table_is_refused_with_its_place(tmp_path, text, cause):
    (tmp_path / "s.csv").write_text(text)
    with pytest.raises(InputError, match=f"s.csv: .*{cause}"):
        read_survey(tmp_path / "s.csv")


def test_a_few_stops_on_foot_are_enough(tmp_path):
    (tmp_path / "s.csv").write_text(
        "Distance (m),Received,Lost\n100,990,10\n200,800,200\n300,500,500\n400,280,720"
    )
    assert read_survey(tmp_path / "s.csv").half_range_m == pytest.approx(300, rel=0.05)


def test_a_scenario_takes_a_survey_in_place_of_the_range_and_the_plan_keeps_the_fit(tmp_path):
    fitted = read_survey(flight(tmp_path / "s.csv"))
    (tmp_path / "lossy.yaml").write_text(
        "extends: field\nnodes: [{id: a, x: 0, y: 0}]\nstorage: 1 GB\nair_link: {loss: 0.1}"
    )
    (tmp_path / "a.yaml").write_text("extends: lossy.yaml\nair_link: {survey: {file: s.csv, node_db: 1 dB}}")
    save_plan(plan(load_scenario(tmp_path / "a.yaml"), "estimate"), tmp_path / "plan.json")
    link = load_plan(tmp_path / "plan.json").scenario.air_link
    assert (link.survey, link.range_m, link.loss) == (fitted.replace(node_db=1.0), None, 0)
    with pytest.raises(InputError, match="a survey has measured the loss"):
        load_scenario(tmp_path / "a.yaml", loss=0.2)


def test_the_command_prints_and_draws_the_fit(tmp_path):
    run = uav_cache("survey", "fit", flight(tmp_path / "s.csv", far_m=120), "--plot", tmp_path / "fit.svg")
    assert "ground nodes differ by 3 dB" in run.stdout and "never reached the edge" in run.stderr
    assert "never reached the edge" in (tmp_path / "fit.svg").read_text()
