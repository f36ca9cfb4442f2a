"""The `terrain` key, and what a site file's own heights say of the ground."""

import numpy as np

from uav_cache_planner.formats.scenario.entry import Entry
from uav_cache_planner.formats.scenario.home import choose_home
from uav_cache_planner.formats.sites.reader import Site
from uav_cache_planner.formats.text import some, warn
from uav_cache_planner.model.airframe import Airframe
from uav_cache_planner.model.base import Floats
from uav_cache_planner.model.site import Airspace, Home
from uav_cache_planner.model.terrain import Terrain
from uav_cache_planner.model.tiles import level_ground_note, tiles_to_get

_HOME_ROOM_M = 120.0  # a chosen home has known ground this far round it


def read_terrain(
    entry: Entry, unit: str | None, site: Site, home: Home, airspace: Airspace
) -> tuple[Terrain, Home]:
    """A chosen home is chosen again, if it stands by a void."""
    from uav_cache_planner.formats.elevation.grid import Elevation

    if site.frame is None:
        raise entry.fail("the site is in metres, with no place on Earth: give --home LAT,LON")
    path, places = entry.path(), np.vstack([site.positions, (home.x, home.y)])
    elevation = Elevation(path, site.frame, places, unit)
    if home.chosen:
        steps_m = np.linspace(-_HOME_ROOM_M, _HOME_ROOM_M, 9)
        around = site.positions[:, None] + np.stack(np.meshgrid(steps_m, steps_m), axis=-1).reshape(-1, 2)
        has_room = np.isfinite(elevation.height_m(around.reshape(-1, 2))).reshape(len(around), -1).all(axis=1)
        home = choose_home(site, airspace, np.asarray(has_room))
    terrain = elevation.terrain((home.x, home.y))
    if np.isnan(terrain.height_m((home.x, home.y))):
        raise entry.fail(
            f"{path} has no height at the home: move the home, or get elevation with no void there"
        )
    if on_voids := [
        node.id for node, m in zip(site.nodes, terrain.height_m(site.positions), strict=True) if np.isnan(m)
    ]:
        warn(f"{path}: it has no height at {some(on_voids)}, so no radio link to there is counted on")
    between = np.linspace(places[-1], places[:: 1 + len(places) // 100], 12).reshape(-1, 2)
    if missing := elevation.missing_tiles(between):
        warn(f"{path}: the flight goes round a part of the site that it lacks: get {tiles_to_get(missing)}")
    return terrain, home


def check_heights(site: Site, home: Home | None, airframe: Airframe, terrain: Terrain | None) -> None:
    """A receiver's heights have a datum of their own, so only their differences count."""
    known = np.flatnonzero(np.isfinite(site.heights_m))
    if len(known) < 2:
        return
    heights_m, positions = np.array(site.heights_m)[known], site.positions[known]
    least_m, most_m = airframe.above_ground_m
    if terrain is not None:
        apart_m: Floats = heights_m - terrain.height_m(positions)
        apart_m -= np.nanmedian(apart_m) if np.isfinite(apart_m).any() else 0
        if odd := [
            f"{site.nodes[k].id} ({m:+.0f} m)"
            for k, m in zip(known, apart_m, strict=True)
            if abs(m) > least_m
        ]:
            warn(f"{site.source}: its heights disagree with {terrain.source}, so check {some(odd)}")
        return
    start = (
        np.hypot(*(positions - (home.x, home.y)).T).argmin() if home else heights_m.argsort()[len(known) // 2]
    )
    above_m = airframe.altitude_m - (heights_m - heights_m[start])
    if above_m.min() < min(least_m, airframe.altitude_m / 2) or above_m.max() > max(
        most_m, 1.5 * airframe.altitude_m
    ):
        warn(
            f"{site.source}: its heights differ by {np.ptp(heights_m):.0f} m, so a level flight is from "
            f"{above_m.min():.0f} to {above_m.max():.0f} m above its places. "
            f"The ground is {level_ground_note(site.frame, site.positions)}"
        )
