"""A whole flight with no ROS and no autopilot: the real broadcast, a point mass, and the channel."""

import math
from contextlib import closing

import numpy as np

from support.radio import KEYS
from uav_cache_planner.model.path import distances_along
from uav_cache_planner.radio.transport import Transport
from uav_cache_planner.sim.channel import Channel
from uav_cache_planner.transmitter.broadcast import Broadcast, LinkCounts, Station
from uav_cache_planner.transmitter.transmitter import Fix

STEP_S = 0.5


class Outbox(Transport):
    max_rate_bps, dropped, reopened = math.inf, 0, 0

    def __init__(self):
        self.sent, self.answers, self.fault = [], [], ""

    def problem(self):
        return self.fault

    def send(self, datagram):
        self.sent.append(datagram)
        return True

    def incoming(self):
        answers, self.answers = self.answers, []
        return iter(answers)


def fly_through(plan, folder, fill=True, **channel_options):
    """Returns the seconds along the paths, the copies that are missing, and the broadcast's counts."""
    scenario, radio, time_s = plan.scenario, Outbox(), 0.0
    station = Station(radio, KEYS, folder / "air", None, 20.0, 10**9, LinkCounts(), fill)
    with (
        closing(Channel(scenario, KEYS.ground, folder / "ground", **channel_options)) as channel,
        closing(Broadcast(plan, "flight", station)) as broadcast,
    ):
        for index, sortie in enumerate(plan.sorties):
            path, along = sortie.path(scenario.airframe.altitude_m), distances_along(sortie.points)
            holds = [[along[n], leg.seconds] for n, leg in enumerate(sortie.legs) if not leg.length_m]
            along_m = speed = 0.0
            while along_m < along[-1] or holds or not speed:
                x, y, z = (float(np.interp(along_m, along, axis)) for axis in path.T)
                broadcast.transmitter.locate(Fix(time_s, (x, y), index, along_m, height_m=z))
                broadcast.transmit(time_s)
                radio.answers += channel.broadcast_all(radio.sent, x, y, z)
                radio.sent.clear()
                speed += np.clip(broadcast.transmitter.pace().speed_mps - speed, -1.5 * STEP_S, 1.5 * STEP_S)
                along_m, time_s = (
                    min(along_m + speed * STEP_S, holds[0][0] if holds else along[-1]),
                    time_s + STEP_S,
                )
                if holds and along_m >= holds[0][0]:
                    holds[0][1] -= STEP_S
                    holds = holds[holds[0][1] <= 0 :]
                assert time_s < 10 * plan.costs.caching_s + 600, "the aircraft never arrives"
        copies = [(scenario.nodes[k].id, scenario.files[n].id) for k, n in np.argwhere(plan.to_deliver)]
        return time_s, [copy for copy in copies if not channel.holds(*copy)], station.counts
