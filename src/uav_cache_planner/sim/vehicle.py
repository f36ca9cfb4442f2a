"""A simulated multicopter that speaks MAVLink as PX4 or ArduCopter does. It has no socket and no clock."""

import math
import struct
from typing import Any

import shapely
from pymavlink.dialects.v20 import common as mav

from uav_cache_planner.mavlink.autopilots import GUIDED, PX4, PX4_SITL_UID, autopilot_named, px4_mode
from uav_cache_planner.mavlink.item import Item
from uav_cache_planner.mavlink.transfer import FENCE, MISSION
from uav_cache_planner.mission.geofence import Fence
from uav_cache_planner.mission.place import flight_frame, start_point
from uav_cache_planner.model.plan import Plan
from uav_cache_planner.sim.vehicle_motion import Motion
from uav_cache_planner.sim.vehicle_navigator import Navigator
from uav_cache_planner.sim.vehicle_store import MissionStore
from uav_cache_planner.sim.vehicle_streams import Streams

_PX4_PARAMETERS = {"COM_LOW_BAT_ACT": 3, "GF_ACTION": 2, "GF_MAX_HOR_DIST": 0.0, "GF_MAX_VER_DIST": 0.0}
_ARDUPILOT_PARAMETERS = {
    "SIM_SPEEDUP": 1,
    "MIS_RESTART": 0,
    "BATT_FS_LOW_ACT": 2,
    "BATT_LOW_VOLT": 10.5,
    "BATT_LOW_MAH": 0,
    "FENCE_ENABLE": 1,
    "FENCE_TYPE": 4,
    "FENCE_ACTION": 1,
    "FENCE_RADIUS": 300,
    "FENCE_ALT_MAX": 100,
}
_SUBSTEP_S = 0.1
_ARDUPILOT_BOOT_S, _ARDUPILOT_ARMABLE_S = 3.0, 43.0
_IDLE_DISARM_S = 10.0
_ARDUPILOT_TOP_MPS = 10.3
ACCEPTED, FAILED = mav.MAV_RESULT_ACCEPTED, mav.MAV_RESULT_FAILED


