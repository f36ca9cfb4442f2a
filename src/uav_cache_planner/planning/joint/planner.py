"""The joint planner: choose where to start, cool, and keep the best state that was seen."""

import math
from functools import partial

import numpy as np

from uav_cache_planner.model.base import Bools, Ints
from uav_cache_planner.planning.joint.annealer import FLIGHT_MOVES, JOINT_MOVES, PLACEMENT_MOVES, Annealer
from uav_cache_planner.planning.joint.cooling import Cooling, scales_of
from uav_cache_planner.planning.joint.drafting import draft_of
from uav_cache_planner.planning.joint.effort import THREADS, Effort, side_by_side
from uav_cache_planner.planning.joint.ground import Ground
from uav_cache_planner.planning.joint.incumbent import Incumbent
from uav_cache_planner.planning.joint.starts import Starts
from uav_cache_planner.planning.joint.state import placement_of
from uav_cache_planner.planning.paper.estimate import estimated_placement
from uav_cache_planner.planning.problem import Draft, Problem, Search

_SCOUTING = 0.18  # of the effort
_SCOUT_MOVES = 4000  # per node
_MOST_SCOUTS = 12  # per thread
_REHEAT = 0.1  # the stage from which the best scouts cool again
# With air time below this share of the flight, the order of the stops matters more than the broadcasts.
_MOSTLY_FLYING = 0.7
# A cost this many times the flight's is annealed with no regard for the path.
_TANGLED_BEYOND = 200.0
# A cost this many times what it would be with no hopeless request is nearly all a few such requests.
_SWEPT_BEYOND = 100.0


def joint(problem: Problem, search: Search) -> Draft:
    """Anneal the placement, the broadcasts and the path together."""
    quiet = Search(cancelled=search.cancelled)
    placement = estimated_placement(problem, quiet) if search.start is None else search.start.placement
    return _Run(Ground.survey(problem), search).best_draft(placement, Effort.of(search))


class _Run:
    """One search: which chains are cooled, and for how much of the effort."""

    def __init__(self, ground: Ground, search: Search) -> None:
        rng, *rngs = np.random.default_rng(search.seed).spawn(THREADS + 1)
        self._ground, self._starts = ground, [Starts(ground, rng) for rng in rngs]
        self._incumbent = Incumbent(ground.problem, search.on_progress)
        self._cooling = Cooling(rng, self._incumbent)

    def best_draft(self, placement: Bools, effort: Effort) -> Draft:
        problem = self._ground.problem
        if problem.scenario.theta == 1 and problem.flight_limit_s is None:
            self._placement_then_flight(placement, effort)
        else:
            self._all_at_once(placement, effort)
        return draft_of(self._ground, self._incumbent.best)

    def _placement_then_flight(self, placement: Bools, effort: Effort) -> None:
        """At θ = 1 the flight only breaks ties, so the placement is found without it."""
        placing, routing, flying = effort.split(0.7, 0.03, 0.27)
        self._through_scales(self._without_flight(placement), placing, -math.inf)
        annealers = self._rerouted(FLIGHT_MOVES, routing)
        self._incumbent.forget()
        self._cooling.run(annealers, flying, lambda annealer: annealer.flight_cost)

    def _all_at_once(self, placement: Bools, effort: Effort) -> None:
        rounds = int(_SCOUTING * effort.expected_moves / (_SCOUT_MOVES * len(placement)))
        if rounds == 0:
            routing, cooling = effort.split(0.05, 0.95)
            annealers = side_by_side(lambda starts: starts.past_all(placement, routing), self._starts)
            self._through_scales(annealers, cooling)
            return
        scouting, routing, cooling = effort.split(_SCOUTING, 0.01, 0.99 - _SCOUTING)
        best, second = self._best_scouts(placement, scouting, min(rounds, _MOST_SCOUTS))
        if best.air_s < _MOSTLY_FLYING * best.flight_s:
            second = self._rerouted(JOINT_MOVES, routing)[0]
        self._through_scales([best, second], cooling, _REHEAT)

    def _through_scales(self, annealers: list[Annealer], effort: Effort, first: float = 0.0) -> None:
        """Cool once for each size of cost that the problem has."""
        if annealers[0].cost() > 2 * annealers[0].usual_cost():
            warming, effort = effort.split(0.15, 0.85)
            self._cooling.warm_up(annealers, warming)
        if annealers[0].cost() > _SWEPT_BEYOND * annealers[0].usual_cost():
            sweeping, routing, effort = effort.split(0.4, 0.02, 0.58)
            self._cooling.sweep(annealers, sweeping)
            annealers = self._restarted(annealers[0], routing)
        scales, is_tangled = scales_of(annealers[0]), False
        for scale, part in zip(scales, effort.split(3, *[1.0] * (len(scales) - 1)), strict=True):
            routing, cooling = part.split(0.1 if is_tangled else 0.0, 0.9)
            if is_tangled:
                annealers = self._rerouted(JOINT_MOVES, routing)
            self._cooling.run(annealers, cooling, scale, first)
            is_tangled = 0 < _TANGLED_BEYOND * annealers[0].flight_cost < scale(annealers[0])

    def _restarted(self, like: Annealer, effort: Effort) -> list[Annealer]:
        if like.moves is not PLACEMENT_MOVES:
            return self._rerouted(JOINT_MOVES, effort)
        return self._without_flight(placement_of(self._ground, self._incumbent.best))

    def _without_flight(self, placement: Bools) -> list[Annealer]:
        return side_by_side(lambda starts: starts.without_flight(placement), self._starts)

    def _rerouted(self, moves: Ints, effort: Effort) -> list[Annealer]:
        """The best placement so far, on new routes."""
        placement = placement_of(self._ground, self._incumbent.best)
        return side_by_side(lambda starts: starts.past_holders(placement, moves, effort), self._starts)

    def _best_scouts(self, placement: Bools, effort: Effort, rounds: int) -> list[Annealer]:
        """Annealing hardly changes the order of the stops, so several orders get a short trial each."""
        found: list[Annealer] = []
        for part in effort.split(*[1.0] * rounds):
            if found and part.is_over():
                continue
            found += side_by_side(partial(self._scout, placement, part, not found), self._starts)
            found = sorted(found, key=Annealer.rank)[:2]
            self._incumbent.see(found[0], part)
        return found

    def _scout(self, placement: Bools, effort: Effort, is_first_round: bool, starts: Starts) -> Annealer:
        routing, *stages = effort.split(0.4, *[1.0] * 5)
        is_plain = is_first_round and starts is self._starts[0]
        annealer = starts.past_all(placement, routing) if is_plain else starts.at_random(placement, routing)
        for i, stage in enumerate(stages):
            annealer.run(stage, i / len(stages), (i + 1) / len(stages), annealer.cost())
        return annealer
