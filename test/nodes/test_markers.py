import math

import numpy as np
import pytest
import yaml
from geometry_msgs.msg import Point

from support.paced import plan_by_hand
from uav_cache_planner.formats.config import config_dir
from uav_cache_planner.model.site import Airspace, Zone
from uav_cache_planner.nodes import markers
from uav_cache_planner.nodes.base import FRAME, LATCHED
from uav_cache_planner.nodes.topics import TOPICS
from uav_cache_planner.transmitter.ledger import Ledger

PLAN = plan_by_hand(
    [(0, 0), (9, 0), (0, 9), (9, 9)], [10, 10], {"n0": ("f1",), "n1": ("f1", "f2"), "n2": ("f2",)}
)


def test_nodes_are_coloured_by_progress():
    ledger = Ledger(PLAN)
    ledger.count_sent(0, 10, np.ones(4, dtype=bool))
    (nodes,) = markers.node_markers(PLAN.scenario, ledger).markers
    colours = [(colour.r, colour.g, colour.b) for colour in nodes.colors]
    assert colours == [markers.GREEN, markers.AMBER, markers.RED, markers.GREY]


def test_the_range_is_a_circle_on_the_ground_below_the_aircraft():
    aircraft, circle = markers.aircraft_markers(PLAN.scenario, Point(x=5.0, y=7.0, z=60.0)).markers
    assert aircraft.points[0].z == 60
    assert [math.dist((p.x, p.y, p.z), (5, 7, 0)) for p in circle.points] == pytest.approx([115] * 49)


def test_each_zone_is_a_closed_outline_of_its_own():
    zones = [Zone(name="school", outline=((x, 50), (x + 9, 50), (x, 59))) for x in (100, 200)]
    plan = PLAN.replace(scenario=PLAN.scenario.replace(airspace=Airspace(no_fly=zones)))
    outlines = [marker for marker in markers.site_markers(plan).markers if marker.ns == "no_fly"]
    assert [(m.id, len(m.points), m.points[0] == m.points[-1]) for m in outlines] == [
        (0, 4, True),
        (1, 4, True),
    ]


def test_the_rviz_layout_asks_for_topics_as_they_are_published():
    layout = yaml.safe_load((config_dir() / "flight.rviz").read_text())["Visualization Manager"]
    assert layout["Global Options"]["Fixed Frame"] == FRAME
    shown = {display["Topic"]["Value"]: display for display in layout["Displays"] if "Topic" in display}
    assert shown.keys() == {"path", "site_markers", "node_markers", "aircraft_markers"}
    for topic, display in shown.items():
        kind, qos = TOPICS[topic]
        assert display["Class"] == f"rviz_default_plugins/{kind.__name__}"
        assert (display["Topic"]["Durability Policy"] == "Transient Local") == (qos is LATCHED)
