"""Plans that count on spreading, judged by the checker and by the ground nodes' real logic."""

import pytest

from support.scenarios import field_like, nodes_at
from uav_cache_planner import check, plan
from uav_cache_planner.cli.plan_text import describe
from uav_cache_planner.model.answers import spread_of
from uav_cache_planner.model.errors import PlanError
from uav_cache_planner.model.site import Storage
from uav_cache_planner.report.page import write_report
from uav_cache_planner.sim.spreading import simulate_spreading

CHAIN = [(350 * k, 0) for k in range(5)]
HAMLET = [(-2000, 0), (-2100, 50), (-2050, 150)]


def site(points, spread_s=7200, files=6, **link):
    scenario = field_like(sizes=(200_000,) * 6)
    ground_link = scenario.ground_link.replace(rate_bps=250e3, range_m=500, spread_s=spread_s, **link)
    return scenario.replace(
        nodes=nodes_at(points), storage=Storage(files=files), ground_link=ground_link, theta=0.999
    )


def groups(scenario):
    return [len(group) for group in spread_of(scenario, scenario.held).groups]


@pytest.fixture(scope="module")
def made():
    return plan(site(CHAIN + HAMLET), iterations=20_000)


def test_each_group_gets_each_file_once_and_has_it_everywhere_when_the_plan_says(made):
    check(made)
    assert made.stored[:5].any(axis=0).all() and made.stored[5:].any(axis=0).all() and not made.stored.all()
    assert made.costs.retrieval_s == 0
    assert made.costs.caching_s < plan(site(CHAIN + HAMLET, 0), iterations=20_000).costs.caching_s
    spread = simulate_spreading(made, 7200)
    assert spread.served_share(7200) == pytest.approx(1) and spread.served_share(10) < 0.9
    assert spread.complete_s == pytest.approx(made.spread.seconds, rel=0.35)


def test_the_summary_and_the_report_say_what_is_where_and_when(made, tmp_path):
    write_report(made, tmp_path / "report.html")
    for text in (describe(made), (tmp_path / "report.html").read_text()):
        assert "On landing" in text and f"{made.spread.copies} more copies in 2 groups" in text


def test_a_group_needs_the_time_the_room_and_a_share_of_the_channel():
    assert groups(site(CHAIN + HAMLET)) == [5, 3]
    assert groups(site(CHAIN + HAMLET, spread_s=200)) == [3]
    assert groups(site(CHAIN + HAMLET, files=5)) == groups(site(CHAIN + HAMLET, spread_share=0)) == []


def test_the_checker_refuses_spreading_that_cannot_happen(made):
    scenario, (chain, hamlet) = made.scenario, made.spread.groups
    hurried = scenario.replace(ground_link=scenario.ground_link.replace(spread_s=30))
    out_of_reach = scenario.replace(ground_link=scenario.ground_link.replace(max_slowdown=20))
    nodes = (*scenario.nodes[:4], scenario.nodes[4].replace(storage=Storage(files=5)), *scenario.nodes[5:])
    for wrong, cause in [
        (made.replace(scenario=hurried), "cannot finish in spread_s"),
        (
            made.replace(scenario=out_of_reach, spread=made.spread.replace(groups=(chain + hamlet,))),
            "not connected",
        ),
        (made.replace(scenario=scenario.replace(nodes=nodes)), "no room for its group's files"),
        (made.replace(spread=made.spread.replace(groups=(chain, chain))), "two groups"),
        (made.replace(spread=made.spread.replace(copies=1)), "not 1"),
        (made.replace(spread=None), "retrieval_s"),
    ]:
        with pytest.raises(PlanError, match=cause):
            check(wrong)
