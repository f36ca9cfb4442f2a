"""The ground in the report: shaded relief under the map, and a profile of each sortie."""

import base64
from dataclasses import dataclass

import numpy as np

from uav_cache_planner.formats.png import grey_png
from uav_cache_planner.model.base import Floats
from uav_cache_planner.model.plan import Plan, Sortie
from uav_cache_planner.model.record import FlightRecord
from uav_cache_planner.model.scenario import Scenario
from uav_cache_planner.model.terrain import Terrain
from uav_cache_planner.report.page.map import MapView
from uav_cache_planner.report.page.timeline import climb_s

_PIXELS = 560
_LIGHT = np.array([-0.5, 0.5, 0.5**0.5])  # from the north-west, as maps have it
_AT_HOME_M = 25.0
_SAMPLE_M, _MOST_DRAWN = 5.0, 900


@dataclass(frozen=True)
class Profile:
    """SVG points in a 100 by 100 box, with time across it. Heights are above home."""

    ground: str
    band: str
    flight: str
    bottom_m: float
    top_m: float
    least_above_ground_m: float
    most_above_ground_m: float


def relief(terrain: Terrain, view: MapView) -> str:
    """A picture of the whole view, as a data URL. Where the ground is not known, it is hatched."""
    pixel_m = max(view.width, view.height) / _PIXELS
    across, down = (np.linspace(0, 1, round(m / pixel_m), endpoint=False) for m in (view.width, view.height))
    x, y = view.left + across * view.width + pixel_m / 2, -view.top - down * view.height - pixel_m / 2
    heights_m = terrain.height_m(np.stack(np.meshgrid(x, y), axis=-1))
    north, east = np.gradient(heights_m, y, x)
    lit = (_LIGHT[2] - _LIGHT[0] * east - _LIGHT[1] * north) / np.sqrt(1 + east**2 + north**2)
    hatch = np.where(np.add.outer(np.arange(len(y)), np.arange(len(x))) % 8, 255, 200)
    # Pale, so that the path and the nodes stand out, and in few greys, which keeps the file small.
    grey = np.where(np.isnan(lit), hatch, 3 * np.round(48 + 37 * np.clip(lit, 0, 1)))
    return "data:image/png;base64," + base64.b64encode(grey_png(grey.astype(np.uint8))).decode()


def flown_above_ground_m(plan: Plan, record: FlightRecord) -> tuple[float, float] | None:
    """The least and the most, by the heights that the autopilot gave, and away from takeoff and landing."""
    if (terrain := plan.scenario.terrain) is None:
        return None
    above_m: list[float] = []
    for track in record.tracks:
        pad, places = plan.sorties[track.sortie].points[:1], np.reshape(track.points, (-1, 4))[:, 1:]
        places = places[np.hypot(*(places[:, :2] - pad).T) > _AT_HOME_M] if len(pad) else places[:0]
        above_m += (places[:, 2] + terrain.height_m(pad).sum() - terrain.height_m(places)).tolist()
    known = [m for m in above_m if np.isfinite(m)]
    return (min(known), max(known)) if known else None


def profile(scenario: Scenario, sortie: Sortie) -> Profile | None:
    terrain = scenario.terrain
    if terrain is None or not sortie.legs:
        return None
    path = sortie.path(scenario.airframe.altitude_m)
    counts = [1 + min(int(leg.length_m / _SAMPLE_M), 10_000) for leg in sortie.legs]
    ends = np.cumsum([0, *counts])
    leg_times_s = climb_s(scenario) + np.cumsum([0, *(leg.seconds for leg in sortie.legs)])
    times_s, x, y, flight_m = (np.interp(np.arange(ends[-1] + 1), ends, v) for v in (leg_times_s, *path.T))
    ground_m = terrain.height_m(np.column_stack([x, y])) - terrain.height_m(path[0, :2])
    if not (known := np.isfinite(ground_m)).any():
        return None
    above_m = (flight_m - ground_m)[known]
    drawn = np.flatnonzero(known)[:: 1 + len(known) // _MOST_DRAWN]
    across = np.concatenate([[0], 100 * times_s[drawn] / max(sortie.seconds, 1e-9), [100]])
    ground_m, flight_m = np.pad(ground_m[drawn], 1), np.pad(flight_m[drawn], 1)
    floor_m, ceiling_m = (ground_m + m for m in scenario.airframe.above_ground_m)
    bottom_m = 10 * np.floor(min(ground_m.min(), flight_m.min()) / 10) - 10
    top_m = 10 * np.ceil(max(ceiling_m.max(), flight_m.max()) / 10)

    def points(at: Floats, heights_m: Floats) -> str:
        down = 100 * (top_m - heights_m) / (top_m - bottom_m)
        return " ".join(f"{a:.2f},{b:.1f}" for a, b in zip(at, down, strict=True))

    return Profile(
        ground=f"0,100 {points(across, ground_m)} 100,100",
        band=f"{points(across, floor_m)} {points(across[::-1], ceiling_m[::-1])}",
        flight=points(across, flight_m),
        bottom_m=bottom_m,
        top_m=top_m,
        least_above_ground_m=float(above_m.min()),
        most_above_ground_m=float(above_m.max()),
    )
