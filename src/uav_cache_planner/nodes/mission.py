"""The mission node: flies a sortie on the autopilot, and says where the aircraft is."""

import threading
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

from geometry_msgs.msg import Vector3Stamped
from pydantic import ValidationError
from rclpy.action import ActionServer, CancelResponse
from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.task import Future
from rosgraph_msgs.msg import Clock
from sensor_msgs.msg import BatteryState, NavSatFix
from std_srvs.srv import Trigger

from uav_cache_msgs.action import FlySortie
from uav_cache_msgs.msg import AircraftState, Claim, MissionState, Pace
from uav_cache_planner.mavlink.errors import FlightError
from uav_cache_planner.mavlink.link import Link
from uav_cache_planner.mission.driver import Driver
from uav_cache_planner.mission.mission import Outcome, Whereabouts
from uav_cache_planner.mission.rules import Rules
from uav_cache_planner.model.base import explain
from uav_cache_planner.model.errors import InputError
from uav_cache_planner.model.plan import Plan
from uav_cache_planner.nodes import mission_messages as messages
from uav_cache_planner.nodes.base import BACKLOG, ERROR, LATCHED, OK, STREAM, WARN, BaseNode, Health, run_node
from uav_cache_planner.nodes.plan_message import subscribe_to_plan

PARAMETERS = {
    "url": "The autopilot: a serial device, udpin:HOST:PORT, udpout:HOST:PORT or tcp:HOST:PORT.",
    "baud": "The speed of a serial link.",
    "system_id": "The aircraft's MAVLink system id. Nothing else on the link is heard or commanded.",
    "link_timeout_s": "The silence after which the link counts as lost.",
    "state_dir": "The folder for the saved progress and the telemetry log.",
    "publish_clock": "Put the autopilot's time on /clock, for a simulation.",
    "simulated_only": "Refuse any vehicle that does not show that it is simulated.",
    "use_battery_gauge": "Believe the autopilot's gauge. If false, the battery counts as full at takeoff.",
    "battery_cells": "The battery's cells in series. 0: the fewest that fit its voltage.",
    "max_wait_s": "The longest stop for one node, or for a silent transmitter, beyond the plan's hovers.",
    "max_go_backs": "How often one flight may turn back for copies that it missed.",
    "max_home_offset_m": "How far from the plan's home the aircraft may start.",
}
_IDLE_S = 0.2


