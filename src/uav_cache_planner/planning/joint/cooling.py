"""Cool a chain on each thread, stage by stage, and let the better one replace the worse."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from uav_cache_planner.planning.joint.annealer import Annealer
from uav_cache_planner.planning.joint.effort import Effort, side_by_side
from uav_cache_planner.planning.joint.incumbent import Incumbent

# The cost that the temperature is a share of.
Scale = Callable[[Annealer], float]

_STAGES = 40
_SELECT_FROM, _SELECT_EVERY = 0.4, 3
_AMPLE_MOVES = 5000  # per node
_COOLER_PER_TENFOLD = 0.3  # stages, for each tenfold lack of moves
_APART = 20.0
_DEAREST = 1e262


@dataclass(frozen=True)
class Cooling:
    rng: np.random.Generator
    incumbent: Incumbent

    def run(self, annealers: list[Annealer], effort: Effort, scale: Scale, first: float = 0.0) -> None:
        """Cool in place, and end on a state that no single move improves much, even if cancelled."""
        first = max(first, _hottest_start(effort, annealers[0].nodes))
        stages = np.linspace(first, 1, _STAGES + 1).tolist()
        for i, part in enumerate(effort.split(*[1.0] * _STAGES)):
            if part.is_over():
                continue
            side_by_side(partial(_run_stage, part, stages[i], stages[i + 1], scale), annealers)
            annealers.sort(key=Annealer.rank)
            self.incumbent.see(annealers[0], part)
            if stages[i + 1] >= _SELECT_FROM and (i + 1) % _SELECT_EVERY == 0:
                annealers[1:] = [annealers[0].fork(self.rng) for _ in annealers[1:]]
        side_by_side(Annealer.descend, annealers)
        self.incumbent.see(min(annealers, key=Annealer.rank), effort)

    def warm_up(self, annealers: list[Annealer], effort: Effort) -> None:
        """Give a crude start time to lose its hopeless requests."""
        stage = max(_hottest_start(effort, annealers[0].nodes), 0.0)
        side_by_side(partial(_run_stage, effort, stage, stage, Annealer.usual_cost), annealers)
        annealers.sort(key=Annealer.rank)
        self.incumbent.see(annealers[0], effort)

    def sweep(self, annealers: list[Annealer], effort: Effort) -> None:
        """Cool through whole orders of magnitude, several times.

        When a few far requests are nearly all of the cost, the way to a better state leads through ones
        that are many orders dearer.
        """
        least, usual = min(annealer.cost() for annealer in annealers), annealers[0].usual_cost()
        sweeps = int(np.clip(effort.expected_moves / (_AMPLE_MOVES * annealers[0].nodes), 4, 30))
        for i, part in enumerate(effort.split(*[1.0] * (sweeps * _STAGES))):
            if part.is_over():
                continue
            hottest = least * min(least / usual, _DEAREST / least)
            heat = least * (hottest / least) ** (max(1 - 1.2 * (i % _STAGES) / _STAGES, 0) ** 2)
            side_by_side(partial(Annealer.run, effort=part, first=0.0, last=0.0, scale=heat), annealers)
            leader = min(annealers, key=Annealer.rank)
            least = min(least, leader.cost())
            self.incumbent.see(leader, part)


def _run_stage(effort: Effort, first: float, last: float, scale: Scale, annealer: Annealer) -> None:
    annealer.run(effort, first, last, scale(annealer))


def _hottest_start(effort: Effort, nodes: int) -> float:
    """With few moves for each node there is no time to recover from a hot start; with many, it pays."""
    lack = math.log10(_AMPLE_MOVES * nodes / max(effort.expected_moves, 1))
    return min(max(_COOLER_PER_TENFOLD * lack, -0.8), 0.8)


def scales_of(annealer: Annealer) -> list[Scale]:
    """The costs that each need an annealing of their own, largest first.

    A temperature that suits one cost leaves a far smaller one at random: the flight when θ is near 1,
    the waits when it is near 0, and all else beside a request from the far side of a sparse site.
    """
    scales: list[Scale] = [Annealer.cost]
    others: list[Scale] = [Annealer.usual_cost, Annealer.wait_cost, lambda annealer: annealer.flight_cost]
    for scale in sorted(others, key=lambda scale: -scale(annealer)):
        if 0 < scale(annealer) < scales[-1](annealer) / _APART:
            scales.append(scale)
    return scales
