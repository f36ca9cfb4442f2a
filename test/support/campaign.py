"""Random flights with random mishaps, judged by what the simulated vehicle really did.

`python -m support.campaign FIRST LAST`, from `test/`, flies those seeds and prints each failure.
"""

import heapq
import math
import random
import sys
from collections import Counter
from dataclasses import dataclass, field
from functools import cache
from itertools import count, pairwise

import numpy as np
import shapely
from pymavlink.dialects.v20 import common as mav

from support.flying import square_plan
from uav_cache_planner.mavlink.autopilots import AUTOPILOTS, PX4
from uav_cache_planner.mavlink.errors import FlightError
from uav_cache_planner.mavlink.session import COMPANION, Session
from uav_cache_planner.mission.mission import Mission
from uav_cache_planner.mission.pace import Pace
from uav_cache_planner.mission.progress import Progress
from uav_cache_planner.mission.rules import Rules
from uav_cache_planner.model.airframe import Airframe
from uav_cache_planner.model.plan import Leg, Sortie
from uav_cache_planner.model.site import Airspace, Zone
from uav_cache_planner.sim.vehicle import Vehicle

STEP_S = 0.5
SPEED_MPS, ALTITUDE_M = 9.0, 20.0
ZONE = shapely.box(120, 100, 260, 200)
# Round the zone, with room to spare.
CORNERS = [(90, 70), (290, 70), (290, 230), (90, 230)]
PATHS = {
    "round the zone": [(0, 0), (380, 0), (380, 300), (380, 300), (0, 300), (0, 0)],
    "far out": [(0, 0), (500, -40), (1000, 0), (1000, 0), (0, 0)],
    "hook": [(0, 0), (0, 330), (420, 330), (420, 120), (420, 120), (330, 0), (0, 0)],
}
# To notice, stop and turn; and, where the autopilot refuses, to find that out.
REACTION_S, REFUSAL_S = 20.0, 30.0
LATE = "a mishap outlasted the battery's way home"


@cache
def plan_of(name, airspeed_mps):
    """A sortie that takes all that a battery may give."""
    points = PATHS[name]
    airframe = Airframe(speed_mps=SPEED_MPS, airspeed_mps=airspeed_mps, altitude_m=ALTITUDE_M, accel_mps2=1.5)
    seconds = airframe.least_seconds(np.array(points, dtype=float))
    legs = tuple(
        Leg(start=a, end=b, seconds=s or 8) for (a, b), s in zip(pairwise(points), seconds, strict=True)
    )
    total_s = sum(leg.seconds for leg in legs) + airframe.climb_s + airframe.landing_s
    zone = Zone(name="school", outline=tuple(ZONE.exterior.coords[:-1]))
    plan = square_plan(
        airframe=airframe.replace(endurance_s=total_s / 0.7, reserve=0.3), airspace=Airspace(no_fly=(zone,))
    )
    return plan.replace(sorties=(Sortie(seconds=total_s, legs=legs),))


@dataclass
class Result:
    story: list[str] = field(default_factory=list)
    ending: str = ""  # "home", or why the mishaps did not leave a way home
    faults: list[str] = field(default_factory=list)


