"""A first scenario for a site and a folder: the values worth changing, and what each means."""

import json
import math
import os
from dataclasses import dataclass
from pathlib import Path

from uav_cache_planner.formats.folders import list_folder
from uav_cache_planner.formats.scenario.document import SCENARIO_VERSION
from uav_cache_planner.formats.scenario.entry import Entry
from uav_cache_planner.formats.scenario.ground import check_heights, read_terrain
from uav_cache_planner.formats.scenario.home import choose_home
from uav_cache_planner.formats.scenario_file import load_scenario
from uav_cache_planner.formats.sites.choice import Choice
from uav_cache_planner.formats.sites.reader import Site, read_site
from uav_cache_planner.formats.text import warn
from uav_cache_planner.model.limits import check_counts
from uav_cache_planner.model.site import Airspace, Home
from uav_cache_planner.model.tiles import level_ground_note

_TEMPLATE = """\
# Plan it with `uav-cache plan THIS_FILE -o plan.json`. Paths count from this file's folder.
version: {version}
extends: field  # the source of every value that is not given here

nodes: {nodes}
{where}files: {files}
storage: {storage}
popularity: {{zipf: 0.8}}  # falls in order of name; or a table with the columns file and popularity
# everywhere: [{first_file}]  # files that every node must hold
# min_copies: 2  # of each file, so that one dead node loses nothing

{terrain}
# wind: 5@270  # m/s, and where it blows from
home: auto  # {home_note}
theta: {base.theta:g}  # from 0, the shortest flight, to 1, the shortest wait for a file
# budget: {{batteries: 2}}  # in place of theta: the shortest wait that they can buy
# airspace: {{no_fly: zones.geojson, clearance_m: 20}}

# These are a stock multicopter's and a Wi-Fi class radio's. Measure your own before you fly.
airframe:
  speed_mps: {base.airframe.speed_mps:g}
  airspeed_mps: {base.airframe.top_airspeed_mps:g}  # the most through the air
  altitude_m: {base.airframe.altitude_m:g}  # above home
  endurance_s: {endurance_min:g} min  # on one battery; {base.airframe.reserve:.0%} is kept in reserve
air_link:  # from the aircraft to a node
  rate_bps: {air_mbps:g} Mb/s
  range_m: {base.air_link.range_m:g}  # along the ground
  loss: {base.air_link.loss:.0%}  # of packets in range; spares are sent to match
  # For a measured link, write `survey: FILE` in place of range_m and loss.
ground_link:  # from node to node
  rate_bps: {ground_kbps:g} kb/s
  range_m: {base.ground_link.range_m:g}  # where half of the packets arrive
"""


@dataclass(frozen=True)
class Starter:
    site: Site
    sizes: dict[str, int]  # by file id
    text: str
    ground: str = ""  # where its heights come from


def starter_scenario(
    site_path: Path,
    folder: Path,
    destination: Path,
    choice: Choice | None = None,
    terrain: Path | None = None,
) -> Starter:
    """`destination` is where the text will be saved."""
    site, sizes = read_site(site_path, None, choice), list_folder(folder)
    check_counts(len(site.nodes), len(sizes), f"{site_path} and {folder}")
    if destination.resolve().is_relative_to(folder.resolve()):
        warn(
            f"{destination} is inside {folder}, so it would be broadcast too; give the files their own folder"
        )
    base = load_scenario("field")
    home, heights = choose_home(site, Airspace()), None
    terrain_line = (
        "# The ground is assumed level. For hills, add `terrain: FILE` with SRTM or GeoTIFF elevation."
    )
    if terrain is not None:
        heights, home = read_terrain(Entry(str(terrain), key="--terrain"), None, site, home, Airspace())
        terrain_line = f"terrain: {_quoted(_relative(terrain, destination.parent))}"
    check_heights(site, home, base.airframe, heights)
    text = _TEMPLATE.format(
        version=SCENARIO_VERSION,
        nodes=_quoted(_relative(site_path, destination.parent)),
        where=f"where: {json.dumps(choice.where, ensure_ascii=False)}\n" if choice and choice.where else "",
        files=_quoted(_relative(folder, destination.parent)),
        storage=_storage(sizes, max(base.storage.files or 0, math.ceil(len(sizes) / len(site.nodes)))),
        first_file=_quoted(next(iter(sizes))),
        terrain=terrain_line,
        home_note=_home_note(site, home),
        base=base,
        endurance_min=(base.airframe.endurance_s or 0) / 60,
        air_mbps=base.air_link.rate_bps / 1e6,
        ground_kbps=base.ground_link.rate_bps / 1e3,
    )
    ground = f"from {heights.source}" if heights else level_ground_note(site.frame, site.positions)
    return Starter(site, sizes, text, ground)


def _storage(sizes: dict[str, int], slots: int) -> str:
    """A few files on each ground node would scatter a web site's pages, styles and pictures."""
    if any(file.rpartition("/")[2] == "index.html" for file in sizes):
        return f"{math.floor(sum(sizes.values()) / 1e9) + 1} GB  # on each node: room for whole web sites"
    return f"{slots} files  # on each node; or a size, such as 2 GB"


def _home_note(site: Site, home: Home) -> str:
    if site.frame is None:
        return "the most central node; or the lat, lon of the point where x and y are 0"
    lat, lon = site.frame.to_lat_lon((home.x, home.y))
    return f"the most central node; put your take-off point here, as in {lat:.5f}, {lon:.5f}"


def _relative(path: Path, start: Path) -> str:
    """Absolute, unless it is near enough to be moved together with the scenario."""
    whole = path.resolve()
    is_near = whole.is_relative_to(start.resolve().parent)
    return Path(os.path.relpath(whole, start.resolve()) if is_near else whole).as_posix()


def _quoted(text: str) -> str:
    """A JSON string is a YAML string."""
    return json.dumps(text, ensure_ascii=not text.isprintable())
