"""From a problem to a flight, by the search that sees all of it."""

import math
import time
from dataclasses import dataclass, replace

import numpy as np

from uav_cache_planner.model.answers import fetching_of
from uav_cache_planner.model.base import Bools
from uav_cache_planner.model.costs import plan_costs
from uav_cache_planner.model.errors import InputError
from uav_cache_planner.model.limits import MAX_SORTIES
from uav_cache_planner.model.plan import Costs, Sortie
from uav_cache_planner.model.reach import Reach
from uav_cache_planner.model.wording import duration
from uav_cache_planner.planning.field.fixed_copies import settle
from uav_cache_planner.planning.paper.estimate import estimate
from uav_cache_planner.planning.problem import Draft, Planner, Problem, Search
from uav_cache_planner.planning.schedule import schedule

_ROUTING_ITERATIONS = 400_000  # for a placement that is given
_MOST_RESCHEDULED_COPIES = 5000
_LIBRARY_FILES = 10  # with room for more on a typical ground node, copies are too many to anneal one by one


class OverBudgetError(InputError):
    """Even the least flight that keeps the rules is too much."""


@dataclass(frozen=True)
class Flight:
    placement: Bools
    sorties: tuple[Sortie, ...]
    costs: Costs


@dataclass(frozen=True)
class Flights:
    problem: Problem
    reach: Reach

    @property
    def is_plain(self) -> bool:
        """The paper's world: any straight line may be flown, at one speed, and range is a disc."""
        reach, scenario = self.reach, self.problem.scenario
        return (
            reach.sky.is_open
            and reach.reception.is_disc
            and not (scenario.wind or scenario.homes or scenario.has_audiences)
            and fetching_of(scenario).by_distance
        )

    @property
    def suits_free_path(self) -> bool:
        """Whether `joint`'s annealer of one free path sees all that counts."""
        scenario = self.problem.scenario
        held = np.minimum(scenario.slots, scenario.room_bytes / max(scenario.size_bytes.mean(), 1))
        sees_limits = np.isinf(self.reach.limit_s) and not (
            scenario.has_budget and scenario.airframe.accel_mps2
        )
        return bool(self.is_plain and sees_limits and np.median(held) <= _LIBRARY_FILES)

    def by_free_path(self, joint: Planner, search: Search) -> Flight:
        problem, scenario = self.problem, self.problem.scenario
        if scenario.budget and scenario.budget.flight_s:
            # The rest of the budget is for whole packets.
            limit_s = max(0.997 * (scenario.budget.flight_s - scenario.vertical_s), 1.0)
            draft = joint(
                replace(problem, scenario=scenario.replace(theta=0.95), flight_limit_s=limit_s), search
            )
            return self._as_drawn(draft) or self._routed(draft.placement, search)
        draft = estimate(problem, Search(search.seed, cancelled=search.cancelled))
        best = self._as_drawn(draft) or self._routed(draft.placement, search)
        search.on_progress(0.0, best.costs.weighted_s)
        if search.cancelled():
            return best

        def on_progress(share: float | None, cost_s: float | None) -> None:
            search.on_progress(share, min(best.costs.weighted_s, math.inf if cost_s is None else cost_s))

        # A start that takes over 2 s comes out of the search's time, but leaves it half.
        now, limit_s = time.monotonic(), search.time_limit_s or 0.0
        started = max(min(search.started + 2, now), now - limit_s / 2)
        found = self._as_drawn(
            joint(problem, replace(search, on_progress=on_progress, start=draft, started=started))
        )
        return min(found or best, best, key=_rank)

    def by_paper_planner(self, planner: Planner, search: Search) -> Flight:
        """It knows no budget, so under one it places for the shortest wait, and a part of that is flown."""
        scenario = self.problem.scenario
        problem = (
            replace(self.problem, scenario=scenario.replace(theta=1)) if scenario.has_budget else self.problem
        )
        draft = planner(problem, search)
        draft = replace(draft, placement=draft.placement & (scenario.wanted | problem.kept | problem.forced))
        drawn = None if scenario.homes else self._as_drawn(draft)
        return drawn or self._routed(draft.placement, search)

    def by_sorties(self, search: Search, allowed: Bools | None = None) -> Flight:
        from uav_cache_planner.planning.sorties.search import SortieSearch

        problem = self.problem
        found = SortieSearch(problem, self.reach, search, allowed).run()
        if found is None:
            return self._least(search)
        placement, sorties = settle(problem, found[0]), found[1]
        to_deliver = placement & ~problem.scenario.held
        if (to_deliver & ~found[0]).any():
            return self._with_all(placement, search)
        flight = self._flight(placement, sorties)
        is_small = 0 < to_deliver.sum() <= _MOST_RESCHEDULED_COPIES
        if search.sharing or not (self.reach.reception.is_disc and is_small):
            return flight
        # P4 can also use the ways between passes, and share a file among them.
        paths = [sortie.points for sortie in sorties]
        again = self._flight(
            placement, schedule(problem.scenario, paths, to_deliver, limit_s=self.reach.limit_s)
        )
        return min(flight, again, key=_rank) if self._fits(again) else flight

    def _routed(self, placement: Bools, search: Search) -> Flight:
        if self.problem.scenario.has_budget:
            return self.by_sorties(_routing(search), placement)
        return self._with_all(settle(self.problem, placement), search)

    def _with_all(self, placement: Bools, search: Search) -> Flight:
        kept = placement & self.problem.scenario.held
        problem = replace(self.problem, kept=kept, forced=placement & ~kept)
        return replace(self, problem=problem).by_sorties(_routing(search), placement)

    def _least(self, search: Search) -> Flight:
        """Where the search found no flight within the limits: the shortest one, or why it will not do."""
        scenario = self.problem.scenario
        if not scenario.has_budget:
            raise InputError(
                f"the delivery would take too many sorties, and a plan has at most {MAX_SORTIES}: "
                "send fewer or smaller files, lower θ, or give a number of batteries"
            )
        problem = replace(self.problem, scenario=scenario.replace(budget=None, theta=0))
        least = replace(self, problem=problem).by_sorties(_routing(Search(search.seed)))
        if self._fits(least):
            return self._flight(least.placement, least.sorties)
        batteries = f" on {len(least.sorties)} batteries" if len(least.sorties) > 1 else ""
        raise OverBudgetError(
            "the budget is too small: the shortest flight found that delivers every required copy takes "
            f"{duration(least.costs.caching_s)}{batteries}. Raise the budget, or set min_copies to 0 "
            "so that files may be left out"
        )

    def _as_drawn(self, draft: Draft) -> Flight | None:
        """None if its path cannot be flown as one sortie. It knows no climb, so not to fly may be cheaper."""
        problem, scenario, reach = self.problem, self.problem.scenario, self.reach
        placement = settle(problem, draft.placement)
        to_deliver = placement & ~scenario.held
        if not to_deliver.any():
            return self._flight(placement, ())
        path = np.repeat(draft.path, 2, axis=0) if len(draft.path) == 1 else draft.path
        is_free = reach.reception.is_disc and reach.sky.clear(path[:-1], path[1:]).all()
        if not is_free or (placement & ~draft.placement & ~scenario.held).any():
            return None
        flight, stay = (
            self._flight(placement, schedule(scenario, [path], to_deliver)),
            settle(problem, problem.kept),
        )
        if reach.home is not None and not (
            scenario.has_budget or problem.forced.any() or (stay & ~scenario.held).any()
        ):
            flight = min(flight, self._flight(stay, ()), key=_rank)
        return flight if self._fits(flight) else None

    def _fits(self, flight: Flight) -> bool:
        budget = self.problem.scenario.budget
        return (
            all(sortie.seconds <= self.reach.limit_s for sortie in flight.sorties)
            and len(flight.sorties) <= ((budget and budget.batteries) or math.inf)
            and flight.costs.caching_s <= ((budget and budget.flight_s) or math.inf)
        )

    def _flight(self, placement: Bools, sorties: tuple[Sortie, ...]) -> Flight:
        sorties = tuple(sortie for sortie in sorties if any(leg.packets for leg in sortie.legs))
        flight_s = sum(sortie.seconds for sortie in sorties)
        return Flight(placement, sorties, plan_costs(self.problem.scenario, placement, flight_s))


def _routing(search: Search) -> Search:
    """Counted, and not timed, so that the paper's planners repeat exactly."""
    return Search(
        search.seed,
        iterations=min(search.iterations or _ROUTING_ITERATIONS, _ROUTING_ITERATIONS),
        cancelled=search.cancelled,
    )


def _rank(flight: Flight) -> tuple[float, float]:
    return flight.costs.weighted_s, flight.costs.caching_s
