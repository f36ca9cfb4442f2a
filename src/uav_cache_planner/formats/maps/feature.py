"""What every map format is read into. Coordinates are (x, y), which is (lon, lat) in degrees."""

from dataclasses import dataclass, field
from typing import Literal

from uav_cache_planner.model.base import Point
from uav_cache_planner.model.limits import MAX_INPUT_BYTES, MAX_NODES

Line = list[Point]
Rings = list[Line]  # a polygon's outline, then its holes


@dataclass
class Feature:
    where: str  # its place in the file, for messages
    properties: dict[str, str]
    points: list[Point] = field(default_factory=list)
    lines: list[Line] = field(default_factory=list)
    polygons: list[Rings] = field(default_factory=list)
    circles: list[tuple[Point, float]] = field(default_factory=list)  # centre, and radius in metres
    # Whether a fault matters depends on where the feature is, which its readable positions still tell.
    fault: str = ""
    keep: Literal["out", "in", "home side"] = "out"  # a fence file says which side is to be flown

    @property
    def corners(self) -> list[Point]:
        outlines = [*self.lines, *(rings[0] for rings in self.polygons)]
        centres = [centre for centre, _ in self.circles]
        return self.points + centres + [corner for outline in outlines for corner in outline]

    @property
    def hole_corners(self) -> list[Point]:
        return [corner for rings in self.polygons for ring in rings[1:] for corner in ring]

    def fail(self, cause: object) -> None:
        self.fault = self.fault or str(cause)


@dataclass(frozen=True)
class Layer:
    features: list[Feature]
    crs: str | None  # None: the file names none
    cut_short: str = ""  # how the file says that it holds only a part of the data
    geodesic: bool = False  # its edges may be meant as shortest lines, and not as straight in degrees


@dataclass(frozen=True)
class MapLimits:
    features: int = MAX_NODES
    size_bytes: int = MAX_INPUT_BYTES
    advice: str = ""  # for a file with too many features

    def too_many(self, what: str) -> str:
        return f"more than the limit of {self.features:,} {what}{self.advice}"


WGS84 = "OGC:CRS84"
