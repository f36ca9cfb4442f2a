"""What MAVLink gives a survey: the aircraft's place now, or a whole survey from a ground station's log."""

import time
from collections import Counter
from contextlib import closing
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np
from pymavlink import mavutil
from pymavlink.dialects.v20 import ardupilotmega as dialect

from uav_cache_planner.formats.survey_samples import Sample
from uav_cache_planner.mavlink.link import Link
from uav_cache_planner.model.errors import InputError
from uav_cache_planner.model.frame import Frame
from uav_cache_planner.survey.probes import ROW_S, Place

_STALE_S = 2.0
_POSITION_US = 200_000
_MOST_READS = 100
_OWN_SYSTEM = 254
_SIK_SYSTEM = ord("3")
_MOST_GAP = 240  # a larger step in the numbers is a message that came late


class Locator:
    """Asks the autopilot for its position, and for nothing else."""

    def __init__(self, url: str) -> None:
        self._link = Link(url)
        self._mav = dialect.MAVLink(None, _OWN_SYSTEM, dialect.MAV_COMP_ID_ONBOARD_COMPUTER)
        self._mav.robust_parsing = True
        self._place: Place | None = None
        self._heard_s = self._asked_s = -np.inf

    def __call__(self) -> Place | None:
        now_s = time.monotonic()
        for message in (
            self._mav.parse_buffer(b"".join(islice(iter(self._link.read, b""), _MOST_READS))) or ()
        ):
            if place := _place_in(message):
                self._place, self._heard_s = place, now_s
            elif message.get_type() == "PING":
                self._answer(message)
        if min(now_s - self._heard_s, now_s - self._asked_s) > 1:
            self._asked_s, wanted = now_s, dialect.MAVLINK_MSG_ID_GLOBAL_POSITION_INT
            command = dialect.MAV_CMD_SET_MESSAGE_INTERVAL
            ask = self._mav.command_long_encode(0, 0, command, 0, wanted, _POSITION_US, 0, 0, 0, 0, 0)
            self._link.write(ask.pack(self._mav))
        return self._place if now_s - self._heard_s < _STALE_S else None

    def close(self) -> None:
        self._link.close()

    def _answer(self, ping: Any) -> None:
        if not ping.target_system:
            pong = self._mav.ping_encode(
                ping.time_usec, ping.seq, ping.get_srcSystem(), ping.get_srcComponent()
            )
            self._link.write(pong.pack(self._mav))


def samples_of_log(path: Path, antenna: Place | None = None) -> list[Sample]:
    """Gaps in the autopilot's sequence numbers are the losses. The antenna is at the first fix by default."""
    numbers, fixes, signal = _read_log(path)
    if not fixes:
        raise InputError(f"{path}: this telemetry log has no position of an aircraft")
    source = Counter(source for source, *_ in fixes).most_common(1)[0][0]
    fix_s, *place = np.array([fix[1:] for fix in fixes if fix[0] == source]).T
    lat, lon, height_m = antenna or (float(place[0][0]), float(place[1][0]), 0.0)
    track = np.column_stack(
        [Frame(lat=lat, lon=lon).to_local(np.column_stack(place[:2])), place[2] - height_m]
    )
    heard_s, number = np.array(numbers[source]).T
    slots, row = np.unique(np.floor((heard_s - heard_s[0]) / ROW_S), return_inverse=True)
    gaps = (np.diff(number, prepend=number[0] - 1) - 1) % 256
    received, lost = np.bincount(row), np.bincount(row, np.where(gaps > _MOST_GAP, 0, gaps))
    rssi = {int((at_s - heard_s[0]) // ROW_S): dbm for at_s, dbm in signal}
    at_s = heard_s[0] + (slots + 0.5) * ROW_S
    positions = np.column_stack([np.interp(at_s, fix_s, axis) for axis in track.T]).tolist()
    return [
        Sample.at(slot * ROW_S, int(received[n]), int(lost[n]), positions[n], rssi.get(int(slot)))
        for n, slot in enumerate(slots.tolist())
        if fix_s[0] <= at_s[n] <= fix_s[-1]
    ]


def _read_log(path: Path) -> tuple[dict[Any, list[tuple[float, int]]], list[Any], list[tuple[float, float]]]:
    numbers: dict[Any, list[tuple[float, int]]] = {}
    fixes, signal = [], []
    with closing(mavutil.mavlogfile(str(path), robust_parsing=True)) as log:
        while (message := log.recv_msg()) is not None:
            if (kind := message.get_type()) == "BAD_DATA":
                continue
            source, at_s = (message.get_srcSystem(), message.get_srcComponent()), message._timestamp
            numbers.setdefault(source, []).append((at_s, message.get_seq()))
            if place := _place_in(message):
                fixes.append((source, at_s, *place))
            elif kind in ("RADIO", "RADIO_STATUS") and source[0] == _SIK_SYSTEM and 0 < message.rssi < 255:
                signal.append((at_s, message.rssi / 1.9 - 127))  # SiK's own scale
    return numbers, fixes, signal


def _place_in(message: Any) -> Place | None:
    if message.get_type() != "GLOBAL_POSITION_INT" or not (message.lat or message.lon):
        return None
    return message.lat / 1e7, message.lon / 1e7, message.relative_alt / 1e3
