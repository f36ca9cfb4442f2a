"""The flown tracks on one clock, for the replay."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from uav_cache_planner.model.plan import Plan
from uav_cache_planner.model.record import Track
from uav_cache_planner.report.page.timeline import planned_track


def flights(plan: Plan, tracks: Sequence[Track]) -> list[dict[str, Any]]:
    tracks = sorted((track for track in tracks if track.points), key=lambda track: track.takeoff_s or 0.0)
    return [
        {
            "aircraft": (sortie := plan.sorties[track.sortie]).aircraft or 0,
            "start": start_s,
            "seconds": track.seconds,
            "flown": np.round(track.points, 1).tolist(),
            "planned": planned_track(plan.scenario_of(sortie), sortie),
        }
        for track, start_s in zip(tracks, _starts_s(tracks), strict=True)
    ]


def _starts_s(tracks: Sequence[Track]) -> Iterator[float]:
    """Time with nobody in the air is left out. A track with no time of takeoff follows all before it."""
    end_s, skipped_s = 0.0, -np.inf
    for track in tracks:
        start_s = end_s
        if track.takeoff_s is not None:
            skipped_s = max(skipped_s, track.takeoff_s - end_s)
            start_s = track.takeoff_s - skipped_s
        yield start_s
        end_s = max(end_s, start_s + track.seconds)
