import csv
import multiprocessing

import numpy as np
import pytest
from distributed import LocalCluster
from matplotlib.image import imread

from support.scenarios import field_like, paper_like
from uav_cache_planner.model.errors import InputError
from uav_cache_planner.planning.api import plan
from uav_cache_planner.studies.plans import random_layout
from uav_cache_planner.studies.runner import STUDIES, run_studies
from uav_cache_planner.studies.study import Setup, Sweep

SMALL = paper_like(8, files=4)
SCENARIO = SMALL.replace(files=(SMALL.files[0].replace(id="=1+1"), *SMALL.files[1:]))
SETUP = Setup(SCENARIO, seed=3)
SWEEP = Sweep(planners=("estimate", "greedy"), thetas=(0.6, 1), layouts=3, requests_per_hour=(5, 20))


def table(folder, name):
    with open(folder / f"{name}.csv", newline="") as file:
        return list(csv.DictReader(file))


@pytest.fixture(scope="module")
def out(tmp_path_factory):
    folder = tmp_path_factory.mktemp("study")
    run_studies(SETUP, SWEEP, folder, workers=2)
    return folder


@pytest.mark.parametrize("name", STUDIES)
def test_each_study_leaves_a_table_and_a_picture(out, name):
    assert len(table(out, name)) >= 4
    assert imread(out / f"{name}.png").std() > 0.05


def test_the_trade_off_and_the_last_step_of_convergence_are_the_plans_costs(out):
    costs = plan(SCENARIO, "estimate").costs
    for row in table(out, "tradeoff")[0], table(out, "convergence")[-1]:
        assert float(row["caching_s"]) == pytest.approx(costs.caching_s)
        assert float(row["retrieval_s"]) == pytest.approx(costs.retrieval_s)


def test_copies_are_means_over_the_layouts_and_names_stay_text(out):
    stored = [plan(random_layout(SCENARIO, 3, layout), "estimate").stored for layout in range(3)]
    rows = table(out, "copies")
    assert [float(row["mean_copies"]) for row in rows] == pytest.approx(np.sum(stored, axis=1).mean(axis=0))
    assert rows[0]["file"] == "'=1+1"


def test_the_comparison_has_curves_and_one_point_for_each_benchmark(out):
    rows = {(row["planner"], row["theta"]): row for row in table(out, "comparison")}
    assert len(rows) == 7
    assert rows["tsp", ""]["retrieval_s"] == rows["estimate", "1"]["retrieval_s"]
    assert float(rows["tsp", ""]["caching_s"]) > float(rows["estimate", "1"]["caching_s"])


def test_direct_service_takes_the_whole_day(out):
    batteries = {row["scheme"]: int(row["batteries"]) for row in table(out, "direct")}
    assert batteries["caching"] == 1
    assert 60 <= batteries["direct_flying"] <= 61


def test_a_stopped_study_goes_on_and_ends_the_same(out, tmp_path):
    def stop_at_two(done, total):
        if done == 2:
            raise KeyboardInterrupt

    others = set(multiprocessing.active_children())
    with pytest.raises(KeyboardInterrupt):
        run_studies(SETUP, SWEEP, tmp_path, ["copies"], workers=1, on_progress=stop_at_two)
    assert set(multiprocessing.active_children()) <= others
    next((tmp_path / "runs").iterdir()).write_text("{damaged")
    seen = []
    run_studies(SETUP, SWEEP, tmp_path, ["copies"], workers=1, on_progress=lambda done, _: seen.append(done))
    assert seen == [1, 2, 3]
    assert table(tmp_path, "copies") == table(out, "copies")


def test_saved_runs_are_not_taken_for_another_seed_or_scenario():
    run = STUDIES["copies"].runs(SCENARIO, SWEEP)[0]
    assert len({run.key(setup) for setup in (SETUP, Setup(SCENARIO, seed=4), Setup(SMALL, seed=3))}) == 3


def test_a_dask_cluster_gives_the_same_tables(out, tmp_path):
    cluster = LocalCluster(
        n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address="127.0.0.1:0", scheduler_port=0
    )
    with cluster:
        run_studies(SETUP, SWEEP, tmp_path, ["copies", "tradeoff"], dask=cluster.scheduler_address)
        assert cluster.scheduler.n_tasks == 6
    assert [table(tmp_path, name) == table(out, name) for name in ("copies", "tradeoff")] == [True, True]


def test_a_real_scenario_can_be_studied_with_joint(tmp_path):
    scenario = field_like(8)
    setup = Setup(scenario.replace(airframe=scenario.airframe.replace(endurance_s=900)), iterations=20_000)
    run_studies(setup, Sweep(("estimate", "joint"), (0.95,), layouts=1), tmp_path, workers=1)
    estimate, joint = table(tmp_path, "tradeoff")
    assert joint["planner"] == "joint"
    assert float(joint["weighted_s"]) <= float(estimate["weighted_s"])


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"planners": ("best",)}, "no planner 'best'"),
        ({"thetas": (float("nan"),)}, "from 0 to 1"),
        ({"layouts": 0}, "layouts"),
        ({"requests_per_hour": (1e9,)}, "requests per hour"),
    ],
)
def test_a_bad_sweep_is_refused(changes, message):
    with pytest.raises(InputError, match=message):
        Sweep(**changes)
