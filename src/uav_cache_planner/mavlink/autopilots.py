"""What differs between PX4 and ArduCopter."""

from collections.abc import Mapping
from dataclasses import dataclass

from pymavlink.dialects.v20 import common as mav

from uav_cache_planner.mavlink.releases import ARDUPILOT_RELEASES, PX4_RELEASES, Release, Version
from uav_cache_planner.model.errors import InputError


@dataclass(frozen=True)
class Autopilot:
    """Modes are the heartbeat's `custom_mode`."""

    name: str
    title: str
    mavlink_id: int
    modes: Mapping[int, str]
    mission_mode: int
    hold_mode: int
    return_mode: int
    goto_mode: int  # in which it flies to a point that it is given
    first_item: int  # ArduPilot keeps item 0 for home
    releases: tuple[Release, ...]  # oldest first
    fixed_heartbeat: bool  # once a second, whatever rate is asked for
    gauge_counts_from_boot: bool  # so any battery reads 100% at power-up
    failsafe_ends_by_itself: bool  # and the mode from before it comes back
    takeover: str  # how a pilot takes the aircraft

    @property
    def most_items(self) -> int:
        """On the usual board, with any release."""
        return self.releases[0].rooms[0].items

    @property
    def most_fence_vertices(self) -> int:
        return self.releases[0].rooms[0].fence_vertices

    def release(self, version: Version | None) -> Release:
        """What works on the oldest release works on all, so that one stands for an unknown version."""
        known = [release for release in self.releases if version and release.since <= version[:2]]
        return known[-1] if known else self.releases[0]

    def mode_name(self, mode: int) -> str:
        return self.modes.get(mode, f"mode {mode}")

    def mode_parameters(self, mode: int) -> tuple[int, ...]:
        """The parameters of MAV_CMD_DO_SET_MODE."""
        numbers = (mode >> 16 & 0xFF, mode >> 24) if self is PX4 else (mode,)
        return mav.MAV_MODE_FLAG_CUSTOM_MODE_ENABLED, *numbers


def px4_mode(main: int, sub: int = 0) -> int:
    return main << 16 | sub << 24


PX4 = Autopilot(
    name="px4",
    title="PX4",
    mavlink_id=mav.MAV_AUTOPILOT_PX4,
    modes={
        px4_mode(1): "Manual",
        px4_mode(2): "Altitude",
        px4_mode(3): "Position",
        px4_mode(4, 2): "Takeoff",
        px4_mode(4, 3): "Hold",
        px4_mode(4, 4): "Mission",
        px4_mode(4, 5): "Return",
        px4_mode(4, 6): "Land",
        px4_mode(4, 20): "Descend",
        px4_mode(5): "Acro",
        px4_mode(6): "Offboard",
        px4_mode(7): "Stabilized",
    },
    mission_mode=px4_mode(4, 4),
    hold_mode=px4_mode(4, 3),
    return_mode=px4_mode(4, 5),
    goto_mode=px4_mode(4, 3),
    first_item=0,
    releases=PX4_RELEASES,
    fixed_heartbeat=True,
    gauge_counts_from_boot=False,
    failsafe_ends_by_itself=True,
    takeover="take over with the sticks or the mode switch",
)

GUIDED = 4
ARDUPILOT = Autopilot(
    name="ardupilot",
    title="ArduCopter",
    mavlink_id=mav.MAV_AUTOPILOT_ARDUPILOTMEGA,
    modes={
        0: "STABILIZE",
        1: "ACRO",
        2: "ALT_HOLD",
        3: "AUTO",
        GUIDED: "GUIDED",
        5: "LOITER",
        6: "RTL",
        9: "LAND",
        16: "POSHOLD",
        17: "BRAKE",
        21: "SMART_RTL",
    },
    mission_mode=3,
    hold_mode=17,  # LOITER follows the throttle stick, and sinks when nobody holds it
    return_mode=6,
    goto_mode=GUIDED,
    first_item=1,
    releases=ARDUPILOT_RELEASES,
    fixed_heartbeat=False,
    gauge_counts_from_boot=True,
    failsafe_ends_by_itself=False,
    takeover="take over with the mode switch, because AUTO and BRAKE ignore the sticks",
)

AUTOPILOTS = (PX4, ARDUPILOT)

# PX4 builds its id from the board's name, which is SIMULATIONID in SITL. Its SIM_ parameters prove
# nothing: real boards have them too.
PX4_SITL_UID = int.from_bytes(b"ONIDLATI", "little")
ARDUPILOT_SITL_PARAMETER = "SIM_SPEEDUP"


def autopilot_named(name: str) -> Autopilot:
    for autopilot in AUTOPILOTS:
        if autopilot.name == name.lower():
            return autopilot
    raise InputError(f"there is no autopilot {name!r}: use px4 or ardupilot")
