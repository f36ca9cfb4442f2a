"""What the plan says of the site: its models, where its nodes are, and which of them no sortie can reach."""

import math
from itertools import chain

import numpy as np

from uav_cache_planner.model.airspace import intrusion
from uav_cache_planner.model.errors import PlanError
from uav_cache_planner.model.plan import Plan, Sortie
from uav_cache_planner.model.scenario import Scenario
from uav_cache_planner.verify.timing import least_seconds, vertical_seconds

_SAME_PLACE_M = 0.5
# A planner may smooth the zones by this much, and keep back this share of a battery for sending.
_SMOOTHING_M, _SPARE = 100.0, 0.05


def check_site(plan: Plan) -> None:
    scenario = plan.scenario
    travel = "level" if scenario.terrain is None else "terrain"
    reception = "disc" if scenario.air_link.survey is None else "curve"
    fetching = "spread" if scenario.ground_link.spread_s else "one-hop"
    for (name, stated), found in zip(plan.model, (travel, reception, fetching), strict=True):
        if stated != found:
            raise PlanError(f"model: its scenario's {name} is {found!r}, not {stated!r}")
    if scenario.wind and scenario.wind.speed_mps >= scenario.airframe.top_airspeed_mps:
        raise PlanError(f"the aircraft makes no headway against {scenario.wind}")
    _check_degrees(scenario)


def check_reach(plan: Plan) -> None:
    """Only what is sure without a search for ways round the zones and the hills."""
    scenario, named = plan.scenario, set(plan.unreachable)
    homes, spare = scenario.homes or (scenario.home,), _SPARE * (2 if scenario.fleet else 1)
    starts = [
        [
            plan.scenario_of(Sortie(seconds=0, legs=(), home=home, aircraft=a))
            for a in range(len(scenario.airframes))
        ]
        for home in homes
    ]
    for k, node in enumerate(scenario.nodes):
        if node.id in named:
            is_sent_to = plan.to_deliver[k].any() and _is_flown_to(plan, k)
            # A fleet is planned as for its slowest and highest aircraft.
            if is_sent_to or any(
                all(_is_surely_reachable(own, k, (1 - spare) * _limit_s(own)) for own in start)
                for start in starts
            ):
                raise PlanError(f"node {node.id!r} is named as unreachable, but a sortie can reach it")
        elif all(
            2 * np.hypot(*_way_out(own, k)) / own.airframe.speed_mps > _limit_s(own) for own in chain(*starts)
        ):
            raise PlanError(f"no sortie can reach node {node.id!r}, and the plan does not say so")


def _limit_s(scenario: Scenario) -> float:
    return scenario.airframe.sortie_limit_s or math.inf


def _is_flown_to(plan: Plan, k: int) -> bool:
    points = np.vstack([np.empty((0, 2)), *(sortie.points for sortie in plan.sorties)])
    return bool((np.hypot(*(points - plan.scenario.positions[k]).T) <= plan.scenario.range_m).any())


def _way_out(scenario: Scenario, k: int) -> tuple[float, float]:
    """The step from home to the near edge of a ground node's range."""
    node, home = scenario.nodes[k], scenario.home or scenario.nodes[k]
    share = 1 - scenario.range_m / max(math.dist((node.x, node.y), (home.x, home.y)), scenario.range_m)
    return share * (node.x - home.x), share * (node.y - home.y)


def _is_surely_reachable(scenario: Scenario, k: int, within_s: float) -> bool:
    home, airspace = scenario.home, scenario.airspace
    if home is None or scenario.terrain is not None or scenario.air_link.survey is not None:
        return (
            home is None
            and scenario.air_link.survey is None
            and not airspace.no_fly
            and airspace.boundary is None
        )
    path = np.array([(0, 0), _way_out(scenario, k), (0, 0)]) + np.array([home.x, home.y])
    seconds = sum(least_seconds(scenario, np.pad(path, ((0, 0), (0, 1))).tolist())) + vertical_seconds(
        scenario
    )
    wide = airspace.replace(clearance_m=2 * airspace.clearance_m + _SMOOTHING_M)
    return seconds <= within_s and intrusion(wide, path) is None


def _check_degrees(scenario: Scenario) -> None:
    """The aircraft flies by the frame, so a node's degrees and its metres must be one place."""
    nodes = [node for node in scenario.nodes if node.lat is not None and node.lon is not None]
    if scenario.frame is None or not nodes:
        return
    metres = scenario.frame.to_local(np.array([(node.lat, node.lon) for node in nodes]))
    for node, gap_m in zip(nodes, np.hypot(*(metres - [(node.x, node.y) for node in nodes]).T), strict=True):
        if not gap_m <= _SAME_PLACE_M:
            raise PlanError(f"node {node.id!r}: its x and y are {gap_m:.1f} m from its lat and lon")
