"""The plan: all that passes from planning to flying."""

import math
from functools import cached_property
from typing import Annotated, Literal

import numpy as np
from pydantic import Field, NonNegativeFloat, NonNegativeInt, model_validator
from typing_extensions import Self

from uav_cache_planner.model.airframe import Airframe
from uav_cache_planner.model.base import Bools, Floats, Value
from uav_cache_planner.model.errors import InputError
from uav_cache_planner.model.fleet import aircraft_in
from uav_cache_planner.model.library import Edition
from uav_cache_planner.model.scenario import Scenario
from uav_cache_planner.model.site import Home

# Far beyond any flight, and small enough that no sum or square overflows.
_Metres = Annotated[float, Field(ge=-1e9, le=1e9)]
_Seconds = Annotated[float, Field(ge=0, le=1e15)]
_Chance = Annotated[float, Field(ge=0, le=1)]


class Leg(Value):
    """A straight flight, or a hover. A node hears its packets when both ends are in range."""

    start: tuple[_Metres, _Metres]
    end: tuple[_Metres, _Metres]
    seconds: _Seconds
    packets: dict[str, NonNegativeInt] = Field(default_factory=dict)  # by file id
    start_height_m: _Metres | None = None  # above the sortie's home; None: the airframe's altitude
    end_height_m: _Metres | None = None
    manifest_packets: NonNegativeInt | None = None

    @property
    def length_m(self) -> float:
        return math.dist(self.start, self.end)

    @property
    def all_packets(self) -> int:
        return sum(self.packets.values()) + (self.manifest_packets or 0)


class Sortie(Value):
    """One battery's flight. With a home, `seconds` includes the climb and the landing."""

    seconds: NonNegativeFloat
    legs: tuple[Leg, ...]
    energy_j: NonNegativeFloat | None = None
    home: Home | None = None  # None: the scenario's
    aircraft: NonNegativeInt | None = None  # from 0; None: the only one
    start_s: _Seconds | None = None  # since the first takeoff; None: once the sortie before has landed
    waits_for: tuple[NonNegativeInt, ...] | None = None  # earlier sorties, by index, that it never flies with

    @cached_property
    def points(self) -> Floats:
        """The ends of the legs, (legs + 1, 2); a hover repeats its point."""
        ends = [leg.start for leg in self.legs[:1]] + [leg.end for leg in self.legs]
        return np.array(ends, dtype=float).reshape(-1, 2)

    def path(self, altitude_m: float) -> Floats:
        """`points` with their heights above home, (legs + 1, 3). Where none is stated, `altitude_m`."""
        heights = [leg.start_height_m for leg in self.legs[:1]] + [leg.end_height_m for leg in self.legs]
        return np.column_stack([self.points, [altitude_m if m is None else m for m in heights]])


class Costs(Value):
    caching_s: NonNegativeFloat  # all sorties together
    retrieval_s: NonNegativeFloat  # the mean over requests
    weighted_s: NonNegativeFloat
    unserved_share: NonNegativeFloat = 0.0  # of requests, with no holder in reach


class Delivery(Value):
    """What to expect of a link that fades."""

    every_copy: _Chance  # that they all arrive
    share: _Chance  # of the new copies, on average
    chances: dict[str, tuple[_Chance, ...]]  # of each copy, in the placement's order


class Spread(Value):
    """What the ground nodes pass on after landing. In the end, each member of a group has all its files."""

    groups: tuple[Annotated[tuple[str, ...], Field(min_length=2)], ...]
    copies: NonNegativeInt  # that come from neighbours
    seconds: _Seconds  # from the last landing until the last of them has come; an estimate


class Model(Value):
    """Which answers priced a plan. It is checked and flown by the same ones, whatever comes later.

    The defaults are version 1's. `AirLink.wire_version` says which format's packets were counted.
    """

    travel: Literal["level", "terrain"] = "level"  # either in the scenario's wind
    reception: Literal["disc", "curve"] = "disc"
    fetching: Literal["one-hop", "spread"] = "one-hop"


