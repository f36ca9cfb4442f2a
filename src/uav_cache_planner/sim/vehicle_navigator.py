"""The simulated autopilot's modes, and how it flies a mission."""

import math

from pymavlink.dialects.v20 import common as mav

from uav_cache_planner.mavlink.autopilots import PX4, Autopilot
from uav_cache_planner.mavlink.item import Item
from uav_cache_planner.model.airframe import Airframe
from uav_cache_planner.model.base import Point
from uav_cache_planner.model.frame import Frame
from uav_cache_planner.sim.vehicle_motion import Motion

_LOOK_AHEAD = 12
_LOITER = 5
_PX4_RADIUS_M = 10.0
# What the autopilots fly at when nobody has set a speed.
_PX4_CRUISE_MPS, _ARDUPILOT_CRUISE_MPS = 5.0, 10.0
# An ideal aircraft would be gone before it had been heard from above its first point.
_IDEAL_TAKEOFF_S = 1.5


class Navigator:
    def __init__(self, autopilot: Autopilot, airframe: Airframe, frame: Frame, motion: Motion) -> None:
        self.mode = autopilot.hold_mode if autopilot is PX4 else 0
        self.seq = autopilot.first_item
        self.items: list[Item] = []
        self.landed = True
        self.reached: int | None = None  # the last item, until it has been reported
        self._autopilot, self._frame, self._motion, self._home = autopilot, frame, motion, motion.at
        self._is_ideal = airframe.accel_mps2 is None
        cruise_mps = _PX4_CRUISE_MPS if autopilot is PX4 else _ARDUPILOT_CRUISE_MPS
        self.speed_mps = self._cruise_mps = airframe.speed_mps if self._is_ideal else cruise_mps
        self._points: list[Point] = []
        self._held_s = 0.0
        self._paused = self._is_near = False
        self._arrival_mps: float | None = None

    @property
    def has_valid_mission(self) -> bool:
        """PX4 finds a mission invalid if a waypoint, or another takeoff, comes before a takeoff."""
        commands = [item.command for item in self.items[self._autopilot.first_item :]]
        return bool(commands) and not (self._autopilot is PX4 and mav.MAV_CMD_NAV_TAKEOFF in commands[1:])

    def load(self, items: list[Item]) -> None:
        self.items = items
        self._points = [tuple(self._frame.to_local(item.lat_lon).tolist()) for item in items]
        self.go_to_item(self.seq if self.seq < len(items) else self._autopilot.first_item)

    def go_to_item(self, seq: int) -> None:
        self.seq, self._held_s, self._arrival_mps, self._is_near = seq, 0.0, None, False

    def pause(self, paused: bool) -> bool:
        """ArduCopter's own pause. It keeps mode and speed, and works only on the way to a waypoint."""
        flies = self.mode == self._autopilot.mission_mode and not self.landed
        if not flies or self._held_s or self.items[self.seq].command != mav.MAV_CMD_NAV_WAYPOINT:
            return False
        self._paused = paused
        return True

    def set_mode(self, mode: int) -> None:
        """The live speed is lost, and a hold starts again."""
        if mode != self.mode:
            self.mode, self.speed_mps, self._paused = mode, self._cruise_mps, False
            self.go_to_item(self.seq)

    def set_speed(self, kind: float, speed_mps: float) -> None:
        ignored = kind == 0 if self._autopilot is PX4 else speed_mps < self._autopilot.least_speed_mps - 1e-6
        if speed_mps > 0 and not ignored:
            self.speed_mps = speed_mps

    def step(self, seconds: float, cap_mps: float) -> None:
        left: float | None = seconds
        if self.mode == self._autopilot.return_mode:
            self._land_at(self._home, cap_mps, seconds)
        elif self.mode == _LOITER and self._motion.speed_mps == 0:
            # With nobody at the throttle stick, it sinks.
            self._land_at(self._motion.at, cap_mps, seconds)
        elif self.mode != self._autopilot.mission_mode or self._paused:
            self._motion.brake(seconds)
        else:
            while left is not None and self.seq < len(self.items):
                if (left := self._fly_item(self.items[self.seq], left, cap_mps)) is not None:
                    self.reached = self.seq
                    self.go_to_item(self.seq + 1)

    def _fly_item(self, item: Item, seconds: float, cap_mps: float) -> float | None:
        match item.command:
            case mav.MAV_CMD_DO_CHANGE_SPEED:
                # ArduCopter has planned the next leg before it flies through a waypoint, and does not slow.
                if self._autopilot is PX4 or item.params[1] >= self._motion.speed_mps - 0.5:
                    self.set_speed(*item.params[:2])
                return seconds
            case mav.MAV_CMD_NAV_TAKEOFF:
                return self._take_off(item, seconds, cap_mps)
            case mav.MAV_CMD_NAV_LAND:
                self._land_at(self._points[self.seq], cap_mps, seconds)
                return None
        return None if self.landed else self._fly_to_waypoint(item, seconds, cap_mps)

    def _take_off(self, item: Item, seconds: float, cap_mps: float) -> float | None:
        """PX4 goes on to the item's position, even if that is latitude and longitude 0."""
        self.landed = False
        left = self._motion.rise_to(item.altitude_m, seconds)
        if left is not None and self._autopilot is PX4:
            left = self._motion.fly(self._points[self.seq], min(self.speed_mps, cap_mps), 0.0, left)
        return None if left is None else self._hold(_IDEAL_TAKEOFF_S * self._is_ideal, left)

    def _fly_to_waypoint(self, item: Item, seconds: float, cap_mps: float) -> float | None:
        if (left := self._motion.rise_to(item.altitude_m, seconds)) is None:
            return None
        if self._arrival_mps is None:
            self._arrival_mps = self._motion.arrival_speed_mps(self._ahead())
        left = self._motion.fly(self._points[self.seq], min(self.speed_mps, cap_mps), self._arrival_mps, left)
        if left is None and self._autopilot is PX4 and not self._is_ideal:
            self._arrive_early(item, seconds)
        return None if left is None else self._hold(item.params[0], left)

    def _arrive_early(self, item: Item, seconds: float) -> None:
        """At the edge of a waypoint's radius PX4 starts the hold's timer, or takes the next speed."""
        if math.dist(self._motion.at, self._points[self.seq]) > (item.params[1] or _PX4_RADIUS_M):
            return
        if item.params[0] > 0:
            self._held_s = min(self._held_s + seconds, item.params[0])
        elif not self._is_near:
            for following in self.items[self.seq + 1 : self.seq + 2]:
                if following.command == mav.MAV_CMD_DO_CHANGE_SPEED:
                    self.set_speed(*following.params[:2])
        self._is_near = True

    def _hold(self, hold_s: float, seconds: float) -> float | None:
        self._held_s += seconds
        return self._held_s - hold_s if self._held_s >= hold_s else None

    def _land_at(self, point: Point, cap_mps: float, seconds: float) -> None:
        left = self._motion.fly(point, min(self.speed_mps, cap_mps), 0.0, seconds)
        if left is not None and self._motion.rise_to(0.0, left) is not None:
            self._motion.speed_mps, self.landed = 0.0, True

    def _ahead(self) -> list[Point]:
        """The waypoints up to the next stop."""
        points = []
        for item, point in list(zip(self.items, self._points, strict=True))[self.seq :][: 2 * _LOOK_AHEAD]:
            if item.command == mav.MAV_CMD_NAV_WAYPOINT:
                points.append(point)
                if item.params[0] > 0:
                    break
        return points
