"""The promise of `success` on a link that fades, tried in simulated flights."""

import math

import numpy as np
from scipy.special import bdtrc, expit

from uav_cache_planner.model.base import Floats, Ints
from uav_cache_planner.model.errors import PlanError
from uav_cache_planner.model.plan import Plan
from uav_cache_planner.model.survey import Survey
from uav_cache_planner.verify.ground import Ground

_FLIGHTS, _LEAST_FLIGHTS = 400, 40
_MOST_WORK = 2e7  # flights × steps × ground nodes
_DRIFT_MPS = 1.0  # in a hover
# A plan is refused when so many flights fail that even a risk this many times the promised one would
# show it only once in a million checks. The planner's figure is itself an approximation.
_LEEWAY, _DOUBT = 1.5, 1e-6


def check_chances(plan: Plan, ground: Ground, survey: Survey) -> None:
    scenario, on_air = plan.scenario, plan.scenario.on_air
    nodes = np.flatnonzero(plan.to_send.any(axis=1)).tolist()
    if not nodes:
        return
    places, firsts, packets = _steps(plan, ground, survey)
    flights = int(np.clip(_MOST_WORK / len(places) / len(nodes), _LEAST_FLIGHTS, _FLIGHTS))
    rng, counts = np.random.default_rng(0), np.diff(firsts, append=len(places))
    shadowing_db = _shadowing_db(plan, survey, counts, flights, rng)
    missed = np.zeros((len(scenario.nodes), flights), dtype=bool)
    for k in nodes:
        distance_m = np.linalg.norm(places - ground.antennas[k], axis=1).clip(1.0)
        margin_db = 10 * survey.exponent * np.log10(survey.half_range_m / distance_m)
        near = np.flatnonzero(distance_m < 4 * survey.half_range_m)
        near = near[ground.in_sight(places[near], k)]
        own_db = (
            rng.normal(0, survey.node_db, (flights, 1)) + shadowing_db[np.ix_(rng.permutation(flights), near)]
        )
        chance = np.zeros((flights, len(places)))
        chance[:, near] = expit((margin_db[near] + own_db) / survey.width_db)
        sent = packets[:, plan.to_send[k]]
        mean, variance = (
            np.add.reduceat(p, firsts, axis=1) / counts @ sent for p in (chance, chance * (1 - chance))
        )
        missed[k] = (rng.normal(mean, np.sqrt(variance)).round() < on_air.symbols[plan.to_send[k]]).any(
            axis=1
        )
    failed, promised = (
        int(missed.any(axis=0).sum()),
        max(scenario.air_link.success, plan.delivery.every_copy if plan.delivery else 0),
    )
    if bdtrc(failed - 1, flights, min(_LEEWAY * (1 - promised) + 1 / _FLIGHTS, 1)) < _DOUBT:
        worst = int(missed.sum(axis=1).argmax())
        raise PlanError(
            f"every copy arrives in {flights - failed} of {flights} simulated flights, and the plan promises "
            f"{promised:.1%}; node {scenario.nodes[worst].id!r} goes short in {missed[worst].sum()}"
        )


def _steps(plan: Plan, ground: Ground, survey: Survey) -> tuple[Floats, Ints, Floats]:
    """Places at short steps along the flight, each leg's first step, and packets by [leg, stream]."""
    on_air, places, packets = plan.scenario.on_air, [], []
    for sortie in plan.sorties:
        path = ground.flown(sortie.path(plan.scenario.airframe.altitude_m))
        for leg, start, end in zip(sortie.legs, path, path[1:], strict=False):
            count = min(1 + int(_moved_m(leg.length_m, leg.seconds) / max(survey.shadowing_m / 2, 5)), 200)
            places.append(np.linspace(start, end, 2 * count + 1)[1::2])
            sent = on_air.totals(leg.packets, leg.manifest_packets or 0)
            packets.append([sent.get(stream, 0) for stream in range(len(on_air.ids))])
    return np.vstack(places), np.cumsum([0, *map(len, places[:-1])]), np.array(packets, dtype=float)


def _moved_m(length_m: float, seconds: float) -> float:
    return max(length_m, _DRIFT_MPS * seconds)


def _shadowing_db(plan: Plan, survey: Survey, counts: Ints, flights: int, rng: np.random.Generator) -> Floats:
    """[flight, step]. Each ground node takes the flights in an order of its own."""
    moved_m = [_moved_m(leg.length_m, leg.seconds) for sortie in plan.sorties for leg in sortie.legs]
    noise = rng.normal(0, survey.shadowing_db, (counts.sum(), flights))
    for i, step_m in enumerate(np.repeat(moved_m / counts, counts)[1:], 1):
        kept = math.exp(-step_m / survey.shadowing_m)
        noise[i] = kept * noise[i - 1] + math.sqrt(1 - kept**2) * noise[i]
    return noise.T
