"""Choosing launch points: as many ground nodes within reach as can be, and then the shortest trips."""

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse import csr_array, eye, hstack
from scipy.spatial.distance import cdist

from uav_cache_planner.model.answers import travel_of
from uav_cache_planner.model.base import Bools, Floats, Ints
from uav_cache_planner.model.errors import InputError
from uav_cache_planner.model.reach import Reach
from uav_cache_planner.model.scenario import Scenario
from uav_cache_planner.model.site import Home
from uav_cache_planner.model.travel import Travel

_MOST_CANDIDATES, _MOST_NODES, _MOST_PARTS = 250, 750, 8
_MOST_BRANCHES = 2000
_SAME_PLACE_M = 0.01


def with_homes_chosen(scenario: Scenario) -> Scenario:
    """`home_count` of the scenario's `homes`; where it lists none, of its home and its ground nodes."""
    if (count := scenario.home_count) is None or scenario.home is None:
        return scenario
    candidates = scenario.homes or _places_with_people(scenario)
    reach = Reach(scenario)
    trips_s = _round_trips_s(reach, np.array([(home.x, home.y) for home in candidates]))
    if not len(usable := np.flatnonzero(np.isfinite(trips_s).any(axis=1))):
        raise InputError("no candidate for a launch point is clear of the zones")
    trips_s = trips_s[usable]
    covers = trips_s + reach.least_work_s <= reach.limit_s
    # One more ground node within reach outweighs all the flying.
    costs = np.where(covers & np.isfinite(trips_s), trips_s, trips_s.size * trips_s[trips_s < np.inf].max())
    chosen = _improved(costs, _covering_most(covers, min(count, len(usable))))
    served = np.bincount(costs[chosen].argmin(axis=0), minlength=len(chosen))
    homes = tuple(candidates[usable[chosen[i]]] for i in np.argsort(-served, kind="stable"))
    return scenario.replace(home=homes[0], homes=homes if len(homes) > 1 else (), home_count=None)


def _places_with_people(scenario: Scenario) -> tuple[Home, ...]:
    places = scenario.positions[_spread_out(scenario.positions, _MOST_CANDIDATES)].tolist()
    given = [scenario.home] if scenario.home and not scenario.home.chosen else []
    return (*given, *(Home(x=x, y=y, chosen=True) for x, y in places))


def _spread_out(points: Floats, most: int) -> Ints:
    """Each next point is the farthest from those before it. No place stands twice."""
    kept, away_m = [0], np.hypot(*(points - points[0]).T)
    while len(kept) < most and away_m.max() > _SAME_PLACE_M:
        kept.append(int(away_m.argmax()))
        away_m = np.minimum(away_m, np.hypot(*(points - points[kept[-1]]).T))
    return np.sort(kept)


def _round_trips_s(reach: Reach, places: Floats) -> Floats:
    """[place, ground node], to the edge of its range. Infinite from a place that is not in free air."""
    scenario, travel = reach.scenario, reach.travel
    nodes = scenario.positions
    nodes = nodes if len(nodes) <= _MOST_NODES else nodes[_spread_out(nodes, _MOST_NODES)]
    trips_s, is_left = np.full((len(places), len(nodes)), np.inf), np.ones(len(places), dtype=bool)
    for _ in range(_MOST_PARTS):  # zones may cut the free air into parts
        here = np.flatnonzero(is_left & travel.sky.allows(places))
        if len(here):
            trips_s[here] = _within_one_part(travel, places[here], nodes, reach.radius_m)
        is_left[here] = False
        if not is_left.any():
            break
        x, y = places[first := int(is_left.argmax())]
        try:
            travel = travel_of(scenario, Home(x=x, y=y))
            is_left[first] = travel.sky.allows(places[[first]])[0]
        except InputError:
            is_left[first] = False
    return trips_s


def _within_one_part(travel: Travel, places: Floats, nodes: Floats, radius_m: float) -> Floats:
    above, count = travel.nearest(nodes), len(places)
    seconds = travel.table(np.vstack([travel.nearest(places), above])).seconds.astype(float)
    left_m = radius_m - np.hypot(*(above[:, :2] - nodes).T)
    steps = above[None, :, :2] - places[:, None]
    saved = steps * np.minimum(left_m.clip(0) / cdist(places, above[:, :2]).clip(1e-9), 1)[..., None]
    flown_s = seconds[:count, count:] + seconds[count:, :count].T
    flown_s = (flown_s - travel.cruise_seconds(saved) - travel.cruise_seconds(-saved)).clip(0)
    return np.where(left_m >= 0, flown_s + travel.vertical_s + 2 * travel.turn_seconds(180)[0], np.inf)


def _covering_most(covers: Bools, count: int) -> Ints:
    """The maximal covering problem, solved exactly unless that takes too many branches."""
    kinds, weights = np.unique(covers, axis=1, return_counts=True)
    is_place = np.arange(len(covers) + len(weights)) < len(covers)
    needs_a_place = hstack([csr_array(kinds.T.astype(float)), -eye(len(weights))])
    found = milp(
        np.append(np.zeros(len(covers)), -weights),
        constraints=[LinearConstraint(needs_a_place, 0, np.inf), LinearConstraint(is_place, count, count)],
        integrality=is_place.astype(int),
        bounds=Bounds(0, 1),
        options={"node_limit": _MOST_BRANCHES},
    )
    return np.arange(count) if found.x is None else np.argsort(-found.x[is_place], kind="stable")[:count]


def _improved(costs: Floats, chosen: Ints) -> Ints:
    """Swap one place at a time, while the ground nodes' costs from their best places fall."""
    chosen, before = chosen.copy(), np.inf
    while (total := costs[chosen].min(axis=0).sum()) < before:
        before = total
        for i in range(len(chosen)):
            others = np.delete(chosen, i)
            totals = np.minimum(costs, costs[others].min(axis=0, initial=np.inf)).sum(axis=1)
            totals[others] = np.inf
            chosen[i] = totals.argmin()
    return chosen
