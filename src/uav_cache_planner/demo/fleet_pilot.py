"""The demo's operator of several aircraft: each flies its own sorties, all at the same time."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from uav_cache_planner.demo.pilot import FRUITLESS_FLIGHTS, Flown, Pilot, Progress
from uav_cache_planner.demo.settings import Setting
from uav_cache_planner.model.errors import UavCacheError
from uav_cache_planner.model.plan import Plan
from uav_cache_planner.nodes.base import stamp_seconds

_LOOK_S = 0.1


@dataclass
class _Aircraft:
    pilot: Pilot
    left: list[int]  # sorties that it has not flown yet
    first_s: float  # of its first takeoff, by its own clock
    recall_s: float | None  # into its first flight
    sortie: int | None = None  # that it has been asked to fly
    answer: Any = None
    restarts: int = 0
    done: list[int] = field(default_factory=list)  # copies, before each further flight

    @property
    def state(self) -> Any:
        return self.pilot.operator.latest["mission_state"]


class FleetPilot:
    """`pilots` is by aircraft. The mission nodes enforce the waits; this only avoids asking in vain."""

    def __init__(self, plan: Plan, pilots: Sequence[Pilot], setting: Setting, progress: Progress) -> None:
        self._plan, self._pilots, self._setting, self._progress = plan, pilots, setting, progress
        self._fleet: list[_Aircraft] = []
        self._flights: list[Flown] = []

    def fly(self) -> list[Flown]:
        plan, operator = self._plan, self._pilots[0].operator
        for pilot in self._pilots:
            pilot.operator.while_waiting = self._look
        for a, pilot in enumerate(self._pilots):
            pilot.wait_until_started(with_simulator=a == 0)
            pilot.wait_until_ready()
        self._pilots[0].wait_until_heard()
        for a, pilot in enumerate(self._pilots):
            own, now = plan.sorties_of(a), pilot.operator.latest["mission_state"].header.stamp
            planned_s = (plan.sorties[own[0]].start_s or 0.0) if own else 0.0
            first_s = stamp_seconds(now) + planned_s + self._setting.delay_s.get(a, 0.0)
            self._fleet.append(_Aircraft(pilot, own, first_s, self._setting.recall_s.get(a)))
        while any(aircraft.left or aircraft.sortie is not None for aircraft in self._fleet):
            for aircraft in self._fleet:
                if aircraft.sortie is None:
                    self._start(aircraft)
                else:
                    self._follow(aircraft, aircraft.sortie)
            operator.wait(lambda: False, _LOOK_S)
        return self._flights

    def _start(self, aircraft: _Aircraft) -> None:
        if not aircraft.left or stamp_seconds(aircraft.state.header.stamp) < aircraft.first_s:
            return
        if self._plan.never_with(aircraft.left[0]).isdisjoint(other.sortie for other in self._fleet):
            aircraft.sortie = aircraft.left.pop(0)
            self._ask(aircraft, aircraft.sortie)

    def _ask(self, aircraft: _Aircraft, sortie: int) -> None:
        aircraft.pilot.wait_until_ready()
        aircraft.restarts = aircraft.pilot.crew.restarts["mission"]
        aircraft.answer = aircraft.pilot.operator.start_sortie(sortie).get_result_async()

    def _follow(self, aircraft: _Aircraft, sortie: int) -> None:
        pilot = aircraft.pilot
        if aircraft.answer.done():
            result = aircraft.answer.result().result
            if not result.success and result.flown_s == 0:
                raise UavCacheError(f"sortie {sortie + 1} did not take off: {result.message}")
            self._flights.append(Flown(sortie, result.flown_s, result.success, result.message))
            aircraft.sortie = aircraft.recall_s = None
            if not aircraft.left and (owed := pilot.sorties_owed()):
                aircraft.done.append(pilot.operator.latest["delivery"].copies_done)
                aircraft.left = owed[: aircraft.done.count(aircraft.done[-1]) <= FRUITLESS_FLIGHTS]
        elif pilot.crew.restarts["mission"] > aircraft.restarts:
            self._ask(aircraft, sortie)
        elif (
            aircraft.recall_s is not None
            and aircraft.state.armed
            and aircraft.state.elapsed_s > aircraft.recall_s
        ):
            aircraft.recall_s = None
            if aircraft.state.phase not in ("returning", "landing"):
                pilot.operator.trigger("return")

    def _look(self) -> None:
        for pilot in self._pilots:
            pilot.check()
        latest = [pilot.operator.latest for pilot in self._pilots]
        if all({"delivery", "mission_state"} <= own.keys() for own in latest):
            done = sum(own["delivery"].copies_done for own in latest)
            planned = sum(own["delivery"].copies_planned for own in latest)
            self._progress(done / max(planned, 1), ", ".join(own["mission_state"].phase for own in latest))
