"""`uav-cache demo`."""

import math
import os
import re
import signal
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from uav_cache_planner.cli.arguments import option
from uav_cache_planner.cli.options import PlanOptions, ScenarioArgument, with_plan_options
from uav_cache_planner.cli.output import JsonFlag, hint, note, progress, show
from uav_cache_planner.model.errors import InputError, UavCacheError

if TYPE_CHECKING:
    from uav_cache_planner.demo.run import Order
    from uav_cache_planner.model.plan import Plan
    from uav_cache_planner.model.wind import Wind

app = typer.Typer()
_NAMES_SHOWN = 5


@app.command()
@with_plan_options
def demo(
    options: PlanOptions,
    scenario: ScenarioArgument = "field",
    out: Annotated[Path, option("DIR", "Where the results go; out/demo by default.")] = Path("out/demo"),
    plan_file: Annotated[Path | None, option("FILE", "Fly this plan, and make none.", "--plan")] = None,
    autopilot: Annotated[str, option("px4|ardupilot", "What the embedded vehicle behaves as.")] = "px4",
    connect: Annotated[str | None, option("MAVLINK_URL", "Fly a running SITL instead.")] = None,
    speedup: Annotated[float, option("N", "Run at most N times faster than real time.")] = 0.0,
    channel_loss: Annotated[float | None, option("FRACTION", "Lose this share, not the planned one.")] = None,
    burst: Annotated[float, option("PACKETS", "The mean length of a run of losses.")] = 1.0,
    fading: Annotated[
        str, option("FILE|FIGURES", "Fade by this survey, or like half_range_m=300.", "--channel")
    ] = "",
    trace: Annotated[Path | None, option("FILE", "Replay this survey's losses as the channel.")] = None,
    cut: Annotated[str, option("FROM:UNTIL", "Cut the channel, in seconds from the first packet.")] = "0:0",
    met_wind: Annotated[str | None, option("SPEED@FROM", "Fly in this wind, not the planned one.")] = None,
    gauge: Annotated[bool, typer.Option("--gauge", help="Believe a SITL's battery gauge.")] = False,
    delay: Annotated[
        list[str] | None, option("N:SECONDS", "In a fleet, aircraft N takes off this late.")
    ] = None,
    recall: Annotated[
        list[str] | None, option("N:SECONDS", "In a fleet, recall N this far into a flight.")
    ] = None,
    as_json: JsonFlag = False,
) -> None:
    """Plan, fly and deliver in simulation, and check every copy."""
    from uav_cache_planner.nodes.availability import require_ros

    require_ros()
    from uav_cache_planner.cli import demo_text, plan_text
    from uav_cache_planner.demo.run import Listener, run_demo
    from uav_cache_planner.demo.settings import Setting
    from uav_cache_planner.model.fleet import APART_SIDEWAYS_M

    job = _saved_plan(plan_file, options) if plan_file else _order(scenario, options)
    setting = Setting(
        autopilot=autopilot,
        connect=connect,
        speedup=speedup,
        channel_loss=channel_loss,
        burst_packets=burst,
        cut_s=_cut_s(cut),
        seed=options.seed,
        domain=_domain(),
        use_battery_gauge=gauge,
        wind=_wind(met_wind) if met_wind else None,
        channel=fading,
        trace=str(trace or ""),
        delay_s=_by_aircraft("--delay", delay),
        recall_s=_by_aircraft("--recall", recall),
    )

    def on_plan(plan: "Plan") -> None:
        if not as_json:
            show(False, None, plan_text.describe(plan))

    signal.signal(signal.SIGTERM, signal.default_int_handler)
    with progress("Demo") as update:
        outcome = run_demo(job, out, setting, Listener(update, note, hint, on_plan))
    result = {"plan": plan_text.figures(outcome.plan), **demo_text.figures(outcome, out)}
    show(as_json, result, demo_text.describe(outcome, out))
    if missing := [f"{copy.file} on {copy.node}" for copy in outcome.record.missing]:
        more = f", and {len(missing) - _NAMES_SHOWN} more" if len(missing) > _NAMES_SHOWN else ""
        raise UavCacheError(f"planned copies are missing: {', '.join(missing[:_NAMES_SHOWN])}{more}")
    if outcome.closest_m is not None and outcome.closest_m < APART_SIDEWAYS_M:
        raise UavCacheError(f"separation was lost: two aircraft came within {outcome.closest_m:.0f} m")


def _order(scenario: str, options: PlanOptions) -> "Order":
    from uav_cache_planner.demo.run import Order
    from uav_cache_planner.planning.api import check_search

    check_search(options.seed, options.time_limit, options.iterations)
    search = options.planner, options.seed, options.time_limit, options.iterations
    return Order(options.load(scenario), *search, options.after)


def _saved_plan(path: Path, options: PlanOptions) -> "Plan":
    from uav_cache_planner.verify.api import check_file

    if options != PlanOptions(seed=options.seed):
        raise InputError("--plan flies a plan as it is, so it takes none of the options that make one")
    return check_file(path)[0]


def _cut_s(text: str) -> tuple[float, float]:
    try:
        from_s, until_s = map(float, text.split(":"))
    except ValueError:
        from_s = until_s = math.nan
    if not 0 <= from_s <= until_s < math.inf:
        raise InputError(f"--cut takes two times in seconds, such as 100:400, not {text!r}")
    return from_s, until_s


def _wind(text: str) -> "Wind":
    from uav_cache_planner.formats.scenario.values import parse_wind

    try:
        return parse_wind(text)
    except ValueError as error:
        raise InputError(f"--met-wind: {error}") from None


def _by_aircraft(name: str, texts: list[str] | None) -> dict[int, float]:
    seconds = {}
    for text in texts or ():
        if not (found := re.fullmatch(r"(\d{1,2}):(\d{1,6}(\.\d+)?)", text)):
            raise InputError(f"{name} takes an aircraft and seconds, such as 2:180, not {text!r}")
        seconds[int(found[1]) - 1] = float(found[2])
    return seconds


def _domain() -> int | None:
    text = os.environ.get("ROS_DOMAIN_ID", "")
    if text and not (text.isdecimal() and int(text) <= 232):
        raise InputError(f"ROS_DOMAIN_ID must be a number from 0 to 232, not {text!r}")
    return int(text) if text else None
