"""When each sortie takes off, and how long its legs take while aircraft share the radio channel."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

from uav_cache_planner.fleet.routes import Route
from uav_cache_planner.model.site import Home

_ROAD_MPS = 30 / 3.6  # of the crew between launch points, along a straight line
_DONE_S = 1e-9


@dataclass(eq=False)
class Slot:
    """One sortie in an aircraft's queue. `run_queues` fills in its times."""

    route: Route
    before_s: float  # on the ground, from the aircraft's last landing
    start_s: float = 0.0
    stages_s: list[float] = field(default_factory=list)
    # What is left of the stage that it is in.
    flight_s: float = 0.0
    air_s: float = 0.0
    hearers: int = 0

    def next_stage(self) -> bool:
        """False once it has landed."""
        if len(self.stages_s) == len(self.route.stages):
            return False
        self.flight_s, self.air_s, self.hearers = self.route.stages[len(self.stages_s)]
        self.stages_s.append(0.0)
        return True


def road_seconds(start: Home, end: Home) -> float:
    return math.dist((start.x, start.y), (end.x, end.y)) / _ROAD_MPS


def run_queues(queues: Sequence[Sequence[Slot]], must_wait: Callable[[Slot, Slot], bool]) -> float:
    """Run the queues side by side, and return when the last one lands.

    A sortie takes off as soon as none that it must wait for is in the air. Aircraft that one ground node
    hears take equal turns on the channel, and a leg ends when it is both flown and sent.
    """
    left = [list(queue[::-1]) for queue in queues]
    ready_s = {a: queue[-1].before_s for a, queue in enumerate(left) if queue}
    flying: dict[int, Slot] = {}
    now_s = 0.0
    while flying or ready_s:
        for a in [a for a, at_s in ready_s.items() if at_s <= now_s + _DONE_S]:
            if not any(must_wait(left[a][-1], other) for other in flying.values()):
                flying[a] = slot = left[a].pop()
                slot.start_s = now_s
                slot.next_stage()
                del ready_s[a]
        senders = [slot for slot in flying.values() if slot.air_s > _DONE_S]
        turns = {s: 1 + sum(o is not s and bool(s.hearers & o.hearers) for o in senders) for s in senders}
        step_s = min(
            [at_s - now_s for at_s in ready_s.values() if at_s > now_s + _DONE_S]
            + [s.air_s * turns[s] if s in turns else max(s.flight_s, 0.0) for s in flying.values()]
        )
        now_s += step_s
        for a, slot in list(flying.items()):
            slot.stages_s[-1] += step_s
            slot.flight_s -= step_s
            slot.air_s -= step_s / turns.get(slot, 1)
            if max(slot.flight_s, slot.air_s) <= _DONE_S and not slot.next_stage():
                del flying[a]
                if left[a]:
                    ready_s[a] = now_s + left[a][-1].before_s
    return now_s
