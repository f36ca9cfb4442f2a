"""The simulated autopilots' parameters: stock, but for what the manual tells a pilot to set."""

from uav_cache_planner.mavlink.autopilots import PX4, Autopilot
from uav_cache_planner.model.airframe import Airframe


def field_parameters(autopilot: Autopilot, airframe: Airframe) -> dict[str, float]:
    """A PX4 parameter that is a whole number here is an integer on the link."""
    # The paper's aircraft needs no speed command to fly at its speed.
    is_ideal, speed_mps = airframe.accel_mps2 is None, float(airframe.speed_mps)
    if autopilot is PX4:
        return {
            "MPC_XY_VEL_MAX": max(12.0, speed_mps),
            "MPC_XY_CRUISE": speed_mps if is_ideal else 5.0,
            "NAV_MC_ALT_RAD": 2.0,
            "MIS_DIST_1WP": 900.0,
            "MIS_TKO_LAND_REQ": 0,
            "RTL_RETURN_ALT": 30.0,
            "COM_LOW_BAT_ACT": 3,
            "BAT_CRIT_THR": min(0.07, airframe.reserve / 3),
            "NAV_RCL_ACT": 2,
            "COM_RCL_EXCEPT": 0,
            "NAV_DLL_ACT": 0,
            "COM_FAIL_ACT_T": 5.0,
            "GF_ACTION": 2,
            "GF_MAX_HOR_DIST": 0.0,
            "GF_MAX_VER_DIST": 0.0,
        }
    return {
        "SIM_SPEEDUP": 1,
        "WPNAV_SPEED": 100 * (speed_mps if is_ideal else max(10.0, speed_mps)),
        "RTL_SPEED": 0,
        "RTL_ALT": 1500,
        "OA_TYPE": 2,
        "MIS_RESTART": 0,
        "BATT_CAPACITY": 5000,
        "BATT_FS_LOW_ACT": 2,
        "BATT_LOW_VOLT": 12.8,
        "BATT_LOW_MAH": 0,
        "FS_THR_ENABLE": 1,
        "FS_GCS_ENABLE": 0,
        "FS_OPTIONS": 16,
        "FENCE_ENABLE": 1,
        "FENCE_TYPE": 4,
        "FENCE_ACTION": 1,
        "FENCE_RADIUS": 300,
        "FENCE_ALT_MAX": 100,
    }
