"""A real autopilot in SITL, behind a relay that can lose and delay frames, and play the pilot."""

import json
import math
import os
import re
import select
import socket
import struct
import subprocess
import time
from contextlib import suppress
from pathlib import Path

import pytest
from pymavlink.dialects.v20 import common as mav

from support.flying import Wire, decode, square_plan
from support.processes import children_of
from support.ros import UAV_CACHE
from uav_cache_planner.formats.plan_file import save_plan
from uav_cache_planner.mavlink.commands import identify, read_parameters
from uav_cache_planner.mavlink.link import Link
from uav_cache_planner.mavlink.session import Session
from uav_cache_planner.model.frame import Frame

# A whole sortie at real time, with a fault in it.
PATIENCE_S = 900
URL = os.environ.get("UAV_CACHE_SITL")
MARKS = [
    pytest.mark.sitl,
    pytest.mark.skipif(not URL, reason="needs an autopilot in SITL: set UAV_CACHE_SITL to its address"),
    pytest.mark.timeout(4 * PATIENCE_S),
]


class Sitl:
    """Nothing moves through the relay except while a test waits in `until`."""

    def __init__(self, url, folder):
        self.link, self.session, self.folder = Link(url), Session(), folder
        self.telemetry = self.session.telemetry
        self.up, self.down = Wire(1), Wire(2)
        self.track, self.modes = [], []
        self.stick = None  # forward, from -1000 to 1000, once a pilot is there
        self.frame = self.demo = self._peer = None
        self._on_message = lambda message: None
        self._station = mav.MAVLink(None, 255, 190)
        self._socket = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
        self._socket.bind(("127.0.0.1", 0))
        self._socket.setblocking(False)
        self._beat_at, self._changed = 0.0, {}

    def connect(self):
        self.until(lambda: self.telemetry.autopilot and self.session.now_s, most_s=60)
        self.perform(identify(self.session))
        assert self.session.telemetry.simulated, (
            "these tests arm the vehicle, and it does not show that it is simulated"
        )
        self.until(lambda: self.telemetry.fix_is_fresh and self.telemetry.home and not self.telemetry.armed)
        lat, lon = self.telemetry.fix.lat_lon
        self.frame = Frame(lat=lat, lon=lon)

    def close(self):
        if self.demo:
            self.demo.terminate()
            self.demo.wait()
        if self._changed:
            self.set(**self._changed)
        self.link.close()
        self._socket.close()

    def until(self, holds, most_s=PATIENCE_S):
        deadline = time.monotonic() + most_s
        while not holds():
            assert time.monotonic() < deadline, f"still in {self.telemetry.mode_name} after {most_s} s"
            self._relay()

    def wait(self, seconds):
        """By the autopilot's clock."""
        end_s = self.session.now_s + seconds
        self.until(lambda: self.session.now_s >= end_s)

    def perform(self, steps):
        try:
            next(steps)
            self._on_message = steps.send
            self.until(lambda: False)
        except StopIteration as end:
            return end.value
        finally:
            self._on_message = lambda message: None

    def degrade(self, loss=0.0, delay_s=0.0):
        for wire in (self.up, self.down):
            wire.loss, wire.delay_s = loss, delay_s

    @property
    def speed_mps(self):
        return math.hypot(*self.telemetry.fix.velocity_mps)

    @property
    def is_px4(self):
        return self.session.autopilot.name == "px4"

    def set(self, **values):
        """The simulator's parameters, as its user would set them. PX4 takes an `int` as an integer."""
        old = self.perform(read_parameters(self.session, values))
        assert old.keys() == values.keys(), "this autopilot lacks a parameter"
        for name, value in values.items():
            self._changed.setdefault(name, type(value)(old[name]) if self.is_px4 else old[name])
            number, kind = value, mav.MAV_PARAM_TYPE_REAL32
            if self.is_px4 and isinstance(value, int):
                number, kind = struct.unpack("<f", struct.pack("<i", value))[0], mav.MAV_PARAM_TYPE_INT32
            while not math.isclose(
                self.perform(read_parameters(self.session, [name]))[name], value, abs_tol=1e-3
            ):
                self.as_pilot(mav.MAVLink_param_set_message(1, 1, name.encode(), number, kind))

    def blow_east(self, speed_mps):
        """PX4's simulator takes the wind with the opposite sign. ArduPilot's has less near the ground."""
        self.set(
            **{"SIH_WIND_E": -speed_mps}
            if self.is_px4
            else {"SIM_WIND_DIR": 270, "SIM_WIND_SPD": speed_mps, "SIM_WIND_T_ALT": 25}
        )

    def start_demo(self, *options, plan=square_plan, **changes):
        self.plan = plan(frame=self.frame, **changes)
        save_plan(self.plan, self.folder / "plan.json")
        url = f"udpout:127.0.0.1:{self._socket.getsockname()[1]}"
        arguments = ["demo", "--plan", "plan.json", "--out", "out", "--connect", url, "--json", *options]
        with (self.folder / "stdout").open("w") as out, (self.folder / "stderr").open("w") as err:
            self.demo = subprocess.Popen([*UAV_CACHE, *arguments], cwd=self.folder, stdout=out, stderr=err)

    def fly_until(self, holds):
        """`holds` takes metres east and north, and the height."""
        self.until(lambda: self.demo.poll() is not None or (self.track and holds(*self.track[-1])))
        assert self.demo.poll() is None, self.said

    def finish_demo(self):
        """Its result, once every copy has arrived and the aircraft is back on the ground."""
        self.until(lambda: self.demo.poll() is not None)
        assert self.demo.returncode == 0, self.said
        assert not self.telemetry.armed and math.hypot(*self.track[-1]) < 5
        return json.loads((self.folder / "stdout").read_text())

    def operator(self, *command):
        environment = Path(f"/proc/{self.pid_of('mission')}/environ").read_text()
        domain = re.search(r"ROS_DOMAIN_ID=(\d+)", environment)[1]
        arguments = [*UAV_CACHE, *command, "--namespace", "/demo", "--json"]
        with subprocess.Popen(
            arguments, env=os.environ | {"ROS_DOMAIN_ID": domain}, stdout=subprocess.PIPE
        ) as process:
            self.until(lambda: process.poll() is not None)
            assert process.returncode == 0
            return json.load(process.stdout)

    def pid_of(self, node):
        """Among the demo's own children."""
        children = children_of(self.demo.pid)
        (pid,) = [pid for pid in children if f"nodes.{node}\0" in Path(f"/proc/{pid}/cmdline").read_text()]
        return pid

    def pilot_takes_over(self, names=("Position", "LOITER")):
        autopilot, self.stick = self.session.autopilot, 0
        (mode,) = [mode for mode, name in autopilot.modes.items() if name in names]
        params = (*autopilot.mode_parameters(mode), 0, 0, 0, 0, 0)[:7]
        while self.telemetry.mode != mode:
            self.as_pilot(mav.MAVLink_command_long_message(1, 1, mav.MAV_CMD_DO_SET_MODE, 0, *params))
            self.wait(1)

    @property
    def said(self):
        return (self.folder / "stderr").read_text()

    def as_pilot(self, message):
        self.link.write(message.pack(self._station))

    def _relay(self):
        if not select.select([self._socket], [], [], 0)[0]:
            self.link.wait(0.005)
        if time.monotonic() - self._beat_at > 1:
            self._beat_at = time.monotonic()
            self.session.beat()
        for message in self.session.receive(self.link.read()):
            self._watch(message)
        now_s = self.session.now_s
        with suppress(BlockingIOError):
            while True:
                data, self._peer = self._socket.recvfrom(65536)
                self.up.put(data, now_s)
        own = self.session.take_output()
        # Once the demo runs, the autopilot must hear from nobody else that would hide a lost link.
        own = [frame for frame in own if not self.demo or decode(frame).get_type() == "PARAM_REQUEST_READ"]
        for frame in [*own, *self.up.take(now_s)]:
            self.link.write(frame)
        if (data := b"".join(self.down.take(now_s))) and self._peer:
            self._socket.sendto(data, self._peer)

    def _watch(self, message):
        if self._peer:
            self.down.put(bytes(message.get_msgbuf()), self.session.now_s)
        if (fix := self.telemetry.take_new_fix()) and self.frame and self.telemetry.armed:
            self.track.append((*self.frame.to_local(fix.lat_lon).tolist(), fix.height_m))
            if self.modes[-1:] != [self.telemetry.mode_name]:
                self.modes.append(self.telemetry.mode_name)
        if fix and self.stick is not None:
            self.as_pilot(mav.MAVLink_manual_control_message(1, self.stick, 0, 500, 0, 0))
        self._on_message(message)
