"""Everything outside the companion computer: the vehicle, the air and the ground nodes."""

import queue
import threading
import time
from collections.abc import Sequence
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Literal, NamedTuple

from pydantic import Field, NonNegativeFloat

from uav_cache_planner.model.base import Point, Value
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
    sortie: int = 0


class Whereabouts(NamedTuple):
    time_s: float
    position: tuple[float, float, float]  # the height is above the takeoff
    airborne: bool


class Aircraft:
    """What one aircraft's ROS nodes have said, and how far its packets have been carried."""

    def __init__(self, air: Air, vehicle_port: int) -> None:
        self.air, self.vehicle_port = air, vehicle_port
        self.bursts: queue.SimpleQueue[Burst] = queue.SimpleQueue()
        self.positions: queue.SimpleQueue[Whereabouts] = queue.SimpleQueue()
        self.answered_s = self.taken_s = -1.0
        self.position = (0.0, 0.0, 0.0)
        self.pad: Point | None = None
        self.sortie: int | None = None
        self.step_s = _STEP_S
        self.is_silent = False  # the transmitter was waited for in vain, and has not answered since

    def catch_up(self, time_s: float) -> None:
        """To the position taken at that time, or the first after it. Raises `queue.Empty` if it is late."""
        was_reset = time_s < self.answered_s - _CLOCK_RESET_S
        while self.taken_s < time_s or (was_reset and self.taken_s >= self.answered_s):
            self.taken_s, self.position, airborne = self.positions.get(timeout=_POLL_S)
            self.pad = self.pad if airborne else self.position[:2]
        self.answered_s = time_s


class World:
    """Runs in a thread. With its own vehicles, time moves on only when every packet has been carried.

    `ports` has each aircraft's antenna and its vehicle's port.
    """

    def __init__(
        self,
        plan: Plan,
        conditions: Conditions,
        keys: GroundKeys,
        ground_dir: Path,
        ports: Sequence[tuple[Antenna, int]],
    ) -> None:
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
        cut_s = conditions.cut_from_s, conditions.cut_until_s
        self.fleet = [Aircraft(Air(antenna, self.channel, cut_s), port) for antenna, port in ports]
        self._pad: Point | None = None  # from which the channel counts heights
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
                    self._follow_external_vehicles()
                else:
                    servers = (
                        VehicleServer(self._vehicle(a), own.vehicle_port) for a, own in enumerate(self.fleet)
                    )
                    self._fly([stack.enter_context(server) for server in servers])
        except OSError as error:
            self.fault = str(error)

    def _vehicle(self, aircraft: int) -> Vehicle:
        conditions = self._conditions
        major, minor, patch, *_ = (*(int(part or 0) for part in conditions.version.split(".")), 0, 0)
        version = (major, minor, patch) if major else None
        vehicle = Vehicle(conditions.autopilot, self._plan, aircraft + 1, version, aircraft=aircraft)
        if conditions.wind_mps >= 0:
            wind = Wind(speed_mps=conditions.wind_mps, from_deg=conditions.wind_from_deg)
            vehicle.motion.wind_mps = wind.velocity_mps
        return vehicle

    def _fly(self, servers: list[VehicleServer]) -> None:
        """The vehicle that is behind goes next, so all have one time."""
        link, vehicles = self._plan.scenario.air_link, [server.vehicle for server in servers]
        # In flight, a step is no longer than one burst that the socket can hold.
        busy_step_s = min(max(datagrams_that_fit(link.packet_bytes) * link.packet_s, _LEAST_STEP_S), _STEP_S)
        behind: int | None = None
        while not self._stop.is_set():
            if behind is None:
                behind = min(range(len(vehicles)), key=lambda a: vehicles[a].time_s)
            a, vehicle, own = behind, vehicles[behind], self.fleet[behind]
            started, was_armed = time.monotonic(), vehicle.armed
            answered = servers[a].step(own.step_s, _POLL_S)
            if was_armed and not vehicle.armed:
                vehicle.swap_battery()
            if not answered:
                continue
            behind, is_parked = None, not any(other.armed for other in vehicles)
            if speedup := self._conditions.speedup or _PARKED_SPEEDUP * is_parked:
                self._stop.wait(own.step_s / speedup / len(vehicles) - (time.monotonic() - started))
            own.step_s = busy_step_s if self._carry_step(own, vehicle) or vehicle.armed else _STEP_S
            if not vehicle.armed and own.sortie in self._plan.sorties_of(a):
                home = self._plan.sorties[own.sortie].home
                if home and vehicle.home != (home.x, home.y):
                    vehicle.carry_to((home.x, home.y))

    def _carry_step(self, own: Aircraft, vehicle: Vehicle) -> int:
        """Wait for the transmitter's answer to this step, and return how many packets were carried."""
        x, y, height_m = vehicle.position
        now_s = vehicle.time_s - _LEAST_STEP_S / 2  # a stamp is rounded
        own.positions.put(Whereabouts(vehicle.time_s + _LEAST_STEP_S / 2, (x, y, height_m), vehicle.armed))
        # A transmitter that has died is not waited for again until it is back.
        waits = vehicle.armed and not own.is_silent
        deadline, carried = time.monotonic() + _TRANSMITTER_PATIENCE_S * waits, 0
        while own.answered_s < now_s and not self._stop.is_set():
            left_s = min(max(deadline - time.monotonic(), 0.0), _POLL_S)
            try:
                carried += self._carry(own, own.bursts.get(timeout=left_s))
                own.is_silent = False
            except queue.Empty:
                if not left_s:
                    own.is_silent |= waits
                    break
        return carried

    def _follow_external_vehicles(self) -> None:
        while not self._stop.is_set():
            waiting = [own for own in self.fleet if not own.bursts.empty()]
            for own in waiting:
                with suppress(queue.Empty):
                    self._carry(own, own.bursts.get())
            if not waiting:
                self._stop.wait(_LEAST_STEP_S)

    def _carry(self, own: Aircraft, burst: Burst) -> int:
        """From the position that the burst answers, however late either comes."""
        own.catch_up(burst.time_s)
        if own.pad is not None and own.pad != self._pad:
            self._pad = own.pad
            self.channel.propagation.take_off_from(own.pad)
        own.sortie = burst.sortie
        return own.air.carry(burst.packets_sent, burst.time_s, own.position)
