"""`uav-cache homes`."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer

from uav_cache_planner.cli.arguments import option
from uav_cache_planner.cli.options import PlanOptions, ScenarioArgument, with_plan_options
from uav_cache_planner.cli.output import JsonFlag, show

app = typer.Typer()

_ROWS = 4


@app.command()
@with_plan_options
def homes(
    options: PlanOptions,
    source: ScenarioArgument,
    out: Annotated[
        Path | None, option("DIR", "Keep each row's plan there, as N.json.", "--out", "-o")
    ] = None,
    as_json: JsonFlag = False,
) -> None:
    """Show what each further launch point buys, up to --homes (4), in 5 s a row or --time-limit in all."""
    scenario = replace(options, homes=_ROWS if options.homes is None else options.homes).load(source)
    from uav_cache_planner.cli.fleet_text import describe_table
    from uav_cache_planner.cli.plan_text import figures
    from uav_cache_planner.formats.plan_file import save_plan
    from uav_cache_planner.studies.homes import home_table

    with options.search("Planning") as keywords:
        table = home_table(scenario, **keywords)
    if out:
        for count, made in table.items():
            save_plan(made, out / f"{count}.json")
    show(as_json, [{"homes": n, "plan": figures(made)} for n, made in table.items()], describe_table(table))
