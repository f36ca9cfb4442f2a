"""The best state so far, and what the caller hears of it."""

import math
from collections.abc import Callable

from uav_cache_planner.planning.joint.annealer import Annealer
from uav_cache_planner.planning.joint.effort import Effort
from uav_cache_planner.planning.joint.kernels.chain import Chain
from uav_cache_planner.planning.joint.state import snapshot_of
from uav_cache_planner.planning.problem import Problem


class Incumbent:
    """Annealing passes through good states and leaves them, so the best is set aside."""

    best: Chain

    def __init__(self, problem: Problem, on_progress: Callable[[float | None, float | None], None]) -> None:
        self._problem, self._on_progress = problem, on_progress
        self._rank: tuple[float, ...] | None = None
        self._least_s = math.inf

    def see(self, annealer: Annealer, after: Effort) -> None:
        rank = annealer.rank()
        if self._rank is None or rank < self._rank:
            self._rank, self.best = rank, snapshot_of(annealer.chain)
            self._least_s = min(self._least_s, self._cost_s(annealer))
        self._on_progress(after.span[1], self._least_s)

    def forget(self) -> None:
        """What comes next is not to be compared with what came before."""
        self._rank = None

    def _cost_s(self, annealer: Annealer) -> float:
        """The weighted cost or, with a flight limit, the retrieval time; before corners and the schedule."""
        scenario = self._problem.scenario
        if self._problem.flight_limit_s is not None:
            return annealer.wait_cost()
        return annealer.cost() + (1 - scenario.theta) * scenario.vertical_s
