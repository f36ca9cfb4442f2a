"""A flight level for each aircraft, and the one airframe that the search plans with for all of them."""

import math
from contextlib import suppress

from uav_cache_planner.fleet.launch_points import with_homes_chosen
from uav_cache_planner.fleet.reach import reach_of
from uav_cache_planner.model.airframe import Airframe
from uav_cache_planner.model.errors import InputError
from uav_cache_planner.model.fleet import APART_IN_HEIGHT_M, Fleet
from uav_cache_planner.model.scenario import Scenario

_LEVEL_STEP_M = APART_IN_HEIGHT_M + 5.0  # a barometer drifts by a few metres
_LEAST_REACH = 0.7  # of the radio's at an aircraft's own altitude; no level is used that has less
_FOR_PADS = 0.03  # of a battery, kept back for the way to and from a pad


def with_levels(scenario: Scenario, fleet: Fleet) -> Fleet:
    """None over terrain, nor where the longer climb would leave a ground node out of reach."""
    if scenario.terrain is not None or (stacked := _stacked(scenario, fleet)) == fleet:
        return fleet
    with suppress(InputError):  # the search moves a bad home, or says what is wrong with it
        if (lost := _out_of_reach(scenario, stacked)) and lost > _out_of_reach(scenario, fleet):
            return fleet
    return stacked


def _out_of_reach(scenario: Scenario, fleet: Fleet) -> int:
    one = with_homes_chosen(scenario.replace(airframe=common_airframe(fleet), fleet=None))
    return int((~reach_of(one).reachable).sum())


def _stacked(scenario: Scenario, fleet: Fleet) -> Fleet:
    """Each flies above those before it, where the ceiling and its radio allow."""
    link, airframes = scenario.air_link, list(fleet.airframes)
    for a, own in enumerate(airframes):
        level_m = own.altitude_m
        while any(abs(level_m - other.altitude_m) < APART_IN_HEIGHT_M for other in airframes[:a]):
            level_m += _LEVEL_STEP_M
        is_heard = link.reach_m(level_m) - link.margin_m >= _LEAST_REACH * link.reach_m(own.altitude_m)
        if level_m <= own.above_ground_m[1] and is_heard:
            airframes[a] = own.replace(altitude_m=level_m)
    return fleet.replace(airframes=tuple(airframes))


def _usable_s(airframe: Airframe) -> float:
    """The longest sortie that the search may give this aircraft."""
    return (airframe.sortie_limit_s or math.inf) * (1 - _FOR_PADS)


def common_airframe(fleet: Fleet) -> Airframe:
    """As slow as the slowest and as high as the highest, with the longest battery."""
    airframes, longest_s = fleet.airframes, max(map(_usable_s, fleet.airframes))
    floors_m, ceilings_m = zip(*(airframe.above_ground_m for airframe in airframes), strict=True)
    return airframes[0].replace(
        speed_mps=min(airframe.speed_mps for airframe in airframes),
        airspeed_mps=min(airframe.top_airspeed_mps for airframe in airframes),
        altitude_m=max(airframe.altitude_m for airframe in airframes),
        accel_mps2=min(filter(None, (airframe.accel_mps2 for airframe in airframes)), default=None),
        climb_mps=min(airframe.climb_mps for airframe in airframes),
        descent_mps=min(airframe.descent_mps for airframe in airframes),
        endurance_s=None if math.isinf(longest_s) else longest_s,
        reserve=0.0,
        above_ground_m=(max(floors_m), min(ceilings_m)),
        sideways_error_m=max(airframe.sideways_error_m for airframe in airframes),
    )
