"""OpenAir, the airspace text of gliding clubs: points, arcs and circles, with radii in nautical miles."""

import math
import re
from dataclasses import dataclass, field
from functools import cache
from typing import TYPE_CHECKING

import numpy as np

from uav_cache_planner.formats.maps.feature import WGS84, Feature, Layer, Line
from uav_cache_planner.formats.text import tidy
from uav_cache_planner.formats.units import parse_length
from uav_cache_planner.model.base import Point

if TYPE_CHECKING:
    from pyproj import Geod

_RECORD = re.compile(
    r"^[ \t]*A[CN][ \t].*\n(?:.*\n){0,40}?[ \t]*D[PCABY][ \t]+\.?\d", re.MULTILINE | re.IGNORECASE
)
_ANGLE = r"(\d+(?:\.\d*)?)(?:[: ]+(\d+(?:\.\d*)?))?(?:[: ]+(\d+(?:\.\d*)?))?\s*"
_POSITION = re.compile(rf"\s*{_ANGLE}([NS])[\s,]*{_ANGLE}([EW])[\s,]*", re.IGNORECASE)
_PROPERTIES = {"AN": "name", "AL": "floor", "AI": "id"}
_DRAWING = ("SP", "SB", "TO", "TC")
_ARC_STEP_DEG = 2.0


@dataclass(frozen=True)
class _Arc:
    centre: Point
    bearings_deg: tuple[float, float]  # rising where it turns clockwise
    radii_m: tuple[float, float]  # rounded positions put its two ends at slightly different distances

    def corners(self, ring_is_clockwise: bool | None) -> Line:
        """Where the arc bulges out of the zone, the sides stay outside it."""
        sweep_deg = self.bearings_deg[1] - self.bearings_deg[0]
        sides = max(math.ceil(abs(sweep_deg) / _ARC_STEP_DEG), 1)
        shares = np.concatenate([[0], (np.arange(sides) + 0.5) / sides, [1]])
        radii_m = np.interp(shares, (0, 1), self.radii_m)
        if ring_is_clockwise == (sweep_deg > 0):
            radii_m[1:-1] /= math.cos(math.radians(sweep_deg / sides / 2))
        lon, lat = (np.full(len(shares), degrees) for degrees in self.centre)
        lon, lat, _ = _earth().fwd(lon, lat, np.interp(shares, (0, 1), self.bearings_deg), radii_m)
        return list(zip(lon.tolist(), lat.tolist(), strict=True))


@dataclass
class _Record:
    feature: Feature
    outline: list[Point | _Arc] = field(default_factory=list)
    centre: Point | None = None
    clockwise: bool = True

    @property
    def has_shape(self) -> bool:
        return bool(self.outline or self.feature.circles or self.feature.fault)

    def read(self, command: str, text: str) -> None:
        """Raises ValueError."""
        if command in _PROPERTIES:
            self.feature.properties[_PROPERTIES[command]] = tidy(text)
        elif command == "V":
            self._set(*(part.strip() for part in text.upper().partition("=")[::2]))
        elif command == "DP":
            self.outline += _positions(text, 1)
        elif command == "DC":
            self.feature.circles.append((self._centre(), parse_length(text, "NM")))
        elif command == "DA":
            radius, *bearings = text.split(",")
            if len(bearings) != 2 or not math.isfinite(sum(map(float, bearings))):
                raise ValueError(f"{text!r:.60} is not a radius and two bearings")
            self._add_arc(float(bearings[0]), float(bearings[1]), (parse_length(radius, "NM"),) * 2)
        elif command == "DB":
            first, last = (_earth().inv(*self._centre(), *end) for end in _positions(text, 2))
            self._add_arc(first[0], last[0], (first[2], last[2]))
        elif command == "DY":
            self.feature.points += _positions(text, 1)
            raise ValueError("an airway (DY) is not read; draw it as a polygon")
        elif command not in _DRAWING and not (len(command) == 2 and command[0] == "A"):
            raise ValueError(f"{command!r:.20} is not an OpenAir command")

    def finished(self) -> Feature:
        if self.outline:
            lon, lat = np.array(self._corners(None)).T
            is_clockwise = _earth().polygon_area_perimeter(lon, lat)[0] < 0
            self.feature.polygons.append([self._corners(is_clockwise)])
        return self.feature

    def _corners(self, is_clockwise: bool | None) -> Line:
        parts = (part.corners(is_clockwise) if isinstance(part, _Arc) else [part] for part in self.outline)
        return [corner for part in parts for corner in part]

    def _set(self, variable: str, value: str) -> None:
        if variable == "X":
            self.centre = None
            (self.centre,) = _positions(value, 1)
        elif variable == "D" and value in ("+", "-"):
            self.clockwise = value == "+"
        elif variable not in ("W", "Z", "T"):
            raise ValueError(f"V {variable:.20}={value:.20} is not understood")

    def _centre(self) -> Point:
        if self.centre is None:
            raise ValueError("a circle or an arc needs its centre first, as V X=")
        return self.centre

    def _add_arc(self, from_deg: float, to_deg: float, radii_m: tuple[float, float]) -> None:
        turn = 1 if self.clockwise else -1
        sweep_deg = turn * ((turn * (to_deg - from_deg)) % 360 or 360)
        self.outline.append(_Arc(self._centre(), (from_deg, from_deg + sweep_deg), radii_m))


def is_openair(text: str) -> bool:
    return _RECORD.search(text) is not None


def openair_layer(text: str) -> Layer:
    records: list[_Record] = []
    for number, line in enumerate(text.rstrip("\x1a").split("\n"), 1):
        command, rest, *_ = *line.split(maxsplit=1), "", ""
        command = command.upper()
        if not command or command[0] in "*#" or (not records and command not in ("AC", "AN")):
            continue
        # Some files leave out AC, or put it after the name.
        renamed = command == "AN" and records and "name" in records[-1].feature.properties
        if not records or ((command == "AC" or renamed) and records[-1].has_shape):
            records.append(_Record(Feature(f"line {number}", {})))
        record = records[-1]
        try:
            record.read(command, rest.strip() if command == "AN" else rest.partition("*")[0].strip())
        except ValueError as error:
            record.feature.fail(f"line {number}: {error}")
            record.feature.points += [record.centre] if record.centre else []
    return Layer([record.finished() for record in records], WGS84, geodesic=True)


def _positions(text: str, count: int) -> Line:
    found = _POSITION.findall(text[:200])
    if len(found) != count or _POSITION.sub("", text[:200]):
        raise ValueError(f"{text!r:.60} is not a position such as 46:30:00 N 007:15:30 E")
    return [(_degrees(*parts[4:]), _degrees(*parts[:4])) for parts in found]


def _degrees(degrees: str, minutes: str, seconds: str, side: str) -> float:
    size = float(degrees) + float(minutes or 0) / 60 + float(seconds or 0) / 3600
    if max(float(minutes or 0), float(seconds or 0)) > 60 or size > (90 if side in "NSns" else 180):
        raise ValueError(f"{degrees}:{minutes}:{seconds} {side} is not a possible angle")
    return -size if side in "SWsw" else size


@cache
def _earth() -> "Geod":
    from pyproj import Geod

    return Geod(ellps="WGS84")
