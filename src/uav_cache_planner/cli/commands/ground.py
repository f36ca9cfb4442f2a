"""`uav-cache ground`."""

import math
from pathlib import Path
from typing import Annotated

import typer

from uav_cache_planner.cli.arguments import option, parsed
from uav_cache_planner.cli.settings_option import SettingsFile
from uav_cache_planner.model.errors import InputError

app = typer.Typer()


@app.command()
def ground(
    node_id: Annotated[str, option("ID", "This node's id in the plan.", "--id")],
    keys: Annotated[Path, option("FILE", "ground.key, from `uav-cache keygen`.")],
    store: Annotated[Path, option("FOLDER", "Where the node keeps its files.")],
    radio: Annotated[str, option("URL", "udp://ADDRESS:PORT?interface=NAME or serial:///dev/DEVICE?baud=N.")],
    position: Annotated[str | None, option("LAT,LON", "Where this node is.")] = None,
    xy: Annotated[str | None, option("X,Y", "The same, on a site given in metres.")] = None,
    d2d_radio: Annotated[str | None, option("URL", "A second radio, for neighbours.")] = None,
    rate: Annotated[
        str | None, option("BITS/S", "How fast to send, such as 250kb/s, if not as planned.")
    ] = None,
    capacity: Annotated[str | None, option("SIZE", "The most that its files may take, such as 2GB.")] = None,
    http: Annotated[
        str, typer.Option(metavar="HOST:PORT", help="The web page's address. Phones need 0.0.0.0:PORT.")
    ] = "127.0.0.1:8080",
    spread_share: Annotated[
        str | None,
        option("SHARE", "Of the channel, for passing the library on, such as 10%, if not as planned."),
    ] = None,
    _settings: SettingsFile = None,
) -> None:
    """Run a ground node: receive files, share them with neighbours, and serve them to phones."""
    import asyncio
    import logging

    from uav_cache_planner.formats.units import parse_size
    from uav_cache_planner.ground.daemon import Settings, serve
    from uav_cache_planner.radio.keys import load_ground_keys

    if (position is None) == (xy is None):
        raise InputError("say where this node is, with either --position LAT,LON or --xy X,Y")
    settings = Settings(
        node_id=node_id,
        position=parsed("--xy", xy, _metres) if xy else parsed("--position", position or "", _degrees),
        keys=load_ground_keys(keys),
        store=store,
        radio=radio,
        d2d_radio=d2d_radio,
        http=parsed("--http", http, _address),
        capacity_bytes=parsed("--capacity", capacity, parse_size),
        rate_bps=parsed("--rate", rate, _rate),
        spread_share=parsed("--spread-share", spread_share, _share),
    )
    logging.basicConfig(level=logging.INFO, format="%(levelname)s %(message)s")
    asyncio.run(serve(settings))


def _degrees(text: str) -> tuple[float, float, float]:
    from uav_cache_planner.formats.coordinates import parse_lat_lon
    from uav_cache_planner.ground.place import on_earth

    return on_earth(*parse_lat_lon(text))


def _metres(text: str) -> tuple[float, float, float]:
    try:
        x, y = map(float, text.split(","))
    except ValueError:
        x = y = math.nan
    if not math.hypot(x, y) < 1e8:
        raise ValueError(f"{text!r} is not metres east and north, such as 120,-45.5")
    return x, y, 0.0


def _rate(text: str) -> float:
    from uav_cache_planner.formats.units import parse_rate

    if not 1 <= (rate_bps := parse_rate(text)) <= 1e12:
        raise ValueError(f"{text!r} is not a possible rate")
    return rate_bps


def _share(text: str) -> float:
    try:
        share = float(text.strip().removesuffix("%")) / (100 if "%" in text else 1)
    except ValueError:
        share = math.nan
    if not 0 <= share <= 1:
        raise ValueError(f"{text!r} is not a share from 0 to 1, or from 0% to 100%")
    return share


def _address(text: str) -> tuple[str, int]:
    host, _, port = text.rpartition(":")
    if not (port.isdecimal() and int(port) < 65_536):
        raise ValueError(f"{text!r} is not an address such as 0.0.0.0:8080")
    return host.strip("[]") or "127.0.0.1", int(port)
