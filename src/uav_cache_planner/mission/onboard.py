"""What the autopilot's parameters and its battery mean for one flight."""

import math
from collections.abc import Mapping

import numpy as np

from uav_cache_planner.mavlink.autopilots import ARDUPILOT, PX4
from uav_cache_planner.mavlink.session import Session
from uav_cache_planner.mission.rules import Rules
from uav_cache_planner.model.base import Value

Parameters = Mapping[str, float]

PARAMETERS = {
    PX4.name: (
        *("MPC_XY_VEL_MAX", "COM_LOW_BAT_ACT", "BAT_CRIT_THR", "NAV_DLL_ACT"),
        *("GF_ACTION", "GF_MAX_HOR_DIST", "GF_MAX_VER_DIST"),
    ),
    ARDUPILOT.name: (
        *("MIS_RESTART", "BATT_FS_LOW_ACT", "BATT_LOW_VOLT", "BATT_LOW_MAH", "BATT_CAPACITY"),
        *("FENCE_ENABLE", "FENCE_TYPE", "FENCE_ACTION", "FENCE_RADIUS", "FENCE_ALT_MAX"),
    ),
}
# Not in every release, or on every board. ArduCopter 4.7 renames those in centimetres.
OPTIONAL_PARAMETERS = {
    PX4.name: (
        *("MPC_XY_CRUISE", "NAV_MC_ALT_RAD", "MIS_DIST_1WP", "MIS_TKO_LAND_REQ"),
        *("NAV_RCL_ACT", "COM_FAIL_ACT_T", "RTL_RETURN_ALT"),
    ),
    ARDUPILOT.name: (
        *("BATT_FS_CRT_ACT", "BATT_CRT_VOLT", "BATT_CRT_MAH", "FS_THR_ENABLE", "FS_GCS_ENABLE", "OA_TYPE"),
        *("RTL_SPEED", "WPNAV_SPEED", "RTL_ALT", "RTL_SPEED_MS", "WP_SPD", "RTL_ALT_M"),
    ),
}

# A lithium polymer cell at rest. A lithium-ion cell has more charge left at each voltage.
_CELL_VOLTS = (3.3, 3.6, 3.7, 3.75, 3.8, 3.85, 3.9, 4.0, 4.1, 4.17)
_CELL_CHARGE = (0.0, 0.05, 0.13, 0.25, 0.42, 0.55, 0.63, 0.8, 0.92, 1.0)
_USUAL_CELLS = (2, 3, 4, 6, 8, 12, 14)
_FULLEST_CELL_VOLTS = 4.37
_PX4_HOLD, _ARDUPILOT_BRAKE = 1, 7
_PX4_DELAY_SPARE_S = 3.0


class Onboard(Value):
    """Saved with the flight: after a restart in the air, there is no time to read it again."""

    most_items: int | None = None  # None: the usual board's
    start_charge: float = 1.0
    gauge_excess: float = 0.0  # by how much the gauge reads more than the voltage showed
    failsafe_charge: float = 0.0  # at which the battery failsafe takes the aircraft
    rtl_speed_mps: float | None = None
    first_waypoint_m: float = 900.0  # where the release limits it; 0 or less is no limit
    failsafe_hold_s: float | None = None  # how long a failsafe may hold the aircraft; None: for ever


def read_onboard(session: Session, parameters: Parameters, rules: Rules) -> Onboard:
    telemetry = session.telemetry
    charge = gauge = telemetry.battery if rules.use_battery_gauge and telemetry.battery is not None else 1.0
    cells = battery_cells(telemetry.volts, rules)
    if rules.use_battery_gauge and session.autopilot.gauge_counts_from_boot and cells:
        charge = min(gauge, _resting_charge(telemetry.volts / cells))
    return Onboard(
        start_charge=charge,
        gauge_excess=gauge - charge,
        failsafe_charge=max(battery_failsafes(parameters, cells).values(), default=0.0),
        rtl_speed_mps=_rtl_speed_mps(parameters),
        first_waypoint_m=parameters.get("MIS_DIST_1WP", Onboard().first_waypoint_m),
        failsafe_hold_s=_failsafe_hold_s(session, parameters),
    )


def battery_cells(volts: float, rules: Rules) -> int:
    """As stated, or the fewest that could give this voltage. 0 if no voltage is measured."""
    if not volts > 0:
        return 0
    fitting = (cells for cells in _USUAL_CELLS if volts / cells <= _FULLEST_CELL_VOLTS)
    return rules.battery_cells or next(fitting, math.ceil(volts / _FULLEST_CELL_VOLTS))


def battery_failsafes(parameters: Parameters, cells: int) -> dict[str, float]:
    """The charge at which each battery failsafe acts, by the parameter that sets it."""
    charges = {}
    if parameters.get("COM_LOW_BAT_ACT"):
        charges["BAT_CRIT_THR"] = parameters.get("BAT_CRIT_THR", 0.0)
    for level in ("LOW", "CRT"):
        if parameters.get(f"BATT_FS_{level}_ACT"):
            if capacity := parameters.get("BATT_CAPACITY"):
                charges[f"BATT_{level}_MAH"] = parameters.get(f"BATT_{level}_MAH", 0) / capacity
            if cells:
                charges[f"BATT_{level}_VOLT"] = _resting_charge(
                    parameters.get(f"BATT_{level}_VOLT", 0) / cells
                )
    return charges


def rtl_height_m(parameters: Parameters) -> float | None:
    """Above home. Both autopilots stay at the height that they have, if that is more."""
    units = {"RTL_RETURN_ALT": 1, "RTL_ALT_M": 1, "RTL_ALT": 0.01}
    return next((parameters[name] * unit for name, unit in units.items() if name in parameters), None)


def _resting_charge(cell_volts: float) -> float:
    return float(np.interp(cell_volts, _CELL_VOLTS, _CELL_CHARGE))


def _rtl_speed_mps(parameters: Parameters) -> float | None:
    """ArduCopter's RTL speed is 0 where it flies at its waypoint speed."""
    units = {"MPC_XY_CRUISE": 1, "RTL_SPEED_MS": 1, "RTL_SPEED": 0.01, "WP_SPD": 1, "WPNAV_SPEED": 0.01}
    return next((parameters[name] * unit for name, unit in units.items() if parameters.get(name)), None)


def _failsafe_hold_s(session: Session, parameters: Parameters) -> float | None:
    """PX4 holds for a few seconds before any other action. What is not known may be a hold."""
    if session.autopilot is PX4:
        holds = any(parameters.get(name, _PX4_HOLD) == _PX4_HOLD for name in ("NAV_RCL_ACT", "NAV_DLL_ACT"))
        return None if holds else parameters.get("COM_FAIL_ACT_T", 5.0) + _PX4_DELAY_SPARE_S
    actions = [parameters.get(name, _ARDUPILOT_BRAKE) for name in ("FS_THR_ENABLE", "FS_GCS_ENABLE")]
    return None if _ARDUPILOT_BRAKE in actions else 0.0
