"""What a flight really did: the report shows it, and the next period starts from it."""

from collections.abc import Callable
from typing import Literal

from pydantic import NonNegativeFloat

from uav_cache_planner.model.base import Value
from uav_cache_planner.model.library import Edition, File
from uav_cache_planner.model.news import News
from uav_cache_planner.model.plan import Plan
from uav_cache_planner.model.wind import Wind

CopyState = Literal["kept", "received", "sent", "missing"]


class Copy(Value):
    """One planned copy. Only a receipt or a look at the node's store makes it `received`."""

    node: str
    file: str
    size_bytes: int
    sha256: str | None = None  # the plan's; None for a synthetic file
    state: CopyState
    sent_share: NonNegativeFloat | None = None  # of a missing copy that several aircraft were to share


class Track(Value):
    """One takeoff to landing."""

    sortie: int  # its index in the plan
    seconds: NonNegativeFloat
    points: tuple[tuple[float, float, float, float], ...]  # seconds since takeoff, x, y, height above home
    wind: Wind | None = None  # as last estimated in the flight
    takeoff_s: float | None = None  # in a fleet: by the aircraft's ROS clock


class FlightRecord(Value):
    copies: tuple[Copy, ...]
    tracks: tuple[Track, ...] = ()
    measured_retrieval_s: NonNegativeFloat | None = None  # the mean of a simulated retrieval phase
    edition: Edition | None = None  # the plan's: the next one keeps its library, and comes after it
    news: News | None = None  # what the ground nodes told the aircraft
    aircraft: tuple[int, ...] | None = None  # in a fleet: those whose flights it has

    @property
    def missing(self) -> list[Copy]:
        return [copy for copy in self.copies if copy.state == "missing"]


def planned_copies(plan: Plan, state_of: Callable[[str, File], CopyState]) -> tuple[Copy, ...]:
    """Every copy in the placement. `state_of(node id, file)` judges those that the flight had to bring."""
    scenario = plan.scenario
    copies = []
    for k, n in zip(*plan.stored.nonzero(), strict=True):
        node, file = scenario.nodes[k].id, scenario.files[n]
        state = "kept" if scenario.held[k, n] else state_of(node, file)
        copies.append(
            Copy(node=node, file=file.id, size_bytes=file.size_bytes, sha256=file.sha256, state=state)
        )
    return tuple(copies)
