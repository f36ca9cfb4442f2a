import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from pymavlink.dialects.v20 import common as mav

from support.flying import square_plan
from uav_cache_planner.mavlink.autopilots import AUTOPILOTS
from uav_cache_planner.mission.course import Course
from uav_cache_planner.mission.export.unattended import unattended_items
from uav_cache_planner.model.plan import Leg, Sortie

PLAN = square_plan(home=None)
lengths_and_packets = st.lists(st.tuples(st.just(0) | st.integers(1, 200), st.integers(0, 400)), max_size=12)


def seconds_between(items, from_m, to_m):
    """The time that a mission along the x axis spends on a stretch, at its set speeds and holds."""
    total_s, speed_mps, at_m = 0.0, None, 0.0
    for item in items:
        if item.command == mav.MAV_CMD_DO_CHANGE_SPEED:
            speed_mps = item.params[1]
        elif item.command == mav.MAV_CMD_NAV_WAYPOINT and item.altitude_m:
            x = round(PLAN.scenario.frame.to_local(item.lat_lon)[0])
            total_s += max(min(x, to_m) - max(at_m, from_m), 0) / speed_mps if x != at_m else 0
            total_s += item.params[0] * (from_m <= x <= to_m)
            at_m = x
    return total_s


@given(lengths_and_packets, st.sampled_from(AUTOPILOTS))
def test_every_run_of_legs_gets_its_air_time(drawn, autopilot):
    lengths_m, packets = np.array([*drawn, (50, 0)]).T
    ends_m = np.cumsum([0, *lengths_m]).tolist()
    legs = [
        Leg(start=(ends_m[k], 0), end=(ends_m[k + 1], 0), seconds=1, packets={"f1": int(count)})
        for k, count in enumerate(packets)
    ]
    items = unattended_items(Course(PLAN.replace(sorties=(Sortie(seconds=1, legs=legs),)), 0), autopilot)
    for first in range(len(legs)):
        for last in range(first + 1, min(first + 4, len(legs))):
            air_s = packets[first:last].sum() * PLAN.scenario.air_link.packet_s
            assert seconds_between(items, ends_m[first], ends_m[last]) >= air_s
