"""Sharing a job among aircraft: plan it for one, then cut it up and draw the timetable."""

import time
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial

import numpy as np
from scipy.spatial.distance import cdist

from uav_cache_planner.fleet.airframes import common_airframe, with_levels
from uav_cache_planner.fleet.rostering import Rostering
from uav_cache_planner.fleet.timetable import road_seconds
from uav_cache_planner.model.errors import InputError
from uav_cache_planner.model.fleet import BATTERY_CHANGE_S, Fleet, Sharing
from uav_cache_planner.model.plan import Plan, Sortie
from uav_cache_planner.model.scenario import Budget, Scenario

# Takes a scenario with one aircraft, and a time limit.
PlanForOne = Callable[[Scenario, float | None, Sharing | None], Plan]

_LOOK_SHARE, _ROSTER_SHARE = 0.42, 0.16  # of the time limit: two searches for sorties, and then the roster
_LEG_STEPS, _LEAST_STEPS, _MOST_STEPS = 100_000, 100, 3000  # by count; a step takes longer with more legs
_FOR_PADS = 0.03  # of a budget
_CROWDED = 1.1  # of an aircraft's share of the time, heard by one ground node
_LONGEST, _MOST_FLIGHT = 1.2, 1.05  # of that share, and of the whole flight, once the work is spread out


def plan_shared(
    scenario: Scenario, plan_for_one: PlanForOne, time_limit_s: float | None, cancelled: Callable[[], bool]
) -> Plan:
    if scenario.fleet is None:
        return _by_launch_point(plan_for_one(scenario, time_limit_s, None))
    fleet, budget = with_levels(scenario, scenario.fleet), scenario.budget or Budget()
    less = budget.replace(flight_s=budget.flight_s * (1 - _FOR_PADS)) if budget.flight_s else scenario.budget
    common, count = (
        scenario.replace(airframe=common_airframe(fleet), fleet=None, budget=less),
        len(fleet.airframes),
    )
    look = partial(plan_for_one, common, time_limit_s and time_limit_s * _LOOK_SHARE)
    plan = look(None)
    if time_limit_s and plan.sorties and not (_is_crowded(plan, count) or cancelled()):
        plan = min(plan, look(None), key=lambda one: one.costs.weighted_s)
    if _is_crowded(plan, count) and not cancelled():
        each_s = plan.costs.caching_s / count
        with suppress(InputError):  # the required copies may not fit
            spread_out = look(Sharing(each_s, _LONGEST * each_s, _MOST_FLIGHT * plan.costs.caching_s))
            plan = min(plan, spread_out, key=lambda one: _cost_s(one, count))
    if not plan.sorties:
        return _with_fleet(plan, scenario, fleet, ())
    progress = _progress(plan, time_limit_s and time_limit_s * _ROSTER_SHARE, cancelled)
    if (sorties := Rostering(plan, fleet, budget).sorties(progress)) is None:
        raise InputError(
            "the list of files takes too much of a battery to send on every sortie: "
            "use one aircraft, fewer files, or a higher rate"
        )
    return _with_fleet(plan, scenario, fleet, sorties)


def _is_crowded(plan: Plan, count: int) -> bool:
    """Aircraft cannot send to one ground node at once, so they may do better with the work spread out."""
    return _most_heard_s(plan) > _CROWDED * plan.costs.caching_s / count and not plan.scenario.has_budget


def _most_heard_s(plan: Plan) -> float:
    """The air time that the busiest ground node hears. No fleet can end sooner."""
    scenario, legs = plan.scenario, [leg for sortie in plan.sorties for leg in sortie.legs]
    heard = np.zeros(len(scenario.nodes))
    for leg in legs:
        away_m = cdist([leg.start, leg.end], scenario.positions).max(axis=0)
        heard += leg.all_packets * (away_m <= scenario.range_m)
    return float(heard.max() * scenario.air_link.packet_s)


def _cost_s(plan: Plan, count: int) -> float:
    """The weighted cost, where every aircraft counts as flying until the job ends."""
    theta = 1.0 if plan.scenario.has_budget else plan.scenario.theta
    end_s = max(
        plan.costs.caching_s / count, _most_heard_s(plan) + plan.scenario.vertical_s * bool(plan.sorties)
    )
    return (1 - theta) * count * end_s + theta * plan.costs.retrieval_s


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
        start_s += BATTERY_CHANGE_S + min(roads_s) if sorties else 0.0
        sorties.append(sortie.replace(aircraft=0, start_s=start_s))
        here, start_s = sortie.home or here, start_s + sortie.seconds
    return plan.replace(sorties=tuple(sorties))
