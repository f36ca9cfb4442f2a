"""A plan's summary, in an operator's words."""

from collections.abc import Iterator, Sequence
from dataclasses import asdict
from typing import Any

from uav_cache_planner.cli import fleet_text
from uav_cache_planner.cli.output import columns, table
from uav_cache_planner.fleet.wording import places
from uav_cache_planner.model.plan import Plan
from uav_cache_planner.model.summary import Summary, spread_note, summarise
from uav_cache_planner.model.tiles import ground_note
from uav_cache_planner.model.wording import chance, counted, duration, percent

_NAMES_SHOWN = 8


def figures(plan: Plan) -> dict[str, Any]:
    """The same as `describe`, for --json."""
    sorties = [
        {"seconds": sortie.seconds, "energy_j": sortie.energy_j, **fleet_text.sortie_figures(plan, sortie)}
        for sortie in plan.sorties
    ]
    zones = {
        "ground": ground_note(plan.scenario),
        "zones": plan.scenario.airspace.zone_labels,
        "freed_zones": plan.scenario.airspace.freed,
    }
    odds = {"delivery": plan.delivery.model_dump()} if plan.delivery else {}
    spread = {"spread": plan.spread.model_dump()} if plan.spread else {}
    return {
        "costs": plan.costs.model_dump(),
        **odds,
        **spread,
        **asdict(summarise(plan)),
        **zones,
        **fleet_text.figures(plan),
        "sorties": sorties,
    }


def describe(plan: Plan) -> str:
    summary = summarise(plan)
    return table([*_site(plan), *_flight(plan, summary), *_service(plan, summary)])


def describe_table(plans: dict[int, Plan | None]) -> str:
    """What each further battery buys."""
    rows = [("Batteries", "Flight", "Copies", "Mean wait", "Worst wait", "Not served", "Retrieval", "Gain")]
    before_s = None
    for count, plan in plans.items():
        if plan is None:
            rows.append((str(count), "too few", "", "", "", "", "", ""))
            continue
        summary, cost_s = summarise(plan), plan.costs.retrieval_s
        waits = duration(summary.mean_wait_s), duration(summary.worst_wait_s)
        gain = percent(1 - cost_s / before_s) if before_s else ""
        flight = duration(summary.flight_s), f"{summary.copies:,}"
        rows.append((str(count), *flight, *waits, percent(summary.unserved_share), duration(cost_s), gain))
        before_s = cost_s
    return columns(rows)


def _some(names: Sequence[str]) -> str:
    more = len(names) - _NAMES_SHOWN
    return ", ".join(names[:_NAMES_SHOWN]) + (f" and {more} more (--json lists them)" if more > 0 else "")


def _site(plan: Plan) -> Iterator[tuple[str, str]]:
    scenario, home = plan.scenario, plan.scenario.home
    zones = len(scenario.airspace.zone_labels)
    parts = [counted(len(scenario.nodes), "node"), counted(len(scenario.files), "file")]
    yield "Site", ", ".join([*parts, counted(zones, "no-fly zone")] if zones else parts)
    if home is not None or scenario.frame is not None:
        yield "Ground", ground_note(scenario)
    for title, labels in (("Zones", scenario.airspace.zone_labels), ("Freed zones", scenario.airspace.freed)):
        for n, label in enumerate(labels):
            yield "" if n else title, label
    yield from places(plan)


def _flight(plan: Plan, summary: Summary) -> Iterator[tuple[str, str]]:
    if not plan.sorties:
        yield "Flight", "none: there is nothing to send"
    else:
        batteries = counted(summary.batteries, "battery", "batteries")
        yield "Flight", f"{duration(summary.flight_s)}, {batteries}, {summary.energy_j / 3600:.1f} Wh"
    if plan.scenario.homes or plan.scenario.fleet:
        yield from fleet_text.timetable(plan)
    elif len(plan.sorties) > 1:
        for number, sortie in enumerate(plan.sorties[:_NAMES_SHOWN], 1):
            yield f"  sortie {number}", f"{duration(sortie.seconds)}, {(sortie.energy_j or 0) / 3600:.1f} Wh"
        if (more := len(plan.sorties) - _NAMES_SHOWN) > 0:
            yield "", f"and {more} more (--json lists them)"
    if summary.strongest_wind_mps is not None:
        planned = f"planned for {plan.scenario.wind or 'calm air'}"
        yield (
            "Wind",
            f"{planned}; every sortie gets home, on its reserve, in up to "
            f"{summary.strongest_wind_mps:.1f} m/s from any side",
        )
    copies = [f"{summary.copies:,} to deliver, in {duration(summary.air_s)} of air time"]
    copies += [f"{summary.kept:,} kept"] if summary.kept else []
    copies += [f"{summary.given_up:,} given up to make room"] if summary.given_up else []
    yield "Copies", "; ".join(copies)
    if odds := plan.delivery:
        yield (
            "Chance",
            f"every copy arrives in {chance(odds.every_copy)} of flights; "
            f"{chance(odds.share)} of copies on average",
        )


def _service(plan: Plan, summary: Summary) -> Iterator[tuple[str, str]]:
    if (spread := plan.spread) and (landing := summary.on_landing):
        holders = f"{landing.holders:,} of {counted(len(plan.scenario.nodes), 'node')} hold files"
        waits = f"{duration(landing.mean_wait_s)} average wait, {percent(landing.unserved_share)} not served"
        yield "On landing", f"{holders}; {waits}"
        yield "Spreading", spread_note(plan.scenario, spread)
    waits = f"{duration(summary.mean_wait_s)} on average, {duration(summary.worst_wait_s)} at worst"
    yield "Wait", waits + (", after spreading" if plan.spread else "")
    for name, own in summary.audiences.items():
        waits = f"{duration(own.mean_wait_s)} on average, {duration(own.worst_wait_s)} at worst"
        yield "", f"{name} ({counted(own.nodes, 'node')}): {waits}, {percent(own.unserved_share)} not served"
    if nodes := summary.unreachable:
        yield "Unreachable", f"{counted(len(nodes), 'node')}, left to D2D: {_some(nodes)}"
    if files := summary.uncached:
        yield "Not cached", f"{counted(len(files), 'file')}: {_some(files)}"
    if files := summary.short:
        yield "Few copies", f"{counted(len(files), 'file')}, for lack of room within reach: {_some(files)}"
    if summary.unserved_at:
        places = [f"{node} ({share:.0%})" for node, share in summary.unserved_at.items()]
        yield "Not served", f"{percent(summary.unserved_share)} of requests, at {_some(places)}"
    costs = plan.costs
    weighted = (
        "" if plan.scenario.budget else f", weighted {costs.weighted_s:.5g} s (θ = {plan.scenario.theta:g})"
    )
    yield "Costs", f"caching {costs.caching_s:.5g} s, retrieval {costs.retrieval_s:.5g} s{weighted}"
