"""What a study is made of."""

import hashlib
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

from uav_cache_planner import __version__
from uav_cache_planner.model.errors import InputError
from uav_cache_planner.model.scenario import Scenario
from uav_cache_planner.planning.paper.planners import PLANNERS

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Row = dict[str, Any]

_THETAS = 0.07, 0.3, 0.6, 0.9, 1.0
_MOST_LAYOUTS = 10_000
_MOST_REQUESTS_PER_HOUR = 10_000


@dataclass(frozen=True)
class Setup:
    """All that a run's result depends on, beside its own arguments."""

    scenario: Scenario
    seed: int = 0
    iterations: int = 30_000_000  # of `joint`: steps, not seconds, so that a study repeats

    def __post_init__(self) -> None:
        if not 0 <= self.seed < 2**62:
            raise InputError(f"the seed must be a whole number from 0 to 2^62, not {self.seed}")
        if self.iterations < 1:
            raise InputError(f"the number of iterations must be at least 1, not {self.iterations}")

    @cached_property
    def digest(self) -> str:
        return hashlib.sha256(
            f"{__version__} {self.seed} {self.scenario.model_dump_json()}".encode()
        ).hexdigest()


@dataclass(frozen=True)
class Sweep:
    """What the studies vary. Empty means each study's own choice."""

    planners: tuple[str, ...] = ()
    thetas: tuple[float, ...] = ()
    layouts: int = 100
    requests_per_hour: tuple[float, ...] = (5, 10, 20, 40, 80, 160)

    def __post_init__(self) -> None:
        if unknown := set(self.planners) - {"joint", *PLANNERS}:
            raise InputError(
                f"there is no planner {min(unknown)!r}; choose from joint, {', '.join(PLANNERS)}"
            )
        if not all(0 <= theta <= 1 for theta in self.thetas):
            raise InputError("each θ must be from 0 to 1")
        if not 1 <= self.layouts <= _MOST_LAYOUTS:
            raise InputError(f"the number of layouts must be from 1 to {_MOST_LAYOUTS:,}, not {self.layouts}")
        if not all(0 < rate <= _MOST_REQUESTS_PER_HOUR for rate in self.requests_per_hour):
            raise InputError(f"requests per hour must be over 0, and at most {_MOST_REQUESTS_PER_HOUR:,}")

    @property
    def planner(self) -> str:
        """For the studies that have room for one."""
        return self.planners[0] if self.planners else "estimate"

    def thetas_for(self, scenario: Scenario) -> list[float]:
        return sorted(set(self.thetas or (*_THETAS, scenario.theta)))


@dataclass(frozen=True)
class Run:
    """One piece of work: `work(setup, planner, *arguments)`, which gives rows that JSON can hold."""

    work: Callable[..., list[Row]]
    planner: str
    arguments: tuple[float, ...] = ()

    def key(self, setup: Setup) -> str:
        effort = setup.iterations if self.planner == "joint" else None
        text = f"{setup.digest} {self.work.__name__} {self.planner} {effort} {[*map(float, self.arguments)]}"
        return hashlib.sha256(text.encode()).hexdigest()[:24]


@dataclass(frozen=True)
class Study:
    runs: Callable[[Scenario, Sweep], Sequence[Run]]
    draw: Callable[["Figure", list[Row]], None]
    # From the rows of all runs to those of the CSV file and the picture.
    table: Callable[[Scenario, list[Row]], list[Row]] = lambda scenario, rows: rows
