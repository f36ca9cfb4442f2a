"""A short plan, and a bench on which the mission logic flies it against the simulated vehicle."""

import heapq
import math
import random
import threading
from collections import Counter
from contextlib import contextmanager
from itertools import count, pairwise

import numpy as np
from pymavlink import mavwp
from pymavlink.dialects.v20 import common as mav

from support.scenarios import field_like, nodes_at, zipf_files
from uav_cache_planner.mavlink.commands import arm_and_start
from uav_cache_planner.mavlink.item import Item
from uav_cache_planner.mavlink.session import Session
from uav_cache_planner.mavlink.transfer import load_mission
from uav_cache_planner.mission.mission import Mission
from uav_cache_planner.mission.pace import Pace
from uav_cache_planner.mission.progress import Progress
from uav_cache_planner.mission.rules import Rules
from uav_cache_planner.model.airframe import Airframe
from uav_cache_planner.model.costs import plan_costs
from uav_cache_planner.model.links import AirLink
from uav_cache_planner.model.plan import Costs, Leg, Plan, Sortie
from uav_cache_planner.model.site import Airspace, Zone
from uav_cache_planner.sim.vehicle import Vehicle
from uav_cache_planner.sim.vehicle_server import VehicleServer
from uav_cache_planner.transmitter.ledger import Ledger
from uav_cache_planner.transmitter.transmitter import Fix, Transmitter

AUTOPILOTS = ("px4", "ardupilot")
STEP_S = 0.2
# Commands that only keep the telemetry coming.
ASKING = mav.MAV_CMD_SET_MESSAGE_INTERVAL, mav.MAV_CMD_REQUEST_MESSAGE
HOVER = (300, 300)
# Between the hover and home, and clear of the path.
ZONE = Airspace(no_fly=(Zone(name="school", outline=((100, 100), (200, 100), (200, 200), (100, 200))),))


def square_plan(**changes):
    """A 300 m square. n0 is served at speed, n1 on a slow leg, and n2 in a hover at the far corner."""
    scenario = field_like(
        nodes=nodes_at([(150, -20), (330, 150), (328, 328)]),
        files=zipf_files([60_000, 400_000, 150_000]),
        air_link=AirLink(rate_bps=1e5, range_m=55, margin_m=15),
        airframe=Airframe(speed_mps=9, altitude_m=30, accel_mps2=2, endurance_s=900),
    ).replace(**changes)
    points = [(0, 0), (120, 0), (180, 0), (300, 0), (300, 125), (300, 175), HOVER, HOVER, (0, 300), (0, 0)]
    files = {1: 0, 4: 1, 6: 2}
    least_s = scenario.airframe.least_seconds(np.array(points, dtype=float))
    legs = [
        Leg(
            start=start,
            end=end,
            seconds=max(least_s[k], scenario.air_s[files[k]] if k in files else 0),
            packets={f"f{files[k] + 1}": int(scenario.packets[files[k]])} if k in files else {},
        )
        for k, (start, end) in enumerate(pairwise(points))
    ]
    return _plan_of(scenario, legs, {"n0": ("f1",), "n1": ("f2",), "n2": ("f3",)})


def plan_along(points, **changes):
    """From home through the points and back. At each is a ground node, which gets one file in a hover."""
    scenario = square_plan().scenario.replace(nodes=nodes_at(points), files=zipf_files([150_000]), **changes)
    path = [(0, 0), *(point for point in points for _ in range(2)), (0, 0)]
    least_s = scenario.airframe.least_seconds(np.array(path, dtype=float))
    hover = {"seconds": scenario.air_s[0], "packets": {"f1": int(scenario.packets[0])}}
    legs = [
        Leg(start=start, end=end, **(hover if start == end else {"seconds": seconds}))
        for (start, end), seconds in zip(pairwise(path), least_s, strict=True)
    ]
    return _plan_of(scenario, legs, {node.id: ("f1",) for node in scenario.nodes})


def downwind_plan(**changes):
    """A full battery's sortie that ends a kilometre east of home."""
    points = [(0, -450), (400, -450), (400, 500), (800, 500), (800, -300), (1000, -300), (1000, 100)]
    airframe = Airframe(speed_mps=9, airspeed_mps=10.3, altitude_m=30, accel_mps2=1.5, endurance_s=918)
    return plan_along(points, **({"airframe": airframe} | changes))


