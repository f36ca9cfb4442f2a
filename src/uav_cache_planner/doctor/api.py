"""Choosing the checks by the computer's job."""

from pathlib import Path

from uav_cache_planner.doctor import software
from uav_cache_planner.doctor.finding import Finding, checked
from uav_cache_planner.formats.settings import COMPANION_SETTINGS, GROUND_SETTINGS, SETTINGS_DIR
from uav_cache_planner.model.errors import InputError


def examine(settings: str | Path | None = None) -> list[Finding]:
    """`settings` is a ground node's settings file, a companion's ROS parameter file, or their folder."""
    place = Path(settings or SETTINGS_DIR)
    files = [place, place / GROUND_SETTINGS, place / COMPANION_SETTINGS]
    if not (path := next((file for file in files if file.is_file()), None)):
        missing = f"{place} has neither {GROUND_SETTINGS} nor {COMPANION_SETTINGS}"
        if settings:
            raise InputError(missing if place.is_dir() else f"{place} does not exist")
        advice = f"{missing}, so only the libraries were checked: give doctor the settings file"
        return [checked("Libraries", software.any_libraries), Finding("Settings", "warning", advice)]
    if path.suffix in (".yaml", ".yml"):
        if (libraries := checked("Libraries", software.planner_libraries)).level == "fault":
            return [libraries]
        from uav_cache_planner.doctor.companion import examine_companion

        return [libraries, *examine_companion(path)]
    if (libraries := checked("Libraries", software.ground_libraries)).level == "fault":
        return [libraries]
    from uav_cache_planner.doctor.ground import examine_ground_node

    return [libraries, *examine_ground_node(path)]
