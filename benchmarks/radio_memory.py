"""Peak memory of a sender and of `uav-cache ground`, for one large file over loopback UDP. Linux only."""

import argparse
import os
import random
import re
import socket
import subprocess
import sys
import tempfile
import time
from contextlib import closing, suppress
from pathlib import Path

from radio_job import LOSS, PACKET_BYTES, check_copies, job

from uav_cache_planner.model.streams import MANIFEST_ID
from uav_cache_planner.radio.keys import generate_keys, save_keys
from uav_cache_planner.radio.sender import Sender
from uav_cache_planner.radio.transports import open_transport

BATCH_PACKETS = 200


class Peak:
    """The most that a process and its workers took, as if each had peaked at the same moment."""

    def __init__(self, pid, leave_out=None):
        self.pid, self.leave_out, self.mb = pid, leave_out, 0.0

    def look(self):
        with suppress(OSError, TypeError):  # a worker ended just now
            lists = Path(f"/proc/{self.pid}/task").glob("*/children")
            family = {self.pid, *(int(pid) for path in lists for pid in path.read_text().split())}
            statuses = [Path(f"/proc/{pid}/status").read_text() for pid in family - {self.leave_out}]
            kb = sum(int(re.search(r"VmHWM:\s*(\d+) kB", status)[1]) for status in statuses)
            self.mb = max(self.mb, kb * 1024 / 1e6)
        return self.mb


def deliver(sender, file_id, url, rate_bps, peaks):
    """Send until the node's receipt says that the file is verified."""
    rng = random.Random(0)
    with closing(open_transport(url)) as radio:
        while not any(r == ("n0", file_id, 0) for r in map(sender.receipt, radio.receive())):
            radio.send(sender.packet(MANIFEST_ID))
            for _ in range(BATCH_PACKETS):
                datagram = sender.packet(file_id)
                if rng.random() >= LOSS:
                    radio.send(datagram)
            for peak in peaks:
                peak.look()
            time.sleep(BATCH_PACKETS * 8 * PACKET_BYTES / rate_bps)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--megabytes", type=int, default=1000)
    parser.add_argument("--rate-mbps", type=float, default=200)
    options = parser.parse_args()
    with socket.socket(type=socket.SOCK_DGRAM) as probe:
        probe.bind(("127.0.0.1", 0))
        url = f"udp://127.0.0.1:{probe.getsockname()[1]}"
    with tempfile.TemporaryDirectory() as scratch:
        folder, keys = Path(scratch), generate_keys()
        save_keys(keys, folder)
        command = [
            sys.executable,
            "-m",
            "uav_cache_planner",
            "ground",
            "--id",
            "n0",
            "--position",
            "47.4,8.5",
        ]
        command += ["--keys", scratch, "--store", f"{scratch}/n0", "--radio", url, "--http", "127.0.0.1:0"]
        with subprocess.Popen([*command, "--capacity", "5GB"]) as node:
            try:
                plan = job(folder, 1, options.megabytes, receipts=True)
                time.sleep(5)
                peaks = Peak(os.getpid(), leave_out=node.pid), Peak(node.pid)
                print(f"idle ground node: {peaks[1].look():.0f} MB")
                with closing(Sender(plan, keys, folder / "air")) as sender:
                    deliver(sender, plan.scenario.files[0].id, url, options.rate_mbps * 1e6, peaks)
                print(f"sender: {peaks[0].look():.0f} MB; ground node: {peaks[1].look():.0f} MB")
            finally:
                node.terminate()
        check_copies(plan, folder / "n0")


if __name__ == "__main__":
    main()
