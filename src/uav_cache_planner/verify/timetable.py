"""The rules of the timetable: who flies when, and a radio channel that aircraft share."""

import heapq
import math

import numpy as np

from uav_cache_planner.model.errors import PlanError
from uav_cache_planner.model.plan import Plan

_SLACK_S = 1e-3


def check_timetable(plan: Plan) -> None:
    fleet, landings_s = plan.scenario.fleet, list[float]()
    change_s = plan.scenario.battery_change_s if fleet or plan.scenario.homes else 0.0
    free_s: dict[int, float] = {}  # by aircraft: when it can take off again
    for number, sortie in enumerate(plan.sorties, 1):
        if fleet and (sortie.aircraft is None or sortie.start_s is None):
            raise PlanError(f"sortie {number} does not say its aircraft and its start_s")
        aircraft = sortie.aircraft or 0
        start_s = free_s.get(aircraft, 0.0) if sortie.start_s is None else sortie.start_s
        if start_s + _SLACK_S < free_s.get(aircraft, 0.0):
            raise PlanError(
                f"sortie {number} starts at {start_s:.1f} s, and aircraft {aircraft + 1} is ready "
                f"at {free_s[aircraft]:.1f} s"
            )
        for other in sortie.waits_for or ():
            if start_s + _SLACK_S < landings_s[other]:
                raise PlanError(
                    f"sortie {number} starts before sortie {other + 1}, which it waits for, lands"
                )
        landings_s.append(start_s + sortie.seconds)
        free_s[aircraft] = landings_s[-1] + change_s
    if fleet and plan.sorties:
        _check_channel(plan)


def _check_channel(plan: Plan) -> None:
    """A ground node hears one packet at a time, so all that is sent within its range must fit in turn."""
    scenario, bursts, hearers = plan.scenario, [], []
    listeners = np.flatnonzero(plan.to_send.any(axis=1))
    for sortie in plan.sorties:
        own = plan.scenario_of(sortie)
        now_s = (sortie.start_s or 0.0) + own.airframe.climb_s
        for leg in sortie.legs:
            bursts.append((now_s, now_s + leg.seconds, leg.all_packets * scenario.air_link.packet_s))
            away_m = [np.hypot(*(scenario.positions[listeners] - end).T) for end in (leg.start, leg.end)]
            hearers.append(np.maximum(*away_m) <= own.range_m)
            now_s += leg.seconds
    for heard, first in zip(*np.unique(np.transpose(hearers), axis=0, return_index=True), strict=True):
        if (at_s := _first_overrun_s([bursts[i] for i in np.flatnonzero(heard)])) is not None:
            raise PlanError(
                f"by {at_s:.0f} s, the aircraft in range of node {scenario.nodes[listeners[first]].id!r} "
                "send more than their one channel carries"
            )


def _first_overrun_s(bursts: list[tuple[float, float, float]]) -> float | None:
    """Each is (from, until, air time). If earliest deadline first cannot send them all, no order can."""
    waiting: list[tuple[float, float]] = []
    now_s = 0.0
    for from_s, until_s, air_s in [*sorted(bursts), (math.inf, math.inf, 0.0)]:
        while waiting and now_s < from_s:
            due_s, left_s = heapq.heappop(waiting)
            if now_s + left_s > due_s + _SLACK_S:
                return due_s
            if now_s + left_s > from_s:
                heapq.heappush(waiting, (due_s, now_s + left_s - from_s))
            now_s += left_s
        now_s = from_s
        if air_s:
            heapq.heappush(waiting, (until_s, air_s))
    return None
