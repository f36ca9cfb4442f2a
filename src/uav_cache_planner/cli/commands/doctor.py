"""`uav-cache doctor`."""

from pathlib import Path
from typing import Annotated

import typer

from uav_cache_planner.cli.output import JsonFlag, show
from uav_cache_planner.model.wording import counted

app = typer.Typer()


@app.command()
def doctor(
    settings: Annotated[
        Path | None,
        typer.Argument(
            metavar="[SETTINGS]",
            help="ground.conf, a ROS parameter file, or their folder. By default /etc/uav-cache.",
        ),
    ] = None,
    as_json: JsonFlag = False,
) -> None:
    """Check this ground node or companion computer, and say what to mend. It changes nothing."""
    from uav_cache_planner.doctor.api import examine

    findings = examine(settings)
    faults = sum(finding.level == "fault" for finding in findings)
    lines = [f"{level.upper():<9}{topic:<12}{text}" for topic, level, text in findings]
    lines.append(f"{counted(faults, 'fault')} to mend." if faults else "No faults.")
    show(as_json, {"ok": not faults, "findings": [each._asdict() for each in findings]}, "\n".join(lines))
    raise typer.Exit(1 if faults else 0)
