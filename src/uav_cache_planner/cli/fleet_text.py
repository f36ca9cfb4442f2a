"""A plan's launch points, pads and timetable, in an operator's words."""

from collections.abc import Iterator
from typing import Any

from uav_cache_planner.cli.output import columns
from uav_cache_planner.model.fleet import namespace_of
from uav_cache_planner.model.plan import Plan, Sortie
from uav_cache_planner.model.scenario import Scenario
from uav_cache_planner.model.site import Home
from uav_cache_planner.model.summary import summarise
from uav_cache_planner.model.wording import duration, percent

_SORTIES_SHOWN = 24
_CHECK = " (chosen for you: check that you can take off there)"


def figures(plan: Plan) -> dict[str, Any]:
    scenario = plan.scenario
    if not (scenario.homes or scenario.fleet):
        return {}
    homes = [_position(scenario, home) for home in _homes(scenario)]
    return {"homes": homes, "aircraft": len(scenario.airframes), "end_s": plan.end_s}


def sortie_figures(plan: Plan, sortie: Sortie) -> dict[str, Any]:
    if sortie.home is None:
        return {}
    timing = {"aircraft": sortie.aircraft, "start_s": sortie.start_s, "waits_for": sortie.waits_for or ()}
    return {"home": _position(plan.scenario, sortie.home), **timing}


def places(plan: Plan) -> Iterator[tuple[str, str]]:
    scenario = plan.scenario
    for number, home in enumerate(_homes(scenario), 1):
        yield f"Home {number}" if scenario.homes else "Home", _place(scenario, home)
    for a, airframe in enumerate(scenario.airframes if scenario.fleet else ()):
        pads = list(dict.fromkeys(filter(None, (plan.sorties[i].home for i in plan.sorties_of(a)))))
        level = f"flies at {airframe.altitude_m:g} m, " if scenario.terrain is None else ""
        lines = [f"{level}from {_place(scenario, pad)}" for pad in pads] or ["stays on the ground"]
        for n, line in enumerate(lines):
            yield "" if n else namespace_of(a), line


def timetable(plan: Plan) -> Iterator[tuple[str, str]]:
    scenario = plan.scenario
    for number, sortie in enumerate(plan.sorties[:_SORTIES_SHOWN], 1):
        parts = [duration(sortie.seconds), f"{(sortie.energy_j or 0) / 3600:.1f} Wh"]
        parts += [namespace_of(sortie.aircraft or 0)] if scenario.fleet else []
        if scenario.homes and (pad := sortie.home):
            gaps = [abs(complex(home.x - pad.x, home.y - pad.y)) for home in scenario.homes]
            parts.append(f"home {gaps.index(min(gaps)) + 1}")
        parts.append(f"takes off at {duration(sortie.start_s or 0.0)}")
        if sortie.waits_for:
            parts.append(f"never in the air with sortie {', '.join(str(i + 1) for i in sortie.waits_for)}")
        yield f"  sortie {number}", ", ".join(parts)
    if (more := len(plan.sorties) - _SORTIES_SHOWN) > 0:
        yield "", f"and {more} more (--json lists them)"
    if plan.sorties:
        yield "Job", f"{duration(plan.end_s)} from the first takeoff to the last landing"


def describe_table(plans: dict[int, Plan]) -> str:
    """What each further launch point buys."""
    rows = [("Homes", "Unreachable", "Batteries", "Flight", "Mean wait", "Not served", "Retrieval", "Gain")]
    before_s = 0.0
    for count, plan in plans.items():
        summary, cost_s = summarise(plan), plan.costs.retrieval_s
        counts = count, len(plan.unreachable), summary.batteries
        times = duration(summary.flight_s), duration(summary.mean_wait_s)
        gain = percent(max(1 - cost_s / before_s, 0)) if before_s else ""
        rows.append((*map(str, counts), *times, percent(summary.unserved_share), duration(cost_s), gain))  # type: ignore[arg-type]
        before_s = cost_s
    return columns(rows)


def _homes(scenario: Scenario) -> list[Home]:
    return list(filter(None, scenario.homes or [scenario.home]))


def _position(scenario: Scenario, home: Home) -> dict[str, float]:
    if scenario.frame is None:
        return {"x": home.x, "y": home.y}
    lat, lon = scenario.frame.to_lat_lon((home.x, home.y)).tolist()
    return {"x": home.x, "y": home.y, "lat": lat, "lon": lon}


def _place(scenario: Scenario, home: Home) -> str:
    at = _position(scenario, home)
    place = f"{at['lat']:.6f},{at['lon']:.6f}" if "lat" in at else f"x {home.x:.0f} m, y {home.y:.0f} m"
    beside = next((f", at {node.id}" for node in scenario.nodes if (node.x, node.y) == (home.x, home.y)), "")
    return place + beside + (_CHECK if home.chosen else "")
