"""The real transmitter, hovering over (0, 0) until its ledger is settled.

python -m support.hover PLAN.json RADIO_URL STATE_DIR
"""

import sys
import time
from contextlib import closing
from pathlib import Path

from support.radio import KEYS
from uav_cache_planner import load_plan
from uav_cache_planner.model.plan import Leg, Sortie
from uav_cache_planner.radio.transports import open_transport
from uav_cache_planner.transmitter.broadcast import Broadcast, LinkCounts, Station
from uav_cache_planner.transmitter.transmitter import Fix


def hover(plan, radio, state_dir):
    scenario = plan.scenario
    packets = {file.id: int(count) for file, count in zip(scenario.files, scenario.packets, strict=True)}
    manifest = None if scenario.air_link.is_version_1 else int(scenario.on_air.packets[-1])
    seconds = scenario.on_air.packets.sum() * scenario.air_link.packet_s
    leg = Leg(start=(0, 0), end=(0, 0), seconds=seconds, packets=packets, manifest_packets=manifest)
    plan = plan.replace(sorties=(Sortie(seconds=leg.seconds, legs=(leg,)),))
    with closing(open_transport(radio)) as transport:
        station = Station(transport, KEYS, state_dir, None, max_wait_s=60, max_burst=16, counts=LinkCounts())
        with closing(Broadcast(plan, "hover", station)) as broadcast:
            while broadcast.ledger.owed.any():
                now_s = time.monotonic()
                broadcast.transmitter.locate(Fix(now_s, (0, 0), sortie=0, along_m=0))
                broadcast.transmit(now_s)
                time.sleep(0.005)
            assert broadcast.ledger.done.all()
    return station.counts


if __name__ == "__main__":
    hover(load_plan(sys.argv[1]), sys.argv[2], Path(sys.argv[3]))
