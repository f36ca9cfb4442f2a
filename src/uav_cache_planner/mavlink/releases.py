"""What differs between the releases of each autopilot, and between its boards."""

from dataclasses import dataclass, replace
from typing import NamedTuple

Version = tuple[int, int, int]


class Room(NamedTuple):
    """How much a board stores."""

    items: int
    fence_vertices: int


@dataclass(frozen=True)
class Release:
    """Holds from `since` until the next row of its table."""

    since: tuple[int, int]
    rooms: tuple[Room, ...]  # the usual board first, then smaller ones; a board does not say which it is
    least_speed_mps: float  # a lower speed is accepted, and ignored
    sends_total: bool = True  # MISSION_CURRENT has the number of items
    sends_mission_state: bool = True  # MISSION_CURRENT says whether the mission is valid
    limits_first_waypoint: bool = False  # to MIS_DIST_1WP from the aircraft, each time that Mission starts
    warns_as_failsafe: bool = False  # the heartbeat says CRITICAL for a mere warning
    heeds_speed_after_takeoff: bool = True  # a speed item that comes right after the takeoff
    rtl_avoids_fence: bool = False  # with no parameter set for it


_PX4_1_14 = Release(
    since=(1, 14),
    rooms=(Room(500, 63),),
    least_speed_mps=0.05,
    sends_total=False,
    sends_mission_state=False,
    limits_first_waypoint=True,
    warns_as_failsafe=True,
)
_PX4_1_15 = replace(
    _PX4_1_14, since=(1, 15), rooms=(Room(500, 64),), sends_total=True, warns_as_failsafe=False
)
_PX4_1_16 = replace(_PX4_1_15, since=(1, 16), limits_first_waypoint=False)
_PX4_1_17 = replace(_PX4_1_16, since=(1, 17), sends_mission_state=True)
_PX4_1_18 = replace(_PX4_1_17, since=(1, 18), rtl_avoids_fence=True)
PX4_RELEASES = _PX4_1_14, _PX4_1_15, _PX4_1_16, _PX4_1_17, _PX4_1_18

_COPTER_4_4 = Release(
    since=(4, 4), rooms=(Room(650, 69), Room(303, 37)), least_speed_mps=0.2, heeds_speed_after_takeoff=False
)
_COPTER_4_5 = replace(_COPTER_4_4, since=(4, 5), heeds_speed_after_takeoff=True)
_COPTER_4_6 = replace(_COPTER_4_5, since=(4, 6), least_speed_mps=0.1)
ARDUPILOT_RELEASES = _COPTER_4_4, _COPTER_4_5, _COPTER_4_6


def dotted(numbers: tuple[int, ...]) -> str:
    return ".".join(map(str, numbers))
