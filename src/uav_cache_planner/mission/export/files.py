"""Writing a plan in the format that a file's name asks for."""

from pathlib import Path

from uav_cache_planner.formats.atomic import write_atomically
from uav_cache_planner.formats.text import warn
from uav_cache_planner.mavlink.autopilots import Autopilot, autopilot_named
from uav_cache_planner.mission.course import Course
from uav_cache_planner.mission.export.gazebo import gazebo_files
from uav_cache_planner.mission.export.maps import geojson, kml
from uav_cache_planner.mission.export.missions import qgc_plan, waypoints
from uav_cache_planner.model.errors import InputError
from uav_cache_planner.model.plan import Plan

_MISSIONS = {".plan": qgc_plan, ".waypoints": waypoints}
_MAPS = ".kml", ".geojson"
_WORLDS = ".sdf", ".world"


def export_plan(
    plan: Plan, path: str | Path, autopilot: str | None = None, home_elevation_m: float | None = None
) -> list[Path]:
    """The files written. A mission file holds one sortie: the second goes to NAME-2, and so on.

    `home_elevation_m`, above the sea, gives the paths of a KML file their heights. Terrain does that too.
    """
    path = Path(path)
    contents = _contents(plan, path, autopilot_named(autopilot) if autopilot else None, home_elevation_m)
    for name, content in contents.items():
        write_atomically(name, content)
    if path.suffix.lower() in _MISSIONS and (stale := _name_for(path, len(contents))).exists():
        warn(f"{stale} is no sortie of this plan: do not fly it, or any that is numbered after it")
    return list(contents)


def _contents(
    plan: Plan, path: Path, autopilot: Autopilot | None, home_elevation_m: float | None
) -> dict[Path, str | bytes]:
    suffix = path.suffix.lower()
    if suffix in _WORLDS:
        return gazebo_files(plan, path)
    if suffix not in (*_MISSIONS, *_MAPS):
        raise InputError(f"{path}: the name must end in one of {', '.join([*_MISSIONS, *_MAPS, *_WORLDS])}")
    if plan.scenario.frame is None:
        raise InputError(
            f"{path}: the plan's site is in metres, with no place on Earth: "
            "plan with --nodes in latitude and longitude, or with --home LAT,LON"
        )
    if suffix in _MAPS:
        return {path: kml(plan, home_elevation_m) if suffix == ".kml" else geojson(plan)}
    if autopilot is None:
        raise InputError(f"{path}: a mission file fits one autopilot: give --autopilot px4 or ardupilot")
    if not plan.sorties:
        raise InputError(f"{path}: the plan has nothing to send, and so no flight")
    sorties = range(len(plan.sorties))
    return {_name_for(path, sortie): _MISSIONS[suffix](Course(plan, sortie), autopilot) for sortie in sorties}


def _name_for(path: Path, sortie: int) -> Path:
    return path.with_stem(f"{path.stem}-{sortie + 1}") if sortie else path
