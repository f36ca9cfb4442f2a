"""One record from those of several aircraft, and how near to each other they came."""

import math
from collections.abc import Sequence
from itertools import combinations

import numpy as np

from uav_cache_planner.model.base import Floats
from uav_cache_planner.model.errors import InputError
from uav_cache_planner.model.fleet import APART_IN_HEIGHT_M, namespace_of
from uav_cache_planner.model.news import News
from uav_cache_planner.model.plan import Plan
from uav_cache_planner.model.record import Copy, FlightRecord, Track

_BEST_FIRST = ("received", "kept", "sent", "missing")
_STEP_S = 0.25


def merge_records(records: Sequence[FlightRecord]) -> FlightRecord:
    """A copy is sent once the aircraft's shares of it add up. What an absent one was to bring is missing."""
    first, aircraft = records[0], [a for record in records for a in record.aircraft or (0,)]
    names = [(copy.node, copy.file) for copy in first.copies]
    for record in records:
        if record.edition != first.edition or [(copy.node, copy.file) for copy in record.copies] != names:
            raise InputError("the records are of different plans")
    if len(set(aircraft)) < len(aircraft):
        raise InputError(f"two of the records are of {namespace_of(max(aircraft, key=aircraft.count))}")
    tracks = [track for record in records for track in record.tracks]
    return FlightRecord(
        copies=tuple(map(_merged, zip(*(record.copies for record in records), strict=True))),
        tracks=tuple(sorted(tracks, key=lambda track: track.takeoff_s or 0.0)),
        edition=first.edition,
        news=_merged_news([record.news for record in records if record.news]),
        aircraft=tuple(sorted(aircraft)),
    )


def _merged(copies: Sequence[Copy]) -> Copy:
    best = min(copies, key=lambda copy: _BEST_FIRST.index(copy.state))
    share = sum(copy.sent_share or 0.0 for copy in copies)
    if best.state != "missing" or not share:
        return best
    return (
        best.replace(state="sent", sent_share=None) if share >= 1 - 1e-9 else best.replace(sent_share=share)
    )


def _merged_news(news: Sequence[News]) -> News | None:
    """Holdings and counts only grow during a period, so the fullest report of a ground node is its latest."""
    reports = [(name, told) for own in news if own.files == news[0].files for name, told in own.nodes.items()]
    reports.sort(
        key=lambda report: (int(report[1].held or "0", 16).bit_count(), sum(report[1].requests.values()))
    )
    return news[0].replace(nodes=dict(reports)) if news else None


def closest_approach_m(plan: Plan, record: FlightRecord) -> float | None:
    """The least distance sideways between two aircraft in the air that were not apart in height.

    None if there never were two. The aircraft's clocks must agree.
    """
    least_m = math.inf
    for one, other in combinations([t for t in record.tracks if t.points and t.takeoff_s is not None], 2):
        from_s = max(one.takeoff_s or 0.0, other.takeoff_s or 0.0)
        until_s = min((track.takeoff_s or 0.0) + track.seconds for track in (one, other))
        if plan.sorties[one.sortie].aircraft != plan.sorties[other.sortie].aircraft and from_s < until_s:
            times_s = np.arange(from_s, until_s, _STEP_S)
            east, north, up = _places(plan, one, times_s) - _places(plan, other, times_s)
            least_m = np.hypot(east, north)[np.abs(up) < APART_IN_HEIGHT_M].min(initial=least_m)
    return None if math.isinf(least_m) else float(least_m)


def _places(plan: Plan, track: Track, times_s: Floats) -> Floats:
    seconds, *axes = np.array(track.points).T
    places = np.array([np.interp(times_s - (track.takeoff_s or 0.0), seconds, axis) for axis in axes])
    places[2] += plan.rise_m(plan.sorties[track.sortie])
    return places
