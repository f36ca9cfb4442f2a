"""The real transmitter node, with its default parameters, on the wall clock: its rate and its load."""

import argparse
import os
import socket
import tempfile
import time
from pathlib import Path

import psutil
from radio_job import job

from uav_cache_msgs.msg import AircraftState
from uav_cache_msgs.msg import Plan as PlanMessage
from uav_cache_planner.demo.crew import Crew
from uav_cache_planner.demo.isolation import keep_ros_on_this_computer, own_domain
from uav_cache_planner.model.plan import Leg, Sortie
from uav_cache_planner.nodes.base import LATCHED, STREAM
from uav_cache_planner.nodes.operator import operating
from uav_cache_planner.nodes.plan_message import plan_message
from uav_cache_planner.radio.keys import generate_keys, save_keys

WARM_UP_S = 3


def hovering(folder, options):
    plan = job(folder, options.files, options.megabytes)
    scenario = plan.scenario.replace(
        air_link=plan.scenario.air_link.replace(rate_bps=options.rate_mbps * 1e6)
    )
    *packets, manifest = scenario.on_air.packets.tolist()
    seconds = (sum(packets) + manifest) * scenario.air_link.packet_s
    by_file = dict(zip(scenario.file_index, packets, strict=True))
    leg = Leg(start=(0, 0), end=(0, 0), seconds=seconds, packets=by_file, manifest_packets=manifest)
    return plan_message(plan.replace(scenario=scenario, sorties=(Sortie(seconds=seconds, legs=(leg,)),)))


def processor_s(process):
    family = [process, *process.children()]
    return sum(sum(member.cpu_times()[:4]) for member in family)


def measure(radio, node, message, process, seconds):
    """Bytes heard, seconds, and the node's processor seconds, after the warm-up."""
    positions, told_at, first_at, start = (
        node.create_publisher(AircraftState, "aircraft", STREAM),
        0,
        None,
        None,
    )
    heard = 0
    while True:
        if (now := time.monotonic()) - told_at > 0.2:
            state, told_at = AircraftState(plan_id=message.id, airborne=True, may_send=True), now
            state.header.stamp, state.position.z = node.get_clock().now().to_msg(), 60.0
            positions.publish(state)
        try:
            heard += len(radio.recv(65_535))
        except TimeoutError:
            continue
        first_at = first_at or now
        if start is None and now - first_at > WARM_UP_S:
            start, heard = (now, processor_s(process)), 0
        if start and now - start[0] > seconds:
            return heard, now - start[0], processor_s(process) - start[1]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rate-mbps", type=float, default=20)
    parser.add_argument("--seconds", type=float, default=40, help="the files' own packets end after 20")
    parser.add_argument("--files", type=int, default=10)
    parser.add_argument("--megabytes", type=int, default=5, help="of each file")
    options = parser.parse_args()
    keep_ros_on_this_computer()
    with (
        tempfile.TemporaryDirectory() as scratch,
        socket.socket(type=socket.SOCK_DGRAM) as radio,
        own_domain(None) as domain,
        Crew(domain, "/bench", Path(scratch, "logs")) as crew,
        operating("/bench", domain, 60) as operator,
    ):
        radio.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 8 << 20)
        radio.bind(("127.0.0.1", 0))
        radio.settimeout(0.05)
        save_keys(generate_keys(), scratch)
        operator.node.create_publisher(PlanMessage, "plan", LATCHED).publish(
            message := hovering(Path(scratch), options)
        )
        crew.start(
            "transmitter",
            {"radio": f"udp://127.0.0.1:{radio.getsockname()[1]}", "keys": scratch, "state_dir": scratch},
        )
        process = psutil.Process(crew.processes["transmitter"].pid)
        heard, seconds, used_s = measure(radio, operator.node, message, process, options.seconds)
    print(f"{8 * heard / seconds / 1e6:.2f} Mb/s, on {used_s / seconds:.0%} of one of {os.cpu_count()} cores")


if __name__ == "__main__":
    main()
