"""Sharing a job among aircraft: plan it for one, then cut it up and draw the timetable."""

import time
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial

from uav_cache_planner.fleet.airframes import common_airframe, with_levels
from uav_cache_planner.fleet.rostering import Rostering
from uav_cache_planner.fleet.timetable import road_seconds
from uav_cache_planner.model.errors import InputError
from uav_cache_planner.model.fleet import Fleet, Sharing
from uav_cache_planner.model.plan import Plan, Sortie
from uav_cache_planner.model.scenario import Budget, Scenario

# Takes a scenario with one aircraft, and a time limit.
PlanForOne = Callable[[Scenario, float | None, Sharing | None], Plan]

_SEARCH_SHARE, _ROSTER_SHARE = 0.8, 0.2  # of the time limit
_LEG_STEPS, _LEAST_STEPS, _MOST_STEPS = 100_000, 100, 3000  # by count; a step takes longer with more legs
_FOR_PADS = 0.03  # of a budget
_LONGEST = 1.2  # sortie, of an aircraft's share of the flight, once the work is spread out


def plan_shared(
    scenario: Scenario, plan_for_one: PlanForOne, time_limit_s: float | None, cancelled: Callable[[], bool]
) -> Plan:
    if scenario.fleet is None:
        return _by_launch_point(plan_for_one(scenario, time_limit_s, None))
    fleet, budget = with_levels(scenario, scenario.fleet), scenario.budget or Budget()
    less = budget.replace(flight_s=budget.flight_s * (1 - _FOR_PADS)) if budget.flight_s else scenario.budget
    common = scenario.replace(airframe=common_airframe(fleet), fleet=None, budget=less)
    # A budget buys the shortest wait, which the first search already looks for.
    each_try_s = time_limit_s and time_limit_s / (1 if scenario.has_budget else 2)
    search = partial(plan_for_one, common, each_try_s and each_try_s * _SEARCH_SHARE)

    def shared(plan: Plan) -> Plan | None:
        progress = _progress(plan, each_try_s and each_try_s * _ROSTER_SHARE, cancelled)
        sorties = Rostering(plan, fleet, budget).sorties(progress) if plan.sorties else ()
        return None if sorties is None else _with_fleet(plan, scenario, fleet, sorties)

    tries = [shared(first := search(None))]
    if first.sorties and not (scenario.has_budget or cancelled()):
        # Aircraft cannot send to one ground node at once, so they may do better with the work spread out.
        each_s = first.costs.caching_s / len(fleet.airframes)
        with suppress(InputError):  # the required copies may not fit
            tries.append(shared(search(Sharing(each_s, _LONGEST * each_s, first.costs.caching_s))))
    if (best := min(filter(None, tries), key=_rank, default=None)) is None:
        raise InputError(
            "the list of files takes too much of a battery to send on every sortie: "
            "use one aircraft, fewer files, or a higher rate"
        )
    return best


def _rank(plan: Plan) -> tuple[float, float]:
    """The weighted cost, where every aircraft counts as flying until the job ends."""
    theta, count = plan.scenario.theta, len(plan.scenario.airframes)
    return (1 - theta) * count * plan.end_s + theta * plan.costs.retrieval_s, plan.end_s


def _with_fleet(plan: Plan, given: Scenario, fleet: Fleet, sorties: tuple[Sortie, ...]) -> Plan:
    caching_s = sum(sortie.seconds for sortie in sorties)
    weighted_s = (1 - given.theta) * caching_s + given.theta * plan.costs.retrieval_s
    return plan.replace(
        scenario=plan.scenario.replace(airframe=fleet.airframes[0], fleet=fleet, budget=given.budget),
        sorties=sorties,
        costs=plan.costs.replace(caching_s=caching_s, weighted_s=weighted_s),
    )


def _progress(plan: Plan, seconds: float | None, cancelled: Callable[[], bool]) -> Iterator[float]:
    """The share done before each step: by the clock, or by a count, which repeats exactly."""
    legs = sum(len(sortie.legs) + 2 for sortie in plan.sorties)
    steps, started, step = min(max(_LEG_STEPS / legs, _LEAST_STEPS), _MOST_STEPS), time.monotonic(), 0
    while not cancelled():
        # A slow computer still takes a third of the steps, or aircraft would be left idle.
        done = min((time.monotonic() - started) / seconds, 3 * step / steps) if seconds else step / steps
        if done >= 1:
            return
        yield done
        step += 1


def _by_launch_point(plan: Plan) -> Plan:
    """One aircraft flies all that starts at one launch point, and then goes on to the nearest other."""
    here, left, start_s = plan.scenario.home, list(plan.sorties), 0.0
    if here is None or not plan.scenario.homes:
        return plan
    sorties: list[Sortie] = []
    while left:
        roads_s = [road_seconds(here, sortie.home or here) for sortie in left]
        sortie = left.pop(roads_s.index(min(roads_s)))
        start_s += plan.scenario.battery_change_s + min(roads_s) if sorties else 0.0
        sorties.append(sortie.replace(aircraft=0, start_s=start_s))
        here, start_s = sortie.home or here, start_s + sortie.seconds
    return plan.replace(sorties=tuple(sorties))