class Flight:
    """Messages pass as objects, which is several times quicker than as bytes."""

    def __init__(self, seed):
        dice = self.dice = random.Random(seed)
        self.result = Result()
        autopilot = self.autopilot = dice.choice(AUTOPILOTS)
        version = (*dice.choice(autopilot.releases).since, 0)
        path, airspeed_mps = dice.choice(sorted(PATHS)), dice.choice([10.0, 14.0])
        self.plan = plan_of(path, airspeed_mps)
        self.rules = Rules(use_battery_gauge=dice.random() < 0.7, max_wait_s=25)
        vehicle = self.vehicle = Vehicle(autopilot.name, self.plan, version=version)
        # Without a gauge, nothing can show that a battery is weak.
        health = dice.choice([1.0, dice.uniform(0.6, 1.1)]) if self.rules.use_battery_gauge else 1.0
        vehicle.battery.endurance_s *= health
        vehicle.motion.body_share = dice.random()
        vehicle.streams.trim_error = dice.gauss(0, 0.005), dice.gauss(0, 0.005)
        vehicle.parameters |= dice.choice(
            [{}, {"COM_RCL_EXCEPT": 3} if autopilot is PX4 else {"FS_OPTIONS": 17}]
        )
        self.wind_mps, self.wind_to = (
            dice.choice([0, 0.5, 0.8, 1.0]) * dice.uniform(0.6, 1) * airspeed_mps,
            dice.uniform(0, 7),
        )
        self.gust = dice.uniform(0, 0.08)
        self.loss, self.delay_s = dice.choice([(0, 0), (0, 0), (0.1, 0), (0.1, 0.5)])
        self.note(
            f"{autopilot.name} {version}, {path}, gauge {self.rules.use_battery_gauge}, health {health:.2f}"
        )
        self.note(f"wind {self.wind_mps:.1f} of {airspeed_mps} to {self.wind_to:.1f} rad")
        self.note(f"link loses {self.loss}, and is {self.delay_s} s late")
        self.agenda, self.order, self.up, self.down = [], count(), [], []
        self.deaf = self.dead = self.troubles = self.failsafes_caused = 0
        self.crawls = self.is_flying = False
        self.has_switched = False  # by a command of ours, since the pilot last chose a mode
        self.refuses = Counter()
        self.pilot_mode, self.wrong_s, self.slow_s = None, 0.0, 0.0
        self.excused = ""
        self.restart(Progress())

    def note(self, text):
        self.result.story.append(f"{self.vehicle.time_s:.0f} s: {text}")

    def later(self, seconds, action):
        heapq.heappush(self.agenda, (self.vehicle.time_s + seconds, next(self.order), action))

    def restart(self, progress=None):
        progress = progress or Progress.model_validate_json(self.mission.progress.model_dump_json())
        self.session = Session()
        self.mission = Mission(self.session, self.rules, progress)
        self.mission.set_plan(self.plan, "plan")

    def fly(self):
        vehicle, dice = self.vehicle, self.dice
        vehicle.time_s = 45.0
        self.run_until(lambda: not self.mission.lacks)
        self.mission.fly(0)
        self.run_until(lambda: not vehicle.navigator.landed or self.mission.outcome)
        assert not vehicle.navigator.landed, self.mission.outcome
        self.is_flying = True
        for _ in range(dice.randint(1, 4)):
            self.later(dice.uniform(0, self.plan.sorties[0].seconds), dice.choice(MISHAPS))
        self.judge_way_home()
        self.run_until(lambda: not vehicle.armed)
        is_home = math.hypot(*vehicle.position) < 5 and not vehicle.has_crashed
        if not is_home and not self.excused:
            self.result.faults.append(f"it ended at {np.round(vehicle.position)}, {self.mission.phase}")
        self.result.ending = "home" if is_home else self.excused
        return self.result

    def run_until(self, holds):
        while not holds():
            assert self.vehicle.time_s < 3000, self.result.story
            self.step()

    def step(self):
        vehicle, now_s = self.vehicle, self.vehicle.time_s + STEP_S
        if self.is_flying:
            speed_mps = (
                self.wind_mps * (1 + self.gust * math.sin(now_s / 3)) * min(vehicle.motion.height_m / 10, 1)
            )
            vehicle.motion.wind_mps = speed_mps * math.cos(self.wind_to), speed_mps * math.sin(self.wind_to)
        self.carry(vehicle.advance(STEP_S), self.down, mav.MAV_COMP_ID_AUTOPILOT1)
        # The pilot's moment is the worst one: after the telemetry, and before the commands that answer it.
        for exchange in range(3):
            self.hear(now_s)
            while (
                exchange == 0 and self.agenda and self.agenda[0][0] <= now_s and not vehicle.navigator.landed
            ):
                heapq.heappop(self.agenda)[2](self)
            self.carry(self.session.take_messages(), self.up, COMPANION)
            while self.up and self.up[0][0] <= now_s:
                self.carry(self.answer(self.up.pop(0)[1]), self.down, mav.MAV_COMP_ID_AUTOPILOT1)
        if self.is_flying and not vehicle.navigator.landed:
            self.judge_step()

    def carry(self, messages, wire, component):
        loss, delay_s = (self.loss, self.delay_s) if self.is_flying else (0, 0)
        for message in messages:
            if not self.deaf and not (loss and self.dice.random() < loss):
                header = message.get_header()
                header.srcSystem, header.srcComponent = 1, component
                wire.append((self.vehicle.time_s + delay_s, message))

    def hear(self, now_s):
        while self.down and self.down[0][0] <= now_s:
            message = self.down.pop(0)[1]
            if self.session.accept(message) and self.mission.on_message(message) and not self.dead:
                self.mission.on_pace(Pace(0, 0.0, "n1") if self.crawls else Pace(0, SPEED_MPS))

    def answer(self, message):
        kind = message.get_type()
        if kind == "MISSION_COUNT" and self.refuses["missions"]:
            return [
                mav.MAVLink_mission_ack_message(1, COMPANION, mav.MAV_MISSION_DENIED, message.mission_type)
            ]
        is_switch = kind == "COMMAND_LONG" and message.command == mav.MAV_CMD_DO_SET_MODE
        resumes = is_switch and (message.param2, message.param3) in ((3, 0), (4, 4))
        if (resumes and self.refuses["the mission mode"]) or (
            is_switch and self.refuses["every mode"] and not self.pilot_mode
        ):
            return [
                mav.MAVLink_command_ack_message(message.command, mav.MAV_RESULT_DENIED, 0, 0, 1, COMPANION)
            ]
        before, answers = self.vehicle.navigator.mode, self.vehicle.answer(message)
        self.has_switched |= self.vehicle.navigator.mode != before
        return answers

    def trouble(self, seconds, end):
        """While this lasts, the logic cannot be blamed. Afterwards it must take any way home that is left."""
        self.troubles += 1

        def finish(_):
            end()
            self.troubles -= 1
            self.judge_way_home()

        self.later(seconds, finish)

    def judge_way_home(self):
        """By this file's own geometry, and the truth about the wind and the battery."""
        vehicle, top_mps = self.vehicle, self.vehicle.motion.top_airspeed_mps
        wind_mps, at = self.wind_mps * (1 + self.gust), vehicle.motion.at
        if wind_mps > 0.92 * top_mps:
            self.excused = self.excused or "the wind was too strong to hold a position"
            return
        ways = [
            [at, *via, (0, 0)]
            for k in range(4)
            for via in ([], [CORNERS[k]], [CORNERS[k], CORNERS[k - 1]], [CORNERS[k - 1], CORNERS[k]])
        ]
        seconds = [math.inf]
        for way in ways:
            if not shapely.LineString(way).intersects(ZONE.buffer(15)):
                seconds.append(0.0)
                for (x0, y0), (x1, y1) in pairwise(way):
                    off = math.atan2(y1 - y0, x1 - x0) - self.wind_to
                    ground_mps = wind_mps * math.cos(off) + math.sqrt(
                        top_mps**2 - (wind_mps * math.sin(off)) ** 2
                    )
                    seconds[-1] += math.hypot(x1 - x0, y1 - y0) / min(ground_mps, SPEED_MPS) + 4
        # The last few per cent belong to the battery failsafe.
        left_s = (vehicle.battery.charge - 0.07) * vehicle.battery.endurance_s
        # Only the cruise height is known to be clear, so from beside the pad the way home climbs to it.
        height_m, is_beside = vehicle.motion.height_m, math.hypot(*at) > 5
        vertical_s = 1.4 * ALTITUDE_M + (ALTITUDE_M - height_m) / 2.6 if is_beside else 1.4 * height_m
        if left_s < 1.1 * min(seconds) + vertical_s + REACTION_S + REFUSAL_S * bool(self.refuses):
            self.excused = self.excused or LATE

    def judge_step(self):
        vehicle, navigator, faults = self.vehicle, self.vehicle.navigator, self.result.faults
        if vehicle.failsafes.flagged and navigator.mode not in (
            self.autopilot.mission_mode,
            self.autopilot.hold_mode,
        ):
            self.pilot_mode = None
            keeps = navigator.mode == self.autopilot.return_mode or not self.autopilot.failsafe_ends_by_itself
            is_ours = self.mission.flight and self.mission.flight.saved.steered
            if keeps and not is_ours and (self.failsafes_caused or vehicle.battery.charge > 0.1):
                self.excused = "a failsafe kept the aircraft"
            elif (
                keeps
                and not is_ours
                and not (self.excused or self.troubles or faults)
                and vehicle.position[2] > 15
            ):
                faults.append("it ran the battery down to the failsafe")
        if (
            not vehicle.has_gps
            and self.autopilot.mode_name(navigator.mode) == "Land"
            and vehicle.position[2] < 1
        ):
            self.excused = "a failsafe kept the aircraft"
        if self.pilot_mode is not None and not self.deaf:
            # A command that crossed the takeover on the link needs a round trip to be made good.
            most_s = 1.0 + 4 * self.delay_s + 40 * self.loss
            self.wrong_s += STEP_S * (self.has_switched and navigator.mode != self.pilot_mode)
            self.slow_s += STEP_S * (
                navigator.mode == self.autopilot.return_mode and navigator.speed_mps < navigator.cruise_mps
            )
            if max(self.wrong_s, self.slow_s) > most_s:
                faults.append(
                    "it undid the pilot's mode" if self.wrong_s > most_s else "it slowed the pilot's RTL"
                )
                self.pilot_mode = None
        if (
            self.excused in ("", LATE)
            and not (self.troubles or faults)
            and shapely.contains_xy(ZONE, *vehicle.motion.at)
        ):
            faults.append(f"it flew into the zone, {self.mission.phase}")

    def operator(self, order):
        try:
            if not self.deaf:
                order()
                return True
        except FlightError:
            pass
        return False


