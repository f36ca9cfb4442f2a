"""`uav-cache sign`."""

from pathlib import Path
from typing import Annotated

import typer

from uav_cache_planner.cli.arguments import option
from uav_cache_planner.cli.output import JsonFlag, show

app = typer.Typer()


@app.command()
def sign(
    plan_file: Annotated[
        Path, typer.Argument(metavar="PLAN.json", help="The plan, which is changed in place.")
    ],
    keys: Annotated[Path, option("FILE", "operator.key, or its folder.")] = Path("keys"),
    as_json: JsonFlag = False,
) -> None:
    """Sign a plan's library, so that the aircraft needs no signing key."""
    from uav_cache_planner.formats.plan_file import save_plan
    from uav_cache_planner.radio.keys import GROUND_FILE, load_operator_keys
    from uav_cache_planner.radio.publishing import sign_plan
    from uav_cache_planner.verify.api import check_file

    operator = load_operator_keys(keys)
    plan = sign_plan(check_file(plan_file)[0], operator)
    save_plan(plan, plan_file)
    text = f"{plan_file} is signed. The aircraft needs only {GROUND_FILE} to fly it."
    show(as_json, plan.edition and plan.edition.model_dump(), text)
