"""Where on Earth a plan is flown."""

from uav_cache_planner.model.base import Point
from uav_cache_planner.model.frame import Frame
from uav_cache_planner.model.plan import Plan

# Where PX4's simulators start, so that a site given in metres can be tried there as it is.
_STAND_IN_LAT, _STAND_IN_LON = 47.397742, 8.545594


def start_point(plan: Plan) -> Point:
    """The home; on an open path, its first point."""
    if home := plan.scenario.home:
        return home.x, home.y
    return next((leg.start for sortie in plan.sorties for leg in sortie.legs), (0.0, 0.0))


def flight_frame(plan: Plan) -> Frame:
    """The plan's frame, or a stand-in that only a simulated vehicle may fly in."""
    x, y = start_point(plan)
    return plan.scenario.frame or Frame(lat=_STAND_IN_LAT, lon=_STAND_IN_LON, x=x, y=y)
