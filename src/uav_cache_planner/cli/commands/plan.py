"""`uav-cache plan`."""

import os
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from uav_cache_planner.cli.arguments import option
from uav_cache_planner.cli.options import PlanOptions, ScenarioArgument, with_plan_options
from uav_cache_planner.cli.output import JsonFlag, note, show, table
from uav_cache_planner.model.errors import InputError
from uav_cache_planner.model.wording import percent

if TYPE_CHECKING:
    from uav_cache_planner.model.plan import Plan

app = typer.Typer()

_INPUT_SUFFIXES = {".yaml", ".yml", ".csv", ".xlsx", ".geojson", ".kml", ".kmz", ".gpx"}
_BOUND_S = 30.0


@app.command()
@with_plan_options
def plan(
    options: PlanOptions,
    source: ScenarioArgument,
    out: Annotated[Path, option("PLAN.json", "Where to write the plan.", "--out", "--output", "-o")],
    bound: Annotated[
        bool, typer.Option("--bound", help="Then prove how short any plan's wait could be; takes up to 30 s.")
    ] = False,
    as_json: JsonFlag = False,
) -> None:
    """Decide who caches what, and plan the flight that delivers it."""
    from uav_cache_planner.formats.record_file import RECORD_NAME

    inputs = [
        Path(source),
        options.nodes,
        *(options.no_fly or ()),
        options.popularity,
        options.after,
        options.terrain,
    ]
    _check_output(out, [*inputs, options.after and options.after / RECORD_NAME])
    scenario = options.load(source)
    if scenario.files_dir and out.resolve().is_relative_to(Path(scenario.files_dir).resolve()):
        _check_output(out, [Path(scenario.files_dir, file.id) for file in scenario.files])
        note(f"uav-cache: warning: {out} is in the folder of files, so the next plan will cache it too")
    made = options.make_plan(scenario)
    from uav_cache_planner.cli.plan_text import describe, figures
    from uav_cache_planner.formats.plan_file import save_plan

    save_plan(made, out)
    result, lines = figures(made), [describe(made)]
    if bound:
        result["retrieval_bound_s"] = least_s = _bound_s(options, made)
        gap = percent(max(1 - least_s / made.costs.retrieval_s, 0) if made.costs.retrieval_s else 0)
        lines.append(table([("Bound", f"no plan's retrieval is under {least_s:.5g} s: a gap of {gap}")]))
    show(as_json, result, "\n".join([*lines, f"Wrote {out}."]))


def _check_output(out: Path, inputs: list[Path | None]) -> None:
    """Before the search, so that neither its time nor a user's file is lost."""
    if not out.exists():
        folder = next(parent for parent in out.absolute().parents if parent.exists())
        if not (folder.is_dir() and os.access(folder, os.W_OK)):
            raise InputError(f"{out}: cannot be written, because {folder} is not a writable folder")
    elif not out.is_file():
        raise InputError(f"{out} is not a file: name the plan's file with -o")
    elif out.suffix.lower() in _INPUT_SUFFIXES or any(p and p.exists() and out.samefile(p) for p in inputs):
        raise InputError(f"{out} is an input, which the plan would replace: choose another name with -o")


def _bound_s(options: PlanOptions, made: "Plan") -> float:
    from uav_cache_planner.planning.gap import least_retrieval_s

    with options.search("Proving a bound") as keywords:
        return least_retrieval_s(made, _BOUND_S, keywords["on_progress"], keywords["cancelled"])
