import pytest

from support.airspaces import with_endurance, with_file
from support.scenarios import field_like, nodes_at
from uav_cache_planner import InputError, check, plan
from uav_cache_planner.model.site import Storage
from uav_cache_planner.model.summary import summarise

PLANNERS = ["estimate", "joint"]


def planned(scenario, planner):
    made = plan(scenario, planner, iterations=5000)
    assert check(made) == made.costs
    return made


@pytest.mark.parametrize("planner", PLANNERS)
def test_an_alert_reaches_every_node_and_least_copies_hold_even_for_the_shortest_flight(planner):
    scenario = with_file(with_file(field_like(theta=0), 3, everywhere=True), 2, min_copies=3)
    copies = planned(scenario, planner).stored.sum(axis=0)
    assert copies[3] == 20
    assert copies[2] >= 3


def test_everywhere_leaves_out_a_node_with_no_room():
    scenario = with_file(field_like(), 3, everywhere=True)
    nodes = (scenario.nodes[0].replace(storage=Storage(bytes=100)), *scenario.nodes[1:])
    assert planned(scenario.replace(nodes=nodes), "estimate").stored[:, 3].tolist() == [False] + [True] * 19


@pytest.mark.parametrize("planner", PLANNERS)
def test_where_few_nodes_are_in_reach_the_least_popular_files_go_short(planner):
    scenario = with_endurance(field_like(nodes=nodes_at([(0, 0), (9000, 0), (9100, 0)])), 750)
    summary = summarise(planned(scenario, planner))
    assert summary.unreachable == ("n1", "n2")
    assert summary.uncached == ("f3", "f4")
    assert summary.unserved_at == pytest.approx({"n1": 1, "n2": 1, "n0": (1 / 3 + 1 / 4) / (25 / 12)})


@pytest.mark.parametrize(
    ("point", "endurance_s", "cause"),
    [((9000, 0), 750, "check the home and the endurance"), ((0, 0), 60, "the climb and the landing take")],
)
def test_a_site_wholly_out_of_reach_is_refused(point, endurance_s, cause):
    scenario = with_endurance(field_like(sizes=[1000], nodes=nodes_at([point])), endurance_s)
    with pytest.raises(InputError, match=f"no sortie can reach any node: {cause}"):
        plan(scenario, "estimate")
