"""The simulated autopilot's side of the mission protocol, with each autopilot's habits."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any

from pymavlink.dialects.v20 import common as mav

from uav_cache_planner.mavlink.autopilots import PX4, Autopilot
from uav_cache_planner.mavlink.item import Item
from uav_cache_planner.mavlink.releases import Room
from uav_cache_planner.mavlink.transfer import FENCE, MISSION

_FLOWN = mav.MAV_CMD_NAV_TAKEOFF, mav.MAV_CMD_NAV_WAYPOINT, mav.MAV_CMD_NAV_LAND, mav.MAV_CMD_DO_CHANGE_SPEED


@dataclass
class _Upload:
    sender: tuple[int, int]
    kind: int
    count: int
    heard_s: float
    asked_s: float = -math.inf
    items: list[Item] = field(default_factory=list)


class MissionStore:
    """`send` takes each answer, and `say` each warning."""

    def __init__(
        self,
        autopilot: Autopilot,
        room: Room,
        home: Item,
        send: Callable[[Any], None],
        say: Callable[[str], None],
    ) -> None:
        self.items: dict[int, list[Item]] = {MISSION: [], FENCE: []}
        self._is_px4, self._home, self._send, self._say = autopilot is PX4, home, send, say
        self._room = {MISSION: room.items, FENCE: room.fence_vertices}
        self._upload: _Upload | None = None

    def handle(self, message: Any, now_s: float, booted: bool) -> None:
        sender, kind = (message.get_srcSystem(), message.get_srcComponent()), message.mission_type
        if kind not in self.items:
            return self._ack(sender, kind, mav.MAV_MISSION_UNSUPPORTED)
        stored = self.items[kind]
        match message.get_type():
            case "MISSION_COUNT":
                self._begin(_Upload(sender, kind, message.count, now_s), self._room[kind] if booted else 0)
            case "MISSION_ITEM_INT":
                self._take(sender, message, now_s)
            case "MISSION_REQUEST_LIST":
                self._send(mav.MAVLink_mission_count_message(*sender, len(stored), kind))
            case "MISSION_REQUEST_INT" if message.seq < len(stored):
                self._send(stored[message.seq].message(sender, message.seq, kind))
        return None

    def step(self, now_s: float) -> None:
        """Ask again for an item that is late, and give up after a while."""
        timeout_s, retry_s = (5.0, 0.25) if self._is_px4 else (8.0, 1.0)
        if upload := self._upload:
            if now_s - upload.heard_s > timeout_s:
                self._say("Mission upload timeout")
                self._upload = None
            elif now_s - upload.asked_s > retry_s:
                self._ask(upload, now_s)

    def _begin(self, upload: _Upload, room: int) -> None:
        if upload.count > room:
            self._say(f"Only {room} items are supported")
            self._ack(upload.sender, upload.kind, mav.MAV_MISSION_NO_SPACE)
        elif self._is_px4 and self._upload and self._upload.items:
            self._ack(upload.sender, upload.kind, mav.MAV_MISSION_ERROR)
        else:
            self._upload = upload
            self._go_on(upload, upload.heard_s)

    def _take(self, sender: tuple[int, int], message: Any, now_s: float) -> None:
        upload, kind, item = self._upload, message.mission_type, Item.from_message(message)
        if upload is None or upload.kind != kind:
            repeats_last = self._is_px4 and message.seq == len(self.items[kind]) - 1
            self._ack(sender, kind, mav.MAV_MISSION_ACCEPTED if repeats_last else mav.MAV_MISSION_ERROR)
        elif message.seq != len(upload.items):
            if self._is_px4:
                upload.heard_s = now_s
            else:
                self._ack(sender, kind, mav.MAV_MISSION_INVALID_SEQUENCE)
        elif kind == MISSION and not self._knows(item):
            self._upload = None
            self._ack(sender, kind, mav.MAV_MISSION_UNSUPPORTED)
        else:
            upload.items.append(
                item if self._is_px4 or kind == FENCE else self._as_ardupilot(item, message.seq)
            )
            upload.heard_s = now_s
            self._go_on(upload, now_s)

    def _knows(self, item: Item) -> bool:
        is_speed = item.command == mav.MAV_CMD_DO_CHANGE_SPEED
        return item.command in _FLOWN and not (
            self._is_px4 and is_speed and item.frame != mav.MAV_FRAME_MISSION
        )

    def _as_ardupilot(self, item: Item, seq: int) -> Item:
        return replace(item, params=(int(item.params[0]), *item.params[1:])) if seq else self._home

    def _go_on(self, upload: _Upload, now_s: float) -> None:
        """ArduPilot writes each item over the old mission as it comes."""
        if not self._is_px4 and upload.kind == MISSION:
            self.items[MISSION] = upload.items + self.items[MISSION][len(upload.items) : upload.count]
        if len(upload.items) < upload.count:
            self._ask(upload, now_s)
            return
        self.items[upload.kind], self._upload = upload.items, None
        self._ack(upload.sender, upload.kind, mav.MAV_MISSION_ACCEPTED)

    def _ask(self, upload: _Upload, now_s: float) -> None:
        request = (
            mav.MAVLink_mission_request_int_message if self._is_px4 else mav.MAVLink_mission_request_message
        )
        upload.asked_s = now_s
        self._send(request(*upload.sender, len(upload.items), upload.kind))

    def _ack(self, sender: tuple[int, int], kind: int, result: int) -> None:
        self._send(mav.MAVLink_mission_ack_message(*sender, result, kind))
