"""The mission logic: the operator's word and the autopilot's bytes go in, and commands come out."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

from uav_cache_planner.mavlink.commands import identify
from uav_cache_planner.mavlink.errors import FlightError
from uav_cache_planner.mavlink.session import Session, Steps
from uav_cache_planner.mavlink.task import Task
from uav_cache_planner.mavlink.telemetry import Fix
from uav_cache_planner.mission.course import Course
from uav_cache_planner.mission.flight import Flight
from uav_cache_planner.mission.interlock import Claim, Interlock
from uav_cache_planner.mission.launch import Launch
from uav_cache_planner.mission.pace import Pace
from uav_cache_planner.mission.place import flight_frame
from uav_cache_planner.mission.progress import Progress, Underway
from uav_cache_planner.mission.rules import Rules
from uav_cache_planner.mission.waiting import PACE_TIMEOUT_S
from uav_cache_planner.model.base import Point
from uav_cache_planner.model.errors import UavCacheError
from uav_cache_planner.model.fleet import PAD_ERROR_M, namespace_of
from uav_cache_planner.model.frame import Frame
from uav_cache_planner.model.plan import Plan
from uav_cache_planner.model.tiles import ground_note
from uav_cache_planner.model.wind import Wind

_TRANSMITTER_PATIENCE_S = 30.0
# For the other aircraft's answers. A simulator's clock may run much faster than the network.
_FLEET_PATIENCE_S, _SIMULATED_FLEET_PATIENCE_S = 5.0, 300.0


@dataclass(frozen=True)
class Outcome:
    success: bool
    message: str
    flown_s: float = 0.0


@dataclass(frozen=True)
class Whereabouts:
    """What the transmitter is told, for each position."""

    fix: Fix
    position: Point
    sortie: int
    along_m: float
    airborne: bool
    may_send: bool
    on_route: bool


class Mission:
    """`progress` is changed in place; whoever saves it must do so before sending the session's output."""

    def __init__(self, session: Session, rules: Rules, progress: Progress) -> None:
        self.interlock = Interlock(0)
        self._given_rules = rules
        self.session, self.progress = session, progress
        self.flight: Flight | None = None
        self.outcome: Outcome | None = None  # of the last sortie asked for, once it has one
        self._rules, self._telemetry = rules, session.telemetry
        self._plan: Plan | None = None
        self._frame: Frame | None = None
        self._launch: Launch | None = None
        self._task = Task()
        self._pace: Pace | None = None
        self._pace_s = -math.inf
        self._identified_boot: int | None = None
        self._warnings: list[str] = []
        self._ground_notes: list[str] = []

    @property
    def is_busy(self) -> bool:
        return self._launch is not None or self.flight is not None

    @property
    def lacks(self) -> str:
        """What is still to be heard of before a sortie can be asked for."""
        if self._telemetry.autopilot is None:
            return "a PX4 or ArduPilot autopilot"
        if self._identified_boot != self._telemetry.boots:
            return "the autopilot's telemetry, and whether it is simulated"
        if self._plan is None:
            return "a plan"
        return "the transmitter" if self._pace is None else ""

    @property
    def phase(self) -> tuple[str, str]:
        """A word, and the reason for it."""
        if self.flight:
            return self.flight.phase
        if self._launch:
            return "preflight", self._launch.step
        if self.lacks:
            return "connecting", f"waiting for {self.lacks}"
        if self._pace and self._pace.problem:
            return "connecting", self._pace.problem
        return "ready", self.outcome.message if self.outcome else ""

    @property
    def warnings(self) -> list[str]:
        said = self._telemetry.warnings_since(self.session.now_s - 10)
        return [*self._warnings, *(self.flight.warnings if self.flight else self._ground_notes), *said]

    @property
    def wind(self) -> Wind | None:
        """Once this flight has shown it."""
        return self.flight.guard.wind if self.flight else None

    @property
    def alarms(self) -> list[str]:
        if self.flight:
            return list(self.flight.alarms)
        if self._telemetry.airborne and self._telemetry.armed and not self._launch:
            return ["the aircraft is in the air, but not on a flight that uav-cache watches"]
        return []

    @property
    def claim(self) -> Claim | None:
        """What to tell the other aircraft, if the plan has any."""
        if self._plan is None or self._plan.scenario.fleet is None:
            return None
        launch, progress = self._launch, self.progress
        if self._telemetry.autopilot is None and not progress.underway:
            return None  # it cannot know that it is on the ground
        is_cleared = bool(progress.underway or self._telemetry.armed or (launch and launch.is_cleared))
        return self.interlock.claim(
            progress.plan_id, progress.sortie if is_cleared or launch else None, is_cleared
        )

    @property
    def fleet_size(self) -> int:
        return len(self._plan.scenario.airframes) if self._plan else 0

    def set_plan(self, plan: Plan, plan_id: str, aircraft: int = 0) -> None:
        if plan_id != self.progress.plan_id:
            if self.is_busy:
                raise FlightError("a new plan cannot be taken during a flight")
            self.progress = Progress(plan_id=plan_id, sortie=next(iter(plan.sorties_of(aircraft)), 0))
            self._pace, self.outcome = None, None
        self.interlock.aircraft, self._rules = aircraft, self._given_rules
        if plan.scenario.fleet:
            # Separation allows for no more error on the pad, and for no short cut back along the path.
            offset_m = min(self._rules.max_home_offset_m, PAD_ERROR_M)
            self._rules = self._rules.replace(max_home_offset_m=offset_m, max_go_backs=0)
        self._plan, self._frame = plan, flight_frame(plan)
        is_assumed = plan.scenario.frame and not plan.scenario.terrain
        self._ground_notes = [f"the ground is {ground_note(plan.scenario)}"] if is_assumed else []

    def fly(self, sortie: int) -> None:
        """The operator's word to arm. For the sortie that is in the air, it only follows that flight."""
        if self.is_busy:
            if sortie != self.progress.sortie:
                raise FlightError(f"sortie {self.progress.sortie + 1} is still being flown")
            return
        if self._plan is None or self._identified_boot != self._telemetry.boots:
            raise FlightError(f"still waiting for {self.lacks}")
        course = Course(self._plan, sortie)
        if (aircraft := self._plan.sorties[sortie].aircraft or 0) != self.interlock.aircraft:
            raise FlightError(f"sortie {sortie + 1} is for {namespace_of(aircraft)}")
        self.interlock.ask()
        self.progress.sortie, self.outcome, self._pace_s = sortie, None, -math.inf
        self._launch = Launch(self.session, self._rules)
        self._task.start(self._take_off(self._launch, self._plan, course))

    def pause(self) -> None:
        self._flying().pause()

    def resume(self) -> None:
        self._flying().resume()

    def recall(self) -> None:
        """Before takeoff, this calls the start off."""
        if self._launch is None:
            self._flying().recall("recalled by the operator")
        elif self._launch.step == "arming":
            self._launch.called_off = True
        else:
            self.abandon_start("the start was called off")

    def abandon_start(self, reason: str) -> None:
        """A start must not go on by itself later, when nobody expects it."""
        if self._launch:
            self._task.cancel()
            self._end_start(reason)

    def on_pace(self, pace: Pace) -> None:
        if pace.sortie == self.progress.sortie:
            self._pace, self._pace_s = pace, self.session.now_s
            if self.flight:
                self.flight.on_pace(pace)

    def on_message(self, message: object) -> Whereabouts | None:
        """Take a message from the session. A new position is returned, for the transmitter."""
        self._task.feed(message)
        if self._telemetry.autopilot and self._telemetry.mode_is_fresh and self.session.now_s:
            if self._identified_boot != self._telemetry.boots and not self._task.is_running:
                self._task.start(self._identify())
            if self.progress.underway and self._plan and not self.is_busy:
                self._take_up(self._plan, self.progress.underway)
        if self.flight:
            self.flight.on_message(message)
        whereabouts = self._locate()
        if self.flight and not self._telemetry.armed:
            self._land(self.flight)
        return whereabouts

    def _flying(self) -> Flight:
        if self.flight is None:
            raise FlightError("no sortie is being flown")
        return self.flight

    def _identify(self) -> Steps[None]:
        boots = self._telemetry.boots
        yield from identify(self.session)
        self._identified_boot = boots

    def _locate(self) -> Whereabouts | None:
        fix, flight, progress = self._telemetry.take_new_fix(), self.flight, self.progress
        if fix is None or self._frame is None:
            return None
        x, y = self._frame.to_local(fix.lat_lon).tolist()
        if flight:
            flight.on_position(fix, (x, y))
            progress.along_m[progress.sortie] = flight.along_m
        return Whereabouts(
            fix=fix,
            position=(x, y),
            sortie=progress.sortie,
            along_m=progress.along_m.get(progress.sortie, 0.0),
            airborne=self._telemetry.airborne,
            may_send=flight is not None and flight.at_altitude and self._telemetry.fix_is_fresh,
            on_route=flight is not None and flight.on_route,
        )

    def _take_off(self, launch: Launch, plan: Plan, course: Course) -> Steps[None]:
        progress = self.progress
        try:
            yield from launch.check_vehicle(course)
            yield from self._clear_with_fleet(launch, plan)
            launch.step = "waiting for the transmitter"
            yield from self.session.until(
                lambda: not any(self._transmitter_refusals()), _TRANSMITTER_PATIENCE_S
            )
            for refusal in self._transmitter_refusals():
                raise FlightError(refusal)
            course = Course(plan, progress.sortie, self._pad(course))
            along_m = self._resume_m(course)
            route, onboard = yield from launch.load(course, along_m)
            started_s = self._telemetry.boot_s
            progress.underway = Underway(pad=course.pad, route=route, onboard=onboard, started_s=started_s)
            progress.along_m[progress.sortie] = along_m
            self._warnings = launch.warnings
            yield from launch.start(course, self._transmitter_refusals)
        except UavCacheError as error:
            self._end_start(str(error))
            return
        self._launch, self.session.passes_for_station = None, False
        self.flight = Flight(self.session, course, self._rules, progress.underway, along_m)
        if launch.called_off:
            self.flight.recall("recalled by the operator")

    def _clear_with_fleet(self, launch: Launch, plan: Plan) -> Steps[None]:
        """It refuses, since motors must start when the operator expects them to, or not at all."""
        if plan.scenario.fleet:
            launch.step, sortie = "asking the other aircraft", self.progress.sortie
            patience_s = _SIMULATED_FLEET_PATIENCE_S if self._telemetry.simulated else _FLEET_PATIENCE_S
            yield from self.session.until(lambda: not self.interlock.unanswered(plan, sortie), patience_s)
            for refusal in self.interlock.refusals(plan, self.progress.plan_id, sortie):
                raise FlightError(refusal)
        launch.is_cleared = True

    def _end_start(self, reason: str) -> None:
        self._launch, self.outcome, self.session.passes_for_station = None, Outcome(False, reason), False

    def _transmitter_refusals(self) -> Iterator[str]:
        if self._pace is None or self.session.now_s - self._pace_s > 5 * PACE_TIMEOUT_S:
            yield "the transmitter does not answer: start it, with the same plan"
        elif self._pace.problem:
            yield self._pace.problem

    def _pad(self, course: Course) -> Point:
        fix = self._telemetry.fix
        x, y = course.frame.to_local(fix.lat_lon).tolist() if fix else course.pad
        return x, y

    def _resume_m(self, course: Course) -> float:
        """Where the sortie was left, or earlier for a copy that was missed. A finished one starts again."""
        along_m = self.progress.along_m.get(self.progress.sortie, 0.0)
        if self._pace and self._pace.missed_from_m is not None:
            return course.run_up_m(min(along_m, self._pace.missed_from_m))
        return course.run_up_m(along_m) if along_m < course.length_m else 0.0

    def _take_up(self, plan: Plan, saved: Underway) -> None:
        """After a restart: go on with the flight if it is still in the air."""
        if not self._telemetry.armed:
            self.progress.underway = None
            return
        sortie = self.progress.sortie
        course = Course(plan, sortie, saved.pad)
        # Version 1 counted on through a reboot of the autopilot. It cannot have flown since before that.
        if saved.takeoff_s is not None and saved.takeoff_s > self._telemetry.boot_s:
            saved.takeoff_s = 0.0
        self.flight = Flight(self.session, course, self._rules, saved, self.progress.along_m.get(sortie, 0.0))

    def _land(self, flight: Flight) -> None:
        self.flight, self.progress.underway, self.outcome = None, None, _outcome(flight)


def _outcome(flight: Flight) -> Outcome:
    if flight.saved.takeoff_s is None:
        return Outcome(False, "the aircraft disarmed without taking off: see the autopilot's messages")
    if flight.is_complete:
        return Outcome(True, "flew the whole path and landed", flight.flown_s)
    reason = flight.saved.recalled or flight.saved.taken_over or "the aircraft disarmed"
    done = f"{flight.along_m:,.0f} of {flight.course.length_m:,.0f} m"
    return Outcome(False, f"landed after {done}: {reason}; start the sortie again to go on", flight.flown_s)
