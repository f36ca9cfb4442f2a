"""What is on the ground: nodes, their storage, the home and the airspace."""

from typing import Annotated

from pydantic import Field, NonNegativeFloat, NonNegativeInt, model_validator
from typing_extensions import Self

from uav_cache_planner.model.base import Point, Value

Ring = Annotated[tuple[Point, ...], Field(min_length=3)]


class Storage(Value):
    """Room on a node. Both limits hold where both are given."""

    files: NonNegativeInt | None = None
    bytes: NonNegativeInt | None = None

    @model_validator(mode="after")
    def _has_a_limit(self) -> Self:
        if self.files is None and self.bytes is None:
            raise ValueError("give a number of files, or a size such as 2 GB")
        return self


class Node(Value):
    """A ground node. `id` is also a folder's name; `name` is what people call it."""

    id: str = Field(min_length=1, max_length=100)
    x: float
    y: float
    lat: float | None = Field(default=None, ge=-90, le=90)
    lon: float | None = Field(default=None, ge=-180, le=180)
    name: str | None = None
    storage: Storage | None = None  # None: the scenario's
    demand: NonNegativeFloat = 1.0  # how often it asks, relative to the others
    popularity: dict[str, NonNegativeFloat] | None = None  # by file id; None: the files' own
    holds: tuple[str, ...] = ()  # files whose current version it has from an earlier flight
    antenna_m: float | None = Field(default=None, gt=0, le=500)  # above the ground; None: the scenario's
    audience: str | None = None  # its group; it never asks for a file that its `popularity` leaves out

    @model_validator(mode="after")
    def _id_is_a_folder_name(self) -> Self:
        if self.id in (".", "..") or any(c in "/\\" or c < " " for c in self.id):
            raise ValueError(f"the id {self.id!r} cannot be a folder's name")
        return self


class Home(Value):
    """Where each sortie takes off and lands."""

    x: float
    y: float
    chosen: bool = False  # picked by us, because the site named none


class Zone(Value):
    """A polygon in the local frame. Its rings have no closing point."""

    name: str
    outline: Ring
    holes: tuple[Ring, ...] = ()
    note: str | None = None  # what its file says of its floor and its dates; it is in force all the same

    @property
    def label(self) -> str:
        return f"{self.name} ({self.note})" if self.note else self.name


class Airspace(Value):
    """Where the aircraft may fly: inside the boundary, outside the zones, and clear of both."""

    no_fly: tuple[Zone, ...] = ()
    boundary: Zone | None = None
    clearance_m: NonNegativeFloat = 20.0
    site: Ring | None = None  # round the nodes and the home; zones are known up to ZONE_REACH_M from it
    freed: tuple[str, ...] = ()  # the zones that the operator took out by name

    @property
    def zone_labels(self) -> list[str]:
        """The zones in force. One of several parts stands once."""
        return list(dict.fromkeys(zone.label for zone in self.no_fly))
