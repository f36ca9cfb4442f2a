"""The search for the roster that ends soonest for its total flight: an annealer over the timetable."""

import math
import random
from collections.abc import Callable, Iterator
from functools import lru_cache
from itertools import chain, combinations, repeat
from typing import NamedTuple

from uav_cache_planner.fleet.pads import are_apart, spaced
from uav_cache_planner.fleet.pieces import pieces_of
from uav_cache_planner.fleet.roster import Roster, Trip
from uav_cache_planner.fleet.routes import Route, Routes, Visit
from uav_cache_planner.fleet.timetable import Slot, road_seconds, run_queues
from uav_cache_planner.model.fleet import Fleet
from uav_cache_planner.model.limits import MAX_SORTIES
from uav_cache_planner.model.plan import Plan, Sortie
from uav_cache_planner.model.scenario import Budget
from uav_cache_planner.model.site import Home

_PIECES_EACH = 8  # a piece takes at most one such part of a sortie
_FIRST_HEAT, _LAST_HEAT = 0.03, 0.001  # of a sortie's time
_PADS_UNTIL, _BOTH_UNTIL = 0.2, 0.45  # shares of the search
_BROKEN, _PER_SECOND_OVER = 0.1, 3.0  # what a broken limit adds: a share of the cost, and more by its size
_PAD_S_PER_M = 0.25  # for the crew's walk: a far pad is worth a wait that it saves, but not a shorter flight
_FLIGHT_WEIGHT, _NORM = 0.5, 4
_SPARE, _TAKEOFFS, _PER_SECOND_BEYOND = 0.1, 1.5, 0.5
_REMEMBERED = 4096


class Outcome(NamedTuple):
    is_broken: bool
    cost_s: float
    slots: dict[Slot, Trip]