class MissionNode(BaseNode):
    def __init__(self, **options: Any) -> None:
        super().__init__("mission", PARAMETERS, **options)
        self._driver = _driver(self.settings)
        self._mission = self._driver.mission
        self._goals: list[tuple[Any, Future]] = []
        self._shown: object = None
        self._next_plan: tuple[Plan, str, int] | None = None
        self._claims: Any = None
        self._claimed: object = None
        self._refused_plan = ""
        self._asked: tuple[Any, float] | None = None  # the stamp that the transmitter has yet to answer
        self._aircraft = self.create_publisher(AircraftState, "aircraft", STREAM)
        self._state = self.create_publisher(MissionState, "mission_state", LATCHED)
        self._position = self.create_publisher(NavSatFix, "position", STREAM)
        self._battery = self.create_publisher(BatteryState, "battery", STREAM)
        self._wind = self.create_publisher(Vector3Stamped, "wind", STREAM)
        self._clock_out = (
            self.create_publisher(Clock, "/clock", STREAM) if self.settings["publish_clock"] else None
        )
        self.create_subscription(Pace, "pace", self._on_pace, STREAM)
        subscribe_to_plan(self, self._on_plan)
        self._offer_commands()
        self.every(1.0, self._publish_status)
        self._closing, self._handled = threading.Event(), threading.Event()
        self._readable = self.create_guard_condition(self._on_link)
        self._watcher = threading.Thread(target=self._watch_link, daemon=True)
        self._watcher.start()

    def health(self) -> Health:
        (phase, detail), warnings = self._driver.phase, self._driver.warnings
        level = WARN if warnings or phase in ("connecting", "paused", "taken_over") else OK
        alarms = [*self._driver.alarms, *filter(None, [self._refused_plan])]
        values = messages.diagnostic_values(self._driver)
        message = "; ".join([f"{phase}: {detail}" if detail else phase, *alarms])
        return Health(ERROR if alarms else level, message, values)

    def close(self) -> None:
        self._closing.set()
        self._handled.set()
        self._watcher.join()
        self._driver.close()

    def _offer_commands(self) -> None:
        mission = self._mission
        for name, order in (("pause", mission.pause), ("resume", mission.resume), ("return", mission.recall)):
            self.create_service(Trigger, name, partial(self._on_order, order))
        self._action = ActionServer(
            self,
            FlySortie,
            "fly_sortie",
            self._fly_sortie,
            cancel_callback=self._on_cancel,
            callback_group=ReentrantCallbackGroup(),
        )

    def _watch_link(self) -> None:
        """This thread only wakes the executor, which does all the work."""
        while not self._closing.is_set():
            self._driver.link.wait(_IDLE_S)
            self._handled.clear()
            self._readable.trigger()
            self._handled.wait(_IDLE_S)

    def _on_link(self) -> None:
        if whereabouts := self._driver.read():
            self._publish_aircraft(whereabouts)
        self._handled.set()
        self._settle()

    def _on_pace(self, pace: Pace) -> None:
        if pace.plan_id == self._mission.progress.plan_id:
            self._mission.on_pace(messages.pace_from(pace))
        if self._asked and self._asked[0] == pace.header.stamp:
            self._asked = None
        self._settle()

    def _on_plan(self, plan: Plan, plan_id: str) -> None:
        try:
            self._next_plan, self._refused_plan = (plan, plan_id, plan.own_aircraft(self.get_namespace())), ""
        except InputError as error:
            self._refused_plan = str(error)
            self.get_logger().error(self._refused_plan)
            return
        if plan.scenario.fleet and self._claims is None:
            topic = f"{self.get_namespace().rpartition('/')[0]}/claims"
            self._claims = self.create_publisher(Claim, topic, STREAM)
            self.create_subscription(Claim, topic, self._on_claim, BACKLOG)

    def _on_claim(self, claim: Claim) -> None:
        self._mission.interlock.hear(messages.claim_from(claim))
        self._settle()

    def _publish_claim(self, again: bool = False) -> None:
        if (claim := self._mission.claim) and (again or claim != self._claimed):
            self._claimed = claim
            self._claims.publish(messages.claim_message(claim))

    def _on_order(self, order: Callable[[], None], _request: Any, response: Any) -> Any:
        try:
            self._require_link()
            order()
            response.success, response.message = True, self._driver.phase[0]
        except FlightError as error:
            response.success, response.message = False, str(error)
        self._settle()
        return response

    def _on_cancel(self, _goal: Any) -> Any:
        """A cancelled goal must not take the aircraft from its pilot: only `return` does that."""
        if self._mission.is_busy and self._mission.phase[0] != "taken_over":
            self._mission.recall()
            return CancelResponse.ACCEPT
        return CancelResponse.REJECT

    async def _fly_sortie(self, goal: Any) -> Any:
        try:
            if self._refused_plan:
                raise FlightError(self._refused_plan)
            self._require_link()
            self._mission.fly(goal.request.sortie)
        except FlightError as error:
            outcome = Outcome(False, str(error))
        else:
            self._goals.append((goal, landed := Future()))
            outcome = await landed
        (goal.canceled if goal.is_cancel_requested else goal.succeed if outcome.success else goal.abort)()
        return FlySortie.Result(success=outcome.success, message=outcome.message, flown_s=outcome.flown_s)

    def _require_link(self) -> None:
        if not self._driver.connected:
            raise FlightError(self._driver.phase[1])

    def _settle(self) -> None:
        """After every event: send what it led to, and tell whoever is waiting."""
        mission = self._mission
        if self._next_plan and not mission.is_busy:
            mission.set_plan(*self._next_plan)
            self._next_plan = None
        if self._asked is None or time.monotonic() > self._asked[1]:
            self._driver.session.answer_ping()
        self._driver.flush()
        self._publish_claim()
        phase, alarms = self._driver.phase, self._driver.alarms
        if (phase, alarms) != self._shown:
            self._shown = phase, alarms
            self.get_logger().info(": ".join(filter(None, phase)))
            for alarm in alarms:
                self.get_logger().error(alarm)
            self._publish_state()
        while self._goals and mission.outcome and not mission.is_busy:
            self._goals.pop()[1].set_result(mission.outcome)

    def _stamp(self) -> Any:
        return messages.stamp_at(self._driver.session.now_s) if self._clock_out else self.now()

    def _publish_aircraft(self, whereabouts: Whereabouts) -> None:
        stamp = self._stamp()
        if self._clock_out:
            self._clock_out.publish(Clock(clock=stamp))
        self._aircraft.publish(messages.aircraft_state(whereabouts, self._mission.progress.plan_id, stamp))
        if not self._mission.lacks:
            self._asked = stamp, time.monotonic() + self.settings["link_timeout_s"] / 2

    def _publish_state(self) -> None:
        state = messages.mission_state(self._driver, self._stamp())
        self._state.publish(state)
        for goal, _ in self._goals:
            goal.publish_feedback(FlySortie.Feedback(state=state))

    def _publish_status(self) -> None:
        self._publish_state()
        self._publish_claim(again=True)
        telemetry = self._driver.session.telemetry
        if self._driver.connected:
            self._battery.publish(messages.battery_state(telemetry, self._stamp()))
            if wind := self._mission.wind:
                self._wind.publish(messages.wind_vector(wind, self._stamp()))
            if telemetry.fix:
                self._position.publish(
                    messages.nav_sat_fix(telemetry.fix, telemetry.fix_is_fresh, self._stamp())
                )


def _driver(settings: dict[str, Any]) -> Driver:
    try:
        rules = Rules(**{name: settings[name] for name in Rules.model_fields})
    except ValidationError as error:
        raise InputError(f"the parameter {explain(error)}") from None
    if not 0 < settings["system_id"] < 256:
        raise InputError(f"the parameter system_id must be from 1 to 255, not {settings['system_id']}")
    link, folder = Link(settings["url"], settings["baud"]), Path(settings["state_dir"]).expanduser()
    return Driver(link, settings["system_id"], rules, folder, settings["link_timeout_s"])


def main() -> None:
    run_node(MissionNode)


if __name__ == "__main__":
    main()