class Plan(Value):
    """Well formed, which is not yet right: `check` says whether it can be flown and delivers."""

    scenario: Scenario
    planner: str
    seed: int = 0
    model: Model = Model()
    placement: dict[str, tuple[str, ...]]  # each node's files after the flight, kept ones included
    sorties: tuple[Sortie, ...]
    costs: Costs
    unreachable: tuple[str, ...] = ()  # nodes that no sortie can reach
    delivery: Delivery | None = None  # with a survey
    spread: Spread | None = None  # with `ground_link.spread_s`
    edition: Edition | None = None  # None: the transmitter dates the library, as in version 1

    @model_validator(mode="after")
    def _names_are_known(self) -> Self:
        notify = self.edition.notify if self.edition else ()
        if unknown := {*self.placement, *self.unreachable, *notify} - self.scenario.node_index.keys():
            raise ValueError(f"the plan names a node {min(unknown)!r} that is not among its nodes")
        named = {file_id for held in self.placement.values() for file_id in held}
        named.update(file_id for sortie in self.sorties for leg in sortie.legs for file_id in leg.packets)
        if unknown := named - self.scenario.file_index.keys():
            raise ValueError(f"the plan names a file {min(unknown)!r} that is not among its files")
        count = len(self.scenario.airframes)
        for index, sortie in enumerate(self.sorties):
            if (aircraft := sortie.aircraft or 0) >= count:
                raise ValueError(f"sortie {index + 1} is for aircraft {aircraft + 1}, and there are {count}")
            if max(sortie.waits_for or [-1]) >= index:
                raise ValueError(f"sortie {index + 1} waits for one that does not come before it")
        return self

    def scenario_of(self, sortie: Sortie) -> Scenario:
        """The scenario with the home and the airframe that this sortie is flown with."""
        scenario = self.scenario
        own = sortie.home or scenario.home, scenario.airframes[sortie.aircraft or 0]
        if own not in self._scenarios:
            self._scenarios[own] = scenario.replace(home=own[0], airframe=own[1])
        return self._scenarios[own]

    @cached_property
    def _scenarios(self) -> dict[tuple[Home | None, Airframe], Scenario]:
        return {(self.scenario.home, self.scenario.airframe): self.scenario}

    def rise_m(self, sortie: Sortie) -> float:
        """How far its home is above the scenario's."""
        terrain, first, own = self.scenario.terrain, self.scenario.home, sortie.home
        if terrain is None or first is None or own is None:
            return 0.0
        return float(terrain.height_m((own.x, own.y)) - terrain.height_m((first.x, first.y)))

    @property
    def pads(self) -> list[Home]:
        """Every place that is taken off from, after the scenario's launch points."""
        homes = self.scenario.home, *self.scenario.homes, *(sortie.home for sortie in self.sorties)
        return list(dict.fromkeys(filter(None, homes)))

    def own_aircraft(self, namespace: str) -> int:
        """Which aircraft the ROS nodes in this namespace fly."""
        if self.scenario.fleet is None:
            return 0
        count, aircraft = len(self.scenario.airframes), aircraft_in(namespace)
        if aircraft is None or aircraft >= count:
            raise InputError(
                f"the plan is for {count} aircraft, in the namespaces uav1 to uav{count}, not {namespace}: "
                "start the ROS nodes with fleet.launch.py"
            )
        return aircraft

    def sorties_of(self, aircraft: int) -> list[int]:
        return [index for index, sortie in enumerate(self.sorties) if (sortie.aircraft or 0) == aircraft]

    def never_with(self, index: int) -> set[int]:
        """The waits hold both ways, since a sortie that was recalled is flown again out of its turn."""
        later = {other for other, sortie in enumerate(self.sorties) if index in (sortie.waits_for or ())}
        return later | set(self.sorties[index].waits_for or ())

    @property
    def end_s(self) -> float:
        """From the first takeoff to the last landing. With no timetable, the sorties' sum."""
        if any(sortie.start_s is None for sortie in self.sorties):
            return sum(sortie.seconds for sortie in self.sorties)
        return max(((sortie.start_s or 0.0) + sortie.seconds for sortie in self.sorties), default=0.0)

    @cached_property
    def stored(self) -> Bools:
        """The placement as [node, file]."""
        scenario = self.scenario
        stored = np.zeros((len(scenario.nodes), len(scenario.files)), dtype=bool)
        for node_id, held in self.placement.items():
            stored[scenario.node_index[node_id], [scenario.file_index[file_id] for file_id in held]] = True
        return stored

    @cached_property
    def to_deliver(self) -> Bools:
        """The copies that the flight must bring."""
        return self.stored & ~self.scenario.held

    @cached_property
    def to_send(self) -> Bools:
        """The same as [node, stream]. Whoever gets a file, or loses one, needs the manifest."""
        on_air = self.scenario.on_air
        streams = self.to_deliver[:, on_air.first_file]
        if on_air.manifest is None:
            return streams
        told = np.asarray(streams.any(axis=1))
        told[[self.scenario.node_index[node] for node in (self.edition.notify if self.edition else ())]] = (
            True
        )
        return np.column_stack([streams, told])
