"""Between the mission logic's values and ROS messages."""

import math
from dataclasses import asdict
from typing import Any

from builtin_interfaces.msg import Time
from geometry_msgs.msg import Point, Vector3, Vector3Stamped
from sensor_msgs.msg import BatteryState, NavSatFix, NavSatStatus
from std_msgs.msg import Header

from uav_cache_msgs.msg import AircraftState, Claim, MissionState
from uav_cache_planner.mavlink.releases import dotted
from uav_cache_planner.mavlink.telemetry import Fix, Telemetry
from uav_cache_planner.mission import interlock
from uav_cache_planner.mission.driver import Driver
from uav_cache_planner.mission.mission import Whereabouts
from uav_cache_planner.mission.pace import Pace
from uav_cache_planner.model.wind import Wind
from uav_cache_planner.nodes.base import FRAME

_BODY = "base_link"


def stamp_at(seconds: float) -> Time:
    sec, nanosec = divmod(round(seconds * 1e3) * 10**6, 10**9)
    return Time(sec=sec, nanosec=nanosec)


def pace_from(message: Any) -> Pace:
    missed_m = message.missed_from_m if message.missed_from_m >= 0 else None
    return Pace(message.sortie, message.speed_mps, message.waiting_for, missed_m, message.problem)


def claim_from(message: Claim) -> interlock.Claim:
    sortie, heard = None if message.sortie < 0 else message.sortie, tuple(message.heard)
    return interlock.Claim(message.plan_id, message.aircraft, sortie, message.cleared, message.request, heard)


def claim_message(claim: interlock.Claim) -> Claim:
    return Claim(**asdict(claim) | {"sortie": -1 if claim.sortie is None else claim.sortie})


def aircraft_state(where: Whereabouts, plan_id: str, stamp: Time) -> AircraftState:
    east, north, up = where.fix.velocity_mps
    return AircraftState(
        header=Header(stamp=stamp, frame_id=FRAME),
        plan_id=plan_id,
        sortie=where.sortie,
        airborne=where.airborne,
        may_send=where.may_send,
        on_route=where.on_route,
        along_m=where.along_m,
        position=Point(x=where.position[0], y=where.position[1], z=where.fix.height_m),
        velocity=Vector3(x=east, y=north, z=up),
    )


def mission_state(driver: Driver, stamp: Time) -> MissionState:
    mission, telemetry, (phase, detail) = driver.mission, driver.session.telemetry, driver.phase
    return MissionState(
        header=Header(stamp=stamp, frame_id=FRAME),
        plan_id=mission.progress.plan_id,
        phase=phase,
        detail=detail,
        ready=phase == "ready",
        sortie=mission.progress.sortie,
        connected=driver.connected,
        armed=telemetry.armed,
        simulated=driver.session.telemetry.simulated,
        autopilot=telemetry.autopilot.name if telemetry.autopilot else "",
        mode=telemetry.mode_name,
        elapsed_s=mission.flight.flown_s if mission.flight else 0.0,
        remaining_s=mission.flight.remaining_s if mission.flight else 0.0,
        warnings=driver.warnings,
        alarms=driver.alarms,
        version=dotted(telemetry.version or ()),
    )


def wind_vector(wind: Wind, stamp: Time) -> Vector3Stamped:
    east, north = wind.velocity_mps
    return Vector3Stamped(header=Header(stamp=stamp, frame_id=FRAME), vector=Vector3(x=east, y=north))


def nav_sat_fix(fix: Fix, is_fresh: bool, stamp: Time) -> NavSatFix:
    """The altitude is the autopilot's, which is above sea level and not above the ellipsoid."""
    status = NavSatStatus.STATUS_FIX if is_fresh else NavSatStatus.STATUS_NO_FIX
    return NavSatFix(
        header=Header(stamp=stamp, frame_id=_BODY),
        status=NavSatStatus(status=status, service=NavSatStatus.SERVICE_GPS),
        latitude=fix.lat_lon[0],
        longitude=fix.lat_lon[1],
        altitude=fix.altitude_m,
    )


def battery_state(telemetry: Telemetry, stamp: Time) -> BatteryState:
    unmeasured = dict.fromkeys(("temperature", "charge", "capacity", "design_capacity"), math.nan)
    return BatteryState(
        header=Header(stamp=stamp, frame_id=_BODY),
        present=not math.isnan(telemetry.volts),
        voltage=telemetry.volts,
        current=-telemetry.amperes,
        percentage=math.nan if telemetry.battery is None else telemetry.battery,
        power_supply_status=BatteryState.POWER_SUPPLY_STATUS_DISCHARGING,
        **unmeasured,
    )


def diagnostic_values(driver: Driver) -> dict[str, object]:
    telemetry = driver.session.telemetry
    return {
        "link": driver.link.url,
        "aircraft in the plan": driver.mission.fleet_size,
        "mode": telemetry.mode_name,
        "armed": telemetry.armed,
        "position fix": driver.connected and telemetry.fix_is_fresh,
        "battery": "unknown" if telemetry.battery is None else f"{telemetry.battery:.0%}",
        "wind": driver.mission.wind or "unknown",
        "alarms": "; ".join(driver.alarms),
        "warnings": "; ".join(driver.warnings),
    }
