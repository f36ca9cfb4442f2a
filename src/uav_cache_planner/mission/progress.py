"""What the mission node saves, so that it can go on after a restart or a battery swap."""

import json
from pathlib import Path

from pydantic import BaseModel, ConfigDict, Field, ValidationError

from uav_cache_planner.formats.atomic import write_atomically
from uav_cache_planner.formats.versioned import read_any_version
from uav_cache_planner.mission.onboard import Onboard
from uav_cache_planner.mission.route import Route
from uav_cache_planner.model.base import Point, explain
from uav_cache_planner.model.errors import InputError

# Version 2 only adds keys, and their defaults are what version 1 did.
PROGRESS_VERSION = 2


class Learned(BaseModel):
    """What a flight has shown so far. It changes all the time, and its last seconds may be lost."""

    model_config = ConfigDict(extra="forbid")

    wind_fit: tuple[float, ...] = ()  # the state of the wind's estimate
    wind_known: bool = False
    extra_s: float = 0.0  # battery used beyond the time flown, by flying fast through the air
    first_reading: tuple[float, float] | None = None  # the gauge, and the battery seconds used by then


class Underway(BaseModel):
    """A flight that has been started, and has not been seen to land. Times are since the autopilot booted."""

    model_config = ConfigDict(extra="forbid")

    pad: Point
    route: Route = Field(min_length=1)  # the one that the autopilot has
    with_takeoff: bool = True
    needs_route: bool = False  # a new one is wanted, and may be half uploaded
    started_s: float = 0.0
    takeoff_s: float | None = None
    held: bool = False  # the hold mode is ours, and not the pilot's
    steered: bool = False  # it is being sent home from corner to corner, without a mission
    paused: bool = False
    recalled: str = ""  # why it is coming home early
    taken_over: str = ""  # why it is no longer ours to command
    goes_back: int = 0
    onboard: Onboard = Onboard()
    learned: Learned = Field(default_factory=Learned)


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
        return Progress.model_validate(read_any_version(path, "mission state", PROGRESS_VERSION)[1])
    except ValidationError as error:
        raise InputError(f"{path}: not a mission state: {explain(error)}") from None
