"""Compile the kernels ahead of the first plan."""

from functools import cache

import numpy as np

from uav_cache_planner.model.airframe import Airframe
from uav_cache_planner.model.library import File
from uav_cache_planner.model.links import AirLink, GroundLink
from uav_cache_planner.model.reach import Reach
from uav_cache_planner.model.scenario import Scenario
from uav_cache_planner.model.site import Node, Storage
from uav_cache_planner.planning.bound import lower_bound
from uav_cache_planner.planning.joint.annealer import JOINT_MOVES, Annealer
from uav_cache_planner.planning.joint.ground import Ground
from uav_cache_planner.planning.joint.route import compile_route
from uav_cache_planner.planning.joint.state import new_chain
from uav_cache_planner.planning.problem import Problem, Search
from uav_cache_planner.planning.sorties.search import SortieSearch


def compile_kernels() -> None:
    """Run each kernel on one node. The first time, that compiles it; later, it is read from disk."""
    compile_search()
    compile_sorties()
    lower_bound(_smallest_problem(), Search(cancelled=lambda: True))


@cache
def compile_search() -> None:
    problem, placement = _smallest_problem(), np.ones((1, 1), dtype=bool)
    ground, rng = Ground.survey(problem), np.random.default_rng(0)
    compile_route()
    Annealer(new_chain(ground, placement, ground.positions, 1.0, rng), JOINT_MOVES).descend()


@cache
def compile_sorties() -> None:
    problem = Problem.unconstrained(_smallest_problem().scenario.replace(budget={"flight_s": 60}))
    SortieSearch(problem, Reach(problem.scenario), Search(iterations=100)).run()


def _smallest_problem() -> Problem:
    scenario = Scenario(
        nodes=(Node(id="node", x=0, y=0),),
        files=(File(id="file", size_bytes=1),),
        storage=Storage(files=1),
        air_link=AirLink(rate_bps=1e6, range_m=100),
        ground_link=GroundLink(rate_bps=1e6, range_m=100),
        airframe=Airframe(speed_mps=10, altitude_m=50),
        theta=0.5,
    )
    return Problem.unconstrained(scenario)
