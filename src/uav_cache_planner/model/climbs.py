"""What climbing and descending add to very many straight lines at once, for a search's table."""

import numpy as np

from uav_cache_planner.model.airframe import Airframe
from uav_cache_planner.model.band import Band
from uav_cache_planner.model.base import Floats
from uav_cache_planner.model.sightlines import Times

STEP_M = 50.0
_BATCH = 12_000  # lines at once, which then stay in the processor's cache


def delays_s(band: Band, airframe: Airframe, starts: Floats, ends: Floats, level_s: Times) -> Floats:
    """For lines between (n, 3) points, the longest first, that would take `level_s` over level ground."""
    batches = (slice(first, first + _BATCH) for first in range(0, len(starts), _BATCH))
    return np.concatenate([[], *(_sweep(band, airframe, starts[i], ends[i], level_s[i]) for i in batches)])


def _sweep(band: Band, airframe: Airframe, starts: Floats, ends: Floats, level_s: Times) -> Floats:
    """Step along the lines, and keep the heights that can be had without slowing down.

    Where the band has none of them, the aircraft is delayed until it has climbed or descended into it.
    """
    steps = _step_count(starts[0], ends[0])
    place, step = (points.T.astype(np.float32, order="C") for points in (starts, (ends - starts) / steps))
    up_m, down_m = level_s * airframe.climb_mps / steps, level_s * airframe.descent_mps / steps
    lowest_m, highest_m, climb_m, descent_m = place[2], place[2], *np.zeros((2, len(starts)), np.float32)
    for left in reversed(range(steps)):
        place = place + step
        floor_m, ceiling_m = band.waypoint_limits_m(place[0], place[1]) if left else (place[2], place[2])
        lowest_m, highest_m = lowest_m - down_m, highest_m + up_m
        climb_m += np.maximum(floor_m - highest_m, 0)
        descent_m += np.maximum(lowest_m - ceiling_m, 0)
        lowest_m, highest_m = (np.minimum(np.maximum(m, floor_m), ceiling_m) for m in (lowest_m, highest_m))
    return np.asarray(climb_m / airframe.climb_mps + descent_m / airframe.descent_mps)


def _step_count(start: Floats, end: Floats) -> int:
    return 1 + int(np.hypot(*(end - start)[:2]) / STEP_M)
