"""From a planner's draft to sorties that can be flown."""

import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from uav_cache_planner.model.base import Bools
from uav_cache_planner.model.costs import plan_costs
from uav_cache_planner.model.plan import Costs, Sortie
from uav_cache_planner.model.reach import Reach
from uav_cache_planner.planning.field.detours import flyable
from uav_cache_planner.planning.field.fixed_copies import settle
from uav_cache_planner.planning.field.polish import Polisher
from uav_cache_planner.planning.field.sends import heard
from uav_cache_planner.planning.problem import Draft, Problem
from uav_cache_planner.planning.schedule import schedule

# Sorties times files: past this, pricing each sortie takes longer than it is worth.
_MOST_TRIMMED = 10_000


@dataclass(frozen=True)
class Flight:
    """A finished draft."""

    placement: Bools
    sorties: tuple[Sortie, ...]
    costs: Costs
    tour_s: float  # of the same work as one sortie, on a battery that never ends


@dataclass(frozen=True)
class Finisher:
    problem: Problem
    reach: Reach
    cancelled: Callable[[], bool] = lambda: False  # once true, make it legal and improve no more

    def hurried_after(self, deadline: float) -> "Finisher":
        """One that also stops improving at this `time.monotonic()`."""
        return replace(self, cancelled=lambda: self.cancelled() or time.monotonic() > deadline)

    def finish(self, draft: Draft) -> Flight:
        """Go round the zones, schedule the packets, and split the work among batteries."""
        scenario = self.problem.scenario
        placement = settle(self.problem, draft.placement)
        to_deliver = placement & ~scenario.held
        if not to_deliver.any():
            return self._flight(placement, (), 0.0)
        path = flyable(self.reach, draft.path, np.flatnonzero(to_deliver.any(axis=1)))
        (tour,) = schedule(scenario, [path], to_deliver)
        polisher = Polisher(self.reach, to_deliver, self.cancelled)
        if not np.array_equal(path, draft.path) or tour.seconds > self.reach.limit_s:
            tour = polisher.tour(tour)
        sorties = polisher.split(tour) if tour.seconds > self.reach.limit_s else (tour,)
        return self._flight(placement, sorties, tour.seconds)

    def trimmed(self, flight: Flight, go_on: Callable[[Flight, Flight], bool]) -> Flight:
        """Drop sorties that no rule needs, least useful first, wherever `go_on(with, without)` says so."""
        scenario = self.problem.scenario
        if len(flight.sorties) * len(scenario.files) > _MOST_TRIMMED:
            return flight
        to_deliver = flight.placement & ~scenario.held
        each = [heard(scenario, sortie.legs, to_deliver)[to_deliver] for sortie in flight.sorties]
        total = np.sum(each, axis=0)

        def without(flight: Flight, i: int) -> Flight | None:
            left = flight.placement.copy()
            left[to_deliver] &= total - each[i] >= scenario.packets[np.nonzero(to_deliver)[1]]
            others = [sortie for sortie in flight.sorties if sortie is not sorties[i]]
            return self._flight_if_legal(left, others, flight.tour_s)

        sorties = flight.sorties
        left_s = {i: less.costs.retrieval_s for i in range(len(each)) if (less := without(flight, i))}
        for i in sorted(left_s, key=left_s.__getitem__):
            if (less := without(flight, i)) and go_on(flight, less):
                flight, total = less, total - each[i]
        return flight

    def _flight_if_legal(self, left: Bools, sorties: Sequence[Sortie], tour_s: float) -> Flight | None:
        problem = self.problem
        if (problem.forced & ~left).any() or (left.sum(axis=0) < problem.min_copies).any():
            return None
        placement = settle(problem, left)
        undelivered = placement & ~left & ~problem.scenario.held
        return None if undelivered.any() else self._flight(placement, sorties, tour_s)

    def _flight(self, placement: Bools, sorties: Sequence[Sortie], tour_s: float) -> Flight:
        seconds = sum(sortie.seconds for sortie in sorties)
        return Flight(
            placement, tuple(sorties), plan_costs(self.problem.scenario, placement, seconds), tour_s
        )
