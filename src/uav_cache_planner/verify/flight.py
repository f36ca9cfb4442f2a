"""The rules of flying: legs that join up, speed, air time, airspace, the ground, batteries and the budget."""

import math

import numpy as np

from uav_cache_planner.model.airspace import intrusion
from uav_cache_planner.model.energy import sortie_energy_j
from uav_cache_planner.model.errors import PlanError
from uav_cache_planner.model.fleet import FARTHEST_PAD_M
from uav_cache_planner.model.plan import Plan, Sortie
from uav_cache_planner.model.scenario import Scenario
from uav_cache_planner.verify.ground import Ground
from uav_cache_planner.verify.slack import METRES, RELATIVE, SECONDS
from uav_cache_planner.verify.timing import least_seconds, vertical_seconds


def check_flight(plan: Plan, ground: Ground) -> None:
    scenario = plan.scenario
    if scenario.home is None and len(plan.sorties) > 1:
        raise PlanError(f"there are {len(plan.sorties)} sorties, and no home to land at between them")
    for number, sortie in enumerate(plan.sorties, 1):
        place = f"sortie {number}"
        _check_home(plan.scenario, sortie, place)
        scenario = plan.scenario_of(sortie)
        _check_path(scenario, sortie, place)
        _check_heights(scenario, sortie, place, ground)
        _check_legs(scenario, sortie, place)
        _check_battery(scenario, sortie, place)
    _check_budget(plan)


def _check_home(scenario: Scenario, sortie: Sortie, place: str) -> None:
    """In a fleet, each aircraft has a pad of its own near the launch point."""
    if (own := sortie.home) is not None:
        homes = filter(None, (scenario.home, *scenario.homes))
        gap_m = min((math.dist((own.x, own.y), (home.x, home.y)) for home in homes), default=math.inf)
        if gap_m > (FARTHEST_PAD_M if scenario.fleet else 0) + METRES:
            raise PlanError(f"{place} has a home that is not its scenario's")


def _check_path(scenario: Scenario, sortie: Sortie, place: str) -> None:
    if not sortie.legs:
        raise PlanError(f"{place} has no legs")
    for i, (last, leg) in enumerate(zip(sortie.legs, sortie.legs[1:], strict=False), 1):
        if (gap_m := math.dist(last.end, leg.start)) > METRES:
            raise PlanError(f"{place}, leg {i + 1} starts {gap_m:.4g} m from where leg {i} ends")
    if home := scenario.home:
        for verb, point in (("starts", sortie.legs[0].start), ("ends", sortie.legs[-1].end)):
            if (gap_m := math.dist(point, (home.x, home.y))) > METRES:
                raise PlanError(f"{place} {verb} {gap_m:.4g} m from home")
    if found := intrusion(scenario.airspace, sortie.points, METRES):
        raise PlanError(f"{place}, leg {found[0] + 1} {found[1]}")


def _check_heights(scenario: Scenario, sortie: Sortie, place: str, ground: Ground) -> None:
    altitude_m = scenario.airframe.altitude_m
    path = sortie.path(altitude_m)
    starts_m = [altitude_m if leg.start_height_m is None else leg.start_height_m for leg in sortie.legs]
    for i, (start_m, last_m) in enumerate(zip(starts_m, [altitude_m, *path[1:, 2]], strict=False), 1):
        if abs(start_m - last_m) > METRES:
            raise PlanError(
                f"{place}, leg {i} starts {start_m:.1f} m above home, and the aircraft is at {last_m:.1f} m"
            )
    if abs(path[-1, 2] - altitude_m) > METRES:
        raise PlanError(
            f"{place} ends {path[-1, 2]:.1f} m above home, and its landing is from {altitude_m:g} m"
        )
    floor_m, ceiling_m = (
        (METRES * 2, math.inf) if scenario.terrain is None else scenario.airframe.above_ground_m
    )
    path = ground.flown(path)
    for i in range(1, len(path)):
        points = ground.along(path[i - 1], path[i])
        above_m = points[:, 2] - ground.height_m(points)
        if np.isnan(above_m).any():
            raise PlanError(f"{place}, leg {i} is over ground whose height is not known")
        if above_m.min() < floor_m - METRES:
            raise PlanError(
                f"{place}, leg {i} is {above_m.min():.1f} m above the ground; the floor is {floor_m:.0f} m"
            )
        if above_m.max() > ceiling_m + METRES:
            raise PlanError(
                f"{place}, leg {i} is {above_m.max():.1f} m above the ground; the ceiling is {ceiling_m:g} m"
            )


def _check_legs(scenario: Scenario, sortie: Sortie, place: str) -> None:
    least = least_seconds(scenario, sortie.path(scenario.airframe.altitude_m).tolist())
    for i, (leg, least_s) in enumerate(zip(sortie.legs, least, strict=True), 1):
        if not leg.seconds + SECONDS >= least_s:
            raise PlanError(
                f"{place}, leg {i} is too fast: its {leg.length_m:.1f} m take {least_s:.3f} s, "
                f"not {leg.seconds:.3f} s"
            )
        packets = leg.all_packets
        if packets > (fitting := (leg.seconds + SECONDS) / scenario.air_link.packet_s):
            raise PlanError(
                f"{place}, leg {i} sends {packets} packets, and {int(fitting)} fit in its {leg.seconds:.3f} s"
            )


def _check_battery(scenario: Scenario, sortie: Sortie, place: str) -> None:
    seconds = sum(leg.seconds for leg in sortie.legs) + vertical_seconds(scenario)
    if not math.isclose(sortie.seconds, seconds, rel_tol=RELATIVE):
        vertical = ", with the climb and the landing" if scenario.home else ""
        raise PlanError(f"{place} takes {seconds:.3f} s{vertical}, not {sortie.seconds:.3f} s")
    limit_s = scenario.airframe.sortie_limit_s
    if limit_s is not None and seconds > limit_s + SECONDS:
        raise PlanError(
            f"{place} takes {seconds:.1f} s, and one battery allows {limit_s:.1f} s with its reserve"
        )
    energy_j = sortie_energy_j(scenario, sortie.legs)
    if sortie.energy_j is not None and not math.isclose(sortie.energy_j, energy_j, rel_tol=RELATIVE):
        raise PlanError(f"{place} takes {energy_j:.0f} J, not {sortie.energy_j:.0f} J")


def _check_budget(plan: Plan) -> None:
    budget = plan.scenario.budget
    if budget is None:
        return
    if budget.batteries is not None and len(plan.sorties) > budget.batteries:
        raise PlanError(f"the plan takes {len(plan.sorties)} batteries, and the budget is {budget.batteries}")
    seconds = sum(sortie.seconds for sortie in plan.sorties)
    if budget.flight_s is not None and seconds > budget.flight_s + SECONDS:
        raise PlanError(f"the plan flies for {seconds:.1f} s, and the budget is {budget.flight_s:.1f} s")
