"""The site as a Gazebo world. It uses no plugin and no outside model, so that any Gazebo can load it."""

import re
from pathlib import Path
from xml.etree.ElementTree import Element, SubElement

import numpy as np

from uav_cache_planner.mission.export.heightmap import Heightmap, heightmap
from uav_cache_planner.mission.export.markup import document, put
from uav_cache_planner.mission.place import flight_frame, start_point
from uav_cache_planner.model.frame import Frame
from uav_cache_planner.model.plan import Plan

_MARKER_M = 6.0
_GRASS, _ORANGE, _GREY = "0.45 0.5 0.35 1", "1 0.45 0 1", "0.4 0.4 0.4 1"
# PX4 takes a latitude or longitude of exactly 0 for none, and goes to Zurich.
_NEARLY_ZERO_DEG = 1e-7


def gazebo_files(plan: Plan, path: Path) -> dict[Path, str | bytes]:
    """The world and, for a plan with terrain, the picture of its ground."""
    if (terrain := plan.scenario.terrain) is None:
        return {path: gazebo_world(plan, path.stem)}
    ground = heightmap(terrain, flight_frame(plan), _world_frame(plan))
    picture = path.with_name(f"{_identifier(path.stem)}-ground.png")
    return {path: gazebo_world(plan, path.stem, (ground, picture.resolve())), picture: ground.png}


def gazebo_world(plan: Plan, name: str, ground: tuple[Heightmap, Path] | None = None) -> str:
    """The origin is the plan's home, where a vehicle is spawned; x is east and y is north."""
    scenario, own = plan.scenario, _world_frame(plan)
    positions = own.to_local(flight_frame(plan).to_lat_lon(scenario.positions))
    home_m, heights_m = 0.0, np.zeros(len(positions))
    if ground and scenario.terrain:
        home_m = float(scenario.terrain.height_m(start_point(plan)))
        heights_m = np.nan_to_num(scenario.terrain.height_m(scenario.positions) - home_m)
    root = Element("sdf", version="1.7")
    world = SubElement(root, "world", name=_identifier(name))
    origin = {
        "latitude_deg": f"{own.lat:.8f}",
        "longitude_deg": f"{own.lon:.8f}",
        "elevation": f"{home_m:g}",
        "heading_deg": 0,
    }
    put(
        world,
        spherical_coordinates={"surface_model": "EARTH_WGS84", "world_frame_orientation": "ENU", **origin},
    )
    # PX4 runs in lockstep at this rate.
    physics = SubElement(world, "physics", name="default_physics", type="ode")
    put(physics, max_step_size=0.004, real_time_factor=1, real_time_update_rate=250)
    sun = SubElement(world, "light", name="sun", type="directional")
    put(sun, pose="0 0 500 0 0 0", diffuse="0.9 0.9 0.9 1", direction="-0.4 0.2 -0.9")
    side_m = round(2 * float(np.abs(positions).max()) + 1000)
    plane: dict[str, object] = {"plane": {"normal": "0 0 1", "size": f"{side_m} {side_m}"}}
    surface = _heightmap_geometry(*ground) if ground else plane
    link = _model(world, "ground_plane", "0 0 0", surface, _GRASS)
    put(SubElement(link, "collision", name="ground"), geometry=surface)
    # A marker has nothing to collide with: one may stand at home.
    post = {"cylinder": {"radius": 1, "length": _MARKER_M}}
    for index, (node, (x, y)) in enumerate(zip(plan.scenario.nodes, positions, strict=True)):
        colour = _ORANGE if plan.to_deliver[index].any() else _GREY
        _model(
            world,
            f"node_{index}_{_identifier(node.id)}",
            f"{x:.2f} {y:.2f} {heights_m[index] + _MARKER_M / 2:g}",
            post,
            colour,
        )
    return document(root)


def _world_frame(plan: Plan) -> Frame:
    lat_lon = flight_frame(plan).to_lat_lon(start_point(plan)).tolist()
    lat, lon = (round(degrees, 8) or _NEARLY_ZERO_DEG for degrees in lat_lon)
    return Frame(lat=lat, lon=lon)


def _heightmap_geometry(ground: Heightmap, picture: Path) -> dict[str, object]:
    size = f"{ground.side_m:.2f} {ground.side_m:.2f} {ground.white_m - ground.black_m:.3f}"
    place = f"0 0 {ground.black_m:.3f}"
    return {"heightmap": {"uri": f"file://{picture.as_posix()}", "size": size, "pos": place}}


def _model(world: Element, name: str, place: str, geometry: object, colour: str) -> Element:
    """Add a model that never moves, and return its link."""
    model = SubElement(world, "model", name=name)
    put(model, static="true", pose=f"{place} 0 0 0")
    link = SubElement(model, "link", name="link")
    visual = SubElement(link, "visual", name="visual")
    put(visual, geometry=geometry, material={"ambient": colour, "diffuse": colour})
    return link


def _identifier(text: str) -> str:
    """Gazebo puts names into its topics."""
    return re.sub(r"[^A-Za-z0-9_-]+", "_", text)
