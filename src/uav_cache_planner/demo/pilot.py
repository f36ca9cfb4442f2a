"""The demo's operator: asks for the plan, then starts each sortie and waits for it to land."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

from uav_cache_planner.demo.crew import Crew
from uav_cache_planner.formats.plan_file import plan_from_json
from uav_cache_planner.model.errors import UavCacheError
from uav_cache_planner.model.plan import Plan
from uav_cache_planner.nodes.base import ERROR, stamp_seconds
from uav_cache_planner.nodes.operator import Operator

Progress = Callable[[float | None, str], None]

# For sorties that were cut short or left copies unsent, it flies on until so many flights finish no copy.
FRUITLESS_FLIGHTS = 2
_NOT_READY = ("connecting", "link_lost")


@dataclass(frozen=True)
class Flown:
    sortie: int
    seconds: float
    complete: bool
    message: str


class Pilot:
    def __init__(self, operator: Operator, crew: Crew, progress: Progress, patience_s: float) -> None:
        self.operator, self.crew, self._progress = operator, crew, progress
        self._patience_s = patience_s
        self._plan: Plan | None = None
        operator.while_waiting = self._look

    def make_plan(self, goal: dict[str, object], note: Callable[[str], None]) -> Plan:
        def on_feedback(feedback: Any) -> None:
            share, best_s = feedback.share_done, feedback.best_cost_s
            detail = "planning" if math.isnan(best_s) else f"planning: best cost {best_s:.5g} s"
            self._progress(None if math.isnan(share) else share, detail)

        result = self.operator.result(self.operator.ask_for_plan(on_feedback, **goal))
        if not result.success:
            raise UavCacheError(result.message)
        for line in result.message.splitlines():
            note(line)
        return plan_from_json(result.plan.document, "the planner node")

    def fly(self, plan: Plan) -> list[Flown]:
        self._plan = plan
        self.wait_until_started()
        self.wait_until_ready()
        self.wait_until_heard()
        flights = [self._fly_sortie(sortie) for sortie in range(len(plan.sorties))]
        done = []
        while owed := self.sorties_owed():
            done.append(self.operator.latest["delivery"].copies_done)
            if done.count(done[-1]) > FRUITLESS_FLIGHTS:
                break
            flights.append(self._fly_sortie(owed[0]))
        return flights

    def _fly_sortie(self, sortie: int) -> Flown:
        # A restarted mission node knows nothing of the goal. Sending it again follows the same flight.
        while (result := self._send_goal(sortie)) is None:
            pass
        if not result.success and result.flown_s == 0:
            raise UavCacheError(f"sortie {sortie + 1} did not take off: {result.message}")
        return Flown(sortie, result.flown_s, result.success, result.message)

    def _send_goal(self, sortie: int) -> Any:
        self.wait_until_ready()
        restarts = self.crew.restarts["mission"]
        goal = self.operator.start_sortie(sortie)
        return self.operator.result(goal, unless=lambda: self.crew.restarts["mission"] > restarts)

    def wait_until_started(self, with_simulator: bool = True) -> None:
        """Each of these nodes has something to report only once it has taken the plan in."""
        operator = self.operator
        for node in ("mission", "transmitter", "recorder", *["simulator"] * with_simulator):
            operator.expect(partial(self._has_values, node), f"the {node} node")
        operator.expect(lambda: "delivery" in operator.latest, "the transmitter node")

    def _has_values(self, node: str) -> bool:
        health = self.operator.health.get(node)
        return bool(health and health.values)

    def wait_until_heard(self) -> None:
        """ROS nodes find each other in no fixed order. Until the simulator hears it, packets are lost."""

        def is_heard() -> bool:
            health = self.operator.health.get("simulator")
            return bool(health and health.values.get("transmitters_unheard") == "0")

        self.operator.expect(is_heard, "the transmitter node")

    def wait_until_ready(self) -> None:
        latest = self.operator.latest
        # The last state may be from a mission node that has been killed since.
        latest.pop("mission_state", None)
        self.operator.expect(lambda: "mission_state" in latest, "the mission node")
        if not self.operator.wait(lambda: latest["mission_state"].phase not in _NOT_READY, self._patience_s):
            raise UavCacheError(
                f"not ready to fly after {self._patience_s:g} s: {latest['mission_state'].detail}"
            )

    def sorties_owed(self) -> list[int]:
        """By a ledger from after the landing."""
        latest = self.operator.latest
        landed_s = stamp_seconds(latest["mission_state"].header.stamp)
        self.operator.expect(
            lambda: stamp_seconds(latest["delivery"].header.stamp) >= landed_s, "the transmitter"
        )
        return list(latest["delivery"].sorties_owed)

    def check(self) -> None:
        self.crew.check()
        health = self.operator.health
        for node in ("simulator", "transmitter"):
            if node in health and health[node].level == ERROR:
                raise UavCacheError(health[node].message)

    def _look(self) -> None:
        self.check()
        if self._plan is None or (state := self.operator.latest.get("mission_state")) is None:
            return
        seconds = [sortie.seconds for sortie in self._plan.sorties]
        done_s = sum(seconds[: state.sortie]) + min(state.elapsed_s, seconds[state.sortie])
        detail = f"sortie {state.sortie + 1} of {len(seconds)}: {state.phase}"
        if delivery := self.operator.latest.get("delivery"):
            done = "received" if delivery.receipts else "sent"
            detail += f", {delivery.copies_done} of {delivery.copies_planned} copies {done}"
        self._progress(done_s / max(sum(seconds), 1.0), detail)
