"""From a sortie's passes to its legs."""

from collections import Counter
from typing import NamedTuple

import numpy as np

from uav_cache_planner.model.base import Bools, Floats
from uav_cache_planner.model.plan import Leg, Sortie
from uav_cache_planner.model.reach import Reach
from uav_cache_planner.planning.schedule.legs import take
from uav_cache_planner.planning.schedule.program import crawl_mps


class Pass(NamedTuple):
    ends: Floats
    share: float  # the least that a listener hears
    owed: Bools  # [node, file]


def flown(reach: Reach, passes: list[Pass], laps: int) -> Sortie:
    """One of so many like sorties, which share the packets."""
    scenario, travel, packet_s = reach.scenario, reach.travel, reach.scenario.air_link.packet_s
    path, queues = [passes[0].ends[0] if travel.home is None else travel.home], []

    def go_to(point: Floats) -> None:
        if (point != path[-1]).any():
            path.extend(travel.way(path[-1], point)[1:])

    for ends, share, owed in passes:
        files = np.flatnonzero(owed.any(axis=0))
        counts = np.ceil(scenario.packets[files] / share / laps).astype(int)
        go_to(ends[0])
        first = len(path) - 1
        go_to(ends[1])
        way = np.array(path[first:])
        is_heard = (
            len(way) > 1
            and (
                reach.reception.leg_shares(way[:-1], way[1:], np.flatnonzero(owed.any(axis=1))) >= share
            ).all()
        )
        hovers = not is_heard or counts.sum() * packet_s * crawl_mps(scenario.airframe) > np.hypot(
            *(ends[1] - ends[0])[:2]
        )
        if hovers and (counts.any() or len(path) == 1):
            path.insert(first, ends[0])
        last = len(path) - 1 if is_heard else first + 1
        queues.append((first, last, Counter(dict(zip(files.tolist(), counts.tolist(), strict=True)))))
    go_to(path[-1] if travel.home is None else travel.home)
    least_s = travel.leg_seconds(np.array(path))
    packets: list[Counter[int]] = [Counter() for _ in least_s]
    for first, last, queue in queues:
        # The first leg, which is the hover if there is one, takes what the others have no time for.
        for i in reversed(range(first, last if queue.total() else first)):
            packets[i] = take(queue, int(least_s[i] / packet_s) if i > first else queue.total())
    legs = tuple(
        Leg(
            start=tuple(start[:2]),
            end=tuple(end[:2]),
            seconds=max(leg_s, sent.total() * packet_s),
            packets={scenario.files[n].id: count for n, count in sorted(sent.items())},
            start_height_m=start[2] if len(start) > 2 else None,
            end_height_m=end[2] if len(end) > 2 else None,
        )
        for start, end, leg_s, sent in zip(path, path[1:], least_s.tolist(), packets, strict=False)
    )
    return Sortie(seconds=sum(leg.seconds for leg in legs) + travel.vertical_s, legs=legs)
