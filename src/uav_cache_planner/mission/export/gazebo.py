"""The site as a Gazebo world. It uses no plugin and no outside model, so that any Gazebo can load it."""

import re
from xml.etree.ElementTree import Element, SubElement

import numpy as np

from uav_cache_planner.mission.export.markup import document, put
from uav_cache_planner.mission.place import flight_frame, start_point
from uav_cache_planner.model.frame import Frame
from uav_cache_planner.model.plan import Plan

_MARKER_M = 6.0
_GRASS, _ORANGE, _GREY = "0.45 0.5 0.35 1", "1 0.45 0 1", "0.4 0.4 0.4 1"
# PX4 takes a latitude or longitude of exactly 0 for none, and goes to Zurich.
_NEARLY_ZERO_DEG = 1e-7


def gazebo_world(plan: Plan, name: str) -> str:
    """The origin is the plan's home, where a vehicle is spawned; x is east and y is north."""
    frame = flight_frame(plan)
    lat, lon = (
        round(degrees, 8) or _NEARLY_ZERO_DEG for degrees in frame.to_lat_lon(start_point(plan)).tolist()
    )
    positions = Frame(lat=lat, lon=lon).to_local(frame.to_lat_lon(plan.scenario.positions))
    root = Element("sdf", version="1.7")
    world = SubElement(root, "world", name=_identifier(name))
    origin = {"latitude_deg": f"{lat:.8f}", "longitude_deg": f"{lon:.8f}", "elevation": 0, "heading_deg": 0}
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
    plane = {"plane": {"normal": "0 0 1", "size": f"{side_m} {side_m}"}}
    put(
        SubElement(_model(world, "ground_plane", "0 0 0", plane, _GRASS), "collision", name="ground"),
        geometry=plane,
    )
    # A marker has nothing to collide with: one may stand at home.
    post = {"cylinder": {"radius": 1, "length": _MARKER_M}}
    for index, (node, (x, y)) in enumerate(zip(plan.scenario.nodes, positions, strict=True)):
        colour = _ORANGE if plan.to_deliver[index].any() else _GREY
        _model(
            world, f"node_{index}_{_identifier(node.id)}", f"{x:.2f} {y:.2f} {_MARKER_M / 2}", post, colour
        )
    return document(root)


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