class Vehicle:
    """Parked at the plan's start, with the plan's airframe. `parameters` are set up for the field."""

    def __init__(self, autopilot: str, plan: Plan, system_id: int = 1) -> None:
        self.autopilot, scenario = autopilot_named(autopilot), plan.scenario
        airframe, self.frame, self.home = scenario.airframe, flight_frame(plan), start_point(plan)
        self.time_s, self.charge = 0.0, 1.0
        self.endurance_s = airframe.endurance_s or math.inf
        self.armed = self.in_failsafe = False
        self.has_gps = True
        self.last_pong = 0
        self._is_px4 = self.autopilot is PX4
        self.uid = PX4_SITL_UID + system_id - 1 if self._is_px4 else 0
        speed_cap = {"MPC_XY_VEL_MAX": max(12.0, float(airframe.speed_mps))}
        self.parameters: dict[str, float] = (
            _PX4_PARAMETERS | speed_cap if self._is_px4 else dict(_ARDUPILOT_PARAMETERS)
        )
        self.motion = Motion(airframe, self.home, leaps_up=scenario.home is None)
        self.navigator = Navigator(self.autopilot, airframe, self.frame, self.motion)
        home = Item(mav.MAV_CMD_NAV_WAYPOINT, mav.MAV_FRAME_GLOBAL).placed(self.frame, self.home)
        self.store = MissionStore(self.autopilot, home, self._answer, self.say)
        self._streams = Streams(self)
        self._codec = mav.MAVLink(None, system_id, mav.MAV_COMP_ID_AUTOPILOT1)
        self._codec.robust_parsing = True
        self._answers, self._queued = bytearray(), bytearray()
        self._station_heard_s = -math.inf
        self._idle_s = 0.0
        self._top_mps = max(_ARDUPILOT_TOP_MPS, airframe.speed_mps)
        self._fence: Fence | None = None

    @property
    def position(self) -> tuple[float, float, float]:
        """Where it truly is: metres east, north and above home."""
        return *self.motion.at, self.motion.height_m

    def swap_battery(self) -> None:
        self.charge = 1.0

    def say(self, text: str) -> None:
        """PX4 talks only on a link that has a ground station."""
        if not self._is_px4 or self.time_s - self._station_heard_s < 3:
            self._queued += self.pack(
                mav.MAVLink_statustext_message(mav.MAV_SEVERITY_CRITICAL, text.encode())
            )

    def pack(self, message: Any) -> bytes:
        frame = bytes(message.pack(self._codec))
        self._codec.seq = (self._codec.seq + 1) % 256
        return frame

    def receive(self, data: bytes) -> bytes:
        """Returns the answers of the mission protocol. All others go out with the next step."""
        for message in self._codec.parse_buffer(data) or ():
            if getattr(message, "target_system", 0) in (0, self._codec.srcSystem):
                self._handle(message)
        return self._take_answers()

    def step(self, seconds: float) -> bytes:
        """Fly on, and return the telemetry."""
        substeps = math.ceil(seconds / _SUBSTEP_S)
        for _ in range(substeps if self.armed else 0):
            self._fly(seconds / substeps)
        self.time_s += seconds
        self._keep_to_fence()
        self.store.step(self.time_s)
        queued, self._queued = bytes(self._queued), bytearray()
        return self._take_answers() + queued + b"".join(map(self.pack, self._streams.due()))

    def _fly(self, seconds: float) -> None:
        was_landed = self.navigator.landed
        if self.armed:
            self.navigator.step(seconds, self.parameters.get("MPC_XY_VEL_MAX", self._top_mps))
        if not self.navigator.landed:
            self.charge, self._idle_s = max(self.charge - seconds / self.endurance_s, 0.0), 0.0
        elif not was_landed:
            self._idle_s = _IDLE_DISARM_S - 1
        else:
            self._idle_s += seconds
            self.armed = self.armed and self._idle_s < _IDLE_DISARM_S

    def _keep_to_fence(self) -> None:
        """A leg through the fence is accepted and flown. At the breach PX4 holds, and ArduCopter returns."""
        autopilot = self.autopilot
        in_mission = self.navigator.mode == autopilot.mission_mode
        if self._fence and in_mission and self._fence.forbids(shapely.Point(self.motion.at)):
            self.say("Fence breached")
            self.navigator.set_mode(autopilot.hold_mode if self._is_px4 else autopilot.return_mode)

    def _answer(self, message: Any) -> None:
        self._answers += self.pack(message)

    def _take_answers(self) -> bytes:
        answers, self._answers = bytes(self._answers), bytearray()
        return answers

    def _handle(self, message: Any) -> None:
        match message.get_type():
            case "HEARTBEAT" if message.type == mav.MAV_TYPE_GCS:
                self._station_heard_s = self.time_s
            case "PING" if message.target_system:
                self.last_pong = message.seq
            case "COMMAND_LONG":
                result = self._command(message.command, message.param1, message.param2, message.param3)
                sender = message.get_srcSystem(), message.get_srcComponent()
                self._queued += self.pack(
                    mav.MAVLink_command_ack_message(message.command, result, 0, 0, *sender)
                )
            case "PARAM_REQUEST_READ" if message.param_id in self.parameters:
                self._queued += self.pack(self._parameter(message.param_id))
            case "MISSION_SET_CURRENT" if message.seq < len(self.navigator.items):
                self.navigator.go_to_item(message.seq)
            case name if name.startswith("MISSION_") and hasattr(message, "mission_type"):
                self._transfer(message)

    def _transfer(self, message: Any) -> None:
        fence = self.store.items[FENCE]
        self.store.handle(message, self.time_s, booted=self._is_px4 or self.time_s >= _ARDUPILOT_BOOT_S)
        if self.store.items[FENCE] is not fence:
            self._fence = Fence(self.store.items[FENCE], self.frame)
        if self.store.items[MISSION] is not self.navigator.items:
            self.navigator.load(self.store.items[MISSION])

    def _parameter(self, name: str) -> Any:
        value, kind = self.parameters[name], mav.MAV_PARAM_TYPE_REAL32
        if self._is_px4 and isinstance(value, int):
            value, kind = struct.unpack("<f", struct.pack("<i", value))[0], mav.MAV_PARAM_TYPE_INT32
        return mav.MAVLink_param_value_message(name.encode(), value, kind, len(self.parameters), 65535)

    def _command(self, command: int, first: float, second: float, third: float) -> int:
        match command:
            case mav.MAV_CMD_SET_MESSAGE_INTERVAL:
                self._streams.set_interval(int(first), second / 1e6)
            case mav.MAV_CMD_REQUEST_MESSAGE if first == mav.MAVLINK_MSG_ID_AUTOPILOT_VERSION:
                no_hash = [0] * 8
                version = mav.MAVLink_autopilot_version_message(*[0] * 5, *[no_hash] * 3, 0, 0, self.uid)
                self._queued += self.pack(version)
            case mav.MAV_CMD_DO_SET_MODE:
                self.navigator.set_mode(px4_mode(int(second), int(third)) if self._is_px4 else int(second))
            case mav.MAV_CMD_DO_CHANGE_SPEED:
                self.navigator.set_speed(first, second)
            case mav.MAV_CMD_DO_PAUSE_CONTINUE if not self._is_px4:
                return int(ACCEPTED if self.navigator.pause(first == 0) else FAILED)
            case mav.MAV_CMD_COMPONENT_ARM_DISARM if first == 1:
                return self._arm()
            case mav.MAV_CMD_MISSION_START:
                return self._start_mission()
            case _:
                return int(mav.MAV_RESULT_UNSUPPORTED)
        return int(ACCEPTED)

    def _arm(self) -> int:
        if not self.has_gps or (not self._is_px4 and self.time_s < _ARDUPILOT_ARMABLE_S):
            self.say("Arm: Need Position Estimate")
        elif not self._is_px4 and self.navigator.mode not in (0, GUIDED):
            self.say("Arm: Mode not armable")
        else:
            self.armed, self._idle_s = True, 0.0
        return int(ACCEPTED if self.armed else FAILED)

    def _start_mission(self) -> int:
        """PX4 arms, and starts from its first item even in flight. A disarmed ArduCopter just agrees."""
        if not self.navigator.has_valid_mission:
            self.say("Mission start denied! No valid mission")
            return int(mav.MAV_RESULT_DENIED)
        self.navigator.set_mode(self.autopilot.mission_mode)
        if not self._is_px4:
            return int(ACCEPTED)
        self.navigator.go_to_item(0)
        return self._arm()
