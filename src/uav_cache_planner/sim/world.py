"""Everything outside the companion computer: the vehicle, the air and the ground nodes."""

import queue
import threading
import time
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Literal, NamedTuple

from pydantic import Field, NonNegativeFloat

from uav_cache_planner.model.base import Value
from uav_cache_planner.model.plan import Plan
from uav_cache_planner.model.wind import Wind
from uav_cache_planner.radio.keys import GroundKeys
from uav_cache_planner.sim.air import Air, with_rounding_allowed
from uav_cache_planner.sim.antenna import Antenna, datagrams_that_fit
from uav_cache_planner.sim.channel import Channel
from uav_cache_planner.sim.radio_setting import simulated_radio
from uav_cache_planner.sim.vehicle import Vehicle
from uav_cache_planner.sim.vehicle_server import VehicleServer

_STEP_S = 0.5
_LEAST_STEP_S = 0.01
_POLL_S = 0.2
# On the ground nothing is gained by running flat out.
_PARKED_SPEEDUP = 40.0
# The vehicle already waits for the mission node, and that for the transmitter. This is for the last hop.
_TRANSMITTER_PATIENCE_S = 3.0
_SILENT_STEPS = 4
# A clock that falls back this far has been restarted.
_CLOCK_RESET_S = 10.0


class Conditions(Value):
    autopilot: Literal["px4", "ardupilot", "external"]
    version: str = Field(default="", pattern=r"^(\d+\.\d+(\.\d+)?)?$")  # empty: the newest release
    wind_mps: float = -1.0  # below 0: the plan's wind
    wind_from_deg: float = Field(default=0.0, ge=0, le=360)
    vehicle_port: int = Field(ge=1, le=65535)
    speedup: NonNegativeFloat  # 0: as fast as the nodes keep up
    loss: float = Field(le=1)  # below 0: what the plan allows for
    burst_packets: float = Field(ge=1)
    channel: str = ""
    trace: str = ""
    cut_from_s: NonNegativeFloat
    cut_until_s: NonNegativeFloat
    seed: int


class Burst(NamedTuple):
    """The transmitter's count of packets, once it had answered the position taken at `time_s`."""

    time_s: float
    packets_sent: int


class Whereabouts(NamedTuple):
    time_s: float
    position: tuple[float, float, float]  # the height is above the takeoff
    airborne: bool


class World:
    """Runs in a thread. With its own vehicle, time moves on only when every packet has been carried."""

    def __init__(
        self, plan: Plan, conditions: Conditions, keys: GroundKeys, ground_dir: Path, antenna: Antenna
    ) -> None:
        self.bursts: queue.SimpleQueue[Burst] = queue.SimpleQueue()
        self.positions: queue.SimpleQueue[Whereabouts] = queue.SimpleQueue()
        self.fault = ""
        self._plan, self._conditions = plan, conditions
        self.channel = Channel(
            with_rounding_allowed(plan.scenario),
            keys,
            ground_dir,
            loss=conditions.loss if conditions.loss >= 0 else None,
            burst_packets=conditions.burst_packets,
            seed=conditions.seed,
            radio=simulated_radio(plan.scenario, conditions.channel, conditions.trace),
        )
        self.air = Air(antenna, self.channel, (conditions.cut_from_s, conditions.cut_until_s))
        self._answered_s = self._taken_s = -1.0
        self._position = (0.0, 0.0, 0.0)
        self._stop = threading.Event()
        self._thread = threading.Thread(target=self._run, daemon=True)
        self._thread.start()

    @property
    def running(self) -> bool:
        return self._thread.is_alive()

    def close(self) -> None:
        self._stop.set()
        self._thread.join(8.0)

    def _run(self) -> None:
        try:
            with ExitStack() as stack:
                stack.callback(self.channel.close)
                if self._conditions.autopilot == "external":
                    self._follow_external_vehicle()
                else:
                    vehicle = self._vehicle()
                    self._fly(stack.enter_context(VehicleServer(vehicle, self._conditions.vehicle_port)))
        except OSError as error:
            self.fault = str(error)

    def _vehicle(self) -> Vehicle:
        conditions = self._conditions
        major, minor, patch, *_ = (*(int(part or 0) for part in conditions.version.split(".")), 0, 0)
        vehicle = Vehicle(conditions.autopilot, self._plan, version=(major, minor, patch) if major else None)
        if conditions.wind_mps >= 0:
            wind = Wind(speed_mps=conditions.wind_mps, from_deg=conditions.wind_from_deg)
            vehicle.motion.wind_mps = wind.velocity_mps
        return vehicle

    def _fly(self, server: VehicleServer) -> None:
        vehicle, link = server.vehicle, self._plan.scenario.air_link
        # In flight, a step is no longer than one burst that the socket can hold.
        busy_step_s = min(max(datagrams_that_fit(link.packet_bytes) * link.packet_s, _LEAST_STEP_S), _STEP_S)
        step_s = _STEP_S
        while not self._stop.is_set():
            started, was_armed = time.monotonic(), vehicle.armed
            answered = server.step(step_s, _POLL_S)
            if was_armed and not vehicle.armed:
                vehicle.swap_battery()
            if not answered:
                continue
            speedup = self._conditions.speedup or (0 if vehicle.armed else _PARKED_SPEEDUP)
            if speedup:
                self._stop.wait(step_s / speedup - (time.monotonic() - started))
            step_s = busy_step_s if self._carry_step(vehicle) or vehicle.armed else _STEP_S

    def _carry_step(self, vehicle: Vehicle) -> int:
        """Wait for the transmitter's answer to this step, and return how many packets were carried."""
        x, y, height_m = vehicle.position
        now_s = vehicle.time_s - _LEAST_STEP_S / 2  # a stamp is rounded
        self.positions.put(Whereabouts(vehicle.time_s + _LEAST_STEP_S / 2, (x, y, height_m), vehicle.armed))
        deadline = time.monotonic() + (_TRANSMITTER_PATIENCE_S if vehicle.armed else 0.0)
        carried = 0
        while self._answered_s < now_s and not self._stop.is_set():
            # A transmitter that has died is not waited for again until it is back.
            silent = now_s - self._answered_s > _SILENT_STEPS * _STEP_S
            left_s = 0.0 if silent else min(max(deadline - time.monotonic(), 0.0), _POLL_S)
            try:
                carried += self._carry(self.bursts.get(timeout=left_s))
            except queue.Empty:
                if not left_s:
                    break
        return carried

    def _follow_external_vehicle(self) -> None:
        while not self._stop.is_set():
            with suppress(queue.Empty):
                self._carry(self.bursts.get(timeout=_POLL_S))

    def _carry(self, burst: Burst) -> int:
        """From the position that the burst answers, however late either comes."""
        while not burst.time_s <= self._taken_s < burst.time_s + _CLOCK_RESET_S:
            self._taken_s, self._position, airborne = self.positions.get(timeout=_POLL_S)
            if not airborne:
                self.channel.propagation.take_off_from(self._position[:2])
        self._answered_s = burst.time_s
        return self.air.carry(burst.packets_sent, burst.time_s, self._position)
