"""One item of a mission or a geofence, as MAVLink carries it."""

import math
from dataclasses import dataclass, field, replace
from typing import Any

from pymavlink.dialects.v20 import common as mav

from uav_cache_planner.model.base import Point
from uav_cache_planner.model.frame import Frame

_WITHOUT_INT = {
    mav.MAV_FRAME_GLOBAL_INT: mav.MAV_FRAME_GLOBAL,
    mav.MAV_FRAME_GLOBAL_RELATIVE_ALT_INT: mav.MAV_FRAME_GLOBAL_RELATIVE_ALT,
}


@dataclass(frozen=True)
class Item:
    command: int
    frame: int = mav.MAV_FRAME_GLOBAL_RELATIVE_ALT
    params: tuple[float, float, float, float] = (0.0, 0.0, 0.0, 0.0)
    lat_e7: int = 0
    lon_e7: int = 0
    altitude_m: float = 0.0
    waypoint: int = field(default=0, compare=False)  # the one of its route that it leads to

    @classmethod
    def from_message(cls, message: Any) -> "Item":
        params = message.param1, message.param2, message.param3, message.param4
        frame = _WITHOUT_INT.get(message.frame, message.frame)
        return cls(message.command, frame, params, message.x, message.y, message.z)

    @property
    def lat_lon(self) -> Point:
        return self.lat_e7 / 1e7, self.lon_e7 / 1e7

    def placed(self, frame: Frame, point: Point) -> "Item":
        lat, lon = frame.to_lat_lon(point).tolist()
        return replace(self, lat_e7=round(lat * 1e7), lon_e7=round(lon * 1e7))

    def message(self, target: tuple[int, int], seq: int, kind: int) -> Any:
        place = self.lat_e7, self.lon_e7, self.altitude_m
        # Otherwise PX4 checks a new mission at the old one's item, and after a reboot never calls it valid.
        is_current = int(seq == 0 and kind == mav.MAV_MISSION_TYPE_MISSION)
        return mav.MAVLink_mission_item_int_message(
            *target, seq, self.frame, self.command, is_current, 1, *self.params, *place, kind
        )

    def is_kept_as(self, stored: "Item") -> bool:
        """Autopilots rewrite the parameters that they do not use; the others must come back."""
        if self.command != stored.command:
            return False
        if self.command == mav.MAV_CMD_DO_CHANGE_SPEED:
            return math.isclose(self.params[1], stored.params[1], abs_tol=0.011)
        # PX4 keeps degrees as doubles, and cuts off the last digit on the way back.
        same_place = abs(self.lat_e7 - stored.lat_e7) <= 1 and abs(self.lon_e7 - stored.lon_e7) <= 1
        same_height = self.altitude_m == 0 or (
            self.frame == stored.frame and math.isclose(self.altitude_m, stored.altitude_m, abs_tol=0.011)
        )
        return same_place and same_height and math.isclose(self.params[0], stored.params[0], abs_tol=0.011)
