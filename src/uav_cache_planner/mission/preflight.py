"""What must be true before takeoff. Each finding says what to do about it."""

import math
from collections.abc import Iterator

import numpy as np
from pymavlink.dialects.v20 import common as mav

from uav_cache_planner.mavlink.autopilots import PX4
from uav_cache_planner.mavlink.releases import dotted
from uav_cache_planner.mavlink.session import Session
from uav_cache_planner.mission.course import Course
from uav_cache_planner.mission.onboard import (
    PARAMETERS,
    Parameters,
    battery_cells,
    battery_failsafes,
    read_onboard,
    rtl_height_m,
)
from uav_cache_planner.mission.route import Route
from uav_cache_planner.mission.rules import Rules

_MULTICOPTERS = {
    *(mav.MAV_TYPE_TRICOPTER, mav.MAV_TYPE_QUADROTOR, mav.MAV_TYPE_HEXAROTOR, mav.MAV_TYPE_OCTOROTOR),
    *(mav.MAV_TYPE_DECAROTOR, mav.MAV_TYPE_DODECAROTOR, mav.MAV_TYPE_GENERIC_MULTIROTOR),
}
_CEILING, _CIRCLE, _POLYGONS = 1, 2, 4  # the bits of FENCE_TYPE
# Without an endurance, nothing says how much charge a sortie takes.
_LEAST_CHARGE = 0.5
# No lithium cell may be flown down to less.
_LEAST_CELL_VOLTS = 2.8
# The transmitter sends nothing on a position that is a second old.
_LEAST_POSITION_HZ = 1.5
_NEEDS_TAKEOFF = (1, 3, 4)  # of MIS_TKO_LAND_REQ
_LEAST_ALTITUDE_RADIUS_M = 2.0
_SAME_HEIGHT_M = 3.0
_RTL_CLEARANCE_M = 20.0
_LEVEL_ERROR_M = 1.0


def vehicle_refusals(session: Session, course: Course, rules: Rules) -> Iterator[str]:
    """Whether this is a vehicle to fly this plan with at all."""
    scenario, telemetry = course.scenario, session.telemetry
    if rules.simulated_only and not session.telemetry.simulated:
        yield (
            "nothing shows that this vehicle is simulated, so it is not armed: "
            "fly a real one with the companion launch file and `uav-cache start`"
        )
    title, oldest = session.autopilot.title, session.autopilot.releases[0].since
    if telemetry.version is None:
        yield f"{title} does not say its version: check the link"
    elif telemetry.version[:2] < oldest:
        yield f"{title} {dotted(telemetry.version)} is too old: install {title} {dotted(oldest)} or later"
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
    places = np.array([planned, course.frame.to_local(telemetry.fix.lat_lon)])
    higher_m = np.diff(course.ground_m(places)).item()
    if not abs(higher_m) <= _SAME_HEIGHT_M:
        side = "above" if higher_m > 0 else "below"
        yield (
            f"the ground here is {abs(higher_m):.0f} m {side} the plan's home at "
            f"{lat:.6f},{lon:.6f}, and every height counts from there: start it there"
        )


def link_refusals(session: Session) -> Iterator[str]:
    if (rate_hz := session.telemetry.position_hz) < _LEAST_POSITION_HZ:
        yield (
            f"the autopilot sends {rate_hz:.1f} positions a second, and {_LEAST_POSITION_HZ:g} are needed: "
            "raise the link's baud rate, or have the port send fewer other messages"
        )


def battery_refusals(
    session: Session, parameters: Parameters, course: Course, along_m: float, rules: Rules
) -> Iterator[str]:
    airframe, volts = course.airframe, session.telemetry.volts
    onboard, cells = read_onboard(session, parameters, rules), battery_cells(volts, rules)
    charge = onboard.start_charge
    rests = f" (it rests at {volts:.1f} V, taken for {cells} cells)" if onboard.gauge_excess else ""
    if airframe.endurance_s is None:
        if charge < _LEAST_CHARGE:
            yield f"the battery is at {charge:.0%}{rests}: fit a full one, or plan with --endurance"
        return
    needed_s = course.battery_s_from_pad(along_m)
    left_s = max(charge - airframe.reserve / 2, 0.0) * airframe.endurance_s
    if left_s < needed_s:
        good_for = f"the battery is good for {left_s:.0f} s{rests}"
        yield f"{good_for}, and the sortie takes {needed_s:.0f} s: fit a full one"
        return
    landing_charge = charge - needed_s / airframe.endurance_s
    for name, acts_at in battery_failsafes(parameters, cells).items():
        if acts_at >= landing_charge:
            yield (
                f"{name} starts the battery failsafe at {acts_at:.0%}, and the sortie lands with "
                f"{landing_charge:.0%}: lower it, or plan with an airframe.reserve above {acts_at:.2f}"
            )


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
    if parameters.get("MIS_TKO_LAND_REQ") in _NEEDS_TAKEOFF:
        yield "MIS_TKO_LAND_REQ would reject the way home, which has no takeoff: set it to 0 or 2"
    farthest_m = _farthest_m(course, route)
    highest_m = max(course.highest_m, _least_rtl_m(course))
    kinds = int(parameters.get("FENCE_TYPE", 0)) if parameters.get("FENCE_ENABLE") else 0
    for name, is_on, needed_m in (
        ("GF_MAX_HOR_DIST", parameters.get("GF_ACTION"), farthest_m),
        ("GF_MAX_VER_DIST", parameters.get("GF_ACTION"), highest_m),
        ("FENCE_RADIUS", kinds & _CIRCLE, farthest_m),
        ("FENCE_ALT_MAX", kinds & _CEILING, highest_m),
    ):
        if is_on and 0 < (limit_m := parameters.get(name, 0)) <= needed_m + 2:
            yield f"{name} is {limit_m:g} m, and the sortie goes to {needed_m:.0f} m: raise it"


