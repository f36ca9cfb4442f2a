"""Telemetry of real autopilots, played to the mission logic.

The logs are SITL flights of `square_plan`, on the versions in docs/sitl.md. They keep the autopilot's
messages that are used here, and the mission items that it was sent.
"""

import lzma
from pathlib import Path

import numpy as np
import pytest
from pymavlink.dialects.v20 import common as mav

from support.flying import ASKING, AUTOPILOTS, Listeners, decode, square_plan
from uav_cache_planner.mavlink.commands import read_parameters
from uav_cache_planner.mavlink.item import Item
from uav_cache_planner.mavlink.session import COMPANION, Session
from uav_cache_planner.mission.course import Course
from uav_cache_planner.mission.mission import Mission
from uav_cache_planner.mission.progress import Progress, Underway
from uav_cache_planner.mission.rules import Rules
from uav_cache_planner.model.frame import Frame

both = pytest.mark.parametrize("autopilot", AUTOPILOTS)


def log(name):
    data = lzma.decompress((Path(__file__).with_name("logs") / f"{name}.tlog.xz").read_bytes())
    start = 0
    while start < len(data):
        end = start + 8 + data[start + 9] + 12
        yield data[start + 8 : end]
        start = end


class Replay:
    """Takes up the flight once the log shows it started, as a node does after a restart."""

    def __init__(self, name):
        home = next(message for message in map(decode, log(name)) if message.get_type() == "HOME_POSITION")
        self.plan = square_plan(frame=Frame(lat=home.latitude / 1e7, lon=home.longitude / 1e7))
        self.session, self.listeners = Session(), Listeners(self.plan)
        self.mission = Mission(self.session, Rules(use_battery_gauge=False), Progress())
        self.mission.set_plan(self.plan, "plan")
        self.phases, self.along_m, self.orders = [], [], {}
        for frame in log(name):
            for message in self.session.receive(frame):
                self._take(message)

    def _take(self, message):
        mission, telemetry = self.mission, self.session.telemetry
        if telemetry.armed and telemetry.mode == telemetry.autopilot.mission_mode and not self.phases:
            mission.progress.underway = Underway(
                pad=(0, 0), route=Course(self.plan, 0).route_from((0, 0), 0, 99)
            )
        if where := mission.on_message(message):
            mission.on_pace(self.listeners.answer(where, where.position))
            self.along_m.append(where.along_m)
        sent = {getattr(decode(frame), "command", None) for frame in self.session.take_output()}
        if mission.flight:
            phase = mission.phase[0]
            self.phases += [phase] * (self.phases[-1:] != [phase])
            self.orders.setdefault(phase, set()).update(sent - {None, *ASKING})


@both
def test_a_delivery(autopilot):
    replay = Replay(f"{autopilot}-delivery")
    assert replay.session.telemetry.simulated and replay.session.autopilot.name == autopilot
    assert replay.phases == ["takeoff", "flying", "landing"]
    assert replay.orders["flying"] == {mav.MAV_CMD_DO_CHANGE_SPEED}
    assert replay.mission.outcome.success and replay.listeners.missing == []
    assert replay.mission.outcome.flown_s == pytest.approx(replay.plan.sorties[0].seconds, rel=0.05)
    assert 0 <= np.diff(replay.along_m).min() <= np.diff(replay.along_m).max() < 10


@both
def test_a_takeover(autopilot):
    replay = Replay(f"{autopilot}-takeover")
    assert replay.phases == ["takeoff", "flying", "taken_over"] and replay.orders["taken_over"] == set()
    assert 400 < replay.along_m[-1] < 430


@both
def test_what_the_autopilot_rewrites_in_a_mission_still_counts_as_kept(autopilot):
    sent, stored = {}, {}
    for message in map(decode, log(f"{autopilot}-delivery")):
        if message.get_type() == "MISSION_ITEM_INT" and message.seq:
            side = sent if message.get_srcComponent() == COMPANION else stored
            side[message.seq] = Item.from_message(message)
    assert len(sent) >= 9 and all(sent[seq].is_kept_as(stored[seq]) for seq in sent)
    assert not sent[len(sent) - 1].is_kept_as(stored[len(sent) - 3])


@pytest.mark.parametrize(
    ("autopilot", "expected"),
    [
        ("px4", {"COM_LOW_BAT_ACT": 3, "MPC_XY_VEL_MAX": 12}),
        ("ardupilot", {"FENCE_TYPE": 7, "FENCE_RADIUS": 150}),
    ],
)
def test_whole_and_fractional_parameters_are_read(autopilot, expected):
    session = Session()
    messages = (message for frame in log(f"{autopilot}-delivery") for message in session.receive(frame))
    steps = read_parameters(session, expected)
    first = next(message for message in messages if getattr(message, "param_id", "") in expected)
    with pytest.raises(StopIteration) as end:
        next(steps)
        for message in (first, *[next(messages) for _ in range(50)]):
            steps.send(message)
    assert end.value.value == expected
