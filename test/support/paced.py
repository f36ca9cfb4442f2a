"""Hand-made plans, and a point mass that flies a plan at the transmitter's pace."""

from collections import deque

import numpy as np

from support.scenarios import field_like, nodes_at, zipf_files
from uav_cache_planner.model.costs import plan_costs
from uav_cache_planner.model.links import AirLink
from uav_cache_planner.model.path import distances_along
from uav_cache_planner.model.plan import Costs, Leg, Plan, Sortie
from uav_cache_planner.transmitter.ledger import Ledger
from uav_cache_planner.transmitter.transmitter import Fix, Transmitter

# Ideal packets, 100 to the second, and 100 m of range that a plan may count on.
LINK = AirLink(rate_bps=1e5, packet_bytes=125, framed=False, range_m=115, margin_m=15)


def plan_by_hand(nodes, packets, placement, *sorties, link=LINK):
    """`packets` is by file. A sortie is its start, then (end, {file: packets}) for each leg."""
    scenario = field_like(
        nodes=nodes_at(nodes), files=zipf_files([125 * count for count in packets]), air_link=link
    )
    plan = Plan(
        scenario=scenario,
        planner="by hand",
        placement=placement,
        sorties=tuple(_sortie(scenario, *sortie) for sortie in sorties),
        costs=Costs(caching_s=0, retrieval_s=0, weighted_s=0),
    )
    return plan.replace(costs=plan_costs(scenario, plan.stored, sum(s.seconds for s in plan.sorties)))


def _sortie(scenario, start, *steps):
    legs = []
    for end, packets in steps:
        air_s = sum(packets.values()) * scenario.air_link.packet_s
        seconds = max(air_s, np.hypot(*np.subtract(end, start)) / scenario.airframe.speed_mps)
        legs.append(Leg(start=start, end=end, seconds=seconds, packets=packets))
        start = end
    return Sortie(seconds=sum(leg.seconds for leg in legs) + scenario.vertical_s, legs=tuple(legs))


def transmitter_for(plan, max_wait_s=np.inf, max_burst=10_000, fill=False):
    return Transmitter(plan, Ledger(plan, max_wait_s), max_burst, fill)


def fly_paced(plan, transmitter, sortie=0, step_s=0.2, lag_steps=2, on_send=lambda file, count, at: None):
    """Returns the seconds along the path, and the packets that each [node, file] was really in range of."""
    scenario, points = plan.scenario, plan.sorties[sortie].points
    along = distances_along(points)
    accel = scenario.airframe.accel_mps2 or 1e9
    holds = deque(
        (along[i], leg.seconds) for i, leg in enumerate(plan.sorties[sortie].legs) if not leg.length_m
    )
    heard = np.zeros(plan.stored.shape, dtype=int)
    asked = deque([0.0] * lag_steps)
    time_s = along_m = speed = held_s = 0.0

    def send(file, count):
        in_range = np.linalg.norm(scenario.positions - at, axis=1) <= max(
            scenario.reach_m, scenario.range_m + 0.75
        )
        heard[in_range, scenario.file_index[file]] += count
        on_send(file, count, at)
        return count

    while True:
        at = tuple(np.interp(along_m, along, points[:, axis]) for axis in (0, 1))
        transmitter.locate(Fix(time_s, at, sortie, along_m))
        transmitter.transmit(time_s, send)
        asked.append(transmitter.pace().speed_mps)
        if along_m >= along[-1] and not holds and asked[-1] > 0:
            return time_s, heard
        assert time_s < 10 * plan.sorties[sortie].seconds + 600, "the aircraft never arrives"
        time_s += step_s
        speed += np.clip(asked.popleft() - speed, -accel * step_s, accel * step_s)
        stop_m = holds[0][0] if holds else along[-1]
        along_m = min(along_m + speed * step_s, stop_m)
        if holds and along_m >= stop_m:
            speed, held_s = 0.0, held_s + step_s
            if held_s >= holds[0][1]:
                holds.popleft()
                held_s = 0.0
