"""The wait: of two sorties that cannot keep apart, only one is ever in the air.

An aircraft asks before it takes off, and needs an answer to that very request from each aircraft that could
be in its way. Silence is no answer. Of two that ask at once, the earlier sortie goes.
"""

import secrets
from collections.abc import Iterator
from dataclasses import dataclass

from uav_cache_planner.model.fleet import namespace_of
from uav_cache_planner.model.plan import Plan


@dataclass(frozen=True)
class Claim:
    plan_id: str
    aircraft: int
    sortie: int | None  # None: it stays on the ground
    cleared: bool
    request: int
    heard: tuple[int, ...]


class Interlock:
    def __init__(self, aircraft: int) -> None:
        self.aircraft = aircraft
        self._request, self._others = 0, dict[int, Claim]()

    def ask(self) -> None:
        # Random, so that no answer from before a restart can pass for a new one.
        self._request = 1 + secrets.randbits(62)

    def hear(self, claim: Claim) -> None:
        if claim.aircraft != self.aircraft:
            self._others[claim.aircraft] = claim

    def claim(self, plan_id: str, sortie: int | None, cleared: bool) -> Claim:
        heard = tuple(other.request for other in self._others.values())
        return Claim(plan_id, self.aircraft, sortie, cleared, self._request, heard)

    def unanswered(self, plan: Plan, sortie: int) -> list[int]:
        rivals = {plan.sorties[other].aircraft or 0 for other in plan.never_with(sortie)} - {self.aircraft}
        return sorted(
            a for a in rivals if a not in self._others or self._request not in self._others[a].heard
        )

    def refusals(self, plan: Plan, plan_id: str, sortie: int) -> Iterator[str]:
        for aircraft in self.unanswered(plan, sortie):
            yield (
                f"sortie {sortie + 1} may fly only while {namespace_of(aircraft)} is out of its way, and "
                "that does not answer: switch it on, launch both with open_discovery:=true on one network, "
                "or plan again without it"
            )
        for other in self._others.values():
            name = namespace_of(other.aircraft)
            if other.sortie is None:
                continue
            if other.plan_id != plan_id:
                yield f"{name} is flying another plan: wait until it has landed"
            elif other.sortie in plan.never_with(sortie) and (other.cleared or other.sortie < sortie):
                yield f"sortie {sortie + 1} must wait until {name} has landed from sortie {other.sortie + 1}"
