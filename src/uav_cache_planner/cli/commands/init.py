"""`uav-cache init`: a first scenario from a site file and a folder."""

import shlex
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from uav_cache_planner.cli.arguments import option
from uav_cache_planner.cli.options import WhereOption, where_of
from uav_cache_planner.cli.output import JsonFlag, show, table
from uav_cache_planner.model.errors import InputError
from uav_cache_planner.model.wording import counted, distance, size

if TYPE_CHECKING:
    from uav_cache_planner.formats.scenario.starter import Starter

app = typer.Typer()


@app.command()
def init(
    site: Annotated[Path, typer.Argument(metavar="SITE", help="A table, or a map file of points.")],
    files: Annotated[Path, typer.Argument(metavar="FILES", help="The folder of files to cache.")],
    output: Annotated[
        Path, option("FILE", "Where to write it, if not scenario.yaml.", "--output", "-o")
    ] = Path("scenario.yaml"),
    where: WhereOption = None,
    terrain: Annotated[Path | None, option("FILE", "Elevation: SRTM, GeoTIFF, or a folder of tiles.")] = None,
    force: Annotated[bool, typer.Option("--force", help="Replace the scenario if it exists.")] = False,
    as_json: JsonFlag = False,
) -> None:
    """Write a short scenario for a site and a folder, and say what was read."""
    from uav_cache_planner.formats.atomic import write_atomically
    from uav_cache_planner.formats.scenario.starter import starter_scenario
    from uav_cache_planner.formats.sites.choice import Choice

    if output.resolve() == site.resolve():
        raise InputError(f"{output} is the site itself: choose another name with -o")
    if output.exists() and not force:
        raise InputError(f"{output} exists: choose another name with -o, or replace it with --force")
    starter = starter_scenario(site, files, output, Choice(where_of(where)), terrain)
    write_atomically(output, starter.text)
    found = _findings(starter) | {"scenario": str(output)}
    show(as_json, found, _describe(found))


def _findings(starter: "Starter") -> dict[str, Any]:
    site = starter.site
    low, high = site.positions.min(axis=0), site.positions.max(axis=0)
    return {
        "nodes": len(site.nodes),
        "columns": site.columns,
        "extent_m": (high - low).round(1).tolist(),
        "centre": site.frame and site.frame.to_lat_lon((low + high) / 2).round(5).tolist(),
        "ground": starter.ground,
        "files": len(starter.sizes),
        "size_bytes": sum(starter.sizes.values()),
    }


def _describe(found: dict[str, Any]) -> str:
    east_m, north_m = found["extent_m"]
    columns = ", ".join(f"{role} from {name!r}" for role, name in found["columns"].items())
    rows = {
        "Site": counted(found["nodes"], "node"),
        "Columns": columns or "none but the positions",
        "Extent": f"{distance(east_m)} east to west, {distance(north_m)} north to south",
        "Centre": _place(*found["centre"]) if found["centre"] else "nowhere yet: x and y are metres",
        "Ground": found["ground"],
        "Files": f"{counted(found['files'], 'file')}, {size(found['size_bytes'])}",
    }
    path = shlex.quote(found["scenario"])
    last = f"Wrote {path}. Check its values, then run: uav-cache plan {path} -o plan.json"
    return f"{table(rows.items())}\n{last}"


def _place(lat: float, lon: float) -> str:
    return f"{abs(lat):.5f}° {'NS'[lat < 0]}, {abs(lon):.5f}° {'EW'[lon < 0]}"
