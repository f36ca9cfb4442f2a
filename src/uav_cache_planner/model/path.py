"""A path of straight legs, as its (n, 2) points."""

import numpy as np

from uav_cache_planner.model.base import Floats


def distances_along(points: Floats) -> Floats:
    """How far along the path each point is."""
    return np.append(0.0, np.cumsum(np.hypot(*np.diff(points, axis=0).T)))
