"""A simulated multicopter that speaks MAVLink as PX4 or ArduCopter does. It has no socket and no clock."""

import math
import struct
from typing import Any

import shapely
from pymavlink.dialects.v20 import common as mav

from uav_cache_planner.mavlink.autopilots import GUIDED, PX4, PX4_SITL_UID, autopilot_named, px4_mode
from uav_cache_planner.mavlink.item import Item
from uav_cache_planner.mavlink.releases import Version
from uav_cache_planner.mavlink.transfer import FENCE, MISSION
from uav_cache_planner.mission.geofence import Fence
from uav_cache_planner.mission.place import flight_frame, start_point
from uav_cache_planner.model.airspace import Sky
from uav_cache_planner.model.base import Point
from uav_cache_planner.model.plan import Plan
from uav_cache_planner.sim import vehicle_failsafes as failsafes
from uav_cache_planner.sim.vehicle_battery import Pack
from uav_cache_planner.sim.vehicle_motion import IdealMotion, Motion
from uav_cache_planner.sim.vehicle_navigator import Navigator
from uav_cache_planner.sim.vehicle_parameters import field_parameters
from uav_cache_planner.sim.vehicle_store import MissionStore
from uav_cache_planner.sim.vehicle_streams import GROUND_M, Streams

_SUBSTEP_S = 0.25
_ARDUPILOT_BOOT_S, _ARDUPILOT_ARMABLE_S = 3.0, 43.0
_IDLE_DISARM_S = 10.0
_STATION_TIMEOUT_S = 3.0
ACCEPTED, FAILED = mav.MAV_RESULT_ACCEPTED, mav.MAV_RESULT_FAILED


