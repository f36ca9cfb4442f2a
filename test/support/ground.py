"""Ground nodes for tests: on a pretend radio with a pretend clock, or as real daemons."""

import dataclasses
import json
import math
import random
import re
import shutil
import socket
import subprocess
import sys
import time
from collections import Counter
from contextlib import closing, contextmanager
from http.client import HTTPConnection
from pathlib import Path
from urllib.parse import quote

from support.radio import KEYS, WIRE, files_in
from uav_cache_planner.ground.node import GroundNode
from uav_cache_planner.ground.store import Store
from uav_cache_planner.radio.keys import save_keys
from uav_cache_planner.radio.publishing import manifest_of, signed_manifest
from uav_cache_planner.radio.transports import open_transport

COMMAND = [sys.executable, "-m", "uav_cache_planner"]


class Village:
    """Nodes 100 m apart on one channel, whose radios do not listen before they talk, or while they do.

    Those up to `reach` places apart hear each other, but for collisions and for what `copies` decides.
    """

    def __init__(self, folder, count, loss=0.0, reach=math.inf, **store_options):
        self.requests = [Counter() for _ in range(count)]
        stores = [Store(folder / f"n{k}", f"n{k}", KEYS.ground, **store_options) for k in range(count)]
        self.nodes = [
            GroundNode(store, (100 * k, 0, 0), KEYS.link_key, requests=self.requests[k])
            for k, store in enumerate(stores)
        ]
        self.now = 0.0
        self.said = []  # (sender's index, message)
        self.air_s = 0.0
        self.silent = set()
        rng = random.Random(0)
        self.copies = lambda message: int(rng.random() >= loss)
        self._near = [{j for j in range(count) if abs(j - k) <= reach} for k in range(count)]
        self._wakes_at = [0.0] * count
        self._on_air = {}  # by sender: its datagram, and who is still hearing it

    def fly_over(self, datagrams, *indexes):
        for datagram in datagrams:
            for k in indexes:
                self.nodes[k].hear(datagram, self.now)

    def want(self, k, file_id):
        self.nodes[k].fetches.want(self.nodes[k].store.manifest.by_id[file_id])

    def has(self, k, file_id):
        store = self.nodes[k].store
        return store.manifest is not None and store.holds(store.manifest.by_id[file_id])

    def files(self, k):
        return files_in(self.nodes[k].store.folder)

    def senders_of(self, kind):
        return [k for k, message in self.said if isinstance(message, kind)]

    def run(self, seconds, until=lambda: False):
        """Whether `until` came true in time."""
        end = self.now + seconds
        while not until() and self.now < end:
            self.now = min(self._wakes_at)
            k = self._wakes_at.index(self.now)
            node = self.nodes[k]
            if k in self._on_air:
                self._deliver(*self._on_air.pop(k))
            elif k not in self.silent and (datagram := node.next_datagram(self.now)):
                self._send(k, datagram)
            else:
                self._wakes_at[k] += 0.25 if k in self.silent else node.idle_s
        return until()

    def _send(self, sender, datagram):
        self.said.append((sender, WIRE.open(datagram)))
        hearing = self._near[sender] - {sender}
        for other, (_, theirs) in self._on_air.items():
            if self._wakes_at[other] > self.now:
                hearing -= self._near[other]
                theirs -= self._near[sender]
        self._on_air[sender] = datagram, hearing
        self.air_s += (air_s := 8 * len(datagram) / self.nodes[sender].rate_bps)
        self._wakes_at[sender] = self.now + air_s

    def _deliver(self, datagram, hearing):
        for k in sorted(hearing - self.silent):
            for _ in range(self.copies(WIRE.open(datagram))):
                self.nodes[k].hear(datagram, self.now)
                if k not in self._on_air:
                    self._wakes_at[k] = self.now


def stock(plan, folder, placement=None):
    """Give each ground node's store in `folder` the manifest and its copies, and nothing overheard."""
    signed = signed_manifest(plan, KEYS, dataclasses.replace(manifest_of(plan), edition=1))
    for node_id, file_ids in (placement or plan.placement).items():
        (folder / node_id / "files").mkdir(parents=True, exist_ok=True)
        (folder / node_id / "manifest").write_bytes(signed)
        for file_id in file_ids:
            (folder / node_id / "files" / file_id).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(Path(plan.scenario.files_dir, file_id), folder / node_id / "files" / file_id)


def sharing(plan, spread_share):
    link = plan.scenario.ground_link.replace(spread_share=spread_share)
    return plan.replace(scenario=plan.scenario.replace(ground_link=link))


def wait_for(condition, seconds=60):
    deadline = time.monotonic() + seconds
    while not (result := condition()):
        assert time.monotonic() < deadline, "waited too long"
        time.sleep(0.02)
    return result


def loopback_radio():
    """A broadcast address that never leaves this machine, on a free port."""
    with socket.socket(type=socket.SOCK_DGRAM) as probe:
        probe.bind(("127.0.0.1", 0))
        return f"udp://127.255.255.255:{probe.getsockname()[1]}"


def transmit(radio, datagrams):
    with closing(open_transport(radio)) as transport:
        for n, datagram in enumerate(datagrams):
            transport.send(datagram)
            if n % 16 == 15:
                time.sleep(0.002)


def key_folder(folder):
    if not (folder / "keys").exists():
        save_keys(KEYS, folder / "keys")
    return folder / "keys"


class Daemon:
    """`uav-cache ground`, with its store in `folder/node_id`."""

    def __init__(self, folder, node_id, radio, *options, prefix=()):
        self.store, self.log = folder / node_id, folder / f"{node_id}.log"
        place = ["--id", node_id, "--xy", f"{100 * int(node_id[1:])},0", "--keys", key_folder(folder)]
        where = ["--store", self.store, "--radio", radio, "--http", "127.0.0.1:0"]
        with self.log.open("w") as log:
            self.process = subprocess.Popen(
                [*prefix, *COMMAND, "ground", *place, *where, *options], stderr=log
            )

    @property
    def port(self):
        def announced():
            assert self.process.poll() is None, self.log.read_text()
            return re.search(r"web page at http://[\d.]+:(\d+)/", self.log.read_text())

        return int(wait_for(announced)[1])

    @property
    def url(self):
        return f"http://127.0.0.1:{self.port}"

    @property
    def files(self):
        return files_in(self.store)

    def ask(self, path, method="GET", **headers):
        """The response, with its `body` read. `path` is sent as it is."""
        with closing(HTTPConnection("127.0.0.1", self.port, timeout=60)) as connection:
            connection.request(method, path, headers={k.replace("_", "-"): v for k, v in headers.items()})
            response = connection.getresponse()
            response.body = response.read()
            return response

    def download(self, file_id, **options):
        return self.ask(f"/files/{quote(file_id)}", **options)

    def library(self):
        return json.loads(self.ask("/api/library").body)

    def states(self):
        return {file["id"]: file["state"] for file in self.library()["files"]}


@contextmanager
def daemons(folder, node_ids, radio, *options, prefix=lambda node_id: ()):
    started = [Daemon(folder, node_id, radio, *options, prefix=prefix(node_id)) for node_id in node_ids]
    try:
        assert all(daemon.port for daemon in started)
        yield started
    finally:
        for daemon in started:
            daemon.process.kill()
            daemon.process.wait()
