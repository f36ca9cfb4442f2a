"""A demo's outcome, in an operator's words."""

from collections.abc import Iterator
from dataclasses import asdict
from pathlib import Path
from typing import Any

from uav_cache_planner.cli.output import table
from uav_cache_planner.demo.run import Outcome
from uav_cache_planner.model.wording import counted, duration, size


def figures(outcome: Outcome, out: Path) -> dict[str, Any]:
    """The same as `describe`, for --json."""
    plan, record = outcome.plan, outcome.record
    return {
        "out": str(out),
        "copies_planned": int(plan.to_deliver.sum()),
        "copies_delivered": sum(copy.state == "received" for copy in record.copies),
        "missing": [{"node": copy.node, "file": copy.file} for copy in record.missing],
        "flights": [asdict(flight) for flight in outcome.flights],
        "planned_s": plan.costs.caching_s,
        "flown_s": sum(flight.seconds for flight in outcome.flights),
        **({"closest_m": outcome.closest_m} if plan.scenario.fleet else {}),
        "planned_retrieval_s": plan.costs.retrieval_s,
        "retrieval": outcome.retrieval and asdict(outcome.retrieval),
    }


def describe(outcome: Outcome, out: Path) -> str:
    rows = [*_flown(outcome), *_delivered(outcome), ("Report", str(out / "report.html")), _retrieval(outcome)]
    return table(rows)


def _flown(outcome: Outcome) -> Iterator[tuple[str, str]]:
    if not outcome.flights:
        return
    flown_s, planned_s = sum(flight.seconds for flight in outcome.flights), outcome.plan.costs.caching_s
    flights = counted(len(outcome.flights), "flight")
    over = f" ({flown_s / planned_s - 1:+.1%})" if planned_s else ""
    yield "Flown", f"{duration(flown_s)} in {flights}; planned {duration(planned_s)}{over}"
    if outcome.closest_m is not None:
        yield "Separation", f"at least {outcome.closest_m:.0f} m sideways, whenever less than 15 m in height"
    for flight in outcome.flights:
        if not flight.complete:
            yield f"  sortie {flight.sortie + 1}", flight.message


def _delivered(outcome: Outcome) -> Iterator[tuple[str, str]]:
    received = [copy for copy in outcome.record.copies if copy.state == "received"]
    planned = counted(int(outcome.plan.to_deliver.sum()), "copy", "copies")
    total = size(sum(copy.size_bytes for copy in received))
    yield "Delivered", f"{len(received):,} of {planned} ({total}), each checked against its hash"
    missing: dict[str, list[str]] = {}
    for copy in outcome.record.missing:
        missing.setdefault(copy.node, []).append(copy.file)
    for node, files in missing.items():
        yield "Missing", f"{node}: {', '.join(files)}"


def _retrieval(outcome: Outcome) -> tuple[str, str]:
    measured, planned = outcome.retrieval, duration(outcome.plan.costs.retrieval_s)
    if measured is None:
        return "Retrieval", f"not measured, as the nodes lack the earlier flight's files; planned {planned}"
    notes = [counted(measured.requests, "request"), f"{measured.transfers:,} run packet by packet"]
    notes += [f"{measured.scaled:,} scaled from those"] if measured.scaled else []
    notes += [f"{measured.unserved:,} not served"] if measured.unserved else []
    notes += ["spreading taken as planned"] if outcome.plan.spread else []
    return "Retrieval", f"measured mean {duration(measured.mean_s)}, planned {planned} ({', '.join(notes)})"