class Rostering:
    """`plan` was made for the fleet's common airframe."""

    def __init__(self, plan: Plan, fleet: Fleet, budget: Budget) -> None:
        self._budget, self._dice = budget, random.Random(plan.seed)
        self._change_s = plan.scenario.battery_change_s
        self._limits_s = [airframe.sortie_limit_s or math.inf for airframe in fleet.airframes]
        self._sortie_s = min(plan.costs.caching_s / len(self._limits_s), *self._limits_s)
        # Sharing may add a tenth to the flight, or what the further takeoffs need. More than that is dear.
        added_s = _TAKEOFFS * plan.scenario.vertical_s * (-len(plan.sorties) % len(self._limits_s))
        self._allowed_s = plan.costs.caching_s + max(_SPARE * plan.costs.caching_s, added_s)
        known: dict[Home, Home] = {}
        homes = [known.setdefault(h, h) for s in plan.sorties if (h := s.home or plan.scenario.home)]
        link = plan.scenario.air_link
        range_m = max(link.reach_m(airframe.altitude_m) for airframe in fleet.airframes) - link.margin_m
        pieces = pieces_of(plan, self._sortie_s / _PIECES_EACH, range_m + 0.002)
        self._homes = list(known)
        self._planned = [Trip(home, tuple(map(Visit, own))) for home, own in zip(homes, pieces, strict=True)]
        self._routes = Routes(plan, fleet, homes)
        self._route = lru_cache(_REMEMBERED)(self._routes.route)
        self._meet: Callable[[Route, Route], bool] = lru_cache(_REMEMBERED)(Route.meets)

    def sorties(self, progress: Iterator[float]) -> tuple[Sortie, ...] | None:
        """By takeoff; None if no roster keeps the limits. `progress` has the share done at each step."""
        starts = [self._shared_out(self._planned), self._shared_out(self._cut_up())]
        chains = [(roster, self._judge(roster)) for roster in starts]
        best = min(self._judge(self._all_by_one()), *(now for _, now in chains), key=_rank)
        for done in progress:
            # A start says little until its pads are chosen, so both run for a while.
            if done > _BOTH_UNTIL:
                chains = [min(chains, key=lambda one: one[1].cost_s)]
            roster, now = chains.pop(0)
            heat_s = self._sortie_s * _FIRST_HEAT * (_LAST_HEAT / _FIRST_HEAT) ** done
            other = self._judge(changed := roster.changed(self._routes, self._dice, done < _PADS_UNTIL))
            best = min(best, other, key=_rank)
            is_kept = other.cost_s <= now.cost_s + heat_s * self._dice.expovariate(1)
            chains.append((changed, other) if is_kept else (roster, now))
        if best.is_broken:
            return None
        slots = sorted(best.slots, key=lambda slot: slot.start_s)
        return tuple(
            self._routes.sortie(slot.route, slot.stages_s, slot.start_s - slots[0].start_s).replace(
                waits_for=tuple(i for i in range(n) if slots[i].route.meets(slot.route))
            )
            for n, slot in enumerate(slots)
        )

    def _alone_s(self, trip: Trip, aircraft: int = 0) -> float:
        stages = self._route(trip.home, trip.visits, aircraft, trip.home).stages
        return sum(max(stage.least_s, stage.air_s) for stage in stages)

    def _cut_up(self) -> list[Trip]:
        """The longest sorties in halves, until there are as many for each aircraft."""
        trips = sorted(self._planned, key=self._alone_s)
        while len(trips) % len(self._limits_s) and len(trips) < (self._budget.batteries or MAX_SORTIES):
            home, visits, *_ = trips[-1]
            halves = [(Trip(home, visits[:i]), Trip(home, visits[i:])) for i in range(1, len(visits))]
            if not halves:
                break
            trips[-1:] = min(halves[:: 1 + len(halves) // 20], key=lambda two: max(map(self._alone_s, two)))
            trips.sort(key=self._alone_s)
        return trips

    def _all_by_one(self) -> Roster:
        strongest, aircraft = self._limits_s.index(max(self._limits_s)), range(len(self._limits_s))
        trips = sorted(self._planned, key=lambda trip: self._homes.index(trip.home))
        # From the launch points themselves, as it was planned.
        pads = self._spaced_pads() | {(home, strongest): home for home in self._homes}
        return Roster([trips if a == strongest else [] for a in aircraft], pads)

    def _spaced_pads(self) -> dict[tuple[Home, int], Home]:
        return {
            (home, a): pad
            for home in self._homes
            for a, pad in zip(
                range(len(self._limits_s)),
                chain(spaced(self._routes.pads[home].places), repeat(home)),
                strict=False,
            )
        }

    def _shared_out(self, trips: list[Trip]) -> Roster:
        """Longest first, each to the aircraft that is free soonest."""
        aircraft, limits_s = list(range(len(self._limits_s))), self._limits_s
        roster, busy_s = Roster([[] for _ in aircraft], self._spaced_pads()), [0.0] * len(aircraft)
        for trip in sorted(trips, key=self._alone_s, reverse=True):
            *_, a = min((max(self._alone_s(trip, a) - limits_s[a], 0), busy_s[a], a) for a in aircraft)
            roster.queues[a].append(trip)
            busy_s[a] += self._alone_s(trip, a) + self._change_s
        for queue in roster.queues:
            queue.sort(key=lambda trip: self._homes.index(trip.home))
        # A large job gets few steps, so there a sortie that sharing makes too long starts out alone.
        while len(trips) > 3 * len(aircraft) and (
            over := {d for slot, d in self._judge(roster).slots.items() if self._over_s(slot) and not d.alone}
        ):
            roster.queues = [
                [d._replace(alone=d.alone or d in over) for d in queue] for queue in roster.queues
            ]
        return roster

    def _judge(self, roster: Roster) -> Outcome:
        slots: dict[Slot, Trip] = {}
        queues: list[list[Slot]] = [[] for _ in roster.queues]
        used: dict[tuple[int, Home], Home] = {}
        for a, trips in enumerate(roster.queues):
            last = None
            for trip in trips:
                used[a, trip.home] = pad = roster.pads[trip.home, a]
                turn_s = 0.0 if last is None else self._change_s + road_seconds(last, trip.home)
                queues[a].append(Slot(self._route(trip.home, trip.visits, a, pad), turn_s + trip.hold_s))
                slots[queues[a][-1]], last = trip, trip.home
        end_s = run_queues(
            queues, lambda s, t: slots[s].alone or slots[t].alone or self._meet(s.route, t.route)
        )
        total_s = sum(sum(slot.stages_s) for slot in slots)
        over_s = sum(map(self._over_s, slots)) + max(total_s - (self._budget.flight_s or math.inf), 0)
        faults = sum(
            a != b and not are_apart(p, q) for ((a, _), p), ((b, _), q) in combinations(used.items(), 2)
        )
        faults += (over_s > 0) + 10 * max(len(slots) - (self._budget.batteries or MAX_SORTIES), 0)
        walks_m = sum(math.dist((h.x, h.y), (pad.x, pad.y)) for (_, h), pad in used.items() if pad.chosen)
        # The latest end alone would not show a change that helps one of two late aircraft.
        ends_s = [queue[-1].start_s + sum(queue[-1].stages_s) for queue in queues if queue]
        nearly_s = (sum(s**_NORM for s in ends_s) / len(queues)) ** (1 / _NORM)
        cost_s = (end_s + nearly_s) / 2 + _FLIGHT_WEIGHT * total_s / len(queues) + _PAD_S_PER_M * walks_m
        cost_s += _PER_SECOND_BEYOND * max(total_s - self._allowed_s, 0)
        return Outcome(faults > 0, cost_s * (1 + _BROKEN * faults) + _PER_SECOND_OVER * over_s, slots)

    def _over_s(self, slot: Slot) -> float:
        return max(sum(slot.stages_s) - self._limits_s[slot.route.aircraft], 0.0)


def _rank(outcome: Outcome) -> tuple[bool, float]:
    return outcome.is_broken, outcome.cost_s
