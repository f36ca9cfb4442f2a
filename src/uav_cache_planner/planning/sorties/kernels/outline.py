"""Annealing an outline: one ring of stops, which the returns for a battery cut into sorties."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from uav_cache_planner.model.base import Floats, Ints
from uav_cache_planner.planning.joint.kernels.dice import Dice, allowance, below, spread, uniform
from uav_cache_planner.planning.joint.kernels.jit import by_reference, inner, kernel
from uav_cache_planner.planning.sorties.kernels.moves import point_near

CURRENT, TRIAL = range(2)
_LEAST_CLAIM = 0.01


class Outline(NamedTuple):
    seconds: NDArray[np.float32]  # [from, to]; the first points are the homes
    homes: int
    stop_s: float
    limit_s: float  # of a sortie, without its climb and landing
    overrun_price: float  # for a whole `limit_s`
    saving: NDArray[np.float32]  # [point, asker]: with the whole library sent there; all askers' sum to 1
    depth_s: NDArray[np.float32]  # [point, asker]: the flight from there until no holder of theirs hears
    library_s: float
    curve: Floats  # the share of the saving, by the square root of the share of `library_s`, in even steps

    stops: Ints  # [row, place]: points. Each sortie starts with its home
    claim: Floats  # [row, place]: on the sortie's spare time
    counts: Ints  # by row
    hover_s: Floats  # by place
    by_asker: NDArray[np.float32]  # [(saving, air time), asker]
    dice: Dice


@inner
def _serve(outline: Outline, first: int, end: int) -> float:
    """Share out one sortie's spare time among its stops. Returns by how much it overruns."""
    stops, claim, seconds = outline.stops[TRIAL], outline.claim[TRIAL], outline.seconds
    spare_s, claims = outline.limit_s - seconds[stops[end - 1], stops[first]], 0.0
    for i in range(first + 1, end):
        spare_s, claims = spare_s - seconds[stops[i - 1], stops[i]] - outline.stop_s, claims + claim[i]
    best, air_s = outline.by_asker[0], outline.by_asker[1]
    for i in range(first + 1, end):
        outline.hover_s[i] = max(spare_s, 0.0) * claim[i] / claims
        hover_s = np.float32(outline.hover_s[i])
        saving, depth_s = outline.saving[stops[i]], outline.depth_s[stops[i]]
        before_s = np.float32(seconds[stops[i - 1], stops[i]] / 2)
        after_s = np.float32(seconds[stops[i], stops[i + 1 if i + 1 < end else first]] / 2)
        for asker in range(len(best)):
            best[asker] = max(best[asker], saving[asker])
            heard_s = hover_s + min(depth_s[asker], before_s) + min(depth_s[asker], after_s)
            air_s[asker] += heard_s if saving[asker] > 0 else np.float32(0)
    return float(max(-spare_s, 0.0))


@inner
def _worth(outline: Outline) -> float:
    """Each asker saves by how long the aircraft is within range of its holders."""
    best, air_s, curve = outline.by_asker[0], outline.by_asker[1], outline.curve
    for asker in range(len(best)):
        best[asker] = air_s[asker] = 0
    first, worth = 0, 0.0
    for end in range(1, outline.counts[TRIAL] + 1):
        if end == outline.counts[TRIAL] or outline.stops[TRIAL, end] < outline.homes:
            first, worth = end, worth - outline.overrun_price * _serve(outline, first, end) / outline.limit_s
    for asker in range(len(best)):
        x = min(math.sqrt(air_s[asker] / outline.library_s), 1 - 1e-9) * (len(curve) - 1)
        worth += best[asker] * (curve[int(x)] + (x - int(x)) * (curve[int(x) + 1] - curve[int(x)]))
    return float(worth)


@inner
def _reverse(outline: Outline, first: int, end: int) -> None:
    stops, claim = outline.stops[TRIAL], outline.claim[TRIAL]
    for step in range((end - first) // 2):
        i, j = first + step, end - 1 - step
        stops[i], stops[j], claim[i], claim[j] = stops[j], stops[i], claim[j], claim[i]


@inner
def _swap_runs(outline: Outline, first: int, middle: int, end: int) -> None:
    _reverse(outline, first, middle)
    _reverse(outline, middle, end)
    _reverse(outline, first, end)


@inner
def _insert(outline: Outline, point: int) -> None:
    """Where the detour is short, but not always shortest: that sortie may be full."""
    stops, count, seconds = outline.stops[TRIAL], outline.counts[TRIAL], outline.seconds
    place, least_s, home, noise_s = 0, 1e300, stops[0], outline.limit_s * uniform(outline.dice) ** 3
    for i in range(count if count < len(stops) else 0):
        home = stops[i] if stops[i] < outline.homes else home
        onward = stops[i + 1] if i + 1 < count and stops[i + 1] >= outline.homes else home
        detour_s = seconds[stops[i], point] + seconds[point, onward] - seconds[stops[i], onward]
        detour_s += noise_s * uniform(outline.dice)
        if detour_s < least_s:
            place, least_s = i + 1, detour_s
    if place:
        stops[count], outline.claim[TRIAL, count] = point, _LEAST_CLAIM + uniform(outline.dice)
        _swap_runs(outline, place, count, count + 1)
        outline.counts[TRIAL] += 1


@inner
def _remove(outline: Outline, place: int) -> None:
    if place < outline.counts[TRIAL] and outline.stops[TRIAL, place] >= outline.homes:
        _swap_runs(outline, place, place + 1, outline.counts[TRIAL])
        outline.counts[TRIAL] -= 1


@inner
def _move(outline: Outline) -> None:
    dice, stops, count = outline.dice, outline.stops[TRIAL], outline.counts[TRIAL]
    kind, i, j = uniform(dice), below(dice, count), 1 + below(dice, count)
    point, first, end = stops[i], max(min(i, j), 1), max(i, j)
    if kind < 0.35:
        for _ in range(below(dice, 4)):
            _remove(outline, i)
        for _ in range(below(dice, 3)):
            _insert(outline, outline.homes + below(dice, len(outline.seconds) - outline.homes))
    elif kind < 0.45:
        _reverse(outline, first, end)
    elif kind < 0.55:
        _swap_runs(outline, first, first + below(dice, end - first), end)
    elif point < outline.homes:
        stops[i] = below(dice, outline.homes)
    elif kind < 0.65:
        _remove(outline, i)
        _insert(outline, point)
    elif kind < 0.9:
        stops[i] = max(point_near(outline.seconds, dice, point), outline.homes)
    else:
        outline.claim[TRIAL, i] = min(
            max(outline.claim[TRIAL, i] * math.exp(spread(dice)), _LEAST_CLAIM), 1.0
        )


@inner
def _copy(outline: Outline, source: int, target: int) -> None:
    outline.counts[target] = outline.counts[source]
    for i in range(outline.counts[source]):
        outline.stops[target, i] = outline.stops[source, i]
        outline.claim[target, i] = outline.claim[source, i]


@kernel
def anneal_outline(arrays: Outline, count: int, heat: float) -> float:
    """Try `count` moves. Returns the share that is then saved, and leaves `hover_s` to match."""
    outline = by_reference(arrays)
    worth = _worth(outline)
    for _ in range(count):
        _move(outline)
        tried = _worth(outline)
        if tried >= worth - allowance(outline.dice, heat):
            worth = tried
            _copy(outline, TRIAL, CURRENT)
        else:
            _copy(outline, CURRENT, TRIAL)
    return _worth(outline)