def link_lost(flight, seconds=None):
    seconds = seconds or flight.dice.uniform(2, 50)
    flight.note(f"the link is lost for {seconds:.0f} s")
    flight.deaf += 1
    flight.trouble(seconds, lambda: setattr(flight, "deaf", flight.deaf - 1))


def restart(flight):
    flight.note("the mission node is killed")
    flight.session.take_messages()
    flight.restart()
    link_lost(flight, flight.dice.uniform(1, 8))


def lacking(flight, what):
    seconds = flight.dice.uniform(1, 15)
    flight.note(f"{what} is false for {seconds:.0f} s")
    setattr(flight.vehicle, what, False)
    flight.failsafes_caused += 1
    flight.trouble(seconds, lambda: setattr(flight.vehicle, what, True))
    flight.later(seconds, lambda _: setattr(flight, "failsafes_caused", flight.failsafes_caused - 1))


def takeover(flight):
    dice, autopilot, vehicle = flight.dice, flight.autopilot, flight.vehicle
    names = (
        ["Position", "Return", "Land", "Hold"] if autopilot is PX4 else ["POSHOLD", "RTL", "LAND", "BRAKE"]
    )
    name = dice.choice(names[:1] + names)
    mode = next(mode for mode in autopilot.modes if autopilot.modes[mode] == name)
    # Nothing shows a switch to the mode that the aircraft is in, or is being put in.
    is_ours = flight.mission.flight and flight.mission.flight.saved.held and mode == autopilot.hold_mode
    if mode == vehicle.navigator.mode or is_ours or flight.pilot_mode is not None or not vehicle.has_gps:
        return
    flight.note(f"the pilot selects {name}")
    vehicle.navigator.set_mode(mode)
    vehicle.navigator.sticks_mps = dice.uniform(-3, 3), dice.uniform(-3, 3), 0.0
    flight.pilot_mode, flight.wrong_s, flight.slow_s, flight.has_switched = mode, 0.0, 0.0, False
    if name not in (names[0], names[3]):
        flight.excused = "the pilot kept the aircraft"
        return

    def give_back():
        way = dice.choice(["resume", "recall", "switch"])
        flight.note(f"the pilot gives it back: {way}")
        flight.pilot_mode = None
        if way == "switch" and vehicle.navigator.mode == mode:
            vehicle.navigator.set_mode(autopilot.mission_mode)
            is_back = vehicle.navigator.mode == autopilot.mission_mode and vehicle.navigator.has_valid_mission
        else:
            is_back = flight.mission.phase[0] == "taken_over" and flight.operator(
                getattr(flight.mission, way, None) or flight.mission.resume
            )
        if not is_back:
            flight.excused = "the pilot kept the aircraft"
        flight.later(20, is_still_the_pilots)

    def is_still_the_pilots(_):
        """A failsafe that came before our first command gives the pilot's mode back. An alarm must say so."""
        is_theirs = flight.pilot_mode is None and vehicle.navigator.mode == mode != autopilot.hold_mode
        if is_theirs and "does not command" in str(flight.mission.alarms):
            flight.excused = "the pilot kept the aircraft"

    flight.trouble(dice.uniform(6, 25), give_back)


