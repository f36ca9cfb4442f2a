"""The public elevation tiles that cover a place, and what to say of a plan's ground."""

import math

import numpy as np

from uav_cache_planner.model.base import Floats
from uav_cache_planner.model.frame import Frame
from uav_cache_planner.model.scenario import Scenario

_AROUND_M = 1000.0
_NAMES_SHOWN = 6


def tile_names(frame: Frame, points: Floats, around_m: float = _AROUND_M) -> list[str]:
    """Such as S02E029. SRTM and Copernicus both name a 1° tile for its south-west corner."""
    low, high = points.min(axis=0) - around_m, points.max(axis=0) + around_m
    box = np.stack(np.meshgrid(*np.linspace(low, high, 9).T), axis=-1).reshape(-1, 2)
    squares = {(math.floor(lat), math.floor(lon)) for lat, lon in frame.to_lat_lon(box).tolist()}
    return [f"{'NS'[lat < 0]}{abs(lat):02}{'EW'[lon < 0]}{abs(lon):03}" for lat, lon in sorted(squares)]


def tiles_to_get(names: list[str]) -> str:
    more = f" and {len(names) - _NAMES_SHOWN} more" if len(names) > _NAMES_SHOWN else ""
    return f"the SRTM or Copernicus tile{'s' * (len(names) > 1)} {', '.join(names[:_NAMES_SHOWN])}{more}"


def level_ground_note(frame: Frame | None, points: Floats) -> str:
    """For a site that has no terrain."""
    if frame is None:
        return "assumed level"
    return f"assumed level; for hills, get {tiles_to_get(tile_names(frame, points))}, and give --terrain"


def ground_note(scenario: Scenario) -> str:
    """To follow the words "the ground is"."""
    home = scenario.home
    if scenario.terrain is None or home is None:
        points = scenario.positions if home is None else np.vstack([scenario.positions, (home.x, home.y)])
        return level_ground_note(scenario.frame, points)
    least_m, most_m = scenario.airframe.above_ground_m
    home_m = float(scenario.terrain.height_m((home.x, home.y)))
    band = f"flown {least_m:g} to {most_m:g} m above it"
    return f"from {scenario.terrain.source}, with home at {home_m:.0f} m; {band}"
