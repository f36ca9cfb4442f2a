from dataclasses import replace

import numpy as np
import pytest
import shapely

from support.problems import assert_keeps_the_rules, awkward_problem
from support.scenarios import field_like, nodes_at, paper_like, zipf_files
from uav_cache_planner.model.costs import plan_costs, retrieval
from uav_cache_planner.model.site import Storage
from uav_cache_planner.planning.exact import best_placement
from uav_cache_planner.planning.joint.planner import joint
from uav_cache_planner.planning.joint.warm import compile_search
from uav_cache_planner.planning.paper.estimate import estimate
from uav_cache_planner.planning.problem import Problem, Search
from uav_cache_planner.planning.schedule import schedule


def costs_of(problem, draft):
    (sortie,) = schedule(problem.scenario, [draft.path], draft.placement & ~problem.kept)
    return plan_costs(problem.scenario, draft.placement, sortie.seconds)


def planned(scenario, iterations=30_000, **changes):
    problem = replace(Problem.unconstrained(scenario), **changes)
    draft = joint(problem, Search(iterations=iterations))
    return draft, costs_of(problem, draft)


@pytest.mark.parametrize("seed", range(24))
def test_a_draft_keeps_every_rule_and_its_path_reaches_every_copy(seed):
    problem = awkward_problem(seed)
    scenario = problem.scenario
    draft = joint(problem, Search(seed, iterations=200_000 if seed < 4 else 5000))
    assert_keeps_the_rules(problem, draft.placement)
    served = shapely.points(scenario.positions[(draft.placement & ~problem.kept).any(axis=1)])
    assert shapely.distance(shapely.LineString(draft.path), served).max() <= scenario.range_m
    if scenario.home:
        assert draft.path[[0, -1]].tolist() == [[scenario.home.x, scenario.home.y]] * 2


@pytest.mark.parametrize(("theta", "most"), [(0.3, 0.8), (0.6, 0.8), (0.9, 0.85), (1, 0.95)])
def test_it_beats_the_papers_estimate(theta, most):
    problem = Problem.unconstrained(paper_like(100, 30, side_m=3000, theta=theta))
    theirs = costs_of(problem, estimate(problem, Search()))
    assert planned(problem.scenario, 200_000)[1].weighted_s < most * theirs.weighted_s


@pytest.mark.parametrize("seed", range(8))
def test_it_is_within_one_percent_of_the_optimum_at_theta_1(seed):
    problem = awkward_problem(seed, theta=1)
    found = joint(problem, Search(iterations=200_000)).placement
    least_s = retrieval(problem.scenario, best_placement(problem)).mean_s
    assert least_s * (1 - 1e-6) <= retrieval(problem.scenario, found).mean_s <= 1.01 * least_s


def test_at_theta_1_a_tie_goes_to_the_shorter_flight():
    scenario = paper_like(nodes=nodes_at([(0, 0), (50, 0), (5000, 0)]), files=3, theta=1)
    nobody_asks = scenario.nodes[2].replace(demand=0)
    _, costs = planned(scenario.replace(nodes=(*scenario.nodes[:2], nobody_asks)))
    assert costs.retrieval_s == 0
    assert costs.caching_s == pytest.approx(scenario.air_s.sum(), abs=0.1)


def test_at_theta_0_each_file_is_sent_once():
    scenario = paper_like(40, 12, side_m=3000, theta=0)
    assert planned(scenario)[1].caching_s == pytest.approx(scenario.air_s.sum(), abs=0.1)


def test_a_wait_too_long_to_shorten_does_not_spoil_the_flight():
    near = paper_like(30, 6, side_m=1200)
    lone = near.replace(nodes=nodes_at([*near.positions, (9000, 0)]))
    _, costs = planned(lone, 100_000)
    assert costs.retrieval_s > 1e200
    assert costs.caching_s < planned(near)[1].caching_s + 1.1 * 9000 / near.airframe.speed_mps


@pytest.mark.parametrize("points", [[(5, 5)], [(700, 0)] * 4])
def test_nodes_in_one_spot_get_everything(points):
    draft, costs = planned(field_like(nodes=nodes_at(points), storage=Storage(files=4), theta=0.99))
    assert draft.placement.all()
    assert costs.retrieval_s == 0


def test_with_everything_in_place_nothing_is_flown():
    scenario = field_like(3, storage=Storage(files=4))
    problem = replace(Problem.unconstrained(scenario), kept=np.ones((3, 4), dtype=bool))
    draft = joint(problem, Search(iterations=1000))
    assert draft.placement.all()
    assert not draft.path.any()


def test_a_real_airframe_gets_few_waypoints_with_many_unequal_files():
    sizes = (10 ** np.random.default_rng(0).uniform(1, 6, 120)).astype(int).tolist()
    scenario = field_like(60, side_m=2500, files=zipf_files(sizes), storage=Storage(bytes=3_000_000))
    draft, _ = planned(scenario)
    assert 3 < len(draft.path) < 60


def test_a_longer_flight_limit_is_used_and_kept_and_buys_shorter_waits():
    scenario = paper_like(50, 12, side_m=2200)
    short, long = (planned(scenario, 100_000, flight_limit_s=limit_s)[1] for limit_s in (100, 160))
    assert 90 < short.caching_s <= 100.5
    assert 145 < long.caching_s <= 160.5
    assert long.retrieval_s < short.retrieval_s


def test_a_flight_limit_that_cannot_be_met_gives_the_shortest_flight():
    scenario = paper_like(40, 12, side_m=1500)
    assert planned(scenario, 100_000, flight_limit_s=5.0)[1].caching_s < 1.1 * scenario.air_s.sum()


def test_a_seed_and_an_iteration_limit_repeat_exactly():
    problem = Problem.unconstrained(paper_like(10, 6))
    first, again, other = (joint(problem, Search(seed, iterations=220_000)) for seed in (3, 3, 4))
    assert np.array_equal(first.placement, again.placement)
    assert np.array_equal(first.path, again.path)
    assert not np.array_equal(first.path, other.path)


def test_progress_runs_to_the_end_and_its_cost_falls_to_the_drafts():
    problem, heard = Problem.unconstrained(paper_like(30, 8)), []
    draft = joint(problem, Search(iterations=50_000, on_progress=lambda *news: heard.append(news)))
    shares, costs_s = np.array(heard).T
    assert (np.diff(shares) >= -1e-9).all()
    assert shares[-1] == pytest.approx(1)
    assert (np.diff(costs_s) <= 0).all()
    assert costs_s[-1] == pytest.approx(costs_of(problem, draft).weighted_s, rel=0.03)


@pytest.mark.parametrize("theta", [0.6, 1])
def test_cancelling_keeps_the_best_so_far(theta):
    problem, heard = Problem.unconstrained(paper_like(30, 8, theta=theta)), []
    compile_search()
    search = Search(
        time_limit_s=20, on_progress=lambda *news: heard.append(news), cancelled=lambda: len(heard) >= 1
    )
    draft = joint(problem, search)
    assert len(heard) < 6
    assert costs_of(problem, draft).weighted_s <= 1.001 * heard[0][1]
