"""What the report's map draws. SVG's y points down, so north is -y there."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from uav_cache_planner.model.plan import Plan
from uav_cache_planner.model.record import FlightRecord

# A line of nodes still gets a map with some height.
_LEAST_ASPECT = 0.6


@dataclass(frozen=True)
class MapView:
    left: float
    top: float
    width: float
    height: float
    node_radius: float
    scale_m: float


def round_step(at_most: float) -> float:
    """The largest of 1, 2, 5, 10, 20... (or their tenths) that is no more than `at_most`."""
    decade = math.pow(10, math.floor(math.log10(at_most)))
    return max(step * decade for step in (1, 2, 5) if step == 1 or step * decade <= at_most)


def svg_points(points: ArrayLike) -> str:
    return " ".join(f"{x:.1f},{-y:.1f}" for x, y in np.asarray(points, dtype=float).reshape(-1, 2))


def map_view(plan: Plan, record: FlightRecord | None) -> MapView:
    """A window on the nodes, the homes and every path. Far zones are cut off, not fitted in."""
    scenario = plan.scenario
    parts = [scenario.positions, *(sortie.points for sortie in plan.sorties)]
    parts += [np.array([[pad.x, pad.y]]) for pad in plan.pads]
    parts += [np.reshape(track.points, (-1, 4))[:, 1:3] for track in (record.tracks if record else ())]
    points = np.concatenate(parts)
    low, high = points.min(axis=0), points.max(axis=0)
    longest = max(float((high - low).max()), scenario.range_m)
    width, height = np.maximum(high - low, _LEAST_ASPECT * longest) + 0.18 * longest
    x, y = (low + high) / 2
    radius = longest * float(np.clip(0.15 / math.sqrt(len(scenario.nodes)), 0.002, 0.011))
    return MapView(x - width / 2, -y - height / 2, width, height, radius, round_step(width / 4))
