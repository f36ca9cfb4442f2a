import numpy as np
import pytest

from support.airspaces import with_endurance
from support.scenarios import field_like, nodes_at, zipf_files
from uav_cache_planner import check, plan
from uav_cache_planner.model.reach import Reach
from uav_cache_planner.model.site import Storage
from uav_cache_planner.planning.joint.effort import Effort
from uav_cache_planner.planning.problem import Problem, Search
from uav_cache_planner.planning.sorties.search import SortieSearch

NEAR, EAST, NORTH_EAST = [(-1300, 0)], [(2000, 0), (2050, 50)], [(1700, 1100), (1750, 1150)]


def hamlets(**changes):
    """A battery reaches the two far hamlets or the near one, and cannot send the whole library."""
    files = tuple(file.replace(min_copies=0) for file in zipf_files([2_000_000] * 40))
    scenario = field_like(nodes=nodes_at(NEAR + EAST + NORTH_EAST), storage=Storage(bytes=10**10))
    return with_endurance(scenario.replace(files=files, **changes), 1000)


@pytest.mark.parametrize("budget", [{"batteries": 1}, {"flight_s": 780}])
def test_outlines_leave_out_the_near_ground_node_for_two_far_hamlets(budget):
    scenario = hamlets(budget=budget)
    search = SortieSearch(Problem.unconstrained(scenario), Reach(scenario), Search(iterations=1))
    search._points = 200
    for chain in search._outlined(2, Effort(None, 40_000)):
        served = chain.placement.any(axis=1)
        assert (served[0], served[1:3].any(), served[3:].any()) == (False, True, True)
        assert np.count_nonzero(chain.state.length) == 1


def test_a_budget_too_short_for_the_climb_gives_an_empty_plan():
    made = plan(hamlets(budget={"flight_s": 5}), iterations=2000)
    assert check(made) == made.costs
    assert not made.sorties
