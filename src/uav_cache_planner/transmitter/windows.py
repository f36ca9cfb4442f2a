"""The stretches of a path from which a node is in range."""

import numpy as np

from uav_cache_planner.model.base import Bools, Floats
from uav_cache_planner.model.path import distances_along

_TOUCHING_M = 1e-6


def windows(points: Floats, node: Floats, range_m: float) -> tuple[Floats, Floats]:
    """Where each stretch opens and closes, in metres along the path, in order."""
    along_m = distances_along(points)
    length_m = np.diff(along_m)
    heading = np.diff(points, axis=0) / np.where(length_m > 0, length_m, 1.0)[:, None]
    offset = node - points[:-1]
    nearest_m = (offset * heading).sum(axis=1)
    half_chord_squared = range_m**2 - (offset**2).sum(axis=1) + nearest_m**2
    half_chord_m = np.sqrt(np.maximum(half_chord_squared, 0))
    enter_m = np.maximum(nearest_m - half_chord_m, 0)
    leave_m = np.minimum(nearest_m + half_chord_m, length_m)
    crossed = (half_chord_squared >= 0) & (enter_m <= leave_m)
    opens_m, closes_m = (along_m[:-1] + enter_m)[crossed], (along_m[:-1] + leave_m)[crossed]
    if not len(opens_m):
        return opens_m, closes_m
    gap = opens_m[1:] > closes_m[:-1] + _TOUCHING_M
    return opens_m[np.append(True, gap)], closes_m[np.append(gap, True)]


def runs(along_m: Floats, heard: Bools) -> tuple[Floats, Floats]:
    """The same from samples along the path."""
    edges = np.diff(heard.astype(np.int8), prepend=0, append=0)
    return along_m[edges[:-1] == 1], along_m[edges[1:] == -1]
