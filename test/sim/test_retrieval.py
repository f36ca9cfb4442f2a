import math
import shutil

import pytest

from support.radio import KEYS, files_in, plan_for, visit_every_copy
from support.scenarios import field_like, paper_like
from uav_cache_planner.sim.retrieval import measure_retrieval

SIZES = (30_000, 12_000, 50_000, 2_000)


def flown(scenario, folder):
    files = scenario.files
    plan = plan_for(scenario, {node.id: (files[k % len(files)].id,) for k, node in enumerate(scenario.nodes)})
    visit_every_copy(plan, folder)
    return plan


def with_ground_link(scenario, **changes):
    return scenario.replace(ground_link=scenario.ground_link.replace(**changes))


def test_a_thousand_requests_take_the_planned_mean(tmp_path):
    plan = flown(field_like(sizes=SIZES, side_m=1_200), tmp_path)
    before = files_in(tmp_path / "ground/n0")
    measured = measure_retrieval(plan, KEYS.ground, tmp_path / "ground", max_packets=math.inf)
    assert (measured.requests, measured.scaled) == (1_000, 0) and measured.transfers > 600
    assert measured.mean_s == pytest.approx(plan.costs.retrieval_s, rel=0.1)
    assert files_in(tmp_path / "ground/n0") == before


@pytest.mark.parametrize(
    "scenario",
    [
        paper_like(files=4, side_m=1_200),
        with_ground_link(paper_like(files=4), adaptive=True),
        with_ground_link(field_like(sizes=SIZES, side_m=1_000), fading="rician"),
        field_like(sizes=SIZES, side_m=3_000),
        paper_like(files=4, side_m=1_800),
    ],
    ids=["unframed", "adaptive", "rician", "sparse", "long tail"],
)
def test_every_kind_of_link_agrees_with_its_model(tmp_path, scenario):
    plan = flown(scenario, tmp_path)
    measured = measure_retrieval(plan, KEYS.ground, tmp_path / "ground", max_packets=20_000)
    assert measured.transfers > 5
    # Where nearly every packet is lost, asking takes a part of the time, which the model leaves out.
    assert measured.mean_s == pytest.approx(
        plan.costs.retrieval_s, rel=0.25 if measured.mean_s > 2_000 else 0.1
    )
    assert measured.unserved / 1_000 == pytest.approx(plan.costs.unserved_share, abs=0.005)


def test_it_measures_the_stores_and_not_the_plan(tmp_path):
    plan = flown(field_like(count=4, sizes=SIZES, side_m=300), tmp_path)
    shutil.rmtree(tmp_path / "ground/n0/files")
    measured = measure_retrieval(plan, KEYS.ground, tmp_path / "ground", requests=100)
    assert measured.unserved == pytest.approx(48, abs=1)  # the share of the most popular file
    assert measured.mean_s > 100 * plan.costs.retrieval_s
