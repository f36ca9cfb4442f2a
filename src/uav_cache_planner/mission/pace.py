"""From the pace that the transmitter asks for to the speed commands that a serial link can carry."""

import math
from collections import deque
from contextlib import suppress
from dataclasses import dataclass

from pymavlink.dialects.v20 import common as mav

from uav_cache_planner.mavlink.acks import IN_TRANSIT_S
from uav_cache_planner.mavlink.commands import command
from uav_cache_planner.mavlink.errors import FlightError
from uav_cache_planner.mavlink.session import Session, Steps
from uav_cache_planner.mission.items import GROUND_SPEED

# Just under 0.2 s, so that an answer to each position at 5 Hz gets through.
_LEAST_GAP_S = 0.18
# Speed commands are not acknowledged one by one: this makes up for a lost one.
_REPEAT_S = 1.0
_WORTH_SENDING = 0.02


@dataclass(frozen=True)
class Pace:
    """What the transmitter says."""

    sortie: int
    speed_mps: float
    waiting_for: str = ""
    missed_from_m: float | None = None  # where to go back to, for a copy that was left behind
    problem: str = ""


class Throttle:
    def __init__(self, session: Session) -> None:
        self._session = session
        self._sent_s = -math.inf
        self._sent_mps = math.nan
        # Before a restart, a crawl may have been sent.
        self._lately = deque([(session.now_s, 0.0)], maxlen=50)

    def forget(self) -> None:
        """The autopilot has set a speed of its own, as it does after a pause and at a speed item."""
        self._sent_mps = math.nan

    def set(self, speed_mps: float) -> None:
        """Under its least speed an autopilot ignores the command, so 0 becomes that crawl."""
        speed_mps = max(speed_mps, self._session.release.least_speed_mps)
        age_s = self._session.now_s - self._sent_s
        unchanged = self._sent_mps <= speed_mps <= self._sent_mps * (1 + _WORTH_SENDING)
        if age_s >= (_REPEAT_S if unchanged else _LEAST_GAP_S):
            self._session.send_command(mav.MAV_CMD_DO_CHANGE_SPEED, GROUND_SPEED, speed_mps, -1)
            self._sent_s, self._sent_mps = self._session.now_s, speed_mps
            self._lately.append((self._sent_s, speed_mps))

    def restore(self, own_mps: float, since_s: float) -> Steps[None]:
        """Give the autopilot its own speed back, if a lower one of ours may have reached it since then."""
        if not any(mps < own_mps for sent_s, mps in self._lately if sent_s >= since_s - IN_TRANSIT_S):
            return
        with suppress(FlightError):
            speed = GROUND_SPEED, own_mps, -1
            yield from command(self._session, "restore its speed", mav.MAV_CMD_DO_CHANGE_SPEED, *speed)
