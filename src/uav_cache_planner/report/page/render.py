"""Filling in the report's template."""

from collections import Counter
from itertools import chain, repeat
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
from jinja2 import Environment, FileSystemLoader, StrictUndefined

from uav_cache_planner.fleet.records import closest_approach_m
from uav_cache_planner.fleet.wording import assignment, places
from uav_cache_planner.formats.atomic import write_atomically
from uav_cache_planner.model.costs import retrieval
from uav_cache_planner.model.errors import InputError
from uav_cache_planner.model.plan import Plan
from uav_cache_planner.model.record import FlightRecord
from uav_cache_planner.model.summary import spread_note, summarise
from uav_cache_planner.model.tiles import ground_note
from uav_cache_planner.model.wording import chance, counted, distance, duration, percent, size
from uav_cache_planner.report.page.map import map_view, svg_points
from uav_cache_planner.report.page.relief import flown_above_ground_m, profile, relief
from uav_cache_planner.report.page.replay import flights
from uav_cache_planner.report.page.timeline import timeline


def write_report(plan: Plan, path: str | PathLike[str], record: FlightRecord | None = None) -> None:
    """Write the report of a plan, and of its flight if there is a record of one."""
    if record is not None:
        _check_same_flight(plan, record)
    pages = Environment(
        loader=FileSystemLoader(Path(__file__).parent / "templates"),
        autoescape=True,
        undefined=StrictUndefined,
        lstrip_blocks=True,
    )
    pages.filters.update(
        {f.__name__: f for f in (chance, counted, distance, duration, percent, size, svg_points)}
    )
    scenario, view = plan.scenario, map_view(plan, record)
    page = pages.get_template("report.html").render(
        plan=plan,
        scenario=scenario,
        summary=summarise(plan),
        spread_note=plan.spread and spread_note(scenario, plan.spread),
        record=record,
        states=Counter(copy.state for copy in record.copies) if record else None,
        labels={node.id: node.name or node.id for node in scenario.nodes},
        view=view,
        relief=scenario.terrain and relief(scenario.terrain, view),
        profiles=[profile(plan.scenario_of(sortie), sortie) for sortie in plan.sorties],
        flown_above_m=record and flown_above_ground_m(plan, record),
        closest_m=record and closest_approach_m(plan, record),
        places=places(plan),
        assignments=[assignment(plan, index) for index in range(len(plan.sorties))],
        least_sure=_least_sure(plan),
        ground_note=ground_note(scenario),
        timelines=[timeline(plan.scenario_of(sortie), sortie) for sortie in plan.sorties],
        copies=plan.stored.sum(axis=0).tolist(),
        asked=scenario.requests.sum(axis=0).tolist(),
        data=_script_data(plan, record),
    )
    write_atomically(Path(path), page)


def _least_sure(plan: Plan) -> list[tuple[float, str, str]]:
    """Each copy's chance, ground node and file; the worst first."""
    by_node = plan.delivery.chances if plan.delivery else {}
    copies = (zip(chances, repeat(node), plan.placement.get(node, ())) for node, chances in by_node.items())
    return sorted(chain.from_iterable(copies))


def _check_same_flight(plan: Plan, record: FlightRecord) -> None:
    for copy in record.copies:
        if copy.file not in plan.placement.get(copy.node, ()):
            raise InputError(
                f"the record is of another plan: this one puts no {copy.file!r} on {copy.node!r}"
            )
    if any(not 0 <= track.sortie < len(plan.sorties) for track in record.tracks):
        raise InputError("the record is of another plan: it has more sorties than this one")


def _script_data(plan: Plan, record: FlightRecord | None) -> dict[str, Any]:
    """What the map's script needs. `holder` and `wait` are [node][file]."""
    scenario = plan.scenario
    served = retrieval(scenario.without_spreading, plan.stored)
    return {
        "points": scenario.positions.round(1).tolist(),
        "holder": served.holder.tolist(),
        "wait": np.round(served.seconds, 1).tolist(),
        "missing": [
            [scenario.node_index[copy.node], scenario.file_index[copy.file]]
            for copy in (record.missing if record else ())
        ],
        "flights": flights(plan, record.tracks if record else ()),
    }