def level_refusals(parameters: Parameters, course: Course) -> Iterator[str]:
    rtl_m, level_m = rtl_height_m(parameters) or 0.0, course.airframe.altitude_m
    if course.scenario.fleet and course.is_level and rtl_m > level_m + _LEVEL_ERROR_M:
        yield (
            f"the autopilot's RTL climbs to {rtl_m:g} m, toward other aircraft: "
            f"set its height to this aircraft's level of {level_m:g} m, or less"
        )


def missing_safeguards(
    session: Session, parameters: Parameters, course: Course, rules: Rules
) -> Iterator[str]:
    """A real aircraft is refused for these; a simulated one is flown with a warning."""
    if unread := [name for name in PARAMETERS[session.autopilot.name] if name not in parameters]:
        yield f"{', '.join(unread)} could not be read: check the link and the autopilot's version"
        return
    if session.autopilot is PX4:
        failsafe, set_failsafe = parameters["COM_LOW_BAT_ACT"] > 0, "COM_LOW_BAT_ACT to 3"
        fenced, set_fence = parameters["GF_ACTION"] > 1, "GF_ACTION to Hold or Return"
    else:
        volts, low_volts = session.telemetry.volts, parameters["BATT_LOW_VOLT"]
        cells = battery_cells(volts, rules)
        by_volts = 0 < cells * _LEAST_CELL_VOLTS <= low_volts
        failsafe = parameters["BATT_FS_LOW_ACT"] > 0 and (by_volts or parameters["BATT_LOW_MAH"] > 0)
        set_failsafe = "BATT_FS_LOW_ACT to 2, with BATT_LOW_VOLT or BATT_LOW_MAH"
        if cells and low_volts and not by_volts:
            set_failsafe += f" (this battery has {volts:.1f} V, and is empty long before {low_volts:g} V)"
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
    if parameters.get("OA_TYPE") == 0 and course.has_zone_before_home:
        yield "the autopilot's RTL would fly straight through a no-fly zone: set OA_TYPE to 2, and reboot it"
    if (least_m := _least_rtl_m(course)) > (rtl_height_m(parameters) or 0.0):
        name = next((name for name in ("RTL_RETURN_ALT", "RTL_ALT_M") if name in parameters), "RTL_ALT")
        value = math.ceil(least_m) * (100 if name == "RTL_ALT" else 1)
        advice = f"set {name} to {value} ({math.ceil(least_m)} m) or more"
        yield f"the autopilot's RTL would fly into a hill: {advice}"


def cautions(session: Session, parameters: Parameters, course: Course, route: Route) -> Iterator[str]:
    """What the pilot should know, and need not change."""
    release = session.release
    if not release.rtl_avoids_fence and "OA_TYPE" not in parameters and course.has_zone_before_home:
        yield "the autopilot's own RTL flies straight, and would cross a no-fly zone: use `uav-cache recall`"
    if (radius_m := parameters.get("NAV_MC_ALT_RAD", math.inf)) < _LEAST_ALTITUDE_RADIUS_M:
        yield (
            f"NAV_MC_ALT_RAD is {radius_m:.2g} m: PX4 flies past a waypoint that it meets so much too "
            f"high or low, and must then stop and rejoin; set it to {_LEAST_ALTITUDE_RADIUS_M:g} or more"
        )
    limit_m, farthest_m = parameters.get("MIS_DIST_1WP", 0), _farthest_m(course, route)
    if release.limits_first_waypoint and 0 < limit_m < farthest_m:
        yield (
            f"MIS_DIST_1WP is {limit_m:g} m, and the sortie goes to {farthest_m:,.0f} m: PX4 rejects a "
            "switch back to Mission from farther out, so use `uav-cache resume` there, or raise it"
        )


def _least_rtl_m(course: Course) -> float:
    return 0.0 if course.is_level else course.least_rtl_m(_RTL_CLEARANCE_M)


def _farthest_m(course: Course, route: Route) -> float:
    return max(math.dist(course.pad, waypoint.at) for waypoint in route)
