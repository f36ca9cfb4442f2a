"""Every topic of one aircraft, with its type and QoS."""

from diagnostic_msgs.msg import DiagnosticArray
from geometry_msgs.msg import Vector3Stamped
from nav_msgs.msg import Path
from sensor_msgs.msg import BatteryState, NavSatFix
from visualization_msgs.msg import MarkerArray

from uav_cache_msgs.msg import AircraftState, Delivery, LinkStats, MissionState, Pace, Plan
from uav_cache_planner.nodes.base import LATCHED, STREAM

TOPICS = {
    "plan": (Plan, LATCHED),
    "path": (Path, LATCHED),
    "site_markers": (MarkerArray, LATCHED),
    "aircraft": (AircraftState, STREAM),
    "mission_state": (MissionState, LATCHED),
    "position": (NavSatFix, STREAM),
    "battery": (BatteryState, STREAM),
    "wind": (Vector3Stamped, STREAM),
    "pace": (Pace, STREAM),
    "delivery": (Delivery, LATCHED),
    "link": (LinkStats, LATCHED),
    "node_markers": (MarkerArray, LATCHED),
    "aircraft_markers": (MarkerArray, STREAM),
    "/diagnostics": (DiagnosticArray, STREAM),
}
