import math

import pytest
from action_msgs.msg import GoalStatus

from support.processes import children_of, is_running
from support.ros import PATIENCE_S, ros_rig
from support.scenarios import field_like
from uav_cache_planner import check
from uav_cache_planner.formats.plan_file import plan_from_json
from uav_cache_planner.model.errors import UavCacheError

SCENARIO = field_like().model_dump_json()


@pytest.fixture(scope="module")
def rig(tmp_path_factory):
    with ros_rig(tmp_path_factory.mktemp("planner")) as rig:
        rig.crew.start("planner", {})
        yield rig


def test_a_cancelled_search_publishes_its_best_plan_even_to_those_who_come_late(rig):
    costs = []
    goal = rig.operator.ask_for_plan(
        lambda f: costs.append(f.best_cost_s), scenario_json=SCENARIO, time_limit_s=1e4
    )
    rig.until(lambda: costs and not math.isnan(costs[-1]))
    with pytest.raises(UavCacheError, match="busy"):
        rig.operator.ask_for_plan(scenario="paper")
    best_s = costs[-1]
    goal.cancel_goal_async()
    result = rig.operator.result(goal)
    plan = plan_from_json(result.plan.document, "the result")
    check(plan)
    assert result.success and plan.costs.weighted_s <= 1.1 * best_s
    rig.until(lambda: goal.status == GoalStatus.STATUS_CANCELED)

    rig.operator.watch("path")
    rig.operator.watch("site_markers")
    rig.until(lambda: rig.latest.keys() >= {"plan", "path", "site_markers"})
    assert rig.latest["plan"].id == result.plan.id
    heights = [pose.pose.position.z for pose in rig.latest["path"].poses]
    assert heights == [0, *[60] * len(plan.sorties[0].points), 0]


@pytest.mark.parametrize(
    ("goal", "cause"),
    [
        ({"scenario": "nowhere.yaml"}, "nowhere.yaml"),
        ({"scenario": "paper", "time_limit_s": math.nan}, "time_limit_s"),
    ],
)
def test_a_bad_goal_gets_the_cause_and_the_node_lives_on(rig, goal, cause):
    result = rig.operator.result(rig.operator.ask_for_plan(**goal))
    assert not result.success
    assert cause in result.message


def test_sigterm_during_a_search_leaves_no_process(tmp_path):
    with ros_rig(tmp_path) as rig:
        rig.crew.start("planner", {})
        node = rig.crew.processes["planner"]
        rig.operator.ask_for_plan(scenario="paper", planner="greedy")
        rig.until(lambda: children_of(node.pid))
        (search,) = children_of(node.pid)
        node.terminate()
        assert node.wait(PATIENCE_S) == 0
    assert not is_running(search)
    assert "Traceback" not in rig.crew.log("planner").read_text()
