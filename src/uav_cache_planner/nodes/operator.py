"""The operator's side of the ROS interface, as plain calls that wait: for commands, the demo and tests."""

import math
import os
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import rclpy
from diagnostic_msgs.msg import DiagnosticArray
from rclpy.action import ActionClient
from rclpy.context import Context
from rclpy.exceptions import InvalidNamespaceException
from rclpy.executors import SingleThreadedExecutor
from rclpy.signals import SignalHandlerOptions
from std_srvs.srv import Trigger

from uav_cache_msgs.action import FlySortie, MakePlan
from uav_cache_planner.model.errors import InputError, UavCacheError
from uav_cache_planner.model.fleet import aircraft_in
from uav_cache_planner.nodes.base import STREAM, Health
from uav_cache_planner.nodes.topics import TOPICS

WATCHED = ("plan", "mission_state", "battery", "delivery", "link")
_SILENT_S = 5.0


class Operator:
    """`latest` has each watched topic's last message. `while_waiting` is called often during any wait."""

    def __init__(self, context: Context, namespace: str, patience_s: float, executor: Any = None) -> None:
        try:
            self.node = rclpy.create_node(
                f"uav_cache_operator_{os.getpid()}",
                context=context,
                namespace=namespace,
                start_parameter_services=False,
            )
        except InvalidNamespaceException:
            raise InputError(f"{namespace!r} is not a ROS namespace; one looks like /uav1") from None
        self.latest: dict[str, Any] = {}
        self.while_waiting: Callable[[], None] = lambda: None
        self._patience_s = patience_s
        self._reports: dict[str, tuple[float, Health]] = {}
        self.fleet_size = 0  # of the aircraft in the namespaces below this one, as far as they have said
        self._below: list[Operator] = []
        self._executor = executor or SingleThreadedExecutor(context=context)
        self._executor.add_node(self.node)
        for topic in (*WATCHED, "wind"):
            self.watch(topic)
        self.node.create_subscription(DiagnosticArray, "/diagnostics", self._on_diagnostics, STREAM)
        self._planner = ActionClient(self.node, MakePlan, "make_plan")
        self._mission = ActionClient(self.node, FlySortie, "fly_sortie")

    @property
    def health(self) -> dict[str, Health]:
        """By node name, for the aircraft's nodes that have reported lately."""
        now = time.monotonic()
        return {name: health for name, (at, health) in self._reports.items() if now - at < _SILENT_S}

    @property
    def mission_identity(self) -> set[bytes]:
        """Changes when the mission node ends or restarts, after which no goal of the old one is answered."""
        topic = self.node.resolve_topic_name("mission_state")
        return {bytes(info.endpoint_gid) for info in self.node.get_publishers_info_by_topic(topic)}

    def below(self, name: str) -> "Operator":
        """For a namespace inside this one. While either waits, both hear."""
        namespace = f"{self.node.get_namespace().rstrip('/')}/{name}"
        self._below.append(Operator(self.node.context, namespace, self._patience_s, self._executor))
        return self._below[-1]

    def watch(self, topic: str) -> None:
        kind, qos = TOPICS[topic]
        self.node.create_subscription(kind, topic, lambda message: self.latest.update({topic: message}), qos)

    def wait(self, done: Callable[[], object], seconds: float = math.inf) -> bool:
        """Spin until `done`, or for so long."""
        deadline = time.monotonic() + seconds
        while not done():
            if time.monotonic() > deadline:
                return False
            try:
                self._executor.spin_once(timeout_sec=0.05)
            except RuntimeError as error:
                # This is what becomes of a Ctrl-C while rclpy is building a message.
                if str(error).startswith("Unable to convert call argument"):
                    raise KeyboardInterrupt from None
                raise
            self.while_waiting()
        return True

    def expect(self, done: Callable[[], object], who: str) -> None:
        """Wait for something that `who` does promptly if it is running."""
        if not self.wait(done, self._patience_s):
            domain = self.node.context.get_domain_id()
            raise UavCacheError(
                f"no answer from {who} in namespace {self.node.get_namespace()} on ROS domain {domain}: "
                "check that it is running, and check ROS_DOMAIN_ID and --namespace"
            )

    def trigger(self, service: str) -> str:
        """Call one of the mission node's services, and return its answer."""
        client = self.node.create_client(Trigger, service)
        self.expect(client.service_is_ready, "the mission node")
        answer = client.call_async(Trigger.Request())
        self.expect(answer.done, "the mission node")
        if not answer.result().success:
            raise UavCacheError(answer.result().message)
        return str(answer.result().message)

    def ask_for_plan(self, on_feedback: Callable[[Any], None] = lambda feedback: None, **goal: Any) -> Any:
        """The handle of a MakePlan goal."""
        goal_sent = self._send(self._planner, MakePlan.Goal(**goal), "the planner node", on_feedback)
        if not goal_sent.accepted:
            raise UavCacheError("the planner node is busy, or the aircraft is armed")
        return goal_sent

    def start_sortie(self, sortie: int) -> Any:
        """The handle of a FlySortie goal. This is the word to arm."""
        goal_sent = self._send(
            self._mission, FlySortie.Goal(sortie=sortie), "the mission node", lambda _: None
        )
        if not goal_sent.accepted:
            state = self.latest.get("mission_state")
            why = f" ({state.phase}: {state.detail})" if state and state.detail else ""
            raise UavCacheError(f"the mission node refused to start sortie {sortie + 1}{why}")
        return goal_sent

    def result(self, goal: Any, unless: Callable[[], object] = lambda: False) -> Any:
        """Wait for a goal to end. None if `unless` comes true first."""
        answer = goal.get_result_async()
        self.wait(lambda: answer.done() or unless())
        return answer.result().result if answer.done() else None

    def close(self) -> None:
        for operator in (self, *self._below):
            operator._planner.destroy()
            operator._mission.destroy()
        self._executor.shutdown()
        for operator in (self, *self._below):
            operator.node.destroy_node()

    def _send(self, client: Any, goal: Any, who: str, on_feedback: Callable[[Any], None]) -> Any:
        self.expect(client.server_is_ready, who)
        answer = client.send_goal_async(goal, lambda message: on_feedback(message.feedback))
        self.expect(answer.done, who)
        return answer.result()

    def _on_diagnostics(self, report: DiagnosticArray) -> None:
        for status in report.status:
            above, aircraft = status.hardware_id.rpartition("/")[0] or "/", aircraft_in(status.hardware_id)
            sizes = [int(pair.value) for pair in status.values if pair.key == "aircraft in the plan"]
            if above == self.node.get_namespace() and aircraft is not None and max(sizes, default=0) > 1:
                self.fleet_size = max(self.fleet_size, aircraft + 1, *sizes)
            if status.hardware_id == self.node.get_namespace():
                health = Health(
                    status.level, status.message, {pair.key: pair.value for pair in status.values}
                )
                self._reports[status.name.rpartition("/")[2]] = (time.monotonic(), health)


@contextmanager
def operating(namespace: str = "", domain: int | None = None, patience_s: float = 10.0) -> Iterator[Operator]:
    """An operator in a ROS context of its own. Ctrl-C stays Python's."""
    context = Context()
    rclpy.init(args=[], context=context, domain_id=domain, signal_handler_options=SignalHandlerOptions.NO)
    try:
        operator = Operator(context, namespace, patience_s)
        try:
            yield operator
        finally:
            operator.close()
    finally:
        context.try_shutdown()
