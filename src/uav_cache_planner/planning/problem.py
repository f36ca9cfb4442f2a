"""What every planner is given, and what it gives back. Arrays are [node, file]."""

import time
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from uav_cache_planner.model.base import Bools, Floats, Ints
from uav_cache_planner.model.fleet import Sharing
from uav_cache_planner.model.scenario import Scenario


@dataclass(frozen=True)
class Problem:
    """A scenario, with the choices that are already made."""

    scenario: Scenario
    kept: Bools  # there already: stays, and takes no air time
    forced: Bools  # must be delivered
    reachable: Bools  # by node; the others get nothing new, but still ask for files
    min_copies: Ints  # by file; kept and forced copies count
    flight_limit_s: float | None = None  # the most that the path may take; θ is then not used

    @classmethod
    def unconstrained(cls, scenario: Scenario) -> "Problem":
        """Nothing kept, nothing forced, and every node within reach."""
        nothing = np.zeros_like(scenario.held)
        min_copies = np.array([file.min_copies for file in scenario.files], dtype=np.int64)
        return cls(scenario, nothing, nothing, np.ones(len(scenario.nodes), dtype=bool), min_copies)

    def addable(self, placement: Bools) -> Bools:
        """The copies that could each be added to a placement."""
        scenario = self.scenario
        has_slot = self.reachable & (placement.sum(axis=1) < scenario.slots)
        free_bytes = scenario.room_bytes - placement @ scenario.size_bytes
        return np.asarray(~placement & has_slot[:, None] & (scenario.size_bytes <= free_bytes[:, None]))


@dataclass(frozen=True)
class Draft:
    """A placement, and a path that passes within range of each node with a copy to get.

    With a home the path starts and ends there. Zones, batteries and the schedule come afterwards.
    """

    placement: Bools  # kept and forced copies included
    path: Floats  # (points, 2)


@dataclass(frozen=True)
class Search:
    """How long a planner may look, and who is watching."""

    seed: int = 0
    time_limit_s: float | None = None
    iterations: int | None = None  # with a seed, repeats exactly
    on_progress: Callable[[float | None, float | None], None] = lambda share_done, best_cost_s: None
    cancelled: Callable[[], bool] = lambda: False  # once true, return the best so far
    start: Draft | None = None  # the best so far, to improve on
    sharing: Sharing | None = None
    started: float = field(default_factory=time.monotonic)


Planner = Callable[[Problem, Search], Draft]
