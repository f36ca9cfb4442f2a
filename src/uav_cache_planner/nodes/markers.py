"""What RViz draws. Everything is in the plan's frame, so it needs no transform."""

from collections.abc import Iterable, Iterator, Sequence

import numpy as np
from geometry_msgs.msg import Point, PoseStamped, Vector3
from nav_msgs.msg import Path
from std_msgs.msg import ColorRGBA, Header
from visualization_msgs.msg import Marker, MarkerArray

from uav_cache_planner.model.plan import Plan
from uav_cache_planner.model.scenario import Scenario
from uav_cache_planner.model.site import Zone
from uav_cache_planner.nodes.base import FRAME
from uav_cache_planner.transmitter.ledger import Ledger

Colour = tuple[float, float, float]
GREY: Colour = (0.6, 0.6, 0.6)
RED: Colour = (0.84, 0.15, 0.16)
AMBER: Colour = (0.95, 0.65, 0.1)
GREEN: Colour = (0.1, 0.7, 0.35)
BLUE: Colour = (0.2, 0.55, 0.95)


def path_message(plan: Plan) -> Path:
    """Every sortie in turn, with its climb and landing."""
    path = Path(header=Header(frame_id=FRAME))
    for sortie in plan.sorties:
        own, rise_m = plan.scenario_of(sortie), plan.rise_m(sortie)
        points = [(x, y, z + rise_m) for x, y, z in sortie.path(own.airframe.altitude_m).tolist()]
        if (home := own.home) is not None:
            points = [(home.x, home.y, rise_m), *points, (home.x, home.y, rise_m)]
        for point in points:
            path.poses.append(PoseStamped(header=path.header))
            path.poses[-1].pose.position = _point(*point)
    return path


def site_markers(plan: Plan) -> MarkerArray:
    """The home, the no-fly zones and the boundary."""
    scenario, size_m = plan.scenario, _dot_m(plan.scenario)
    markers = [Marker(header=Header(frame_id=FRAME), action=Marker.DELETEALL)]
    if pads := [(pad.x, pad.y, 0.0) for pad in plan.pads]:
        markers.append(_marker("home", Marker.CUBE_LIST, size_m, BLUE, pads))
    markers += _outlines("no_fly", scenario.airspace.no_fly, size_m, RED)
    if boundary := scenario.airspace.boundary:
        markers += _outlines("boundary", [boundary], size_m, AMBER)
    return MarkerArray(markers=markers)


def node_markers(scenario: Scenario, ledger: Ledger) -> MarkerArray:
    """Grey: nothing to deliver. Red: not begun. Amber: begun. Green: done."""
    left, begun, planned = (
        np.bincount(ledger.node[chosen], minlength=len(scenario.nodes))
        for chosen in (~ledger.done, ledger.sent > 0, ledger.planned > 0)
    )
    shades = [_rgba(colour) for colour in (GREY, GREEN, AMBER, RED)]
    points = [(x, y, 0.0) for x, y in scenario.positions.tolist()]
    nodes = _marker("nodes", Marker.SPHERE_LIST, _dot_m(scenario), GREY, points)
    nodes.colors = [shades[shade] for shade in np.select([planned == 0, left == 0, begun > 0], [0, 1, 2], 3)]
    return MarkerArray(markers=[nodes])


def aircraft_markers(scenario: Scenario, position: Point) -> MarkerArray:
    """The aircraft, and its range on the ground."""
    size_m, x, y = _dot_m(scenario), position.x, position.y
    turn = np.linspace(0, 2 * np.pi, 49)
    circle = zip(
        x + scenario.reach_m * np.cos(turn), y + scenario.reach_m * np.sin(turn), 0 * turn, strict=True
    )
    return MarkerArray(
        markers=[
            _marker("aircraft", Marker.SPHERE_LIST, 1.5 * size_m, BLUE, [(x, y, position.z)]),
            _marker("range", Marker.LINE_STRIP, size_m / 5, BLUE, circle),
        ]
    )


def _dot_m(scenario: Scenario) -> float:
    """A size that shows with the whole site in view."""
    return max(float(np.ptp(scenario.positions, axis=0).max()), scenario.reach_m) / 80


def _outlines(name: str, zones: Iterable[Zone], size_m: float, colour: Colour) -> Iterator[Marker]:
    for index, ring in enumerate(ring for zone in zones for ring in (zone.outline, *zone.holes)):
        marker = _marker(
            name, Marker.LINE_STRIP, size_m / 4, colour, [(x, y, 0.0) for x, y in (*ring, ring[0])]
        )
        marker.id = index
        yield marker


def _marker(
    name: str, shape: int, size_m: float, colour: Colour, points: Iterable[Sequence[float]]
) -> Marker:
    depth_m = 0.0 if shape == Marker.LINE_STRIP else size_m
    return Marker(
        header=Header(frame_id=FRAME),
        ns=name,
        type=shape,
        scale=Vector3(x=size_m, y=depth_m, z=depth_m),
        color=_rgba(colour),
        points=[_point(*point) for point in points],
    )


def _point(x: float, y: float, z: float) -> Point:
    return Point(x=float(x), y=float(y), z=float(z))


def _rgba(colour: Colour) -> ColorRGBA:
    return ColorRGBA(r=colour[0], g=colour[1], b=colour[2], a=1.0)