def refusals(flight):
    what = flight.dice.choice(["missions", "the mission mode", "every mode"])
    flight.note(f"the autopilot refuses {what}")
    flight.refuses[what] += 1
    if what == "every mode":
        flight.trouble(flight.dice.uniform(3, 30), lambda: flight.refuses.subtract([what]))
    else:
        flight.judge_way_home()
    flight.later(flight.dice.uniform(0, 10), flight.dice.choice([recall, pause]))


def pause(flight):
    if flight.operator(flight.mission.pause):
        flight.note("pause")
        if flight.dice.random() < 0.7:
            flight.later(flight.dice.uniform(1, 30), resume)


def resume(flight):
    if flight.mission.phase[0] == "paused" and flight.operator(flight.mission.resume):
        flight.note("resume")


def recall(flight):
    if (
        flight.pilot_mode is None
        and flight.mission.phase[0] != "taken_over"
        and flight.operator(flight.mission.recall)
    ):
        flight.note("recall")


def transmitter_trouble(flight):
    what, seconds = flight.dice.choice(["crawls", "dead"]), flight.dice.uniform(3, 40)
    flight.note(f"the transmitter {what} for {seconds:.0f} s")
    setattr(flight, what, True)
    flight.later(seconds, lambda _: setattr(flight, what, False))
    # The mishaps that a crawl or a stop makes worse.
    flight.later(flight.dice.uniform(0, seconds), flight.dice.choice(MISHAPS[:5]))