def _plan_of(scenario, legs, placement):
    seconds = sum(leg.seconds for leg in legs) + scenario.vertical_s
    plan = Plan(
        scenario=scenario,
        planner="by hand",
        placement=placement,
        sorties=(Sortie(seconds=seconds, legs=tuple(legs)),),
        costs=Costs(caching_s=seconds, retrieval_s=0, weighted_s=0),
    )
    return plan.replace(costs=plan_costs(scenario, plan.stored, seconds))


def read_waypoints(path):
    """By pymavlink's reader."""
    loader = mavwp.MAVWPLoader()
    loader.load(str(path))
    rows = [(row, (row.param1, row.param2, row.param3, row.param4)) for row in loader.wpoints]
    return [Item(r.command, r.frame, params, round(r.x * 1e7), round(r.y * 1e7), r.z) for r, params in rows]


@contextmanager
def serving(vehicle, pause_s=0.0):
    """The vehicle on a socket, stepped by a thread. Yields its address."""
    stop = threading.Event()

    def serve():
        while not stop.wait(pause_s):
            server.step(0.5, timeout_s=0.2)

    with VehicleServer(vehicle) as server:
        thread = threading.Thread(target=serve)
        thread.start()
        try:
            yield server.url
        finally:
            stop.set()
            thread.join()


class Listeners:
    """The real transmitter's decisions, and a count of what each node was in range for."""

    def __init__(self, plan):
        self.plan, self.heard = plan, Counter()
        self.transmitter = Transmitter(plan, Ledger(plan), max_burst=1000)

    def answer(self, where, true_position):
        scenario = self.plan.scenario

        def send(file_id, packets):
            for node in scenario.nodes:
                if math.dist((node.x, node.y), true_position[:2]) <= scenario.reach_m:
                    self.heard[node.id, file_id] += packets
            return packets

        self.transmitter.locate(
            Fix(where.fix.time_s, where.position, where.sortie, where.along_m, where.may_send)
        )
        self.transmitter.transmit(where.fix.time_s, send)
        pace = self.transmitter.pace()
        return Pace(where.sortie, pace.speed_mps, pace.waiting_for, pace.missed_from_m)

    @property
    def missing(self):
        scenario = self.plan.scenario
        copies = [(scenario.nodes[k].id, n) for k, n in np.argwhere(self.plan.to_deliver)]
        return [node for node, n in copies if self.heard[node, scenario.files[n].id] < scenario.packets[n]]


def frames(data):
    """The frames in unsigned MAVLink 2: a header of 10 bytes, the payload and a checksum."""
    while data:
        yield data[: data[1] + 12]
        data = data[data[1] + 12 :]


def decode(frame):
    return mav.MAVLink(None).decode(bytearray(frame))


class Wire:
    """One direction of a link that loses, delays and reorders whole frames."""

    def __init__(self, seed):
        self.loss = self.delay_s = self.jitter_s = 0.0
        self.log, self.lose_next = [], None
        self._random, self._order, self._under_way = random.Random(seed), count(), []

    def put(self, data, now_s):
        for frame in frames(data):
            self.log.append(frame)
            if self.lose_next and decode(frame).get_type().startswith(self.lose_next):
                self.lose_next = None
            elif self._random.random() >= self.loss:
                due_s = now_s + self.delay_s + self._random.uniform(0, self.jitter_s)
                heapq.heappush(self._under_way, (due_s, next(self._order), frame))

    def take(self, now_s):
        while self._under_way and self._under_way[0][0] <= now_s:
            yield heapq.heappop(self._under_way)[2]


