"""What an operator wants to know of a plan."""

import math
from dataclasses import dataclass, field

import numpy as np

from uav_cache_planner.model.base import Floats
from uav_cache_planner.model.costs import retrieval
from uav_cache_planner.model.plan import Plan, Sortie, Spread
from uav_cache_planner.model.scenario import Scenario
from uav_cache_planner.model.site import Airspace
from uav_cache_planner.model.travel import Travel
from uav_cache_planner.model.wind import Wind
from uav_cache_planner.model.wording import counted, duration


@dataclass(frozen=True)
class Landing:
    """How things stand before any spreading."""

    holders: int  # ground nodes with any file
    own_share: float  # of requests, for a file that the asker's ground node holds
    mean_wait_s: float
    unserved_share: float


@dataclass(frozen=True)
class AudienceWait:
    nodes: int
    mean_wait_s: float  # over its requests that can be served
    worst_wait_s: float
    unserved_share: float


@dataclass(frozen=True)
class Summary:
    flight_s: float
    air_s: float  # the part of the flight in which the radio sends
    batteries: int  # one for each sortie
    energy_j: float
    copies: int  # that this flight delivers
    kept: int  # copies that stay from an earlier flight
    given_up: int  # copies from an earlier flight that make room for others
    mean_wait_s: float  # over the requests that can be served
    worst_wait_s: float
    unserved_share: float  # of all requests: no holder is in reach
    unserved_at: dict[str, float]  # by node, worst first: the share of its own requests
    unreachable: tuple[str, ...]  # nodes that no sortie can reach
    uncached: tuple[str, ...]  # files that no node holds
    short: tuple[str, ...]  # files that are held, but by fewer nodes than asked for
    home_lat_lon: tuple[float, float] | None
    strongest_wind_mps: float | None = None  # from any side, in which every sortie still gets home
    on_landing: Landing | None = None  # where the plan counts on spreading; the waits above come after it
    audiences: dict[str, AudienceWait] = field(default_factory=dict)


def summarise(plan: Plan) -> Summary:
    scenario = plan.scenario
    served = retrieval(scenario, plan.stored)
    answered = np.where(served.holder >= 0, scenario.requests, 0.0)
    packets = sum(leg.all_packets for sortie in plan.sorties for leg in sortie.legs)
    copies = list(zip(scenario.files, plan.stored.sum(axis=0).tolist(), strict=True))
    return Summary(
        flight_s=plan.costs.caching_s,
        air_s=packets * scenario.air_link.packet_s,
        batteries=len(plan.sorties),
        energy_j=sum(sortie.energy_j or 0.0 for sortie in plan.sorties),
        copies=int(plan.to_deliver.sum()),
        kept=int((plan.stored & scenario.held).sum()),
        given_up=int((~plan.stored & scenario.held).sum()),
        mean_wait_s=float((answered * served.seconds).sum() / (answered.sum() or 1.0)),
        worst_wait_s=float(served.seconds[answered > 0].max(initial=0.0)),
        unserved_share=served.unserved_share,
        unserved_at=_unserved_at(plan, (scenario.requests - answered).sum(axis=1).tolist()),
        unreachable=plan.unreachable,
        uncached=tuple(file.id for file, count in copies if count == 0),
        short=tuple(file.id for file, count in copies if 0 < count < file.min_copies),
        home_lat_lon=_home_lat_lon(plan),
        strongest_wind_mps=strongest_wind_mps(plan),
        on_landing=_on_landing(plan) if plan.spread else None,
        audiences=_audiences(scenario, answered, served.seconds) if scenario.has_audiences else {},
    )


def _audiences(scenario: Scenario, answered: Floats, seconds: Floats) -> dict[str, AudienceWait]:
    groups, waits = [node.audience or "no audience" for node in scenario.nodes], {}
    for name in dict.fromkeys(groups):
        own = np.array(groups) == name
        weights, asked = answered[own], scenario.requests[own].sum()
        waits[name] = AudienceWait(
            nodes=int(own.sum()),
            mean_wait_s=float((weights * seconds[own]).sum() / (weights.sum() or 1.0)),
            worst_wait_s=float(seconds[own][weights > 0].max(initial=0.0)),
            unserved_share=float((asked - weights.sum()) / (asked or 1.0)),
        )
    return waits


def strongest_wind_mps(plan: Plan) -> float | None:
    """A sortie may use its reserve for it. None if there is no battery to run out, or no flight."""
    flown = [[plan.sorties[i] for i in plan.sorties_of(a)] for a in range(len(plan.scenario.airframes))]
    each = [_strongest_wind_mps(plan.scenario_of(sorties[0]), sorties) for sorties in flown if sorties]
    return min((mps for mps in each if mps is not None), default=None)


def _strongest_wind_mps(scenario: Scenario, sorties: list[Sortie]) -> float | None:
    airframe, endurance_s = scenario.airframe, scenario.airframe.endurance_s
    if endurance_s is None:
        return None
    # Only the times are wanted, which the zones and the ground do not change.
    travel = Travel(scenario.replace(airspace=Airspace(), terrain=None))
    tenths = math.ceil(10 * airframe.top_airspeed_mps) - 1  # of a metre a second
    for sortie in sorted(sorties, key=lambda sortie: -sortie.seconds):
        path, planned_s = sortie.path(airframe.altitude_m), [leg.seconds for leg in sortie.legs]
        for from_deg in range(0, 360, 10):
            while tenths:
                seconds = travel.in_wind(Wind(speed_mps=tenths / 10, from_deg=from_deg)).leg_seconds(path)
                if np.maximum(seconds, planned_s).sum() + travel.vertical_s <= endurance_s:
                    break
                tenths -= 1
    return tenths / 10


def spread_note(scenario: Scenario, spread: Spread) -> str:
    allowed = duration(scenario.ground_link.spread_s)
    if not spread.groups:
        return (
            f"not counted on: no group has the room and the links to pass the whole library on in {allowed}"
        )
    members = f"{counted(len(spread.groups), 'group')} of {sum(map(len, spread.groups)):,} nodes in all"
    when = f"about {duration(spread.seconds)} after landing, of {allowed} allowed"
    return f"{counted(spread.copies, 'more copy', 'more copies')} in {members}, complete {when}"


def _on_landing(plan: Plan) -> Landing:
    scenario = plan.scenario
    served = retrieval(scenario.without_spreading, plan.stored)
    answered = np.where(served.holder >= 0, scenario.requests, 0.0)
    wait_s = float((answered * served.seconds).sum() / (answered.sum() or 1.0))
    own_share = float(scenario.requests[plan.stored].sum())
    return Landing(int(plan.stored.any(axis=1).sum()), own_share, wait_s, served.unserved_share)


def _unserved_at(plan: Plan, unserved: list[float]) -> dict[str, float]:
    nodes, asked = plan.scenario.nodes, plan.scenario.requests.sum(axis=1).tolist()
    shares = {nodes[k].id: share / asked[k] for k, share in enumerate(unserved) if share > 0}
    return dict(sorted(shares.items(), key=lambda item: -item[1]))


def _home_lat_lon(plan: Plan) -> tuple[float, float] | None:
    home, frame = plan.scenario.home, plan.scenario.frame
    if home is None or frame is None:
        return None
    lat, lon = frame.to_lat_lon((home.x, home.y)).tolist()
    return lat, lon
