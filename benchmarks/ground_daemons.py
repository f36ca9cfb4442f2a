"""Real daemons, each in a network namespace, on one channel that has a rate, fading and collisions.

    python benchmarks/ground_daemons.py requests|same|alert|chain [--rate B/S] [--no-collisions]

Needs root. This process is the channel, in a namespace of its own, so nothing leaves the computer.
"""

import argparse
import hashlib
import os
import random
import re
import select
import signal
import socket
import subprocess
import sys
import tempfile
import threading
import time
from contextlib import ExitStack, closing, contextmanager
from http.client import HTTPConnection
from pathlib import Path

import numpy as np

from uav_cache_planner import load_scenario
from uav_cache_planner.ground.loading import load_store
from uav_cache_planner.model.library import File
from uav_cache_planner.model.plan import Costs, Plan
from uav_cache_planner.model.site import Node, Storage
from uav_cache_planner.radio.keys import generate_keys, save_keys
from uav_cache_planner.sim.spreading import simulate_spreading

PORT = 4780


class Channel(threading.Thread):
    """Without collisions, packets wait their turn, as on a radio that listens before it talks."""

    def __init__(self, thresholds, rate_bps, collisions):
        super().__init__(daemon=True)
        self._thresholds, self._rate_bps, self._collisions = thresholds, rate_bps, collisions
        self._sockets = [socket.socket(type=socket.SOCK_DGRAM) for _ in thresholds]
        for k, sock in enumerate(self._sockets):
            sock.setsockopt(socket.SOL_SOCKET, socket.SO_BINDTODEVICE, f"air{k}".encode())
            sock.bind(("", PORT))
        self._on_air = []  # end, sender, datagram, who could hear it, who still does

    def run(self):
        while True:
            wait_s = min((packet[0] for packet in self._on_air), default=np.inf) - time.monotonic()
            for sock in select.select(self._sockets, [], [], min(max(wait_s, 0), 1))[0]:
                self._start(self._sockets.index(sock), sock.recv(65_535))
            now = time.monotonic()
            for _, _, datagram, _, hearing in (packet for packet in self._on_air if packet[0] <= now):
                for k in hearing:
                    self._sockets[k].sendto(datagram, (f"10.77.{k}.2", PORT))
            self._on_air = [packet for packet in self._on_air if packet[0] > now]

    def _start(self, sender, datagram):
        before = [end for end, other, *_ in self._on_air if other == sender or not self._collisions]
        end = max([time.monotonic(), *before]) + 8 * len(datagram) / self._rate_bps
        audible = {k for k, least in enumerate(self._thresholds[sender]) if random.expovariate(1) >= least}
        hearing = audible - {sender}
        for _, other, _, their_audible, their_hearing in self._on_air if self._collisions else ():
            if other != sender:
                hearing -= their_audible
                their_hearing -= audible
        self._on_air.append((end, sender, datagram, audible, hearing))


def plan_of(folder, sizes, held, spacing_m, rate_bps):
    files = []
    for n, size in enumerate(sizes):
        (folder / f"f{n}").write_bytes(content := random.randbytes(size))
        files.append(File(id=f"f{n}", size_bytes=size, sha256=hashlib.sha256(content).hexdigest()))
    field = load_scenario("field")
    scenario = field.replace(
        nodes=tuple(Node(id=f"n{k}", x=k * spacing_m, y=0) for k in range(len(held))),
        files=tuple(files),
        files_dir=str(folder),
        storage=Storage(files=len(files)),
        ground_link=field.ground_link.replace(rate_bps=rate_bps),
    )
    placement = {f"n{k}": tuple(f"f{n}" for n in own) for k, own in enumerate(held)}
    costs = Costs(caching_s=0, retrieval_s=0, weighted_s=0)
    return Plan(scenario=scenario, planner="none", placement=placement, sorties=(), costs=costs)


