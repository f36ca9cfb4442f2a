"""From the operator's word to a mission that has started: check, upload, arm."""

from collections.abc import Callable, Iterable
from contextlib import suppress

from uav_cache_planner.mavlink.commands import arm_and_start, identify, read_parameters
from uav_cache_planner.mavlink.errors import FlightError
from uav_cache_planner.mavlink.releases import Room
from uav_cache_planner.mavlink.session import Session, Steps, T
from uav_cache_planner.mavlink.transfer import FENCE, download, load_mission, store
from uav_cache_planner.mission import preflight
from uav_cache_planner.mission.course import Course
from uav_cache_planner.mission.geofence import Fence, FlightFence
from uav_cache_planner.mission.items import live_items, most_waypoints
from uav_cache_planner.mission.onboard import OPTIONAL_PARAMETERS, PARAMETERS, Onboard, read_onboard
from uav_cache_planner.mission.route import Route, line_of
from uav_cache_planner.mission.rules import Rules

# A simulator that has just been started needs this long. Real motors must start when the operator
# expects them to, or not at all.
_SIMULATOR_PATIENCE_S = 120.0
_REAL_PATIENCE_S = 3.0
# A stream that is too slow is asked for again within this time.
_STREAM_PATIENCE_S = 12.0


class Launch:
    def __init__(self, session: Session, rules: Rules) -> None:
        self.step = "checking"
        self.warnings: list[str] = []
        self.called_off = False
        self.is_cleared = False  # by the other aircraft
        self._session, self._rules = session, rules

    def check_vehicle(self, course: Course) -> Steps[None]:
        session, telemetry = self._session, self._session.telemetry
        if telemetry.version is None or (self._rules.simulated_only and not telemetry.simulated):
            yield from identify(session)
        _refuse(preflight.vehicle_refusals(session, course, self._rules))
        self.step = "waiting for a position fix"
        yield from session.until(lambda: telemetry.fix_is_fresh and telemetry.home, self._patience_s)
        if telemetry.simulated and course.scenario.homes:  # it is being carried to this launch point
            yield from session.until(
                lambda: not any(preflight.place_refusals(session, course, self._rules)), self._patience_s
            )
        _refuse(preflight.place_refusals(session, course, self._rules))
        yield from session.until(lambda: not any(preflight.link_refusals(session)), _STREAM_PATIENCE_S)
        _refuse(preflight.link_refusals(session))

    def load(self, course: Course, along_m: float) -> Steps[tuple[Route, Onboard]]:
        """Check the sortie against the aircraft, and upload the fence and the mission."""
        session, autopilot, rooms = self._session, self._session.autopilot, self._session.release.rooms
        route = course.route_from(course.pad, along_m, most_waypoints(rooms[0].items))
        self.step = "reading the autopilot's settings"
        names = PARAMETERS[autopilot.name], OPTIONAL_PARAMETERS[autopilot.name]
        parameters = yield from read_parameters(session, *names)
        session.passes_for_station = parameters.get("NAV_DLL_ACT") == 0
        onboard = read_onboard(session, parameters, self._rules)
        missing = list(preflight.missing_safeguards(session, parameters, course, self._rules))
        _refuse(
            preflight.battery_refusals(session, parameters, course, along_m, self._rules),
            preflight.parameter_refusals(parameters, course, route),
            [] if session.telemetry.simulated else missing,
            preflight.level_refusals(parameters, course),
        )
        self.warnings = [*missing, *preflight.cautions(session, parameters, course, route)]
        session.beat()
        yield from self._load_fence(course, route)
        self.step = "uploading the mission"

        def load_within(room: Room) -> Steps[tuple[Route, Onboard]]:
            fitting = course.route_from(course.pad, along_m, most_waypoints(room.items))
            items = live_items(course, fitting, autopilot, takeoff=True, most_items=room.items)
            yield from load_mission(session, items)
            return fitting, onboard.replace(most_items=room.items)

        return (yield from _on_any_board(rooms, load_within))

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

        def store_within(room: Room) -> Steps[FlightFence]:
            ours = course.fence(room.fence_vertices, route)
            if ours.items:
                yield from store(session, ours.items, FENCE)
            return ours

        ours = yield from _on_any_board(session.release.rooms, store_within)
        self.warnings += filter(None, [ours.note])
        fence = ours.items or (yield from download(session, FENCE))
        # Both autopilots accept a leg through a fence, and find out in flight.
        if Fence(fence, course.frame).forbids(line_of(route)):
            raise FlightError(
                "the route crosses the autopilot's fence: clear it, or plan with it as --no-fly"
            )


def _on_any_board(rooms: tuple[Room, ...], load: Callable[[Room], Steps[T]]) -> Steps[T]:
    """A board does not say how much it stores, so what fails is tried again as for a smaller one."""
    for room in rooms[:-1]:
        with suppress(FlightError):
            return (yield from load(room))
    return (yield from load(rooms[-1]))


def _refuse(*findings: Iterable[str]) -> None:
    if reasons := [reason for found in findings for reason in found]:
        raise FlightError("; ".join(reasons))
