"""`uav-cache merge`."""

from pathlib import Path
from typing import Annotated

import typer

from uav_cache_planner.cli.arguments import option
from uav_cache_planner.cli.output import JsonFlag, show
from uav_cache_planner.model.errors import InputError

app = typer.Typer()


@app.command()
def merge(
    records: Annotated[list[Path], typer.Argument(metavar="FLIGHT...", help="Each record, or its folder.")],
    out: Annotated[Path, option("FLIGHT.json", "Where to write the one record.", "--out", "-o")],
    as_json: JsonFlag = False,
) -> None:
    """Join the records of several aircraft into one, for `report` and `plan --after`."""
    from uav_cache_planner.fleet.records import merge_records
    from uav_cache_planner.formats.record_file import RECORD_NAME, load_record, save_record
    from uav_cache_planner.model.fleet import namespace_of
    from uav_cache_planner.model.wording import counted

    paths = [path / RECORD_NAME if path.is_dir() else path for path in records]
    loaded = [load_record(path) for path in paths]
    try:
        merged = merge_records(loaded)
    except InputError as error:
        raise InputError(f"{', '.join(map(str, paths))}: {error}") from None
    out = out / RECORD_NAME if out.is_dir() else out
    if out.exists():
        if any(out.samefile(path) for path in paths):
            raise InputError(f"{out} is one of the records, which would be lost: choose another name with -o")
        load_record(out)  # Nothing but an earlier record is replaced.
    save_record(merged, out)
    names, missing = [namespace_of(a) for a in merged.aircraft or ()], len(merged.missing)
    text = f"Wrote {out}, for {', '.join(names)}: {counted(missing, 'copy', 'copies')} still missing."
    show(as_json, {"aircraft": names, "copies": len(merged.copies), "missing": missing}, text)
