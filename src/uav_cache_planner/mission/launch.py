"""From the operator's word to a mission that has started: check, upload, arm."""

from collections.abc import Callable, Iterable

from uav_cache_planner.mavlink.commands import arm_and_start, ask_if_simulated, read_parameters
from uav_cache_planner.mavlink.errors import FlightError
from uav_cache_planner.mavlink.session import Session, Steps
from uav_cache_planner.mavlink.transfer import FENCE, download, load_mission, store
from uav_cache_planner.mission import preflight
from uav_cache_planner.mission.course import Course
from uav_cache_planner.mission.geofence import Fence, fence_polygons
from uav_cache_planner.mission.items import live_items, most_waypoints
from uav_cache_planner.mission.route import Route, line_of
from uav_cache_planner.mission.rules import Rules

# A simulator that has just been started needs this long. Real motors must start when the operator
# expects them to, or not at all.
_SIMULATOR_PATIENCE_S = 120.0
_REAL_PATIENCE_S = 3.0


class Launch:
    def __init__(self, session: Session, rules: Rules) -> None:
        self.step = "checking"
        self.warnings: list[str] = []
        self.called_off = False
        self._session, self._rules = session, rules

    def check_vehicle(self, course: Course) -> Steps[None]:
        session, telemetry = self._session, self._session.telemetry
        if self._rules.simulated_only and not telemetry.simulated:
            yield from ask_if_simulated(session)
        _refuse(preflight.vehicle_refusals(session, course, self._rules))
        self.step = "waiting for a position fix"
        yield from session.until(lambda: telemetry.fix_is_fresh and telemetry.home, self._patience_s)
        _refuse(preflight.place_refusals(session, course, self._rules))

    def load(self, course: Course, along_m: float) -> Steps[Route]:
        """Check the sortie against the aircraft, and upload the fence and the mission."""
        session, autopilot = self._session, self._session.autopilot
        route = course.route_from(course.pad, along_m, most_waypoints(autopilot))
        self.step = "reading the autopilot's settings"
        parameters = yield from read_parameters(session, preflight.PARAMETERS[autopilot.name])
        charge = session.telemetry.battery if self._rules.use_battery_gauge else None
        missing = list(preflight.missing_safeguards(session, parameters, course))
        _refuse(
            preflight.battery_refusals(course, along_m, charge),
            preflight.parameter_refusals(parameters, course, route),
            [] if session.telemetry.simulated else missing,
        )
        self.warnings = missing
        yield from self._load_fence(course, route)
        self.step = "uploading the mission"
        yield from load_mission(session, live_items(course, route, autopilot, takeoff=True))
        return route

    def start(self, course: Course, transmitter_refusals: Callable[[], Iterable[str]]) -> Steps[None]:
        """The upload took a while, so what can have changed is checked again."""
        session, self.step = self._session, "arming"
        deadline_s = session.now_s + self._patience_s
        while True:
            _refuse(
                preflight.vehicle_refusals(session, course, self._rules),
                preflight.place_refusals(session, course, self._rules),
                transmitter_refusals(),
                ["the start was called off"] if self.called_off else [],
            )
            try:
                yield from arm_and_start(session)
            except FlightError:
                if session.now_s > deadline_s or not session.telemetry.simulated:
                    raise
                yield from session.until(lambda: False, 2.0)
            else:
                return

    @property
    def _patience_s(self) -> float:
        return _SIMULATOR_PATIENCE_S if self._session.telemetry.simulated else _REAL_PATIENCE_S

    def _load_fence(self, course: Course, route: Route) -> Steps[None]:
        """A plan without zones leaves the operator's own fence in place."""
        session, self.step = self._session, "checking the fence"
        polygons = fence_polygons(course.scenario.airspace, course.frame, session.autopilot)
        fence = [vertex for polygon in polygons for vertex in polygon]
        if fence:
            yield from store(session, fence, FENCE)
            self.warnings.append("the autopilot's own return flies straight, and may cross a zone")
        else:
            fence = yield from download(session, FENCE)
        # Both autopilots accept a leg through a fence, and find out in flight.
        if Fence(fence, course.frame).forbids(line_of(route)):
            raise FlightError(
                "the route crosses the autopilot's fence: clear it, or plan with it as --no-fly"
            )


def _refuse(*findings: Iterable[str]) -> None:
    if reasons := [reason for found in findings for reason in found]:
        raise FlightError("; ".join(reasons))
