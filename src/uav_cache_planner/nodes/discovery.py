"""Who can reach the nodes. Whoever can call `fly_sortie` can arm, and the radio's network is open to all."""

import os

from rclpy.utilities import get_rmw_implementation_identifier

from uav_cache_planner.formats.config import config_dir

OPEN_SWITCH = "UAV_CACHE_OPEN_DISCOVERY"
ANY_USER_SWITCH = "UAV_CACHE_ANY_USER"  # for nodes that run as a service, under a user of their own
_PROFILE_SWITCHES = ("FASTRTPS_DEFAULT_PROFILES_FILE", "FASTDDS_DEFAULT_PROFILES_FILE")


def keep_discovery_local() -> None:
    """Before `rclpy.init`. ROS's set-up script opens it to the subnet, so that variable shows no choice."""
    if os.environ.get(OPEN_SWITCH) == "1":
        return
    for name in ("ROS_STATIC_PEERS", "ROS_DISCOVERY_SERVER", "ROS_LOCALHOST_ONLY"):
        os.environ.pop(name, None)
    if "fastrtps" in get_rmw_implementation_identifier():
        # With LOCALHOST, Fast DDS still answers another computer that names this one as its static peer.
        profile = "loopback-udp.xml" if os.environ.get(ANY_USER_SWITCH) == "1" else "loopback.xml"
        os.environ |= dict.fromkeys(_PROFILE_SWITCHES, str(config_dir() / profile))
        os.environ["ROS_AUTOMATIC_DISCOVERY_RANGE"] = "SYSTEM_DEFAULT"
    else:
        os.environ["ROS_AUTOMATIC_DISCOVERY_RANGE"] = "LOCALHOST"
        if os.environ.get("ROS_DISTRO") == "humble":
            os.environ["ROS_LOCALHOST_ONLY"] = "1"