class Bench:
    """`pace` may be replaced, to stand for a transmitter that is dead or asks for something else."""

    def __init__(self, autopilot="px4", plan=None, seed=0, version=None, small_board=False, **rules):
        self.plan, self.rules = plan or square_plan(), Rules(**rules)
        self.vehicle = Vehicle(autopilot, self.plan, version=version, small_board=small_board)
        self.listeners = Listeners(self.plan)
        self.pace = lambda where: self.listeners.answer(where, self.vehicle.position)
        self.up, self.down = Wire(seed), Wire(seed + 1)
        self.track, self.phases, self.where = [], [], None
        self.restart(Progress())

    def restart(self, progress=None):
        """As after kill -9: only what was saved survives."""
        self.session = Session()
        progress = progress or Progress.model_validate_json(self.mission.progress.model_dump_json())
        self.mission = Mission(self.session, self.rules, progress)
        self.mission.set_plan(self.plan, "plan")

    def reboot_vehicle(self):
        self.vehicle = Vehicle(self.vehicle.autopilot.name, self.plan, version=self.vehicle.version)
        self.track = []
        self.up, self.down = Wire(0), Wire(1)

    @property
    def phase(self):
        return self.mission.phase[0]

    def degrade(self, loss=0.0, delay_s=0.0, jitter_s=0.0):
        for wire in (self.up, self.down):
            wire.loss, wire.delay_s, wire.jitter_s = loss, delay_s, jitter_s

    def sent(self, kind):
        """What the mission logic has sent: messages of a type, or commands of a number."""
        if isinstance(kind, str):
            return [message for message in map(decode, self.up.log) if message.get_type() == kind]
        return [message for message in self.sent("COMMAND_LONG") if message.command == kind]

    def perform(self, steps):
        """Run one exchange with the autopilot to its end, and return its result."""
        self.until(lambda: not self.mission.lacks)
        on_message = self.mission.on_message
        try:
            next(steps)
            self.mission.on_message = steps.send
            self.until(lambda: False)
        except StopIteration as end:
            return end.value
        finally:
            self.mission.on_message = on_message

    def fly_alone(self, items):
        """Load a mission and start it, and leave it to itself."""
        self.perform(load_mission(self.session, items))
        self.until(lambda: self.vehicle.autopilot.name == "px4" or self.vehicle.time_s > 43)
        self.perform(arm_and_start(self.session))
        return self

    def step(self):
        vehicle = self.vehicle
        self.down.put(vehicle.step(STEP_S), now_s := vehicle.time_s)
        for frame in self.down.take(now_s):
            for message in self.session.receive(frame):
                if where := self.mission.on_message(message):
                    self.where = where
                    if pace := self.pace(where):
                        self.mission.on_pace(pace)
        if round(now_s / STEP_S) % 10 == 0:
            self.session.beat()
        self.up.put(b"".join(self.session.take_output()), now_s)
        for frame in self.up.take(now_s):
            self.down.put(vehicle.receive(frame), now_s)
        self.track.append(vehicle.position)
        if self.phases[-1:] != [self.phase]:
            self.phases.append(self.phase)

    def run(self, seconds):
        for _ in range(round(seconds / STEP_S)):
            self.step()

    def until(self, holds, most_s=900):
        deadline_s = self.vehicle.time_s + most_s
        while not holds():
            assert self.vehicle.time_s < deadline_s, f"still {self.mission.phase} after {most_s} s"
            self.step()

    def start(self, sortie=0):
        self.until(lambda: not self.mission.lacks)
        self.mission.fly(sortie)
        return self

    def fly_to(self, along_m):
        self.until(lambda: self.mission.outcome or (self.mission.flight and self.where.along_m >= along_m))
        assert self.mission.outcome is None
        return self

    def finish(self, most_s=900):
        self.until(lambda: self.mission.outcome, most_s)
        return self.mission.outcome

    def pilot_selects(self, mode_name):
        modes = self.vehicle.autopilot.modes
        self.vehicle.navigator.set_mode(next(mode for mode in modes if modes[mode] == mode_name))


def real(autopilot, plan=None, booted_s=45, **rules):
    """A vehicle that gives no sign of being simulated, and has had time to boot."""
    bench = Bench(autopilot, plan, **rules)
    bench.vehicle.uid = 0x3B0029000F51
    bench.vehicle.parameters.pop("SIM_SPEEDUP", None)
    bench.run(booted_s)
    return bench


def refusal(bench):
    outcome = bench.start().finish()
    assert not outcome.success and max(height for _, _, height in bench.track) == 0
    assert not bench.sent(mav.MAV_CMD_MISSION_START) + bench.sent(mav.MAV_CMD_COMPONENT_ARM_DISARM)
    return outcome.message
