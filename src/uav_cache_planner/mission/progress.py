"""What the mission node saves, so that it can go on after a restart or a battery swap."""

import json
from pathlib import Path

from pydantic import BaseModel, ConfigDict, Field, ValidationError

from uav_cache_planner.formats.atomic import write_atomically
from uav_cache_planner.formats.versioned import read_versioned
from uav_cache_planner.mission.route import Route
from uav_cache_planner.model.base import Point, explain
from uav_cache_planner.model.errors import InputError

PROGRESS_VERSION = 1


class Underway(BaseModel):
    """A flight that has been started, and has not been seen to land."""

    model_config = ConfigDict(extra="forbid")

    pad: Point
    route: Route = Field(min_length=1)  # the one that the autopilot has
    with_takeoff: bool = True
    takeoff_s: float | None = None
    held: bool = False  # the hold mode is ours, and not the pilot's
    paused: bool = False
    recalled: str = ""  # why it is coming home early
    taken_over: str = ""  # why it is no longer ours to command
    goes_back: int = 0


class Progress(BaseModel):
    model_config = ConfigDict(extra="forbid")

    plan_id: str = ""
    sortie: int = 0
    along_m: dict[int, float] = Field(default_factory=dict)  # by sortie
    underway: Underway | None = None


def save_progress(progress: Progress, path: Path) -> None:
    write_atomically(path, json.dumps({"version": PROGRESS_VERSION, **progress.model_dump(mode="json")}))


def load_progress(path: Path) -> Progress:
    if not path.exists():
        return Progress()
    try:
        return Progress.model_validate(read_versioned(path, "mission state", PROGRESS_VERSION))
    except ValidationError as error:
        raise InputError(f"{path}: not a mission state: {explain(error)}") from None
