"""Everything that a plan is made for, resolved and checked. Arrays are [node, file]."""

from collections import Counter
from functools import cached_property

import numpy as np
from pydantic import Field, PositiveFloat, PositiveInt, model_validator
from typing_extensions import Self

from uav_cache_planner.model.airframe import Airframe
from uav_cache_planner.model.base import Bools, Floats, Ints, Value
from uav_cache_planner.model.fleet import Fleet
from uav_cache_planner.model.frame import Frame
from uav_cache_planner.model.library import File
from uav_cache_planner.model.limits import check_counts
from uav_cache_planner.model.links import AirLink, GroundLink
from uav_cache_planner.model.packets import Stream, packets_to_decode, streams
from uav_cache_planner.model.site import Airspace, Home, Node, Storage
from uav_cache_planner.model.streams import AirStreams
from uav_cache_planner.model.terrain import Terrain
from uav_cache_planner.model.wind import Wind
from uav_cache_planner.model.wording import counted

_NEIGHBOUR_SLOWDOWN = 20.0  # where the ground link states no limit


class Budget(Value):
    """The most flying that a plan may use. With a budget, θ is not used to choose."""

    flight_s: PositiveFloat | None = None
    batteries: PositiveInt | None = None


class Scenario(Value):
    name: str = "scenario"
    nodes: tuple[Node, ...]
    files: tuple[File, ...]  # in order of falling popularity
    files_dir: str | None = None  # where the files were read; None if they are synthetic
    library: str | None = Field(default=None, min_length=1)  # its name; None: it is known by its site
    storage: Storage
    air_link: AirLink
    ground_link: GroundLink
    airframe: Airframe
    frame: Frame | None = None  # None: the site has no place on Earth
    home: Home | None = None  # None: the paper's open path, with no climb or landing
    homes: tuple[Home, ...] = ()  # where there are several launch points, all of them; `home` is the first
    home_count: PositiveInt | None = None  # so many are still to be chosen, among `homes` if it lists any
    fleet: Fleet | None = None  # None: one aircraft; else `airframe` is the first one's
    battery_change_s: float = Field(default=120.0, ge=0, le=86_400)  # from a landing to the next takeoff
    airspace: Airspace = Airspace()
    terrain: Terrain | None = None  # None: the ground is level
    antenna_m: float = Field(default=2.0, gt=0, le=500)  # of a ground node, above the ground
    wind: Wind | None = None  # at flight height; None: calm
    theta: float = Field(ge=0, le=1)  # the weight of retrieval time against flight time
    budget: Budget | None = None

    @model_validator(mode="after")
    def _is_possible(self) -> Self:
        check_counts(len(self.nodes), len(self.files))
        self._check_ids()
        self._check_demand()
        self._check_range()
        self._check_storage()
        self._check_terrain()
        self._check_fleet()
        return self

    def _check_ids(self) -> None:
        for kind, ids in (("node", [n.id for n in self.nodes]), ("file", [f.id for f in self.files])):
            if not ids:
                raise ValueError(f"there are no {kind}s")
            commonest, count = Counter(ids).most_common(1)[0]
            if count > 1:
                raise ValueError(f"{count} {kind}s have the id {commonest!r}")
        for node in self.nodes:
            if unknown := {*node.holds, *(node.popularity or ())} - self.file_index.keys():
                raise ValueError(f"node {node.id!r} names {min(unknown)!r}, which is not among the files")
        if self.air_link.is_version_1 and any(file.bundle is not None for file in self.files):
            raise ValueError("version 1 on the air has no bundles")

    def _check_demand(self) -> None:
        popularity = [file.popularity for file in self.files]
        if popularity != sorted(popularity, reverse=True):
            raise ValueError("the files are not in order of falling popularity")
        if popularity[0] == 0 or not any(node.demand for node in self.nodes):
            raise ValueError("nobody asks for anything: every popularity, or every demand, is 0")

    def _check_range(self) -> None:
        link, altitude_m = self.air_link, self.airframe.altitude_m
        if self.reach_m == 0:
            raise ValueError(
                f"no range supports {link.rate_bps:,.0f} b/s from {altitude_m:g} m up: "
                "lower the air link's rate or the altitude, or raise its power"
            )
        if self.range_m <= 0:
            raise ValueError(f"a margin of {link.margin_m:g} m uses up the range of {self.reach_m:.0f} m")

    def _check_terrain(self) -> None:
        if self.terrain is None:
            return
        if self.home is None:
            raise ValueError("terrain needs a home, from which heights count")
        least_m, most_m = self.airframe.above_ground_m
        if not least_m <= self.airframe.altitude_m <= most_m:
            raise ValueError(
                f"the aircraft first climbs to its altitude_m of {self.airframe.altitude_m:g}, "
                f"which must be within above_ground_m, {least_m:g} to {most_m:g}"
            )

    def _check_fleet(self) -> None:
        if self.home is None and (self.homes or self.home_count or self.fleet):
            raise ValueError("several launch points or aircraft need a home")
        for home in self.homes if self.terrain and not self.home_count else ():
            if self.terrain and np.isnan(self.terrain.height_m((home.x, home.y))):
                raise ValueError(f"the terrain has no height at launch point {self.homes.index(home) + 1}")

    def _check_storage(self) -> None:
        able = self.fits.sum(axis=0)
        copies = np.array(
            [max(n, 1) if f.everywhere else f.min_copies for f, n in zip(self.files, able, strict=True)]
        )
        if (able < copies).any():
            n = int((able < copies).argmax())
            file = self.files[n]
            raise ValueError(
                f"too little storage: {file.id!r} ({file.size_bytes:,} bytes) fits on "
                f"{counted(able[n], 'node')}, and must be on {copies[n]}"
            )
        nodes = counted(len(self.nodes), "node")
        if copies.sum() > self.slots.sum():
            raise ValueError(
                f"too little storage: {copies.sum():,} copies of {len(self.files):,} files must be cached, "
                f"and there is room for {self.slots.sum():,} on {nodes}; add storage, or cache less"
            )
        if copies @ self.size_bytes > self.room_bytes.sum():
            raise ValueError(
                f"too little storage: {copies @ self.size_bytes:,} bytes must be cached, "
                f"and there is room for {self.room_bytes.sum():,.0f} on {nodes}; add storage, or cache less"
            )

    @property
    def without_spreading(self) -> "Scenario":
        """As things stand on landing."""
        link = self.ground_link
        return self.replace(ground_link=link.replace(spread_s=0)) if link.spread_s else self

    @cached_property
    def node_index(self) -> dict[str, int]:
        return {node.id: k for k, node in enumerate(self.nodes)}

    @cached_property
    def file_index(self) -> dict[str, int]:
        return {file.id: n for n, file in enumerate(self.files)}

    @cached_property
    def positions(self) -> Floats:
        return np.array([(node.x, node.y) for node in self.nodes], dtype=float)

    @cached_property
    def antennas_m(self) -> Floats:
        """Each node's, above the ground."""
        return np.array([node.antenna_m or self.antenna_m for node in self.nodes])

    @cached_property
    def size_bytes(self) -> Ints:
        return np.array([file.size_bytes for file in self.files], dtype=np.int64)

    @cached_property
    def slots(self) -> Ints:
        """How many files each node may hold."""
        limits = [(node.storage or self.storage).files for node in self.nodes]
        most = len(self.files)
        return np.array([most if limit is None else min(limit, most) for limit in limits], dtype=np.int64)

    @cached_property
    def room_bytes(self) -> Floats:
        """How many bytes each node may hold; infinite where only the count is limited."""
        limits = [(node.storage or self.storage).bytes for node in self.nodes]
        return np.array([np.inf if limit is None else limit for limit in limits], dtype=float)

    @cached_property
    def fits(self) -> Bools:
        """Where a file would fit on an empty node."""
        return (self.slots > 0)[:, None] & (self.size_bytes <= self.room_bytes[:, None])

    @cached_property
    def held(self) -> Bools:
        """The copies that are there before the flight."""
        held = np.zeros((len(self.nodes), len(self.files)), dtype=bool)
        for k, node in enumerate(self.nodes):
            held[k, [self.file_index[file_id] for file_id in node.holds]] = True
        return held

    @cached_property
    def requests(self) -> Floats:
        """The chance that a request is this node's, for this file. Sums to 1."""
        taste = np.tile([file.popularity for file in self.files], (len(self.nodes), 1))
        for k, node in enumerate(self.nodes):
            if node.popularity and any(node.popularity.values()):
                taste[k] = [node.popularity.get(file.id, 0.0) for file in self.files]
        demand = np.array([node.demand for node in self.nodes])
        return np.asarray(taste / taste.sum(axis=1, keepdims=True) * (demand / demand.sum())[:, None])

    @cached_property
    def has_audiences(self) -> bool:
        return any(node.audience for node in self.nodes)

    @cached_property
    def wanted(self) -> Bools:
        """Where a copy may be sent. With audiences, only where the node or one within its reach asks."""
        if not self.has_audiences:
            return np.ones_like(self.held)
        from scipy.spatial import KDTree

        askers, kind = np.unique(self.requests.T > 0, axis=0, return_inverse=True)
        away_m = np.array([KDTree(self.positions[own]).query(self.positions)[0] for own in askers])
        link = self.ground_link
        is_near = link.slowdown(away_m.clip(0, 1e9)) <= (link.max_slowdown or _NEIGHBOUR_SLOWDOWN)
        return np.asarray((askers | is_near)[kind.ravel()].T | [file.everywhere for file in self.files])

    @cached_property
    def reach_m(self) -> float:
        """How far along the ground the aircraft is really heard."""
        return self.air_link.reach_m(self.airframe.altitude_m)

    @property
    def range_m(self) -> float:
        """The range that a plan may count on."""
        return self.reach_m - self.air_link.margin_m

    @cached_property
    def streams(self) -> list[Stream]:
        """For each file, what its version 1 broadcast is made of."""
        file_ids = [file.id for file in self.files]
        return streams(self.air_link, self.size_bytes.tolist(), file_ids, self.slots.tolist())

    @cached_property
    def on_air(self) -> AirStreams:
        return AirStreams(self.air_link, self.files, self.slots.tolist())

    @cached_property
    def packets(self) -> Ints:
        """For each file, the packets to send while a holder is in range; in a bundle, its share."""
        return self.on_air.by_file(self.on_air.packets)

    @cached_property
    def symbols(self) -> Ints:
        """For each file, the packets that a holder must hear; in a bundle, its share."""
        return self.on_air.by_file(self.on_air.symbols)

    @cached_property
    def air_s(self) -> Floats:
        """For each file, the air time of one broadcast."""
        return np.asarray(self.packets * self.air_link.packet_s, dtype=float)

    @cached_property
    def d2d_s(self) -> Floats:
        """For each file, the time of a transfer between nodes that loses nothing."""
        packets = np.array([packets_to_decode(self.air_link, file.request_bytes) for file in self.files])
        return np.asarray(packets * 8 * self.air_link.packet_bytes / self.ground_link.rate_bps)

    @cached_property
    def miss_s(self) -> Floats:
        """For each file, the cost of a request that nobody serves. No served one in reach costs more."""
        return np.maximum(self.ground_link.miss_s, self.d2d_s * (self.ground_link.max_slowdown or 1.0))

    @property
    def airframes(self) -> tuple[Airframe, ...]:
        """By aircraft."""
        return self.fleet.airframes if self.fleet else (self.airframe,)

    @property
    def has_budget(self) -> bool:
        return self.budget is not None and bool(self.budget.flight_s or self.budget.batteries)

    @property
    def vertical_s(self) -> float:
        """What the climb and the landing add to each sortie."""
        return 0.0 if self.home is None else self.airframe.climb_s + self.airframe.landing_s
