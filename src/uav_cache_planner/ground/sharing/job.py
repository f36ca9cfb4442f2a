"""One thing that a ground node wants from its neighbours, and how urgently."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from enum import IntEnum

from uav_cache_planner.ground.sharing.holdings import Lack
from uav_cache_planner.radio.wire import NOBODY

_STEPS = 64  # of urgency, for each purpose


class Purpose(IntEnum):
    PERSON = 0
    REPAIR = 1  # a planned copy, or the manifest
    NEWS = 2
    SPREAD = 3

    @classmethod
    def of(cls, urgency: int) -> int:
        return urgency // _STEPS


POOLING_URGENCY = _STEPS * Purpose.SPREAD + 1


@dataclass
class Pooling:
    """How far the asker has got in comparing its symbols with those of a neighbour that has only a part."""

    block: int = 0
    first: int = 0
    drained: bool = False


@dataclass(eq=False)
class Job:
    content: bytes
    purpose: Purpose
    lack: Callable[[int, int], Lack | None]  # from a block on, and for a symbol size or 0
    stream: int | None = None
    holder: bytes = NOBODY  # if set, the only one to ask
    pooling: Pooling | None = None
    ready_at: float = -math.inf
    packets: float = 1.0  # the air time that it still needs
    quality: float = 1.0  # of the link that it would use
    failures: float = 0.0  # tries since the last useful symbol
    failing_since: float = math.inf
    sender: bytes = NOBODY  # who was last told to send it

    @property
    def urgency(self) -> int:
        """Lower goes first: by purpose, then small before large, or in spreading pooling last."""
        if self.purpose is Purpose.SPREAD:
            return POOLING_URGENCY if self.pooling else POOLING_URGENCY - 1
        return _STEPS * self.purpose + min(round(2 * math.log2(max(self.packets, 1))), _STEPS - 1)

    def progress(self) -> None:
        self.failures, self.failing_since = 0.0, math.inf

    def is_hopeless(self, now: float) -> bool:
        """Only tries count, so waiting behind other people's files is no reason to give up."""
        return self.failures >= 12 and now - self.failing_since >= 15.0
