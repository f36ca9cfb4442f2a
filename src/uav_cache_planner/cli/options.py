"""The options of `plan`, for every command that plans."""

import functools
import inspect
import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from uav_cache_planner.cli.arguments import option, parsed
from uav_cache_planner.cli.output import note, progress
from uav_cache_planner.model.errors import InputError

if TYPE_CHECKING:
    from uav_cache_planner.model.plan import Plan
    from uav_cache_planner.model.scenario import Scenario

ScenarioArgument = Annotated[
    str,
    typer.Argument(metavar="SCENARIO", help="A YAML file, or a built-in scenario: paper, field or valley."),
]
WhereOption = Annotated[
    list[str] | None, option("COLUMN=VALUE", "Only these rows of the site file. May be repeated.")
]


def where_of(conditions: list[str] | None) -> dict[str, list[str]]:
    from uav_cache_planner.formats.sites.choice import parse_where

    try:
        return parse_where(conditions or [])
    except ValueError as error:
        raise InputError(f"--where: {error}") from None


@dataclass(frozen=True)
class PlanOptions:
    """Each field is an option, and overrides the scenario."""

    nodes: Annotated[Path | None, option("FILE", "The site: a table, or a map file of points.")] = None
    files: Annotated[Path | None, option("DIR", "The folder of files to cache.")] = None
    popularity: Annotated[Path | None, option("FILE", "A table of how often each file is asked for.")] = None
    home: Annotated[str | None, option("LAT,LON", "Where each sortie takes off and lands.")] = None
    no_fly: Annotated[list[Path] | None, option("FILE", "Zones to stay out of. May be repeated.")] = None
    endurance: Annotated[str | None, option("SECONDS", "The flight time of one battery, or '25 min'.")] = None
    loss: Annotated[float | None, option("FRACTION", "The share of packets that a node misses.")] = None
    theta: Annotated[float | None, option("T", "From 0, the shortest flight, to 1, the shortest wait.")] = (
        None
    )
    flight_time: Annotated[str | None, option("SECONDS", "The shortest wait for this much flying.")] = None
    batteries: Annotated[int | None, option("N", "The shortest wait for this many sorties.")] = None
    after: Annotated[Path | None, option("FLIGHT", "The last flight's record: send only what it lacks.")] = (
        None
    )
    planner: Annotated[str, option("NAME", "joint, estimate, greedy, random, tsp or probabilistic.")] = (
        "joint"
    )
    seed: Annotated[int, option("N", "The seed of the search.")] = 0
    time_limit: Annotated[float | None, option("SECONDS", "How long to search; joint takes 10 s.")] = None
    iterations: Annotated[int | None, option("N", "Search by steps, not time: repeats exactly.")] = None
    where: WhereOption = None
    free_zone: Annotated[list[str] | None, option("NAME", "A zone that does not apply. May be repeated.")] = (
        None
    )
    terrain: Annotated[Path | None, option("FILE", "Elevation: SRTM, GeoTIFF, or a folder of tiles.")] = None
    wind: Annotated[str | None, option("SPEED@FROM", "A steady wind: 5@270 is 5 m/s from the west.")] = None
    homes: Annotated[int | None, option("N", "Choose this many launch points.")] = None
    aircraft: Annotated[int | None, option("N", "Share the sorties among this many aircraft.")] = None

    def load(self, source: str) -> "Scenario":
        """The scenario, with the options that change it."""
        from uav_cache_planner.formats.coordinates import parse_lat_lon
        from uav_cache_planner.formats.scenario_file import load_scenario
        from uav_cache_planner.formats.units import parse_seconds

        scenario = load_scenario(
            source,
            nodes=self.nodes,
            files=self.files,
            theta=self.theta,
            home=parsed("--home", self.home, parse_lat_lon),
            no_fly=self.no_fly,
            endurance=parsed("--endurance", self.endurance, parse_seconds),
            loss=self.loss,
            popularity=self.popularity,
            where=where_of(self.where),
            freed=self.free_zone,
            terrain=self.terrain,
            wind=self.wind,
            homes=self.homes,
            aircraft=self.aircraft,
        )
        flight_s = parsed("--flight-time", self.flight_time, parse_seconds)
        if flight_s is None and self.batteries is None:
            return scenario if self.theta is None or not scenario.budget else scenario.replace(budget=None)
        return scenario.replace(budget={"flight_s": flight_s, "batteries": self.batteries})

    def make_plan(self, scenario: "str | Scenario") -> "Plan":
        """A checked plan. Shows the best cost so far; Ctrl-C keeps the best plan, and a second one quits."""
        scenario = self.load(scenario) if isinstance(scenario, str) else scenario
        # Only now, so that bad input is refused without waiting for the solvers to load.
        from uav_cache_planner.planning.api import plan
        from uav_cache_planner.verify.api import check

        with self.search("Planning") as keywords:
            made = plan(scenario, **keywords)
        check(made)
        return made

    @contextmanager
    def search(self, title: str) -> Iterator[dict[str, Any]]:
        """Yield the keywords of `plan`, with a progress bar and Ctrl-C joined to them."""
        from uav_cache_planner.formats.record_file import load_record

        after = None if self.after is None else load_record(self.after)
        if after and after.news and self.popularity:  # The operator's own table comes first.
            nodes = {node: told.replace(requests={}) for node, told in after.news.nodes.items()}
            after = after.replace(news=after.news.replace(nodes=nodes))
        with progress(title) as update, _stop_on_interrupt() as stop:
            yield {
                "planner": self.planner,
                "seed": self.seed,
                "time_limit": self.time_limit,
                "iterations": self.iterations,
                "after": after,
                "on_progress": lambda share, best: update(
                    share, "" if best is None else f"best {best:.5g} s"
                ),
                "cancelled": stop.is_set,
            }


def with_plan_options(command: Callable[..., None]) -> Callable[..., None]:
    """Give a command every field of PlanOptions as an option, in place of its parameter `options`."""
    shared = inspect.signature(PlanOptions).parameters
    own = [p for p in inspect.signature(command).parameters.values() if p.name != "options"]
    parameters = [p.replace(kind=p.KEYWORD_ONLY) for p in (*own, *shared.values())]

    @functools.wraps(command)
    def gathered(**given: Any) -> None:
        options = PlanOptions(**{name: given.pop(name) for name in shared})
        command(options=options, **given)

    gathered.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    gathered.__annotations__ = {p.name: p.annotation for p in parameters}
    return gathered


@contextmanager
def _stop_on_interrupt() -> Iterator[threading.Event]:
    stop = threading.Event()

    def interrupted(*_: object) -> None:
        signal.signal(signal.SIGINT, signal.default_int_handler)
        stop.set()

    before = signal.signal(signal.SIGINT, interrupted)
    try:
        yield stop
    finally:
        signal.signal(signal.SIGINT, before)
    if stop.is_set():
        note("Stopped early: this is the best plan so far.")
