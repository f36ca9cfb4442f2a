"""Air time for the manifest: once for each ground node, and shared by those that hear the same leg."""

import math
from collections.abc import Sequence

import numpy as np
from scipy.sparse import csc_array, vstack

from uav_cache_planner.model.answers import reception_of
from uav_cache_planner.model.base import Floats, Ints
from uav_cache_planner.model.energy import sortie_energy_j
from uav_cache_planner.model.plan import Leg, Plan, Sortie
from uav_cache_planner.model.scenario import Scenario

# A ground node keeps what it hears before the manifest on its disk, so that is kept short.
_MOST_WAITING_BYTES, _MOST_WAITING_MANIFESTS = 4 << 20, 20
_MOST_KEPT_BACK = 0.1  # of a battery or a budget, at the first try
_FOR_SLOWING = 0.02  # of a battery, on a link that fades
_LEGS_AT_ONCE = 256
_OVERHEARD = 3  # a ground node hears about this many packets for each that it needs
_ROUNDING_M = 9e-4  # a path that is pulled taut may end just outside the range


def leaving_time(packed: Scenario, real: Scenario, caution: int) -> Scenario:
    """The scenario for the planners, with some of each battery and of the budget kept back."""
    places = len(np.unique(np.floor(real.positions / real.range_m), axis=0))
    manifest_s = places * int(real.on_air.packets[-1]) * real.air_link.packet_s

    def less(seconds: float) -> float:
        kept_s = min(manifest_s, _MOST_KEPT_BACK * seconds) + _FOR_SLOWING * seconds * bool(
            real.air_link.survey
        )
        return seconds - min(caution * kept_s, seconds / 2)

    airframe, budget = packed.airframe, packed.budget
    if airframe.sortie_limit_s:
        airframe = airframe.replace(endurance_s=less(airframe.sortie_limit_s) / (1 - airframe.reserve))
    if budget and budget.flight_s:
        budget = budget.replace(flight_s=less(budget.flight_s))
    link = packed.air_link.replace(
        duty_cycle=max(packed.air_link.duty_cycle * (1 - _steady_share(real)), 1e-4)
    )
    if link.survey:
        link = link.replace(success=1 - (1 - link.success) / caution**2)
    return packed.replace(airframe=airframe, budget=budget, air_link=link)


def _steady_share(scenario: Scenario) -> float:
    """No one moment is sure on a link that fades, so there the manifest gets a share of every leg."""
    if scenario.air_link.survey is None:
        return 0.0
    *streams, needed = scenario.on_air.symbols.tolist()
    heard = np.mean(streams) * min(len(streams), _OVERHEARD * scenario.slots.mean())
    return min(float((needed + 3 * math.sqrt(needed)) / heard), _MOST_KEPT_BACK)


def fits(plan: Plan) -> bool:
    limit_s, budget = plan.scenario.airframe.sortie_limit_s or math.inf, plan.scenario.budget
    in_budget = not (budget and budget.flight_s) or plan.costs.caching_s <= budget.flight_s + 1e-6
    return in_budget and all(sortie.seconds <= limit_s + 1e-6 for sortie in plan.sorties)


def with_manifest(plan: Plan, notify: Sequence[str]) -> Plan:
    """Idle air time is used first. Where there is too little, a leg is flown more slowly."""
    scenario = plan.scenario
    told = np.asarray(plan.to_deliver.any(axis=1))
    told[[scenario.node_index[node] for node in notify]] = True
    if not (told.any() and plan.sorties):
        return plan
    legs = [leg for sortie in plan.sorties for leg in sortie.legs]
    counts = iter(_counts(scenario, legs, _hearing(plan, np.flatnonzero(told))).tolist())
    sorties = [
        with_legs(scenario, s, [_with(scenario, leg, next(counts)) for leg in s.legs]) for s in plan.sorties
    ]
    added_s, costs = sum(s.seconds for s in sorties) - sum(s.seconds for s in plan.sorties), plan.costs
    weighted_s = costs.weighted_s + (1 - scenario.theta) * added_s
    costs = costs.replace(caching_s=costs.caching_s + added_s, weighted_s=weighted_s)
    return plan.replace(sorties=tuple(sorties), costs=costs)


def _hearing(plan: Plan, nodes: Ints) -> csc_array:
    """The share of each leg that each of these ground nodes hears, as [leg, node]."""
    reception, parts = reception_of(plan.scenario, slack_m=_ROUNDING_M), []
    for sortie in plan.sorties:
        path = sortie.path(plan.scenario.airframe.altitude_m) + np.array([0, 0, plan.rise_m(sortie)])
        for first in range(0, len(sortie.legs), _LEGS_AT_ONCE):
            ends = path[first : first + _LEGS_AT_ONCE + 1]
            parts.append(csc_array(reception.leg_shares(ends[:-1], ends[1:], nodes)))
    return csc_array(vstack(parts))


def _counts(scenario: Scenario, legs: Sequence[Leg], hearing: csc_array) -> Ints:
    """Ground nodes in the order that they stop listening, each as late as it can: so the most share."""
    link, needed = scenario.air_link, int(scenario.on_air.packets[-1])
    sent = np.array([leg.all_packets for leg in legs], dtype=np.int64)
    idle = np.maximum((np.array([leg.seconds for leg in legs]) / link.packet_s).astype(np.int64) - sent, 0)
    patience = max(_MOST_WAITING_BYTES // link.packet_bytes, _MOST_WAITING_MANIFESTS * needed)
    chances: list[tuple[Ints, Floats]] = []
    for first, end in zip(hearing.indptr, hearing.indptr[1:], strict=False):
        if end > first:
            order = np.argsort(hearing.indices[first:end])
            heard, shares = hearing.indices[first:end][order].astype(np.int64), hearing.data[first:end][order]
            count = int(np.searchsorted(np.cumsum(sent[heard]), patience)) + 1
            chances.append((heard[:count], shares[:count]))
    steady = np.diff(np.round(np.cumsum(sent + idle) * _steady_share(scenario)), prepend=0)
    counts: Ints = np.minimum(steady.astype(np.int64), idle)
    for heard, shares in sorted(chances, key=lambda chance: chance[0][-1]):
        owed = needed - counts[heard] @ shares
        for leg, share in zip(heard[::-1].tolist(), shares[::-1].tolist(), strict=True):
            if owed <= 0:
                break
            added = min(max(idle[leg] - counts[leg], 0), math.ceil(owed / share))
            counts[leg] += added
            owed -= added * share
        if owed > 0:
            counts[heard[-1]] += math.ceil(owed / shares[-1])
    return counts


def _with(scenario: Scenario, leg: Leg, count: int) -> Leg:
    if not count:
        return leg
    air_s = (leg.all_packets + count) * scenario.air_link.packet_s
    return leg.replace(manifest_packets=count, seconds=max(leg.seconds, air_s))


def with_legs(scenario: Scenario, sortie: Sortie, legs: Sequence[Leg]) -> Sortie:
    seconds = sum(leg.seconds for leg in legs) + scenario.vertical_s
    return sortie.replace(legs=tuple(legs), seconds=seconds, energy_j=sortie_energy_j(scenario, legs))
