"""The plans that studies look at, on the scenario's own site or on random layouts like it."""

import numpy as np

from uav_cache_planner.model.plan import Plan
from uav_cache_planner.model.reach import Reach
from uav_cache_planner.model.scenario import Scenario
from uav_cache_planner.planning.api import plan
from uav_cache_planner.planning.field.fixed_copies import build_problem
from uav_cache_planner.planning.field.home import with_legal_home
from uav_cache_planner.planning.field.next_period import period
from uav_cache_planner.planning.problem import Problem
from uav_cache_planner.studies.study import Row, Setup


def random_layout(scenario: Scenario, seed: int, layout: int) -> Scenario:
    """Layout 0 is the site itself. The others scatter its nodes evenly over the rectangle round it."""
    if layout == 0:
        return scenario
    low, high = scenario.positions.min(axis=0), scenario.positions.max(axis=0)
    # Points drawn from a rectangle fall short of its edges by this much, on average.
    short_m = (high - low) / max(len(scenario.nodes) - 1, 1)
    points = np.random.default_rng([seed, layout]).uniform(
        low - short_m, high + short_m, (len(scenario.nodes), 2)
    )
    moved = zip(scenario.nodes, points.tolist(), strict=True)
    return scenario.replace(nodes=tuple(node.replace(x=x, y=y, lat=None, lon=None) for node, (x, y) in moved))


def make_plan(setup: Setup, planner: str, theta: float, layout: int = 0) -> Plan:
    scenario = random_layout(setup.scenario, setup.seed, layout).replace(theta=theta, budget=None)
    iterations = setup.iterations if planner == "joint" else None
    return plan(scenario, planner, seed=setup.seed + layout, iterations=iterations)


def problem_of(setup: Setup) -> Problem:
    """What `plan` would hand to a planner."""
    first = period(with_legal_home(setup.scenario.replace(budget=None)), None)
    return build_problem(first, Reach(first.scenario).reachable)


def plan_figures(setup: Setup, planner: str, theta: float, layout: int) -> list[Row]:
    made = make_plan(setup, planner, theta, layout)
    row = {"planner": planner, "theta": theta, "layout": layout, **made.costs.model_dump()}
    return [row | {"copies": made.stored.sum(axis=0).tolist()}]