@contextmanager
def running(plan, folder, collisions):
    keys, scenario = generate_keys(), plan.scenario
    save_keys(keys, folder)
    with ExitStack() as stack:
        for k, node in enumerate(scenario.nodes):
            load_store(plan, keys, node.id, folder / node.id, planned_only=True)
            name = f"uavc-{os.getpid()}-{k}"
            subprocess.run(["ip", "netns", "add", name], check=True)
            stack.callback(subprocess.run, ["ip", "netns", "delete", name], check=True)
            for command in (
                f"link add air{k} up type veth peer name wlan0 netns {name}",
                f"address add 10.77.{k}.1/24 dev air{k}",
                f"-n {name} address add 10.77.{k}.2/24 broadcast + dev wlan0",
                f"-n {name} link set wlan0 up",
            ):
                subprocess.run(["ip", *command.split()], check=True)
        distance_m = np.hypot(*(scenario.positions - scenario.positions[:, None]).T)
        Channel(
            scenario.ground_link.fade_threshold(distance_m), scenario.ground_link.rate_bps, collisions
        ).start()
        for k, node in enumerate(scenario.nodes):
            command = (
                f"ip netns exec uavc-{os.getpid()}-{k} {sys.executable} -m uav_cache_planner ground "
                f"--id {node.id} --xy {node.x},0 --keys {folder} --store {folder / node.id} "
                f"--http 10.77.{k}.2:80 --radio udp://10.77.{k}.255:{PORT}?interface=wlan0"
            )
            log = stack.enter_context((folder / f"{node.id}.log").open("w"))
            daemon = stack.enter_context(subprocess.Popen(command.split(), stderr=log))
            stack.callback(daemon.kill)
        wait_for(lambda: all(re.search("web page", log.read_text()) for log in folder.glob("*.log")))
        yield


def wait_for(condition, started=None):
    started = started or time.monotonic()
    while not condition():
        if time.monotonic() - started > 600:
            raise SystemExit("it did not finish")
        time.sleep(0.05)
    return time.monotonic() - started


def ask(folder, requests):
    """Returns a function that waits until all are served, and gives the seconds since they were made."""
    started = time.monotonic()
    for k, n in requests:
        with closing(HTTPConnection(f"10.77.{k}.2")) as connection:
            connection.request("POST", f"/api/files/f{n}")
            connection.getresponse()
    return lambda: wait_for(lambda: has(folder, requests), started)


def has(folder, copies):
    return all((folder / f"n{k}/files/f{n}").exists() for k, n in copies)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("case", choices=["requests", "same", "alert", "chain"])
    parser.add_argument("--rate", type=float, default=250_000)
    parser.add_argument("--no-collisions", action="store_true")
    options = parser.parse_args()
    rate_bps, collisions = options.rate, not options.no_collisions
    size = max(round(rate_bps * 0.4), 12_000)
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        if options.case == "chain":
            plan = plan_of(folder, [size] * 3, [range(3), [], [], [], []], 350, rate_bps)
            with running(plan, folder, collisions):
                took_s = wait_for(lambda: has(folder, [(k, n) for k in range(5) for n in range(3)]))
            simulated = [simulate_spreading(plan, 3600, seed).complete_s for seed in range(20)]
            print(f"daemons {took_s:.1f} s; simulation {np.mean(simulated):.1f} ± {np.std(simulated):.1f} s")
        elif options.case == "alert":
            with running(
                plan_of(folder, [10**7, 10**7, 5], [[], [], [], range(3)], 1, rate_bps), folder, collisions
            ):
                ask(folder, [(0, 0), (1, 1)])
                time.sleep(8)
                print(f"the alert took {ask(folder, [(0, 2)])():.1f} s")
        else:
            same = options.case == "same"
            plan = plan_of(
                folder, [size] * 10, [[]] * 10 + [[0 if same else n] for n in range(10)], 1, rate_bps
            )
            with running(plan, folder, collisions):
                took_s = ask(folder, [(k, 0 if same else k) for k in range(10)])()
            limit_s = (1 if same else 10) * 8 * size / rate_bps
            print(
                f"{took_s:.1f} s: {took_s / limit_s:.2f} times the {limit_s:.1f} s that the bytes alone take"
            )


if __name__ == "__main__":
    if "UAV_CACHE_CHANNEL" not in os.environ:
        os.execvpe(
            "unshare",
            ["unshare", "--net", sys.executable, *sys.argv],
            os.environ | {"UAV_CACHE_CHANNEL": "1"},
        )
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # so that the namespaces are removed
    main()
