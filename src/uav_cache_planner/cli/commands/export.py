"""`uav-cache export`."""

from pathlib import Path
from typing import Annotated

import typer

from uav_cache_planner.cli.arguments import option, parsed
from uav_cache_planner.cli.output import JsonFlag, note, show

app = typer.Typer()

_FORMATS = (
    ".plan (QGroundControl), .waypoints (Mission Planner), .kml, .geojson, or .sdf or .world (Gazebo). "
    "Further sorties' missions go to NAME-2, NAME-3 and so on."
)


@app.command()
def export(
    plan: Annotated[Path, typer.Argument(metavar="PLAN.json", help="The plan.")],
    output: Annotated[Path, typer.Option("--output", "-o", metavar="FILE", help=_FORMATS)],
    autopilot: Annotated[
        str | None, typer.Option(metavar="px4|ardupilot", help="The autopilot that a mission file is for.")
    ] = None,
    home_elevation: Annotated[
        str | None, option("METRES", "The home's height above the sea: a .kml then shows the real heights.")
    ] = None,
    as_json: JsonFlag = False,
) -> None:
    """Write a plan as a mission file, a map or a Gazebo world."""
    from uav_cache_planner.fleet.wording import assignment
    from uav_cache_planner.formats.plan_file import load_plan
    from uav_cache_planner.formats.units import parse_metres
    from uav_cache_planner.mission.export.files import export_plan

    planned = load_plan(plan)
    written = export_plan(
        planned, output, autopilot, parsed("--home-elevation", home_elevation, parse_metres)
    )
    lines = [f"Wrote {path}" for path in written]
    if len(written) > 1 and output.suffix.lower() in (".plan", ".waypoints"):
        lines = [
            f"{line} ({', '.join([f'sortie {index + 1} of {len(written)}', *assignment(planned, index)])})"
            for index, line in enumerate(lines)
        ]
        if planned.scenario.fleet:
            note(
                "Mission files cannot keep aircraft apart by themselves. Start each from its own pad, "
                "set each RTL height no higher than its level, and keep every wait that is listed."
            )
    show(as_json, {"files": [str(path) for path in written]}, "\n".join(lines))
    if output.suffix.lower() == ".kml" and home_elevation is None and planned.scenario.terrain is None:
        note(
            "The path is drawn on the ground, but the aircraft flies level, at its altitude above home. "
            "To see whether it clears the hills, give --home-elevation METRES, or plan with --terrain."
        )
    airspace = planned.scenario.airspace
    if output.suffix.lower() == ".waypoints" and (airspace.no_fly or airspace.boundary):
        note("A .waypoints file cannot hold the fence: export a .plan for that.")
