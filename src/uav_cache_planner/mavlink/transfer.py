"""The MAVLink mission protocol: upload, read back and compare, over a link that loses and delays."""

import math
from collections.abc import Callable
from typing import Any

from pymavlink.dialects.v20 import common as mav

from uav_cache_planner.mavlink.commands import RETRY_S, TRIES
from uav_cache_planner.mavlink.errors import FlightError
from uav_cache_planner.mavlink.item import Item
from uav_cache_planner.mavlink.session import Session, Steps

MISSION, FENCE = mav.MAV_MISSION_TYPE_MISSION, mav.MAV_MISSION_TYPE_FENCE
_NAMES = {MISSION: "mission", FENCE: "fence"}
_REQUESTS = "MISSION_REQUEST", "MISSION_REQUEST_INT"
_ATTEMPTS = 4
# PX4 turns down a new transfer until a broken one has timed out.
_ABANDONED_S = 5.5


def load_mission(session: Session, items: list[Item], attempts: int = _ATTEMPTS) -> Steps[None]:
    """Store the mission, and have the autopilot ready to fly it from its start."""
    started_s, first = session.now_s, session.autopilot.first_item
    yield from store(session, items, MISSION, attempts)

    def is_ready(message: Any) -> bool:
        is_current = message.get_type() == "MISSION_CURRENT" and message.seq == first
        return bool(is_current and message.mission_state != mav.MISSION_STATE_NO_MISSION)

    for _ in range(TRIES):
        session.send(mav.MAVLink_mission_set_current_message(*session.target, first))
        if (yield from session.expect(is_ready, RETRY_S)):
            return
    raise session.failure("the autopilot took the mission, but finds it invalid", started_s)


def has_mission(session: Session, items: list[Item]) -> Steps[bool]:
    stored = yield from download(session, MISSION)
    return not _difference(items, stored, session.autopilot.first_item)


def store(session: Session, items: list[Item], kind: int, attempts: int = _ATTEMPTS) -> Steps[None]:
    """Only what is read back counts: an acknowledgement can be lost, late or wrong."""
    started_s, fault = session.now_s, ""
    for attempt in range(attempts):
        if attempt:
            yield from session.until(lambda: False, _ABANDONED_S)
        try:
            yield from upload(session, items, kind)
            stored = yield from download(session, kind)
        except FlightError as error:
            fault = str(error)
            continue
        if not (fault := _difference(items, stored, session.autopilot.first_item if kind == MISSION else 0)):
            return
    raise session.failure(f"the {_NAMES[kind]} was not stored: {fault}", started_s)


def upload(session: Session, items: list[Item], kind: int) -> Steps[None]:
    """Each item goes out at most once in RETRY_S, however often it is asked for."""
    sent_s: dict[int | None, float] = {}
    asked: int | None = None  # None: the count is still to be answered
    heard_s = session.now_s
    while session.now_s - heard_s < TRIES * RETRY_S:
        if session.now_s - sent_s.get(asked, -math.inf) >= RETRY_S:
            sent_s[asked] = session.now_s
            if asked is None:
                session.send(mav.MAVLink_mission_count_message(*session.target, len(items), kind))
            else:
                session.send(items[asked].message(session.target, asked, kind))
        message = yield
        if _is(message, kind, *_REQUESTS) and message.seq < len(items):
            heard_s = heard_s if message.seq in sent_s else session.now_s
            asked = message.seq
        elif _is(message, kind, "MISSION_ACK") and message.type != mav.MAV_MISSION_INVALID_SEQUENCE:
            all_sent = len(items) - 1 in sent_s or not items
            # ArduPilot answers a repeat of the last item with a plain error.
            if all_sent and message.type in (mav.MAV_MISSION_ACCEPTED, mav.MAV_MISSION_ERROR):
                return
            if message.type != mav.MAV_MISSION_ACCEPTED:
                raise FlightError(f"the autopilot answered {_result_name(message.type)}")
    if len(items) - 1 not in sent_s:
        raise FlightError("the autopilot stopped asking for items")


def download(session: Session, kind: int) -> Steps[list[Item]]:
    request = mav.MAVLink_mission_request_list_message(*session.target, kind)
    count = yield from _ask(session, request, lambda message: _is(message, kind, "MISSION_COUNT"))
    items: list[Item] = []

    def is_next(message: Any) -> bool:
        return _is(message, kind, "MISSION_ITEM_INT") and message.seq == len(items)

    while len(items) < count.count:
        request = mav.MAVLink_mission_request_int_message(*session.target, len(items), kind)
        items.append(Item.from_message((yield from _ask(session, request, is_next))))
    session.send(mav.MAVLink_mission_ack_message(*session.target, mav.MAV_MISSION_ACCEPTED, kind))
    return items


def _ask(session: Session, request: Any, is_answer: Callable[[Any], bool]) -> Steps[Any]:
    for _ in range(TRIES):
        session.send(request)
        if answer := (yield from session.expect(is_answer, RETRY_S)):
            return answer
    raise FlightError(f"the {_NAMES[request.mission_type]} could not be read back: check the link")


def _is(message: Any, kind: int, *types: str) -> bool:
    return message.get_type() in types and message.mission_type == kind


def _result_name(result: int) -> str:
    known = mav.enums["MAV_MISSION_RESULT"]
    return str(known[result].name) if result in known else f"result {result}"


def _difference(sent: list[Item], stored: list[Item], first: int) -> str:
    if len(sent) != len(stored):
        return f"the autopilot kept {len(stored)} of {len(sent)} items"
    changed = (seq for seq in range(first, len(sent)) if not sent[seq].is_kept_as(stored[seq]))
    return next((f"item {seq} came back changed" for seq in changed), "")
