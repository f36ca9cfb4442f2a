"""What must be true before takeoff. Each finding says what to do about it."""

import math
from collections.abc import Iterator, Mapping

from pymavlink.dialects.v20 import common as mav

from uav_cache_planner.mavlink.autopilots import ARDUPILOT, PX4
from uav_cache_planner.mavlink.session import Session
from uav_cache_planner.mission.battery import Battery
from uav_cache_planner.mission.course import Course
from uav_cache_planner.mission.route import Route
from uav_cache_planner.mission.rules import Rules

PARAMETERS = {
    PX4.name: ("MPC_XY_VEL_MAX", "COM_LOW_BAT_ACT", "GF_ACTION", "GF_MAX_HOR_DIST", "GF_MAX_VER_DIST"),
    ARDUPILOT.name: (
        *("MIS_RESTART", "BATT_FS_LOW_ACT", "BATT_LOW_VOLT", "BATT_LOW_MAH"),
        *("FENCE_ENABLE", "FENCE_TYPE", "FENCE_ACTION", "FENCE_RADIUS", "FENCE_ALT_MAX"),
    ),
}
_MULTICOPTERS = {
    *(mav.MAV_TYPE_TRICOPTER, mav.MAV_TYPE_QUADROTOR, mav.MAV_TYPE_HEXAROTOR, mav.MAV_TYPE_OCTOROTOR),
    *(mav.MAV_TYPE_DECAROTOR, mav.MAV_TYPE_DODECAROTOR, mav.MAV_TYPE_GENERIC_MULTIROTOR),
}
_CEILING, _CIRCLE, _POLYGONS = 1, 2, 4  # the bits of FENCE_TYPE
# Without an endurance, nothing says how much charge a sortie takes.
_LEAST_CHARGE = 0.5

Parameters = Mapping[str, float]


def vehicle_refusals(session: Session, course: Course, rules: Rules) -> Iterator[str]:
    """Whether this is a vehicle to fly this plan with at all."""
    scenario, telemetry = course.scenario, session.telemetry
    if rules.simulated_only and not session.telemetry.simulated:
        yield (
            "nothing shows that this vehicle is simulated, so it is not armed: "
            "fly a real one with the companion launch file and `uav-cache start`"
        )
    if telemetry.vehicle_type not in _MULTICOPTERS:
        yield f"the vehicle is no multicopter (MAV_TYPE {telemetry.vehicle_type}): connect to one"
    if telemetry.armed:
        yield "the aircraft is already armed: land and disarm it first"
    if not session.telemetry.simulated and not (
        scenario.frame and scenario.home and scenario.airframe.accel_mps2
    ):
        yield "this plan is for simulation only: plan with real coordinates, a home and airframe.accel_mps2"


def place_refusals(session: Session, course: Course, rules: Rules) -> Iterator[str]:
    telemetry = session.telemetry
    if telemetry.fix is None or not telemetry.fix_is_fresh or telemetry.home is None:
        yield "there is no position fix: wait for the GPS, under open sky"
        return
    planned = course.legs[0].start
    lat, lon = course.frame.to_lat_lon(planned).tolist()
    for what, lat_lon in (("the aircraft", telemetry.fix.lat_lon), ("the autopilot's home", telemetry.home)):
        offset_m = math.dist(course.frame.to_local(lat_lon), planned)
        if not offset_m <= rules.max_home_offset_m:
            yield (
                f"{what} is {offset_m:,.0f} m from the plan's home at {lat:.6f},{lon:.6f}: start it "
                f"there, or plan again with --home {lat_lon[0]:.6f},{lat_lon[1]:.6f}"
            )
            return


def battery_refusals(course: Course, along_m: float, charge: float | None) -> Iterator[str]:
    airframe = course.airframe
    needed_s = course.seconds_via(course.pad, along_m) + (airframe.climb_s if course.scenario.home else 0.0)
    left_s = Battery(airframe).seconds_left(charge, 0.0)
    if left_s < needed_s:
        yield f"the battery is good for {left_s:.0f} s, and the sortie takes {needed_s:.0f} s: fit a full one"
    elif airframe.endurance_s is None and charge is not None and charge < _LEAST_CHARGE:
        yield f"the battery is at {charge:.0%}: fit a full one, or plan with --endurance"


def parameter_refusals(parameters: Parameters, course: Course, route: Route) -> Iterator[str]:
    """Settings with which the sortie would not be flown as planned."""
    airframe = course.airframe
    if (cap_mps := parameters.get("MPC_XY_VEL_MAX", math.inf)) < airframe.speed_mps:
        yield (
            f"MPC_XY_VEL_MAX caps the speed at {cap_mps:g} m/s, and the plan flies at "
            f"{airframe.speed_mps:g} m/s: raise it, or plan with a lower airframe.speed_mps"
        )
    if parameters.get("MIS_RESTART"):
        yield "MIS_RESTART would start the mission again after each pause: set it to 0"
    farthest_m = max(math.dist(course.pad, waypoint.at) for waypoint in route)
    kinds = int(parameters.get("FENCE_TYPE", 0)) if parameters.get("FENCE_ENABLE") else 0
    for name, is_on, needed_m in (
        ("GF_MAX_HOR_DIST", parameters.get("GF_ACTION"), farthest_m),
        ("GF_MAX_VER_DIST", parameters.get("GF_ACTION"), airframe.altitude_m),
        ("FENCE_RADIUS", kinds & _CIRCLE, farthest_m),
        ("FENCE_ALT_MAX", kinds & _CEILING, airframe.altitude_m),
    ):
        if is_on and 0 < (limit_m := parameters.get(name, 0)) <= needed_m + 2:
            yield f"{name} is {limit_m:g} m, and the sortie goes to {needed_m:.0f} m: raise it"


def missing_safeguards(session: Session, parameters: Parameters, course: Course) -> Iterator[str]:
    """A real aircraft is refused for these; a simulated one is flown with a warning."""
    if unread := [name for name in PARAMETERS[session.autopilot.name] if name not in parameters]:
        yield f"{', '.join(unread)} could not be read: check the link and the autopilot's version"
        return
    if session.autopilot is PX4:
        failsafe, set_failsafe = parameters["COM_LOW_BAT_ACT"] > 0, "COM_LOW_BAT_ACT to 3"
        fenced, set_fence = parameters["GF_ACTION"] > 1, "GF_ACTION to Hold or Return"
    else:
        failsafe = (
            parameters["BATT_FS_LOW_ACT"] > 0 < parameters["BATT_LOW_VOLT"] + parameters["BATT_LOW_MAH"]
        )
        set_failsafe = "BATT_FS_LOW_ACT to 2, with BATT_LOW_VOLT or BATT_LOW_MAH"
        acts = parameters["FENCE_ENABLE"] > 0 < parameters["FENCE_ACTION"]
        fenced = acts and bool(int(parameters["FENCE_TYPE"]) & _POLYGONS)
        set_fence = "FENCE_ENABLE to 1, a FENCE_ACTION, and polygons in FENCE_TYPE"
    if not failsafe or session.telemetry.battery is None:
        yield (
            "no battery failsafe would end the flight if the companion died during a stop: "
            f"set up a battery monitor, and set {set_failsafe}"
        )
    if not fenced and not course.sky.is_open:
        yield f"the autopilot would not enforce the fence: set {set_fence}"
