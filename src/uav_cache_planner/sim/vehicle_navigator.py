"""The simulated autopilot's modes, and how it flies a mission."""

import math
from collections.abc import Callable, Mapping

from pymavlink.dialects.v20 import common as mav

from uav_cache_planner.mavlink.autopilots import PX4, Autopilot
from uav_cache_planner.mavlink.item import Item
from uav_cache_planner.mavlink.releases import Release
from uav_cache_planner.model.base import Place, Point
from uav_cache_planner.model.frame import Frame
from uav_cache_planner.sim.vehicle_motion import IdealMotion, Motion

_LOOK_AHEAD = 12
_PX4_RADIUS_M = 10.0
_ARDUPILOT_TOP_MPS = 10.3
_SPOOL_UP_S, _LANDING_DETECTION_S = 3.5, 3.0
# An ideal aircraft would be gone before it had been heard from above its first point.
_IDEAL_TAKEOFF_S = 1.5
_STILL: Place = (0.0, 0.0, 0.0)


class Navigator:
    """`way_home` gives the corners of an RTL from a point."""

    def __init__(
        self,
        autopilot: Autopilot,
        release: Release,
        parameters: Mapping[str, float],
        frame: Frame,
        motion: Motion,
        way_home: Callable[[Point], list[Point]],
    ) -> None:
        self.mode = autopilot.hold_mode if autopilot is PX4 else 0
        self.seq = autopilot.first_item
        self.items: list[Item] = []
        self.landed, self.has_valid_mission = True, False
        self.reached: int | None = None  # the last item, until it has been reported
        self.sticks_mps = _STILL  # the pilot's
        self.misses_waypoint = False  # PX4 meets the next one too low, and flies on along the old leg
        self._autopilot, self._release, self._parameters = autopilot, release, parameters
        self._frame, self._motion, self._way_home = frame, motion, way_home
        self._is_px4, self._is_ideal = autopilot is PX4, isinstance(motion, IdealMotion)
        self.speed_mps = self.cruise_mps
        self._points: list[Point] = []
        self._start = self._place
        self._corners: list[Place] = []  # of an RTL, or the one point that it was sent to
        self._held_s = self._ground_s = 0.0
        self._paused = self._is_near = self._is_lost = self._descends = False
        self._arrival_mps: float | None = None

    @property
    def cruise_mps(self) -> float:
        """What it flies at when nobody has set a speed."""
        return self._parameters.get("MPC_XY_CRUISE") or self._parameters.get("WPNAV_SPEED", 1000) / 100

    def load(self, items: list[Item]) -> None:
        """PX4 finds a mission invalid if a waypoint, or another takeoff, comes before a takeoff."""
        self.items = items
        self._points = [
            (x, y) for x, y in self._frame.to_local([(0, 0), *(i.lat_lon for i in items)]).tolist()[1:]
        ]
        commands = [item.command for item in items[self._autopilot.first_item :]]
        is_ordered = not (self._is_px4 and mav.MAV_CMD_NAV_TAKEOFF in commands[1:])
        self.has_valid_mission = bool(commands) and is_ordered and not self._starts_too_far()
        self.go_to_item(self.seq if self.seq < len(items) else self._autopilot.first_item)

    def go_to_item(self, seq: int, start: Place | None = None) -> None:
        self.seq, self._held_s, self._arrival_mps = seq, 0.0, None
        self._start, self._is_near, self._is_lost, self._descends = start or self._place, False, False, False

    def go_to(self, place: Place, speed_mps: float) -> None:
        self.set_mode(self._autopilot.goto_mode)
        self.set_speed(1, speed_mps)
        self._start, self._corners = self._place, [place]

    def pause(self, paused: bool) -> bool:
        """ArduCopter's own pause. It keeps mode and speed, and works only on the way to a waypoint."""
        flies = self.mode == self._autopilot.mission_mode and not self.landed
        if not flies or self._held_s or self.items[self.seq].command != mav.MAV_CMD_NAV_WAYPOINT:
            return False
        self._paused = paused
        return True

    def set_mode(self, mode: int) -> None:
        """The live speed is lost, and a hold starts again."""
        if mode == self.mode:
            return
        if mode == self._autopilot.mission_mode and self._starts_too_far():
            mode, self.has_valid_mission = self._autopilot.return_mode, False
        self.mode, self.speed_mps, self._paused, self._corners = mode, self.cruise_mps, False, []
        self.go_to_item(self.seq)
        if mode == self._autopilot.return_mode:
            rtl_m = self._parameters.get("RTL_RETURN_ALT") or self._parameters.get("RTL_ALT", 0) / 100
            at, height_m = self._motion.at, max(self._motion.height_m, rtl_m)
            self._corners = [(*point, height_m) for point in (at, *self._way_home(at))]

    def set_speed(self, kind: float, speed_mps: float) -> None:
        ignored = kind == 0 if self._is_px4 else speed_mps < self._release.least_speed_mps - 1e-6
        if speed_mps > 0 and not ignored:
            self.speed_mps = speed_mps

    def step(self, seconds: float) -> None:
        name = self._autopilot.mode_name(self.mode)
        if self.mode == self._autopilot.mission_mode and not self._paused:
            self._fly_mission(seconds)
        elif self.landed:
            return
        elif self._corners:
            self._fly_corners(seconds)
        elif name in ("Land", "LAND") or (name == "LOITER" and self.sticks_mps == _STILL):
            # With nobody at the throttle stick, LOITER sinks.
            self._land_at(self._motion.at, seconds)
        else:
            is_manual = self.mode not in (self._autopilot.hold_mode, self._autopilot.goto_mode)
            self._motion.drift(self.sticks_mps if is_manual and not self._paused else _STILL, seconds)

    @property
    def _place(self) -> Place:
        return *self._motion.at, self._motion.height_m

    def _starts_too_far(self) -> bool:
        limit_m = self._parameters.get("MIS_DIST_1WP", 0) if self._release.limits_first_waypoint else 0
        return bool(self._points) and 0 < limit_m < math.dist(self._points[0], self._motion.at)

    def _fly(self, goal: Place, arrival_mps: float, seconds: float) -> float | None:
        cap_mps = self._parameters.get("MPC_XY_VEL_MAX", max(_ARDUPILOT_TOP_MPS, self.cruise_mps))
        return self._motion.fly(self._start, goal, min(self.speed_mps, cap_mps), arrival_mps, seconds)

    def _fly_corners(self, seconds: float) -> None:
        corner = self._corners[0]
        if self.mode == self._autopilot.return_mode and len(self._corners) == 1:
            self._arrive_and_land(corner, seconds)
        elif self._fly(corner, 0.0, seconds) is not None and len(self._corners) > 1:
            self._start = self._corners.pop(0)

    def _fly_mission(self, seconds: float) -> None:
        left: float | None = seconds
        while left is not None and self.seq < len(self.items):
            item = self.items[self.seq]
            if (left := self._fly_item(item, left)) is not None:
                is_speed = item.command == mav.MAV_CMD_DO_CHANGE_SPEED
                self.reached = self.seq
                self.go_to_item(
                    self.seq + 1, self._start if is_speed else (*self._points[self.seq], item.altitude_m)
                )

    def _fly_item(self, item: Item, seconds: float) -> float | None:
        match item.command:
            case mav.MAV_CMD_DO_CHANGE_SPEED:
                self._take_speed(item)
                return seconds
            case mav.MAV_CMD_NAV_TAKEOFF:
                return self._take_off(item, seconds)
            case mav.MAV_CMD_NAV_LAND:
                self._arrive_and_land((*self._points[self.seq], self._start[2]), seconds)
                return None
        return None if self.landed else self._fly_to_waypoint(item, seconds)

    def _take_speed(self, item: Item) -> None:
        follows_takeoff = self.seq > 0 and self.items[self.seq - 1].command == mav.MAV_CMD_NAV_TAKEOFF
        # ArduCopter has planned the next leg before it flies through a waypoint, and does not slow.
        is_late = not self._is_px4 and item.params[1] < self._motion.speed_mps - 0.5
        if not is_late and (self._release.heeds_speed_after_takeoff or not follows_takeoff):
            self.set_speed(*item.params[:2])

    def _take_off(self, item: Item, seconds: float) -> float | None:
        """PX4 goes on to the item's position, even if that is latitude and longitude 0."""
        if self.landed:
            self.landed, self._ground_s = False, 0.0
        self._ground_s += seconds
        if self._ground_s < _SPOOL_UP_S and not self._is_ideal:
            return None
        is_up = self._motion.height_m > item.altitude_m - 1
        at = self._points[self.seq] if self._is_px4 and is_up else self._start[:2]
        self._start = *self._start[:2], item.altitude_m
        left = self._fly((*at, item.altitude_m), 0.0, seconds)
        return None if left is None else self._hold(_IDEAL_TAKEOFF_S * self._is_ideal, left, seconds)

    def _fly_to_waypoint(self, item: Item, seconds: float) -> float | None:
        goal = (*self._points[self.seq], item.altitude_m)
        if self._is_lost:
            (x0, y0, _), (x1, y1, height_m) = self._start, goal
            self._fly((x1 + 1e3 * (x1 - x0), y1 + 1e3 * (y1 - y0), height_m), 0.0, seconds)
            return None
        if self._arrival_mps is None:
            self._arrival_mps = 0.0 if item.params[0] > 0 else self._motion.arrival_speed_mps(self._ahead())
        left = self._fly(goal, self._arrival_mps, seconds)
        if left is None:
            if self._is_px4 and not self._is_ideal:
                self._arrive_early(item, seconds)
            return None
        if self.misses_waypoint and self._is_px4 and self._motion.speed_mps > 2:
            self.misses_waypoint, self._is_lost = False, True
            return None
        return self._hold(item.params[0], left, seconds)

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

    def _hold(self, hold_s: float, left_s: float, seconds: float) -> float | None:
        """Only an ideal aircraft goes on within the same step."""
        self._held_s += left_s if self._is_ideal else seconds
        return (self._held_s - hold_s) * self._is_ideal if self._held_s >= hold_s else None

    def _arrive_and_land(self, above: Place, seconds: float) -> None:
        if self._descends:
            self._land_at(above[:2], seconds)
        elif self._fly(above, 0.0, seconds) is not None:
            self._descends = True

    def _land_at(self, point: Point, seconds: float) -> None:
        if seconds:
            self._ground_s = self._ground_s + seconds if self._motion.land(point, seconds) else 0.0
            self.landed = self.landed or self._ground_s > (0.0 if self._is_ideal else _LANDING_DETECTION_S)

    def _ahead(self) -> list[Point]:
        """The waypoints up to the next stop."""
        points, window = [], slice(self.seq, self.seq + 2 * _LOOK_AHEAD)
        for item, point in zip(self.items[window], self._points[window], strict=True):
            if item.command == mav.MAV_CMD_NAV_WAYPOINT:
                points.append(point)
                if item.params[0] > 0:
                    break
        return points
