"""Several aircraft that fly one plan, and the distances that they keep."""

import re
from typing import NamedTuple

from pydantic import Field

from uav_cache_planner.model.airframe import Airframe
from uav_cache_planner.model.base import Value

MAX_AIRCRAFT, MAX_HOMES = 16, 50
# Two aircraft in the air keep one of these.
APART_SIDEWAYS_M, APART_IN_HEIGHT_M = 50.0, 15.0
# An aircraft may stand this far from its pad, and a plan allows each one as much again in the air.
PAD_ERROR_M = 10.0
FARTHEST_PAD_M = 300.0  # from its launch point


class Fleet(Value):
    """In a plan, each airframe's `altitude_m` is that aircraft's own flight level."""

    airframes: tuple[Airframe, ...] = Field(min_length=2, max_length=MAX_AIRCRAFT)


class Sharing(NamedTuple):
    """What a search is asked for, so that aircraft can do the work side by side."""

    most_heard_s: float  # of air time within any one ground node's range; more is dear
    most_sortie_s: float
    most_flight_s: float


def aircraft_in(namespace: str) -> int | None:
    """The aircraft whose ROS namespace this is."""
    found = re.search(r"(?:^|/)uav([1-9]\d?)$", namespace)
    return int(found[1]) - 1 if found else None


def namespace_of(aircraft: int) -> str:
    """Aircraft count from 0 in a plan, and from 1 for people."""
    return f"uav{aircraft + 1}"
