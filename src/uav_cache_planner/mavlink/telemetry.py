"""What the autopilot has said about itself, and its clock."""

import math
from collections import deque
from dataclasses import dataclass
from typing import Any

from pymavlink.dialects.v20 import common as mav

from uav_cache_planner.mavlink.autopilots import ARDUPILOT_SITL_PARAMETER, AUTOPILOTS, PX4_SITL_UID, Autopilot
from uav_cache_planner.mavlink.releases import Version
from uav_cache_planner.model.base import Point

_REBOOT_S = 5.0
_FRESH_POSITION_S = 1.0
_FRESH_MODE_S = 2.5
_RATE_FIXES = 8
GRAVITY_MPS2 = 9.81
_UNKNOWN_TOTALS = (0, 65535)


@dataclass(frozen=True)
class Fix:
    time_s: float
    lat_lon: Point
    altitude_m: float  # above sea level
    height_m: float  # above home
    velocity_mps: tuple[float, float, float]  # east, north, up


class Telemetry:
    """`time_s` is the autopilot's own, so a sped-up simulator is flown like a real aircraft.

    It goes on rising when the autopilot reboots, as it does at a battery swap.
    """

    def __init__(self) -> None:
        self.time_s = 0.0
        self.boots = 0
        self.autopilot: Autopilot | None = None
        self.version: Version | None = None
        self.vehicle_type = mav.MAV_TYPE_GENERIC
        self.mode = 0
        self.armed = self.airborne = self.in_failsafe = self.has_gps = False
        self.simulated = False  # true only on evidence that no real aircraft gives
        self.fix: Fix | None = None
        self.tilt_mps2: Point | None = None  # what the tilt would give in level flight: east and north
        self.tilt_s = self.heartbeat_s = -math.inf  # when each was last heard
        self.home: Point | None = None
        self.battery: float | None = None  # 0 to 1
        self.volts = self.amperes = math.nan
        self.item = 0
        self.item_total: int | None = None
        self._new_fix: Fix | None = None
        self._booted_s = 0.0
        self._fix_times: deque[float] = deque(maxlen=_RATE_FIXES)
        self._texts: deque[tuple[float, str]] = deque(maxlen=20)

    @property
    def boot_s(self) -> float:
        """Since the autopilot booted: unlike `time_s`, this means the same after we restart."""
        return self.time_s - self._booted_s

    @property
    def mode_is_fresh(self) -> bool:
        return self.time_s - self.heartbeat_s <= _FRESH_MODE_S

    @property
    def position_hz(self) -> float:
        """Over the last few positions; 0 until there are enough."""
        times = self._fix_times
        return (len(times) - 1) / (self.time_s - times[0]) if len(times) == _RATE_FIXES else 0.0

    @property
    def fix_is_fresh(self) -> bool:
        return self.has_gps and self.fix is not None and self.time_s - self.fix.time_s <= _FRESH_POSITION_S

    @property
    def mode_name(self) -> str:
        return self.autopilot.mode_name(self.mode) if self.autopilot else ""

    def take_new_fix(self) -> Fix | None:
        """Each fix, once."""
        fix, self._new_fix = self._new_fix, None
        return fix

    def warnings_since(self, time_s: float) -> list[str]:
        return list(dict.fromkeys(text for said_s, text in self._texts if said_s >= time_s))

    def update(self, message: Any) -> None:
        match message.get_type():
            case "HEARTBEAT":
                self._heartbeat(message)
            case "SYSTEM_TIME":
                self._advance(message.time_boot_ms)
            case "GLOBAL_POSITION_INT":
                self._position(message)
            case "ATTITUDE":
                self._attitude(message)
            case "GPS_RAW_INT":
                self.has_gps = message.fix_type >= mav.GPS_FIX_TYPE_3D_FIX
            case "HOME_POSITION":
                self.home = message.latitude / 1e7, message.longitude / 1e7
            case "EXTENDED_SYS_STATE":
                self.airborne = message.landed_state > mav.MAV_LANDED_STATE_ON_GROUND
            case "SYS_STATUS":
                self._power(message)
            case "MISSION_CURRENT":
                self.item = message.seq
                self.item_total = None if message.total in _UNKNOWN_TOTALS else message.total
            case "AUTOPILOT_VERSION":
                number = message.flight_sw_version
                self.version = number >> 24, number >> 16 & 0xFF, number >> 8 & 0xFF
                self.simulated |= message.uid - (message.get_srcSystem() - 1) == PX4_SITL_UID
            case "PARAM_VALUE" if message.param_id == ARDUPILOT_SITL_PARAMETER:
                self.simulated = True
            case "STATUSTEXT" if message.severity <= mav.MAV_SEVERITY_WARNING:
                self._text(message)

    def _advance(self, boot_ms: int) -> float:
        if self._booted_s + boot_ms / 1e3 < self.time_s - _REBOOT_S:
            self._booted_s = self.time_s
            self.boots, self.simulated = self.boots + 1, False
            self.fix = self.home = self.battery = self.version = None
        time_s = self._booted_s + boot_ms / 1e3
        self.time_s = max(self.time_s, time_s)
        return time_s

    def _heartbeat(self, message: Any) -> None:
        self.autopilot = next((known for known in AUTOPILOTS if known.mavlink_id == message.autopilot), None)
        self.vehicle_type, self.mode = message.type, message.custom_mode
        self.armed = bool(message.base_mode & mav.MAV_MODE_FLAG_SAFETY_ARMED)
        self.in_failsafe = message.system_status in (mav.MAV_STATE_CRITICAL, mav.MAV_STATE_EMERGENCY)
        self.heartbeat_s = self.time_s

    def _attitude(self, message: Any) -> None:
        if math.isfinite(message.roll + message.pitch + message.yaw):
            forward = -GRAVITY_MPS2 * math.tan(message.pitch)
            right = GRAVITY_MPS2 * math.tan(message.roll) / math.cos(message.pitch)
            sin, cos = math.sin(message.yaw), math.cos(message.yaw)
            self.tilt_mps2 = forward * sin + right * cos, forward * cos - right * sin
            self.tilt_s = self._booted_s + message.time_boot_ms / 1e3

    def _position(self, message: Any) -> None:
        time_s = self._advance(message.time_boot_ms)
        # ArduPilot reports 0, 0 until it has a position; a slow link can bring an old one late.
        if (message.lat or message.lon) and (self.fix is None or time_s > self.fix.time_s):
            velocity = message.vy / 100, message.vx / 100, -message.vz / 100
            lat_lon = message.lat / 1e7, message.lon / 1e7
            self.fix = Fix(time_s, lat_lon, message.alt / 1e3, message.relative_alt / 1e3, velocity)
            self._new_fix = self.fix
            self._fix_times.append(time_s)

    def _power(self, message: Any) -> None:
        self.battery = message.battery_remaining / 100 if message.battery_remaining >= 0 else None
        self.volts = math.nan if message.voltage_battery == 65535 else message.voltage_battery / 1e3
        self.amperes = math.nan if message.current_battery == -1 else message.current_battery / 100

    def _text(self, message: Any) -> None:
        start = self._texts.pop()[1] if message.chunk_seq and self._texts else ""
        self._texts.append((self.time_s, start + message.text.rstrip("\t\n")))
