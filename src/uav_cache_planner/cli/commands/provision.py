"""`uav-cache provision`."""

from pathlib import Path
from typing import Annotated

import typer

from uav_cache_planner.cli.arguments import option, parsed
from uav_cache_planner.cli.output import JsonFlag, progress, show, table
from uav_cache_planner.model.errors import InputError
from uav_cache_planner.model.wording import counted

app = typer.Typer()


@app.command()
def provision(
    plan_file: Annotated[Path, typer.Argument(metavar="PLAN.json", help="The plan.")],
    out: Annotated[Path, typer.Option("-o", "--out", metavar="FOLDER", help="Where to write.")] = Path(
        "cards"
    ),
    keys: Annotated[
        Path,
        typer.Option(metavar="FILE", help="operator.key, or ground.key for a signed plan; or their folder."),
    ] = Path("keys"),
    node_ids: Annotated[
        list[str] | None, option("ID", "Only this ground node. Repeat it for more.", "--id")
    ] = None,
    first_files: Annotated[
        str, typer.Option(metavar="all|planned|none", help="What each store starts with; all that fit.")
    ] = "all",
    files: Annotated[
        Path | None, option("FOLDER", "Where the files are, if not where they were planned.")
    ] = None,
    capacity: Annotated[
        str | None, option("SIZE", "The most that a ground node stores, in place of the plan's storage.")
    ] = None,
    mesh: Annotated[
        str | None, option("INTERFACE", "The Wi-Fi adapter for the mesh; wlan1 by default.")
    ] = None,
    channel: Annotated[int, typer.Option(metavar="N", help="The mesh's Wi-Fi channel.")] = 1,
    radio: Annotated[
        str | None, option("URL", "A modem, or a network of your own, in place of the mesh.")
    ] = None,
    access_point: Annotated[
        str | None, option("INTERFACE", "Make this Wi-Fi adapter an open access point for phones.")
    ] = None,
    machine: Annotated[
        str, typer.Option(metavar="aarch64|x86_64", help="The boards' processor.")
    ] = "aarch64",
    python: Annotated[
        list[str] | None, option("3.11", "The ground nodes' Python. By default, wheels for 3.10 to 3.13.")
    ] = None,
    zim: Annotated[bool, typer.Option("--zim", help="Add the ZIM reader for later libraries.")] = False,
    companion: Annotated[
        str | None, option("humble|jazzy|kilted", "Also write the companion's folder, for this ROS 2.")
    ] = None,
    companion_only: Annotated[bool, typer.Option("--companion-only", help="Skip the ground nodes.")] = False,
    url: Annotated[
        str, typer.Option("--url", metavar="URL", help="The companion's link to the autopilot.")
    ] = "/dev/ttyAMA0",
    baud: Annotated[int, typer.Option(metavar="N", min=1, help="The speed of that link.")] = 921_600,
    system_id: Annotated[
        int, typer.Option(metavar="N", min=1, max=254, help="The autopilot's MAVLink id; a fleet counts on.")
    ] = 1,
    wheels: Annotated[
        Path | None, option("FOLDER", "Where downloads are kept for the next run; wheels/ in the output.")
    ] = None,
    as_json: JsonFlag = False,
) -> None:
    """Write a folder for each ground node, and for the companion, that installs with no network."""
    from uav_cache_planner.formats.requirements import PYTHONS
    from uav_cache_planner.formats.units import parse_size
    from uav_cache_planner.provision import api
    from uav_cache_planner.provision.network import Network
    from uav_cache_planner.provision.order import Order
    from uav_cache_planner.radio.keys import load_aircraft_keys
    from uav_cache_planner.verify.api import check_file

    if companion_only and not companion:
        raise InputError("--companion-only needs the companion's ROS 2 release, as in --companion jazzy")
    if not keys.exists():
        raise InputError(
            f"{keys} does not exist: give your keys with --keys, or make them with `uav-cache keygen`"
        )
    order = Order(
        node_ids=() if companion_only else tuple(node_ids) if node_ids else None,
        machine=machine,
        pythons=tuple(python or PYTHONS),
        network=Network(mesh, channel, radio, access_point),
        first_files=first_files,
        files_dir=files,
        capacity_bytes=parsed("--capacity", capacity, parse_size),
        zim=zim,
        companion=companion,
        autopilot_url=url,
        baud=baud,
        system_id=system_id,
        wheels_dir=wheels,
    )
    plan, either = check_file(plan_file)[0], load_aircraft_keys(keys)
    with progress("Provisioning") as update:
        ground, companions = api.provision(plan, either, out, order, update)
    rows = [("Companion", str(folder)) for folder in companions]
    if ground:
        phones = f"an open access point on {access_point}" if access_point else "no access point is set up"
        rows += [
            ("Ground nodes", f"{counted(len(ground), 'folder')} in {out / 'ground'}"),
            ("Phones", phones),
        ]
    rows += [("Radio", order.network.radio_url)]
    rows += [("Next", "copy each folder to its computer, and run in it: sudo sh install.sh")]
    folders = {"ground": {k: str(v) for k, v in ground.items()}, "companions": list(map(str, companions))}
    show(as_json, folders, table(rows))
