from dataclasses import replace

import numpy as np
import pytest

from support.airspaces import box, with_endurance, with_file
from support.hills import along, hills, hilly_scenario
from support.scenarios import field_like, nodes_at, zipf_files
from uav_cache_planner import InputError, check, plan
from uav_cache_planner.model.costs import plan_costs
from uav_cache_planner.model.links import AirLink
from uav_cache_planner.model.reach import Reach
from uav_cache_planner.model.site import Airspace, Storage
from uav_cache_planner.model.summary import summarise
from uav_cache_planner.model.wind import Wind
from uav_cache_planner.planning.problem import Problem, Search
from uav_cache_planner.planning.sorties.search import SortieSearch

SIZES = np.random.default_rng(0).lognormal(14, 1.2, 60).astype(int).tolist()


def library(**changes):
    """More files than a battery has time for, and room for them all."""
    scenario = field_like(15, side_m=2200, storage=Storage(bytes=10**10), **changes)
    files = tuple(file.replace(min_copies=0) for file in zipf_files(SIZES))
    return with_endurance(scenario.replace(files=files), 900)


@pytest.mark.parametrize("storage", [Storage(files=7), Storage(bytes=30_000_000), Storage(bytes=10**10)])
def test_the_cost_that_the_search_keeps_up_is_the_plans(storage):
    scenario = library(airspace=Airspace(no_fly=(box(100, -400, 200, 400),))).replace(storage=storage)
    costs = []
    search = Search(iterations=20_000, on_progress=lambda _, cost_s: costs.append(cost_s))
    placement, sorties = SortieSearch(Problem.unconstrained(scenario), Reach(scenario), search).run()
    flight_s = sum(sortie.seconds for sortie in sorties)
    assert costs[-1] == pytest.approx(plan_costs(scenario, placement, flight_s).weighted_s, rel=1e-3)


def test_a_budget_is_used_up_and_every_ground_node_with_room_keeps_what_it_hears():
    scenario = library(budget={"batteries": 2})
    placement, sorties = SortieSearch(
        Problem.unconstrained(scenario), Reach(scenario), Search(iterations=100_000)
    ).run()
    assert [sortie.seconds for sortie in sorties] == pytest.approx([720 - 15] * 2, abs=15)
    heard = np.zeros(placement.shape)
    for leg in (leg for sortie in sorties for leg in sortie.legs):
        far_m = np.maximum(*(np.hypot(*(scenario.positions - end).T) for end in (leg.start, leg.end)))
        for file, count in leg.packets.items():
            heard[far_m <= scenario.range_m, scenario.file_index[file]] += count
    assert np.array_equal(placement, heard >= scenario.packets)


def test_a_sortie_that_was_slower_than_the_tables_is_as_slow_in_an_unused_place():
    scenario = with_endurance(field_like(sizes=[10_000], nodes=nodes_at([(1000, 0)])), 750)
    reach = Reach(scenario)
    chain = SortieSearch(Problem.unconstrained(scenario), reach, Search(iterations=1))._best
    used = chain.state.length > 0
    chain.state.lap_s[used] -= 30
    chain.fly(reach)
    assert not used.all()
    assert chain.state.error_s == pytest.approx(30, abs=3)


def test_a_ruined_chain_loses_one_place_and_its_copies_and_leaves_the_best_as_it_was():
    scenario = field_like(sizes=[10_000], nodes=nodes_at([(1000, 0), (-1000, 0)]))
    scenario, rng = with_file(scenario, 0, everywhere=True), np.random.default_rng(0)
    problem = replace(Problem.unconstrained(scenario), forced=np.ones((2, 1), dtype=bool))
    search = SortieSearch(problem, Reach(scenario), Search(iterations=1))
    ruined = search._best.ruined(400, rng).under(search._exact, search._files, rng)
    assert (ruined.state.length.sum(), ruined.placement.sum(), ruined.faults) == (1, 1, 1)
    assert (search._best.state.length.sum(), search._best.faults) == (2, 0)


def test_the_village_behind_a_long_wall_loses_to_a_farther_one_in_the_open():
    wall = Airspace(no_fly=(box(300, -900, 350, 900),))
    scenario = field_like(sizes=[10_000], nodes=nodes_at([(1000, 0), (-1500, 0)]), theta=0)
    assert plan(with_endurance(scenario, 1500), iterations=20_000).placement["n0"]
    walled = plan(with_endurance(scenario.replace(airspace=wall), 1500), iterations=20_000)
    assert walled.placement == {"n0": (), "n1": ("f1",)}


def test_a_wind_shortens_the_reach_along_it_more_than_across_it():
    scenario = with_endurance(field_like(sizes=[10_000], nodes=nodes_at([(2150, 0), (0, 2150)])), 750)
    scenario = with_file(scenario, 0, everywhere=True)
    made = plan(scenario.replace(wind=Wind(speed_mps=4, from_deg=90)), iterations=5000)
    assert check(made) == made.costs
    assert made.unreachable == ("n0",)
    with pytest.raises(InputError, match=r"makes no headway against 9.0 m/s from 0°"):
        plan(scenario.replace(wind=Wind(speed_mps=9)))


def test_the_strongest_wind_is_the_one_that_uses_up_the_reserve():
    scenario = with_endurance(field_like(sizes=[10_000], nodes=nodes_at([(2185, 0)])), 750)
    made = plan(scenario, iterations=5000)
    # 1,800 m with the wind at 9 m/s, and back against it in the time that is left.
    back_mps = 1.03 * 1800 / (750 - made.costs.caching_s + 1.03 * 200)
    assert summarise(made).strongest_wind_mps == pytest.approx(9 - back_mps, abs=0.11)


@pytest.mark.parametrize("seed", range(3))
def test_no_plan_over_random_hills_leaves_the_band(seed):
    ground, rng = hills(seed), np.random.default_rng(seed)
    made = plan(hilly_scenario(ground, rng.uniform(-1100, 1100, (6, 2)).tolist()), iterations=5000)
    assert check(made) == made.costs
    assert made.to_deliver.all()
    x, y, height_m = np.vstack([along(sortie.path(60)) for sortie in made.sorties]).T
    above_m = height_m + ground(0, 0) - ground(x, y)
    assert 30 <= above_m.min() < above_m.max() <= 120


def test_on_a_link_that_fades_a_higher_promise_is_kept_by_flying_closer_and_never_silent():
    def planned(success):
        link = AirLink(rate_bps=1e6, survey={"half_range_m": 400}, success=success, wire_version=2)
        made = plan(with_endurance(field_like(10, side_m=2000, air_link=link), 1500), iterations=40_000)
        assert check(made) == made.costs
        assert made.delivery.every_copy >= success
        assert (
            min(min(chances, default=1) for chances in made.delivery.chances.values())
            >= made.delivery.every_copy
        )
        assert summarise(made).air_s > 0.9 * (made.costs.caching_s - made.scenario.vertical_s)
        return made.costs.weighted_s

    assert planned(0.8) < planned(0.9999)
