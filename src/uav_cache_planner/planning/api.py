"""`plan`: from a scenario to a plan that can be flown."""

import math
import time
from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from uav_cache_planner.fleet.launch_points import with_homes_chosen
from uav_cache_planner.fleet.reach import home_of, reach_of
from uav_cache_planner.fleet.sharing import plan_shared
from uav_cache_planner.model.answers import model_of, spread_of
from uav_cache_planner.model.energy import sortie_energy_j
from uav_cache_planner.model.errors import InputError
from uav_cache_planner.model.fleet import Sharing
from uav_cache_planner.model.plan import Plan
from uav_cache_planner.model.reach import Reach
from uav_cache_planner.model.record import FlightRecord
from uav_cache_planner.model.scenario import Scenario
from uav_cache_planner.planning.field.fixed_copies import build_problem
from uav_cache_planner.planning.field.from_news import with_news
from uav_cache_planner.planning.field.home import with_legal_homes
from uav_cache_planner.planning.field.next_period import period
from uav_cache_planner.planning.flights import Flight, Flights
from uav_cache_planner.planning.packing import plan_library
from uav_cache_planner.planning.paper.planners import PLANNERS
from uav_cache_planner.planning.problem import Problem, Search

DEFAULT_TIME_LIMIT_S = 10.0


def plan(
    scenario: Scenario,
    planner: str = "joint",
    *,
    seed: int = 0,
    time_limit: float | None = None,
    iterations: int | None = None,
    after: FlightRecord | None = None,
    on_progress: Callable[[float | None, float | None], None] = lambda share_done, best_cost_s: None,
    cancelled: Callable[[], bool] = lambda: False,
) -> Plan:
    """Decide who caches what, and plan the sorties that deliver it.

    `joint` searches for `time_limit` seconds, 10 by default, or for `iterations` steps, which repeats
    exactly. Once `cancelled()` is true, the best plan so far is returned. With `after`, the record of
    the last flight, nodes keep what it left them.
    """
    check_search(seed, time_limit, iterations)
    if planner == "joint" and time_limit is None and iterations is None:
        time_limit = DEFAULT_TIME_LIMIT_S
    if planner != "joint" and planner not in PLANNERS:
        raise InputError(f"there is no planner {planner!r}; choose from joint, {', '.join(PLANNERS)}")
    scenario, after = with_news(scenario, after)

    def plan_for_one(one: Scenario, limit_s: float | None, sharing: Sharing | None) -> Plan:
        search = Search(seed, limit_s, iterations, on_progress, cancelled, sharing=sharing)
        return plan_library(one, after, partial(_plan_streams, planner, search))

    made = plan_shared(scenario, plan_for_one, time_limit, cancelled)
    return made.replace(spread=spread_of(made.scenario, made.stored))


def _plan_streams(planner: str, search: Search, scenario: Scenario, after: FlightRecord | None) -> Plan:
    flights = _prepare(scenario, after)
    return _as_plan(flights.problem, _flight(flights, planner, search), planner, search.seed)


def _flight(flights: Flights, planner: str, search: Search) -> Flight:
    if planner in PLANNERS:
        return flights.by_paper_planner(PLANNERS[planner], search)
    from uav_cache_planner.planning.joint.planner import joint
    from uav_cache_planner.planning.joint.warm import compile_search, compile_sorties

    # The first run's compiling is not part of the time limit.
    before = time.monotonic()
    is_free = flights.suits_free_path and not search.sharing
    (compile_search if is_free else compile_sorties)()
    # However long the preparing took, the search gets a third of its time.
    spent_s = min(before - search.started, (search.time_limit_s or 0) * 2 / 3)
    search = replace(search, started=time.monotonic() - spent_s)
    return flights.by_free_path(joint, search) if is_free else flights.by_sorties(search)


def _prepare(scenario: Scenario, after: FlightRecord | None) -> Flights:
    """Settle all that no planner has a say in: the home, the nodes within reach, and the fixed copies."""
    if scenario.budget and scenario.budget.batteries and scenario.airframe.endurance_s is None:
        raise InputError("a number of batteries needs their endurance")
    if scenario.wind and scenario.wind.speed_mps >= (airspeed_mps := scenario.airframe.top_airspeed_mps):
        raise InputError(
            f"the aircraft makes no headway against {scenario.wind}: its airspeed_mps is {airspeed_mps:g}"
        )
    this_period = period(with_legal_homes(with_homes_chosen(scenario)), after)
    reach = reach_of(this_period.scenario)
    if not reach.reachable.any():
        raise InputError(f"no sortie can reach any node: {_why_out_of_reach(reach)}")
    return Flights(build_problem(this_period, reach.reachable), reach)


def _why_out_of_reach(reach: Reach) -> str:
    vertical_s = reach.scenario.vertical_s
    if reach.limit_s <= vertical_s + reach.least_work_s:
        return (
            f"the climb and the landing take {vertical_s:.0f} s, and a battery allows {reach.limit_s:.0f} s"
        )
    causes = ["the home", *(["the endurance"] if math.isfinite(reach.limit_s) else [])]
    causes += ["the wind"] if reach.scenario.wind else []
    return f"check {' and '.join(causes + ([] if reach.sky.is_open else ['the airspace']))}"


def check_search(seed: int, time_limit: float | None, iterations: int | None) -> None:
    if not 0 <= seed < 2**63:
        raise InputError(f"the seed must be a whole number from 0 to 2^63, not {seed}")
    if time_limit is not None and not 0 < time_limit < math.inf:
        raise InputError(f"the time limit must be over 0 seconds, not {time_limit:g}")
    if iterations is not None and iterations < 1:
        raise InputError(f"the number of iterations must be at least 1, not {iterations}")


def _as_plan(problem: Problem, flight: Flight, planner: str, seed: int) -> Plan:
    scenario = problem.scenario
    nodes, files = scenario.nodes, scenario.files
    return Plan(
        scenario=scenario,
        planner=planner,
        seed=seed,
        model=model_of(scenario),
        placement={
            node.id: tuple(files[n].id for n in np.flatnonzero(held))
            for node, held in zip(nodes, flight.placement, strict=True)
        },
        sorties=tuple(
            s.replace(energy_j=sortie_energy_j(scenario, s.legs), home=home_of(scenario, s))
            for s in flight.sorties
        ),
        costs=flight.costs,
        unreachable=tuple(nodes[k].id for k in np.flatnonzero(~problem.reachable)),
    )
