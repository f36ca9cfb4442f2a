"""A plan's launch points, pads and timetable, in an operator's words."""

from collections.abc import Iterator
from typing import Any

from uav_cache_planner.cli.output import columns
from uav_cache_planner.fleet.wording import assignment, position
from uav_cache_planner.model.plan import Plan, Sortie
from uav_cache_planner.model.summary import summarise
from uav_cache_planner.model.wording import duration, percent

_SORTIES_SHOWN = 24


def figures(plan: Plan) -> dict[str, Any]:
    scenario = plan.scenario
    if not (scenario.homes or scenario.fleet):
        return {}
    homes = [position(scenario, home) for home in scenario.homes or [scenario.home] if home]
    return {"homes": homes, "aircraft": len(scenario.airframes), "end_s": plan.end_s}


def sortie_figures(plan: Plan, sortie: Sortie) -> dict[str, Any]:
    if sortie.home is None:
        return {}
    timing = {"aircraft": sortie.aircraft, "start_s": sortie.start_s, "waits_for": sortie.waits_for or ()}
    return {"home": position(plan.scenario, sortie.home), **timing}


def timetable(plan: Plan) -> Iterator[tuple[str, str]]:
    for index, sortie in enumerate(plan.sorties[:_SORTIES_SHOWN]):
        parts = [duration(sortie.seconds), f"{(sortie.energy_j or 0) / 3600:.1f} Wh"]
        yield f"  sortie {index + 1}", ", ".join(parts + assignment(plan, index))
    if (more := len(plan.sorties) - _SORTIES_SHOWN) > 0:
        yield "", f"and {more} more (--json lists them)"
    if plan.sorties:
        yield "Job", f"{duration(plan.end_s)} from the first takeoff to the last landing"


def describe_table(plans: dict[int, Plan]) -> str:
    """What each further launch point buys."""
    rows: list[tuple[str, ...]] = [
        ("Homes", "Unreachable", "Batteries", "Flight", "Mean wait", "Not served", "Retrieval", "Gain")
    ]
    before_s = 0.0
    for count, plan in plans.items():
        summary, cost_s = summarise(plan), plan.costs.retrieval_s
        counts = count, len(plan.unreachable), summary.batteries
        times = duration(summary.flight_s), duration(summary.mean_wait_s)
        gain = percent(max(1 - cost_s / before_s, 0)) if before_s else ""
        rows.append((*map(str, counts), *times, percent(summary.unserved_share), duration(cost_s), gain))
        before_s = cost_s
    return columns(rows)
