"""`plan`: from a scenario to a plan that can be flown."""

import math
import time
from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from uav_cache_planner.model.answers import model_of
from uav_cache_planner.model.energy import sortie_energy_j
from uav_cache_planner.model.errors import InputError
from uav_cache_planner.model.plan import Plan
from uav_cache_planner.model.reach import Reach
from uav_cache_planner.model.record import FlightRecord
from uav_cache_planner.model.scenario import Scenario
from uav_cache_planner.planning.field.budget import BudgetSearch
from uav_cache_planner.planning.field.finish import Finisher, Flight
from uav_cache_planner.planning.field.fixed_copies import build_problem
from uav_cache_planner.planning.field.home import with_legal_home
from uav_cache_planner.planning.field.next_period import period
from uav_cache_planner.planning.field.sorties import TooLongError
from uav_cache_planner.planning.packing import plan_library
from uav_cache_planner.planning.problem import Draft, Planner, Problem, Search

DEFAULT_TIME_LIMIT_S = 10.0
# So much work before and after the search is not taken out of its time.
_GRACE_S = 2.0
# So long after the time limit, a flight is made legal and no longer improved.
_OVERTIME_S = 6.0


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
    draft_with = _planner(planner)
    search = Search(seed, time_limit, iterations, on_progress, cancelled)
    return plan_library(scenario, after, partial(_plan_streams, planner, draft_with, search))


def _plan_streams(
    planner: str, draft_with: Planner, search: Search, scenario: Scenario, after: FlightRecord | None
) -> Plan:
    finisher = _prepare(scenario, after, search.cancelled)
    if search.time_limit_s is not None:
        finisher = finisher.hurried_after(search.started + search.time_limit_s + _OVERTIME_S)
    if (budget := scenario.budget) and (budget.flight_s or budget.batteries):
        flight = BudgetSearch(finisher, draft_with, planner == "joint", search, budget).best()
    elif planner == "joint":
        flight = _at_least_as_good_as_estimate(finisher, draft_with, search)
    else:
        flight = _without_waste(finisher, finisher.finish(draft_with(finisher.problem, search)))
    return _as_plan(finisher, flight, planner, search.seed)


def _prepare(scenario: Scenario, after: FlightRecord | None, cancelled: Callable[[], bool]) -> Finisher:
    """Settle all that no planner has a say in: the home, the nodes within reach, and the fixed copies."""
    if scenario.budget and scenario.budget.batteries and scenario.airframe.endurance_s is None:
        raise InputError("a number of batteries needs their endurance")
    this_period = period(with_legal_home(scenario), after)
    reach = Reach(this_period.scenario)
    if not reach.reachable.any():
        raise InputError(f"no sortie can reach any node: {_why_out_of_reach(reach)}")
    return Finisher(build_problem(this_period, reach.reachable), reach, cancelled)


def _why_out_of_reach(reach: Reach) -> str:
    vertical_s = reach.scenario.vertical_s
    if reach.limit_s <= vertical_s + reach.least_work_s:
        return (
            f"the climb and the landing take {vertical_s:.0f} s, and a battery allows {reach.limit_s:.0f} s"
        )
    causes = ["the home", *(["the endurance"] if math.isfinite(reach.limit_s) else [])]
    return f"check {' and '.join(causes + ([] if reach.sky.is_open else ['the airspace']))}"


def check_search(seed: int, time_limit: float | None, iterations: int | None) -> None:
    if not 0 <= seed < 2**63:
        raise InputError(f"the seed must be a whole number from 0 to 2^63, not {seed}")
    if time_limit is not None and not 0 < time_limit < math.inf:
        raise InputError(f"the time limit must be over 0 seconds, not {time_limit:g}")
    if iterations is not None and iterations < 1:
        raise InputError(f"the number of iterations must be at least 1, not {iterations}")


def _planner(name: str) -> Planner:
    if name == "joint":
        from uav_cache_planner.planning.joint.planner import joint
        from uav_cache_planner.planning.joint.warm import compile_search

        compile_search()  # The first run's compiling is not part of the time limit.
        return joint
    from uav_cache_planner.planning.paper.planners import PLANNERS

    if name not in PLANNERS:
        raise InputError(f"there is no planner {name!r}; choose from joint, {', '.join(PLANNERS)}")
    return PLANNERS[name]


def _rank(flight: Flight) -> tuple[float, float]:
    return flight.costs.weighted_s, flight.costs.caching_s


def _without_waste(finisher: Finisher, flight: Flight) -> Flight:
    """A planner knows nothing of ferry flights or climbs, so a sortie may cost more than it brings."""
    if finisher.reach.home is None:
        return flight
    return finisher.trimmed(flight, lambda flight, less: _rank(less) < _rank(flight))


def _at_least_as_good_as_estimate(finisher: Finisher, joint: Planner, search: Search) -> Flight:
    """Zones and batteries can change which draft is the better, so both are finished."""
    draft = _planner("estimate")(finisher.problem, Search(search.seed, cancelled=search.cancelled))
    drafted = time.monotonic()
    try:
        first = finisher.finish(draft)
    except TooLongError:
        return _without_waste(finisher, finisher.finish(joint(finisher.problem, search)))
    best = _without_waste(finisher, first)
    search.on_progress(0.0, best.costs.weighted_s)
    if search.cancelled():
        return best
    now = time.monotonic()
    if (limit_s := search.time_limit_s) is not None:
        overhead_s = (now - search.started) + (now - drafted)
        limit_s = max(limit_s - max(overhead_s - _GRACE_S, 0), limit_s / 2)

    def on_progress(share: float | None, cost_s: float | None) -> None:
        watcher(share, min(best.costs.weighted_s, math.inf if cost_s is None else cost_s))

    watcher = search.on_progress
    search = replace(search, time_limit_s=limit_s, on_progress=on_progress, start=draft, started=now)
    dearer = first.costs.caching_s / first.tour_s if len(first.sorties) > 1 else 1.0
    try:
        found = finisher.finish(_with_dearer_flight(joint, finisher.problem, search, dearer))
    except TooLongError:
        return best
    return min(_without_waste(finisher, found), best, key=_rank)


def _with_dearer_flight(planner: Planner, problem: Problem, search: Search, factor: float) -> Draft:
    """Plan as if each second of the tour cost `factor` seconds, as it does with battery changes."""
    if factor == 1:
        return planner(problem, search)
    theta = problem.scenario.theta
    scale = (1 - theta) * factor + theta

    def on_progress(share: float | None, best_cost_s: float | None) -> None:
        search.on_progress(share, best_cost_s and best_cost_s * scale)

    reweighted = replace(problem, scenario=problem.scenario.replace(theta=min(theta / scale, 1.0)))
    return planner(reweighted, replace(search, on_progress=on_progress))


def _as_plan(finisher: Finisher, flight: Flight, planner: str, seed: int) -> Plan:
    scenario = finisher.problem.scenario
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
        sorties=tuple(s.replace(energy_j=sortie_energy_j(scenario, s.legs)) for s in flight.sorties),
        costs=flight.costs,
        unreachable=tuple(nodes[k].id for k in np.flatnonzero(~finisher.problem.reachable)),
    )
