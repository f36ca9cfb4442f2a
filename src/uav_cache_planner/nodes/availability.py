"""Whether ROS is installed. This module alone in the package imports without it."""

from importlib import import_module

from uav_cache_planner.model.errors import UavCacheError

_HOW = """\
this command needs ROS 2 and the interface package uav_cache_msgs ({cause}).
On Linux x86-64, pip builds the package and brings ROS 2 with it, in about a minute:
  from a checkout:  pip install ./src/uav_cache_msgs
  or from git:      pip install "git+GIT_URL#subdirectory=src/uav_cache_msgs"
Never install it by name: it is on no registry, so anything of that name is a stranger's.
Elsewhere, install ROS 2, run `colcon build` in the checkout, and source install/setup.sh."""


def require_ros() -> None:
    try:
        import_module("rclpy")
        # An unbuilt source folder imports too, as an empty package.
        import_module("uav_cache_msgs.msg._plan")
    except ImportError as error:
        raise UavCacheError(_HOW.format(cause=str(error).splitlines()[0])) from None