class Vehicle:
    """Parked at the plan's start, with the plan's airframe. With no version, it is the newest release."""

    def __init__(
        self,
        autopilot: str,
        plan: Plan,
        system_id: int = 1,
        version: Version | None = None,
        *,
        small_board: bool = False,
        aircraft: int = 0,
    ) -> None:
        self.autopilot, scenario = autopilot_named(autopilot), plan.scenario
        self.version = version or (*self.autopilot.releases[-1].since, 0)
        self.release, self._is_px4 = self.autopilot.release(self.version), self.autopilot is PX4
        airframe, self.frame = scenario.airframes[aircraft], flight_frame(plan)
        first = next((plan.sorties[index].home for index in plan.sorties_of(aircraft)), None)
        self.home = start_point(plan) if first is None else (first.x, first.y)
        self.time_s, self.last_pong = 0.0, 0
        self.battery = Pack(airframe.endurance_s or math.inf)
        self.armed = self.has_crashed = False
        self.has_gps = self.has_rc = True
        self.uid = PX4_SITL_UID + system_id - 1 if self._is_px4 else 0
        self.parameters = field_parameters(self.autopilot, airframe)
        self.motion = (
            Motion(airframe, self.home)
            if airframe.accel_mps2
            else IdealMotion(airframe, self.home, leaps_up=scenario.home is None)
        )
        self.motion.wind_mps = scenario.wind.velocity_mps if scenario.wind else (0.0, 0.0)
        self.navigator = Navigator(
            self.autopilot, self.release, self.parameters, self.frame, self.motion, self._way_home
        )
        self.failsafes = failsafes.failsafes_of(self.autopilot, self.release, self.parameters, self.navigator)
        home = Item(mav.MAV_CMD_NAV_WAYPOINT, mav.MAV_FRAME_GLOBAL).placed(self.frame, self.home)
        self._answers: list[Any] = []
        self._queued: list[Any] = []
        room = self.release.rooms[-1 if small_board else 0]
        self.store = MissionStore(self.autopilot, room, home, self._answers.append, self.say)
        self.streams = Streams(self)
        self._codec = mav.MAVLink(None, system_id, mav.MAV_COMP_ID_AUTOPILOT1)
        self._codec.robust_parsing = True
        self._airspace, self._fence = scenario.airspace, Fence([], self.frame)
        self._terrain = scenario.terrain
        self._station_heard_s, self._idle_s, self._told_mode = -math.inf, 0.0, self.navigator.mode

    @property
    def position(self) -> tuple[float, float, float]:
        """Where it truly is: metres east, north and above home."""
        return *self.motion.at, self.motion.height_m

    def carry_to(self, place: Point) -> None:
        """To another launch point, on the ground."""
        self.home = self.motion.at = place

    def swap_battery(self, charge: float = 1.0) -> None:
        self.battery.charge = charge
        self.battery.gauge_excess = 1 - charge if self.autopilot.gauge_counts_from_boot else 0.0

    def say(self, text: str) -> None:
        """PX4 talks only on a link that has a ground station."""
        if not self._is_px4 or self._has_station:
            self._queued.append(mav.MAVLink_statustext_message(mav.MAV_SEVERITY_CRITICAL, text.encode()))

    def pack(self, message: Any) -> bytes:
        frame = bytes(message.pack(self._codec))
        self._codec.seq = (self._codec.seq + 1) % 256
        return frame

    def receive(self, data: bytes) -> bytes:
        """`answer`, on bytes."""
        messages = self._codec.parse_buffer(data) or ()
        return b"".join(self.pack(answer) for message in messages for answer in self.answer(message))

    def step(self, seconds: float) -> bytes:
        """`advance`, as bytes."""
        return b"".join(map(self.pack, self.advance(seconds)))

    def answer(self, message: Any) -> list[Any]:
        """The answers that go out at once. All others go with the next step."""
        self._tell_mode()
        if getattr(message, "target_system", 0) in (0, self._codec.srcSystem):
            self._handle(message)
        return self._take_answers()

    def advance(self, seconds: float) -> list[Any]:
        """Fly on, and return the telemetry."""
        substeps = math.ceil(seconds / _SUBSTEP_S)
        for _ in range(substeps):
            if self.armed:
                self._fly(seconds / substeps)
        self.time_s += seconds
        self.failsafes.step(self.time_s, self._failsafe_causes())
        self._keep_to_fence()
        self.store.step(self.time_s)
        self._tell_mode()
        queued, self._queued = self._queued, []
        return [*self._take_answers(), *queued, *self.streams.due()]

    @property
    def _has_station(self) -> bool:
        return self.time_s - self._station_heard_s < _STATION_TIMEOUT_S

    def _fly(self, seconds: float) -> None:
        navigator, was_landed = self.navigator, self.navigator.landed
        navigator.step(seconds)
        if not navigator.landed:
            self._idle_s = 0.0
            self.battery.drain(seconds, self.motion.effort)
            if not self.battery.charge or self._hits_a_hill():
                self.motion.stop()
                self.has_crashed, navigator.landed, self.armed = True, True, False
        elif not was_landed:
            self._idle_s = _IDLE_DISARM_S - 1
        else:
            self._idle_s += seconds
            self.armed = self._idle_s < _IDLE_DISARM_S

    def _hits_a_hill(self) -> bool:
        if (terrain := self._terrain) is None or self.motion.speed_mps < 1:
            return False
        here_m, home_m = terrain.height_m([self.motion.at, self.home]).tolist()
        return bool(self.motion.height_m < here_m - home_m)

    def _failsafe_causes(self) -> set[str]:
        if self.navigator.landed:
            return set()
        battery, parameters = self.battery, self.parameters
        least = parameters.get("BAT_CRIT_THR") or parameters.get("BATT_LOW_MAH", 0) / parameters.get(
            "BATT_CAPACITY", 1
        )
        is_low = battery.gauge < least or battery.volts(loaded=True) < parameters.get("BATT_LOW_VOLT", 0)
        causes = {
            failsafes.RC: not self.has_rc,
            failsafes.POSITION: not self.has_gps,
            failsafes.BATTERY: is_low,
        }
        return {cause for cause, holds in causes.items() if holds}

    def _way_home(self, at: Point) -> list[Point]:
        """Straight, unless it has a fence and can plan round one."""
        if self.store.items[FENCE] and (self.release.rtl_avoids_fence or self.parameters.get("OA_TYPE")):
            return [(x, y) for x, y in Sky(self._airspace, self.home).route(at, self.home).tolist()[1:]]
        return [self.home]

    def _keep_to_fence(self) -> None:
        """A leg through the fence is accepted and flown. At the breach PX4 holds, and ArduCopter returns."""
        autopilot = self.autopilot
        is_fenced = self.navigator.mode == autopilot.mission_mode and self.store.items[FENCE]
        if is_fenced and self._fence.forbids(shapely.Point(self.motion.at)):
            self.say("Fence breached")
            self.navigator.set_mode(autopilot.hold_mode if self._is_px4 else autopilot.return_mode)

    def _tell_mode(self) -> None:
        """ArduCopter sends a heartbeat for each change of mode."""
        if self._told_mode != self.navigator.mode and not self._is_px4:
            self._answers.append(self.streams.heartbeat())
        self._told_mode = self.navigator.mode

    def _take_answers(self) -> list[Any]:
        answers, self._answers[:] = list(self._answers), []
        return answers

    def _handle(self, message: Any) -> None:
        match message.get_type():
            case "HEARTBEAT" if message.type == mav.MAV_TYPE_GCS:
                self._station_heard_s = self.time_s
            case "PING" if message.target_system:
                self.last_pong = message.seq
            case "COMMAND_LONG" | "COMMAND_INT":
                sender = message.get_srcSystem(), message.get_srcComponent()
                result = int(self._command(message))
                self._queued.append(mav.MAVLink_command_ack_message(message.command, result, 0, 0, *sender))
            case "PARAM_REQUEST_READ" if message.param_id in self.parameters:
                self._queued.append(self._parameter(message.param_id))
            case "MISSION_SET_CURRENT" if message.seq < len(self.navigator.items):
                self.navigator.go_to_item(message.seq)
                self.streams.send_soon(mav.MAVLINK_MSG_ID_MISSION_CURRENT)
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

    def _command(self, message: Any) -> Any:
        first, second, third = message.param1, message.param2, message.param3
        match message.command:
            case mav.MAV_CMD_SET_MESSAGE_INTERVAL:
                return ACCEPTED if self.streams.set_interval(int(first), second / 1e6) else FAILED
            case mav.MAV_CMD_REQUEST_MESSAGE if first == mav.MAVLINK_MSG_ID_AUTOPILOT_VERSION:
                self._queued.append(self.streams.version())
            case mav.MAV_CMD_REQUEST_MESSAGE if first == mav.MAVLINK_MSG_ID_HEARTBEAT:
                if self._is_px4:
                    self._answers.append(self.streams.heartbeat())
                else:
                    self.streams.send_soon(mav.MAVLINK_MSG_ID_HEARTBEAT)
            case mav.MAV_CMD_DO_SET_MODE:
                return self._set_mode(px4_mode(int(second), int(third)) if self._is_px4 else int(second))
            case mav.MAV_CMD_DO_CHANGE_SPEED:
                self.navigator.set_speed(first, second)
            case mav.MAV_CMD_DO_REPOSITION if self.has_gps and message.get_type() == "COMMAND_INT":
                x, y = self.frame.to_local((message.x / 1e7, message.y / 1e7)).tolist()
                self.navigator.go_to((x, y, message.z - GROUND_M), first)
            case mav.MAV_CMD_DO_PAUSE_CONTINUE if not self._is_px4:
                return ACCEPTED if self.navigator.pause(first == 0) else FAILED
            case mav.MAV_CMD_COMPONENT_ARM_DISARM if first == 1:
                return self._arm()
            case mav.MAV_CMD_MISSION_START:
                return self._start_mission()
            case _:
                return mav.MAV_RESULT_UNSUPPORTED
        return ACCEPTED

    def _set_mode(self, mode: int) -> Any:
        if not self.has_gps and self.armed:
            self.say("Mode change refused: no position")
        elif mode == self.autopilot.mission_mode and not self.navigator.has_valid_mission:
            self.say("Mode change refused: no valid mission")
        else:
            self.navigator.set_mode(mode)
            return ACCEPTED
        return mav.MAV_RESULT_TEMPORARILY_REJECTED

    def _arm(self) -> Any:
        if not self.has_gps or (not self._is_px4 and self.time_s < _ARDUPILOT_ARMABLE_S):
            self.say("Arm: Need Position Estimate")
        elif not self._is_px4 and self.navigator.mode not in (0, GUIDED):
            self.say("Arm: Mode not armable")
        elif not self.parameters.get("NAV_DLL_ACT") or self._has_station:
            self.armed, self._idle_s = True, 0.0
        return ACCEPTED if self.armed else FAILED

    def _start_mission(self) -> Any:
        """PX4 arms, and starts from its first item even in flight. A disarmed ArduCopter just agrees."""
        if not self.navigator.has_valid_mission:
            self.say("Mission start denied! No valid mission")
            return mav.MAV_RESULT_DENIED
        self.navigator.set_mode(self.autopilot.mission_mode)
        if not self._is_px4:
            return ACCEPTED
        self.navigator.go_to_item(0)
        return self._arm()
