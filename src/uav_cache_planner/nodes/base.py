"""What every node shares: described parameters, QoS, diagnostics, and a clean start and end."""

import gc
import signal
import sys
import threading
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

import rclpy
import yaml
from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue
from rcl_interfaces.msg import ParameterDescriptor
from rclpy.clock import Clock, ClockType
from rclpy.exceptions import ParameterException
from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile
from rclpy.signals import SignalHandlerOptions

from uav_cache_planner.formats.config import config_dir
from uav_cache_planner.model.errors import InputError, UavCacheError
from uav_cache_planner.nodes.discovery import keep_discovery_local

try:
    from rclpy.event_handler import PublisherEventCallbacks, SubscriptionEventCallbacks
except ImportError:  # Humble
    from rclpy.qos_event import PublisherEventCallbacks, SubscriptionEventCallbacks

FRAME = "map"
LATCHED = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
STREAM = QoSProfile(depth=10)
BACKLOG = QoSProfile(depth=2000)  # for a reader that must miss nothing when it falls behind
OK, WARN, ERROR = DiagnosticStatus.OK, DiagnosticStatus.WARN, DiagnosticStatus.ERROR


@dataclass(frozen=True)
class Health:
    level: bytes
    message: str
    values: Mapping[str, object] = field(default_factory=dict)


class BaseNode(Node):  # type: ignore[misc]
    """`described` has each parameter's description, and config/<name>.yaml has its default."""

    def __init__(self, name: str, described: Mapping[str, str], **options: Any) -> None:
        super().__init__(name, **options)
        self._kind = name
        self._wall_clock = Clock(clock_type=ClockType.STEADY_TIME)
        self.settings: dict[str, Any] = self._declare(described)
        self._diagnostics = self.create_publisher(DiagnosticArray, "/diagnostics", STREAM)
        self.every(1.0, self._publish_health)

    def health(self) -> Health:
        """Asked once a second, for /diagnostics."""
        raise NotImplementedError

    def close(self) -> None:
        """Called once, when the node has stopped spinning."""

    # rclpy's default QoS warnings put two more entities in the wait set for each topic, and the
    # executor's time for each message grows with their number.
    def create_publisher(self, *arguments: Any, **options: Any) -> Any:
        options.setdefault("event_callbacks", PublisherEventCallbacks(use_default_callbacks=False))
        return super().create_publisher(*arguments, **options)

    def create_subscription(self, *arguments: Any, **options: Any) -> Any:
        options.setdefault("event_callbacks", SubscriptionEventCallbacks(use_default_callbacks=False))
        return super().create_subscription(*arguments, **options)

    def every(self, seconds: float, callback: Callable[[], None]) -> Any:
        """A timer on the wall clock, which runs on when a simulated clock stops."""
        return self.create_timer(seconds, callback, clock=self._wall_clock)

    def now(self) -> Any:
        """A stamp from the node's clock."""
        return self.get_clock().now().to_msg()

    def _declare(self, described: Mapping[str, str]) -> dict[str, Any]:
        if not described:
            return {}
        (section,) = yaml.safe_load((config_dir() / f"{self._kind}.yaml").read_text("utf-8")).values()
        return {
            name: self._declare_one(name, description, section["ros__parameters"][name])
            for name, description in described.items()
        }

    def _declare_one(self, name: str, description: str, default: object) -> object:
        # ROS would refuse 60 for a parameter whose default is 60.0.
        descriptor = ParameterDescriptor(description=description, read_only=True, dynamic_typing=True)
        value = self.declare_parameter(name, default, descriptor).value
        if type(value) is int and type(default) in (float, str):
            return type(default)(value)  # type: ignore[call-arg]
        if type(value) is not type(default):
            raise InputError(f"the parameter {name} takes a value such as {default!r}, not {value!r}")
        return value

    def _publish_health(self) -> None:
        health = self.health()
        status = DiagnosticStatus(
            level=health.level,
            name=self.get_fully_qualified_name(),
            message=health.message,
            hardware_id=self.get_namespace(),
            values=[KeyValue(key=key, value=str(value)) for key, value in health.values.items()],
        )
        report = DiagnosticArray(status=[status])
        report.header.stamp = self.now()
        self._diagnostics.publish(report)


def stamp_seconds(stamp: Any) -> float:
    return float(stamp.sec + stamp.nanosec * 1e-9)


def run_node(make_node: Callable[[], BaseNode]) -> None:
    """Spin until SIGINT or SIGTERM. With rclpy's own handler, `spin` sometimes never returns."""
    stop = threading.Event()
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda *_: stop.set())
    keep_discovery_local()
    rclpy.init(signal_handler_options=SignalHandlerOptions.NO)
    try:
        _spin(make_node(), stop)
    except (UavCacheError, ParameterException, OSError) as error:
        sys.exit(f"uav-cache: {error}")
    finally:
        rclpy.try_shutdown()


def _spin(node: BaseNode, stop: threading.Event) -> None:
    executor = SingleThreadedExecutor()
    executor.add_node(node)
    # Searching the libraries' objects for garbage would stall callbacks, and the exit.
    gc.freeze()
    try:
        while not stop.is_set():
            executor.spin_once(timeout_sec=0.1)
    finally:
        node.close()
        node.destroy_node()
