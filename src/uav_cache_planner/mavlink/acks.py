"""Which command an acknowledgement answers. It carries only the command's number, which many share."""

from collections import defaultdict
from dataclasses import dataclass
from typing import Any

from pymavlink.dialects.v20 import common as mav

# A command and its answer may be on the link for this long.
IN_TRANSIT_S = 2.5


@dataclass(eq=False)
class Sent:
    message: Any
    time_s: float
    answer: Any = None


class Acks:
    """Each answer goes to the oldest command that lacks one.

    After a loss, a command that was carried out can so look unanswered. A lost one never looks answered.
    """

    def __init__(self) -> None:
        self._waiting: defaultdict[int, list[Sent]] = defaultdict(list)

    def expect(self, message: Any, now_s: float) -> Sent:
        self._in_transit(message.command, now_s).append(sent := Sent(message, now_s))
        return sent

    def hear(self, ack: Any, now_s: float) -> None:
        if ack.result != mav.MAV_RESULT_IN_PROGRESS and (waiting := self._in_transit(ack.command, now_s)):
            waiting.pop(0).answer = ack

    def forget(self, message: Any) -> None:
        """It was not sent after all."""
        waiting = self._waiting[message.command]
        waiting[:] = [sent for sent in waiting if sent.message is not message]

    def is_in_transit(self, sent: Sent, now_s: float) -> bool:
        return sent in self._in_transit(sent.message.command, now_s)

    def _in_transit(self, number: int, now_s: float) -> list[Sent]:
        waiting = self._waiting[number]
        while waiting and now_s - waiting[0].time_s > IN_TRANSIT_S:
            waiting.pop(0)
        return waiting
