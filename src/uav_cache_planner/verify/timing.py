"""The least time of each leg, worked out one leg at a time and with none of the planner's formulas."""

import math
from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from uav_cache_planner.model.airframe import Airframe
from uav_cache_planner.model.scenario import Scenario

Place = Sequence[float]  # east, north, and height above home

# These figures are part of the plan's format: a stored plan is checked by them for good.
_CORNERS_DEG, _CORNERS_MPS = (15, 45, 90, 180), (5.5, 3.0, 0.0)
_SMOOTHING = 1.03
_TAKEOFF_AND_TOUCHDOWN_S = 20.0


def vertical_seconds(scenario: Scenario) -> float:
    airframe = scenario.airframe
    if scenario.home is None:
        return 0.0
    steady_s = airframe.altitude_m / airframe.climb_mps + airframe.altitude_m / airframe.descent_mps
    return steady_s + (_TAKEOFF_AND_TOUCHDOWN_S if airframe.accel_mps2 else 0.0)


def least_seconds(scenario: Scenario, path: Sequence[Place]) -> list[float]:
    """From rest to rest. A repeated point is a stop."""
    airframe = scenario.airframe
    steps = [complex(b[0] - a[0], b[1] - a[1]) for a, b in pairwise(path)]
    speeds, seconds = _speeds(airframe, steps), []
    for i, step in enumerate(steps):
        level_s = abs(step) / _ground_speed(scenario, step) if step else 0.0
        if airframe.accel_mps2:
            level_s = _SMOOTHING * (level_s + _lost_seconds(airframe, abs(step), speeds[i], speeds[i + 1]))
        rise_m = path[i + 1][2] - path[i][2]
        seconds.append(max(level_s, rise_m / airframe.climb_mps, -rise_m / airframe.descent_mps))
    return seconds


def _ground_speed(scenario: Scenario, step: complex) -> float:
    """By the wind triangle. The autopilot goes no faster than it is told to."""
    airframe, wind = scenario.airframe, scenario.wind
    if wind is None:
        return airframe.speed_mps
    off_nose = math.radians(wind.from_deg) - math.atan2(step.real, step.imag)
    head_mps, cross_mps = wind.speed_mps * math.cos(off_nose), wind.speed_mps * math.sin(off_nose)
    return min(math.sqrt(airframe.top_airspeed_mps**2 - cross_mps**2) - head_mps, airframe.speed_mps)


def _speeds(airframe: Airframe, steps: list[complex]) -> list[float]:
    """At each point: what its corner allows, and what can be reached before it and shed after it."""
    top_mps, speeds = airframe.speed_mps, [0.0] * (len(steps) + 1)
    gains = [2 * (airframe.accel_mps2 or 0.0) * abs(step) for step in steps]
    for i in range(1, len(steps)):
        if steps[i - 1] and steps[i]:
            turn_deg = abs(np.angle(steps[i] / steps[i - 1], deg=True))
            corner_mps = np.interp(turn_deg, _CORNERS_DEG, (max(top_mps, _CORNERS_MPS[0]), *_CORNERS_MPS))
            speeds[i] = min(float(corner_mps), top_mps, math.sqrt(speeds[i - 1] ** 2 + gains[i - 1]))
    for i in reversed(range(len(steps))):
        speeds[i] = min(speeds[i], math.sqrt(speeds[i + 1] ** 2 + gains[i]))
    return speeds


def _lost_seconds(airframe: Airframe, length_m: float, enter_mps: float, leave_mps: float) -> float:
    """What speeding up and slowing down add to a leg at top speed."""
    accel, top_mps = airframe.accel_mps2 or math.inf, airframe.speed_mps
    peak_mps = min(math.sqrt(accel * length_m + (enter_mps**2 + leave_mps**2) / 2), top_mps)
    ramps = (
        (peak_mps - end_mps) / accel * (1 - (peak_mps + end_mps) / 2 / top_mps)
        for end_mps in (enter_mps, leave_mps)
    )
    return sum(ramps)
