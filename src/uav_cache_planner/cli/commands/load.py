"""`uav-cache load`."""

from pathlib import Path
from typing import Annotated

import typer

from uav_cache_planner.cli.arguments import option, parsed
from uav_cache_planner.cli.output import JsonFlag, show
from uav_cache_planner.model.wording import counted, size

app = typer.Typer()


@app.command()
def load(
    source: Annotated[Path, typer.Argument(metavar="PLAN.json", help="A plan, or another store's folder.")],
    node_id: Annotated[str, option("ID", "The ground node's id in the plan.", "--id")],
    store: Annotated[Path, option("FOLDER", "The store to fill. Its ground node must be stopped.")],
    keys: Annotated[
        Path, option("FILE", "operator.key, or ground.key for a signed plan or a store; or their folder.")
    ] = Path("keys"),
    files: Annotated[
        Path | None, option("FOLDER", "Where the files are, if not where they were planned.")
    ] = None,
    capacity: Annotated[
        str | None, option("SIZE", "The most to store, in place of the plan's storage.")
    ] = None,
    planned_only: Annotated[bool, typer.Option("--planned-only", help="Leave spare room empty.")] = False,
    as_json: JsonFlag = False,
) -> None:
    """Fill a ground node's store without a flight, for a first install or a USB stick."""
    from uav_cache_planner.formats.units import parse_size
    from uav_cache_planner.ground.loading import copy_store, load_store
    from uav_cache_planner.radio.keys import OperatorKeys, load_aircraft_keys

    either, capacity_bytes = load_aircraft_keys(keys), parsed("--capacity", capacity, parse_size)
    if source.is_dir():
        ground = either.ground if isinstance(either, OperatorKeys) else either
        loaded = copy_store(
            source, ground, node_id, store, capacity_bytes=capacity_bytes, planned_only=planned_only
        )
    else:
        from uav_cache_planner.formats.plan_file import load_plan

        plan = load_plan(source)
        loaded = load_store(
            plan,
            either,
            node_id,
            store,
            files_dir=files,
            capacity_bytes=capacity_bytes,
            planned_only=planned_only,
        )
    text = (
        f"Added {counted(loaded.added, 'file')} ({size(loaded.added_bytes)}) to {store}. "
        f"It holds {loaded.held:,} of the library's {loaded.listed:,}."
    )
    if loaded.planned_missing:
        text += f" Planned for it, but too large or not at hand: {counted(loaded.planned_missing, 'file')}."
    show(as_json, {"store": str(store)} | loaded._asdict(), text)
