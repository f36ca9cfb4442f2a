"""The simulated autopilot's failsafes: for the remote control, the position and the battery."""

from collections.abc import Mapping

from uav_cache_planner.mavlink.autopilots import PX4, Autopilot, px4_mode
from uav_cache_planner.mavlink.releases import Release
from uav_cache_planner.sim.vehicle_navigator import Navigator

_HOLD, _MISSION, _RETURN, _LAND = (px4_mode(4, sub) for sub in (3, 4, 5, 6))
_AUTO, _RTL, _ARDUPILOT_LAND, _BRAKE = 3, 6, 9, 17
RC, POSITION, BATTERY = "rc", "position", "battery"


class ArduPilotFailsafes:
    """Each acts once, as it begins. None gives the old mode back. `flagged` is what the heartbeat shows."""

    def __init__(self, parameters: Mapping[str, float], navigator: Navigator) -> None:
        self.flagged = False
        self._parameters, self._navigator, self._causes = parameters, navigator, set[str]()

    def step(self, now_s: float, causes: set[str]) -> None:
        parameters, navigator = self._parameters, self._navigator
        causes = causes | (self._causes & {BATTERY})
        begun, self._causes, self.flagged = causes - self._causes, causes, bool(causes)
        goes_on = navigator.mode == _AUTO and int(parameters.get("FS_OPTIONS", 0)) & 1
        if POSITION in begun:
            navigator.set_mode(_ARDUPILOT_LAND)
        elif navigator.mode == _ARDUPILOT_LAND:
            return
        elif BATTERY in begun and parameters.get("BATT_FS_LOW_ACT"):
            navigator.set_mode(_RTL)
        elif RC in begun and parameters.get("FS_THR_ENABLE") and not goes_on:
            navigator.set_mode(_BRAKE if parameters["FS_THR_ENABLE"] == 7 else _RTL)


class Px4Failsafes:
    """A failsafe that ends gives the old mode back, unless it has begun to return."""

    def __init__(self, release: Release, parameters: Mapping[str, float], navigator: Navigator) -> None:
        self.flagged = self._overruled = False
        self._release, self._parameters, self._navigator = release, parameters, navigator
        self._acting: tuple[int, int] | None = None  # its mode, and the one before
        self._began_s: float | None = None

    def step(self, now_s: float, causes: set[str]) -> None:
        navigator = self._navigator
        if self._acting and navigator.mode != self._acting[0]:
            self._acting, self._overruled = None, True
        self._overruled = self._overruled and bool(causes)
        before = self._acting[1] if self._acting else navigator.mode
        action = None if self._overruled else self._action(now_s, causes, before)
        if self._acting and self._acting[0] == _RETURN and POSITION not in causes:
            action = _RETURN
        if action or self._acting:
            navigator.set_mode(action or before)
        self._acting = (action, _RETURN if action == _RETURN else before) if action else None
        self.flagged = bool(action or (causes and self._release.warns_as_failsafe))

    def _action(self, now_s: float, causes: set[str], mode: int) -> int | None:
        parameters = self._parameters
        if POSITION in causes:
            return _LAND
        is_excepted = int(parameters.get("COM_RCL_EXCEPT", 0)) & {_MISSION: 1, _HOLD: 2}.get(mode, 0)
        rc_action = parameters.get("NAV_RCL_ACT") if RC in causes and not is_excepted else 0
        if not (rc_action or (BATTERY in causes and parameters.get("COM_LOW_BAT_ACT"))):
            self._began_s = None
            return None
        self._began_s = now_s if self._began_s is None else self._began_s
        waits = now_s - self._began_s < parameters.get("COM_FAIL_ACT_T", 0) and mode != _RETURN
        return _HOLD if waits or (rc_action == 1 and BATTERY not in causes) else _RETURN


Failsafes = ArduPilotFailsafes | Px4Failsafes


def failsafes_of(
    autopilot: Autopilot, release: Release, parameters: Mapping[str, float], navigator: Navigator
) -> Failsafes:
    if autopilot is PX4:
        return Px4Failsafes(release, parameters, navigator)
    return ArduPilotFailsafes(parameters, navigator)
