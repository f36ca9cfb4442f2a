"""How much searching is allowed, in seconds or in moves, and the threads that do it."""

import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from typing import TypeVar

import numpy as np

from uav_cache_planner.planning.problem import Search

_Item = TypeVar("_Item")
_Result = TypeVar("_Result")

# Fixed, so that a seed gives the same plan on any number of cores.
THREADS = 2
_BATCH_S = 0.004
_BATCHES = 50
_LARGEST_BATCH = 10_000
_MOVES_PER_S = 2e6  # roughly


@dataclass(frozen=True)
class Effort:
    """Ends at the deadline, after the moves, or on request, whichever comes first."""

    deadline: float | None  # by time.monotonic
    moves: int | None  # on each thread
    cancelled: Callable[[], bool] = lambda: False
    span: tuple[float, float] = (0.0, 1.0)  # where it lies in the whole search

    @classmethod
    def of(cls, search: Search) -> "Effort":
        deadline = None if search.time_limit_s is None else search.started + search.time_limit_s
        return cls(deadline, search.iterations, search.cancelled)

    @property
    def expected_moves(self) -> float:
        if self.moves is not None:
            return self.moves
        return max((self.deadline or 0.0) - time.monotonic(), 0.0) * _MOVES_PER_S

    def split(self, *weights: float) -> list["Effort"]:
        """Efforts that follow one another from now. One that overruns takes from the next."""
        now, ends = time.monotonic(), np.cumsum([0, *weights]) / sum(weights)
        return [
            replace(
                self,
                deadline=None if self.deadline is None else now + end * (self.deadline - now),
                span=(self._at(start), self._at(end)),
                moves=None if self.moves is None else int(end * self.moves) - int(start * self.moves),
            )
            for start, end in zip(ends[:-1].tolist(), ends[1:].tolist(), strict=True)
        ]

    def _at(self, share: float) -> float:
        return self.span[0] + share * (self.span[1] - self.span[0])

    def is_over(self) -> bool:
        return self.cancelled() or (self.deadline is not None and time.monotonic() >= self.deadline)

    def batches(self, moves_per_step: int = 1) -> Iterator[tuple[float, int]]:
        """Yield the share that is done, and how many steps to take before asking again."""
        if self.moves is None:
            return self._timed_batches()
        return self._counted_batches(self.moves // moves_per_step, _LARGEST_BATCH // moves_per_step)

    def _counted_batches(self, steps: int, largest: int) -> Iterator[tuple[float, int]]:
        size = max(min(steps // _BATCHES, largest), 1)
        for done in range(0, steps, size):
            if self.is_over():
                return
            yield done / steps, min(size, steps - done)

    def _timed_batches(self) -> Iterator[tuple[float, int]]:
        started, size = time.monotonic(), 1
        span_s = (self.deadline or started) - started
        while span_s > 0 and not self.is_over():
            before = time.monotonic()
            yield (before - started) / span_s, size
            is_quick = time.monotonic() - before < min(_BATCH_S, span_s / 20)
            size = size * 2 if is_quick else max(size * 2 // 3, 1)


def side_by_side(work: Callable[[_Item], _Result], items: Sequence[_Item]) -> list[_Result]:
    """`work` on each item at once. The first runs on this thread, where signals arrive."""
    with ThreadPoolExecutor(THREADS) as pool:
        others = [pool.submit(work, item) for item in items[1:]]
        return [work(items[0]), *(other.result() for other in others)]
