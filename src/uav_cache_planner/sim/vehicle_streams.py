"""The simulated autopilot's telemetry."""

import math
from collections.abc import Callable, Iterator
from typing import Any, Protocol

from pymavlink.dialects.v20 import common as mav

from uav_cache_planner.mavlink.autopilots import PX4, Autopilot
from uav_cache_planner.mavlink.releases import Release, Version
from uav_cache_planner.model.base import Point
from uav_cache_planner.model.frame import Frame
from uav_cache_planner.sim.vehicle_battery import Pack
from uav_cache_planner.sim.vehicle_failsafes import Failsafes
from uav_cache_planner.sim.vehicle_motion import Motion
from uav_cache_planner.sim.vehicle_navigator import Navigator

# Far from sea level, so that a mix-up of the two altitudes shows.
GROUND_M = 1500.0
_NEVER = math.inf
_GRAVITY_MPS2 = 9.81
_OFFICIAL = 255


class Reported(Protocol):
    """What the telemetry tells of."""

    autopilot: Autopilot
    version: Version
    release: Release
    uid: int
    frame: Frame
    home: Point
    time_s: float
    armed: bool
    has_gps: bool
    battery: Pack
    motion: Motion
    navigator: Navigator
    failsafes: Failsafes


class Streams:
    """PX4 sends everything by itself. ArduPilot sends its heartbeat, and what it is asked for."""

    def __init__(self, vehicle: Reported) -> None:
        self.trim_error: Point = (0.0, 0.0)  # of roll and pitch, in radians
        self._vehicle = vehicle
        # The position comes last, so that the rest is known by the time it is acted on.
        self._makers: dict[int, Callable[[], Any]] = {
            mav.MAVLINK_MSG_ID_SYSTEM_TIME: lambda: mav.MAVLink_system_time_message(0, self._boot_ms),
            mav.MAVLINK_MSG_ID_EXTENDED_SYS_STATE: self._landed_state,
            mav.MAVLINK_MSG_ID_HEARTBEAT: self.heartbeat,
            mav.MAVLINK_MSG_ID_SYS_STATUS: self._power,
            mav.MAVLINK_MSG_ID_GPS_RAW_INT: self._gps,
            mav.MAVLINK_MSG_ID_HOME_POSITION: self._home,
            mav.MAVLINK_MSG_ID_MISSION_CURRENT: self._current_item,
            mav.MAVLINK_MSG_ID_ATTITUDE: self._attitude,
            mav.MAVLINK_MSG_ID_GLOBAL_POSITION_INT: self._position,
        }
        self._interval_s = dict.fromkeys(self._makers, 1.0 if vehicle.autopilot is PX4 else _NEVER)
        self._interval_s[mav.MAVLINK_MSG_ID_HEARTBEAT] = 1.0
        self._due_s = dict.fromkeys(self._makers, 0.0)

    def set_interval(self, number: int, interval_s: float) -> bool:
        if number == mav.MAVLINK_MSG_ID_HEARTBEAT and self._vehicle.autopilot.fixed_heartbeat:
            return False
        self._interval_s[number] = interval_s if interval_s > 0 else _NEVER
        return True

    def send_soon(self, number: int) -> None:
        self._due_s[number] = 0.0

    def version(self) -> Any:
        (major, minor, patch), no_hash = self._vehicle.version, [0] * 8
        number = major << 24 | minor << 16 | patch << 8 | _OFFICIAL
        return mav.MAVLink_autopilot_version_message(
            0, number, 0, 0, 0, *[no_hash] * 3, 0, 0, self._vehicle.uid
        )

    def due(self) -> Iterator[Any]:
        now_s, navigator = self._vehicle.time_s, self._vehicle.navigator
        # After a waypoint that a speed item follows, this is the speed item's number.
        if navigator.reached is not None:
            yield mav.MAVLink_mission_item_reached_message(navigator.reached)
            navigator.reached = None
        for number, make in self._makers.items():
            if (interval_s := self._interval_s[number]) != _NEVER and now_s + 1e-6 >= self._due_s[number]:
                late_s = now_s - self._due_s[number]
                self._due_s[number] = now_s + interval_s - (late_s if late_s < interval_s else 0.0)
                yield make()

    @property
    def _boot_ms(self) -> int:
        return round(self._vehicle.time_s * 1e3)

    def _degrees_e7(self, point: tuple[float, float]) -> list[int]:
        return [round(degrees * 1e7) for degrees in self._vehicle.frame.to_lat_lon(point).tolist()]

    def heartbeat(self) -> Any:
        vehicle = self._vehicle
        flags = mav.MAV_MODE_FLAG_CUSTOM_MODE_ENABLED | mav.MAV_MODE_FLAG_SAFETY_ARMED * vehicle.armed
        state = mav.MAV_STATE_ACTIVE if vehicle.armed else mav.MAV_STATE_STANDBY
        return mav.MAVLink_heartbeat_message(
            type=mav.MAV_TYPE_QUADROTOR,
            autopilot=vehicle.autopilot.mavlink_id,
            base_mode=flags,
            custom_mode=vehicle.navigator.mode,
            system_status=mav.MAV_STATE_CRITICAL if vehicle.failsafes.flagged else state,
            mavlink_version=3,
        )

    def _landed_state(self) -> Any:
        state = (
            mav.MAV_LANDED_STATE_ON_GROUND if self._vehicle.navigator.landed else mav.MAV_LANDED_STATE_IN_AIR
        )
        return mav.MAVLink_extended_sys_state_message(mav.MAV_VTOL_STATE_UNDEFINED, state)

    def _power(self) -> Any:
        battery = self._vehicle.battery
        millivolts = round(1e3 * battery.volts(loaded=not self._vehicle.navigator.landed))
        return mav.MAVLink_sys_status_message(
            0, 0, 0, 0, millivolts, -1, round(100 * battery.gauge), *[0] * 6
        )

    def _attitude(self) -> Any:
        """It faces where it goes."""
        motion = self._vehicle.motion
        (east, north), yaw = motion.tilt_mps2, math.atan2(*motion.velocity_mps[:2])
        forward = east * math.sin(yaw) + north * math.cos(yaw)
        right = east * math.cos(yaw) - north * math.sin(yaw)
        roll = math.atan2(right, math.hypot(forward, _GRAVITY_MPS2)) + self.trim_error[0]
        pitch = -math.atan2(forward, _GRAVITY_MPS2) + self.trim_error[1]
        return mav.MAVLink_attitude_message(self._boot_ms, roll, pitch, yaw, 0, 0, 0)

    def _gps(self) -> Any:
        kind = mav.GPS_FIX_TYPE_3D_FIX if self._vehicle.has_gps else mav.GPS_FIX_TYPE_NO_FIX
        place = (
            *self._degrees_e7(self._vehicle.motion.at),
            round((GROUND_M + self._vehicle.motion.height_m) * 1e3),
        )
        return mav.MAVLink_gps_raw_int_message(self._boot_ms * 1000, kind, *place, *[65535] * 4, 12)

    def _home(self) -> Any:
        place = *self._degrees_e7(self._vehicle.home), round(GROUND_M * 1e3)
        return mav.MAVLink_home_position_message(*place, 0, 0, 0, [1, 0, 0, 0], 0, 0, 0)

    def _current_item(self) -> Any:
        navigator, autopilot = self._vehicle.navigator, self._vehicle.autopilot
        state = mav.MISSION_STATE_NOT_STARTED if navigator.has_valid_mission else mav.MISSION_STATE_NO_MISSION
        if not navigator.landed and navigator.mode == autopilot.mission_mode:
            state = mav.MISSION_STATE_ACTIVE
        total = max(len(navigator.items) - autopilot.first_item, 0)
        release = self._vehicle.release
        return mav.MAVLink_mission_current_message(
            navigator.seq, total * release.sends_total, state * release.sends_mission_state
        )

    def _position(self) -> Any:
        motion = self._vehicle.motion
        east, north, up = (round(100 * part) for part in motion.velocity_mps)
        heights_mm = round((GROUND_M + motion.height_m) * 1e3), round(motion.height_m * 1e3)
        return mav.MAVLink_global_position_int_message(
            self._boot_ms, *self._degrees_e7(motion.at), *heights_mm, north, east, -up, 65535
        )