def missed_waypoint(flight):
    flight.note("PX4 will miss a waypoint")
    flight.vehicle.navigator.misses_waypoint = True


def battery_sags(flight):
    if flight.rules.use_battery_gauge:
        flight.note("the battery loses a tenth")
        flight.vehicle.battery.charge *= 0.9
        flight.judge_way_home()


MISHAPS = [
    *(
        takeover,
        link_lost,
        restart,
        lambda flight: lacking(flight, "has_rc"),
        lambda flight: lacking(flight, "has_gps"),
    ),
    *(
        takeover,
        refusals,
        pause,
        recall,
        transmitter_trouble,
        transmitter_trouble,
        missed_waypoint,
        battery_sags,
    ),
]


def run(seeds):
    """How the flights ended, and the story of each that went wrong."""
    endings, failures = Counter(), {}
    for seed in seeds:
        result = Flight(seed).fly()
        endings["failed" if result.faults else result.ending] += 1
        if result.faults:
            failures[seed] = "\n  ".join([f"seed {seed}: {'; '.join(result.faults)}", *result.story])
    return endings, failures


if __name__ == "__main__":
    endings, failures = run(range(*map(int, sys.argv[1:])))
    print(*failures.values(), dict(endings), sep="\n")
    sys.exit(bool(failures))
