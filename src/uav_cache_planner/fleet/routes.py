"""A run of pieces as one aircraft would fly it: from its own pad, at its own level and speed."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from uav_cache_planner.fleet.pads import Pads
from uav_cache_planner.fleet.pieces import Piece, manifests_due
from uav_cache_planner.fleet.separation import Volume, Volumes
from uav_cache_planner.model.base import Floats, Place
from uav_cache_planner.model.energy import sortie_energy_j
from uav_cache_planner.model.fleet import Fleet
from uav_cache_planner.model.plan import Leg, Plan, Sortie
from uav_cache_planner.model.site import Home
from uav_cache_planner.model.travel import Travel


class Visit(NamedTuple):
    piece: Piece
    backwards: bool = False

    @property
    def start(self) -> Place:
        return self.piece.ends[self.backwards]

    @property
    def end(self) -> Place:
        return self.piece.ends[not self.backwards]


class Stage(NamedTuple):
    """The climb, a leg, or the landing."""

    least_s: float
    air_s: float = 0.0
    hearers: int = 0


@dataclass(frozen=True, eq=False)
class Route:
    aircraft: int
    pad: Home
    path: Floats  # (legs + 1, 3), above the pad
    sends: Sequence[tuple[Piece, int] | None]  # by leg, with the packets of the manifest that it adds
    stages: Sequence[Stage]
    volumes: Volumes

    @cached_property
    def volume(self) -> Volume:
        return self.volumes.of(self.path)

    def meets(self, other: "Route") -> bool:
        return self.aircraft != other.aircraft and self.volume.meets(other.volume)


class Routes:
    """`plan` was made for the fleet's common airframe."""

    def __init__(self, plan: Plan, fleet: Fleet, homes: Sequence[Home]) -> None:
        scenario, on_air = plan.scenario, plan.scenario.on_air
        self.pads = {home: Pads(scenario, fleet, home) for home in dict.fromkeys(homes)}
        self._scenarios = [scenario.replace(airframe=airframe) for airframe in fleet.airframes]
        self._timing = [Travel(own) for own in self._scenarios]
        self._volumes = Volumes(scenario.airspace, self.pads[homes[0]].closed, scenario.terrain is None)
        self._manifest_packets = 0 if on_air.manifest is None else int(on_air.packets[on_air.manifest])

    def route(self, home: Home, visits: tuple[Visit, ...], aircraft: int, pad: Home) -> Route:
        scenario, pads = self._scenarios[aircraft], self.pads[home]
        airframe, packet_s = scenario.airframe, scenario.air_link.packet_s
        places = [top := (pad.x, pad.y, pads.rise_m(pad) + airframe.altitude_m)]
        sends: list[tuple[Piece, int] | None] = []
        for visit, is_due in zip(visits, manifests_due([visit.piece for visit in visits]), strict=True):
            way = pads.way(places[-1], visit.start)
            places += [*way, visit.end]
            sends += [*[None] * len(way), (visit.piece, self._manifest_packets * is_due)]
        way = pads.way(places[-1], top)
        path, sends = np.array(places + way), [*sends, *[None] * len(way)]
        path[:, 2] = airframe.altitude_m if scenario.terrain is None else path[:, 2] - pads.rise_m(pad)
        legs = [
            Stage(least_s, (sent[0].count + sent[1]) * packet_s, sent[0].hearers) if sent else Stage(least_s)
            for least_s, sent in zip(self._timing[aircraft].leg_seconds(path).tolist(), sends, strict=True)
        ]
        stages = [Stage(airframe.climb_s), *legs, Stage(airframe.landing_s)]
        return Route(aircraft, pad, path, sends, stages, self._volumes)

    def sortie(self, route: Route, stages_s: Sequence[float], start_s: float) -> Sortie:
        legs = tuple(
            Leg(
                start=tuple(start[:2]),
                end=tuple(end[:2]),
                seconds=seconds,
                packets=sent[0].packets if sent else {},
                manifest_packets=(sent[0].manifest_packets + sent[1] or None) if sent else None,
                start_height_m=start[2],
                end_height_m=end[2],
            )
            for (start, end), sent, seconds in zip(
                pairwise(route.path.tolist()), route.sends, stages_s[1:-1], strict=True
            )
        )
        return Sortie(
            seconds=sum(stages_s),
            legs=legs,
            energy_j=sortie_energy_j(self._scenarios[route.aircraft], legs),
            home=route.pad,
            aircraft=route.aircraft,
            start_s=start_s,
        )
