"""From file to verified file over loopback UDP, beside flute-alc (pip install flute-alc).

Each end is a process. The receiver drops a seeded tenth of the packets, and the sender stays within
the socket's buffer, so that neither loses any more. The clock runs from the sender opening the files
to the receiver having checked and stored the last.
"""

import argparse
import multiprocessing
import random
import select
import shutil
import socket
import statistics
import tempfile
import time
from contextlib import closing, contextmanager
from pathlib import Path

import flute
from radio_job import LOSS, PACKET_BYTES, check_copies, job

from uav_cache_planner.ground.daemon import WORKERS
from uav_cache_planner.ground.fetch import MIN_TICK_S
from uav_cache_planner.ground.node import GroundNode
from uav_cache_planner.ground.store import Store
from uav_cache_planner.radio.keys import generate_keys
from uav_cache_planner.radio.sender import Sender
from uav_cache_planner.radio.transports import open_transport
from uav_cache_planner.radio.workers import Workers

WINDOW_PACKETS = 4_500  # what the socket's buffer holds, as root or with net.core.rmem_max at 8 MiB
PATIENCE_S = 30
FLUTE_HEADER_BYTES = 32
# Reed-Solomon source and parity symbols in a block, with enough parity for a file to survive the loss.
# They run in the FEC scheme with wide block numbers, as the other stops at 255 blocks.
FLUTE_CODES = [(32, 18), (64, 26), (200, 55)]


class Ours:
    name = "uav-cache"

    def __init__(self, plan):
        self.plan, self.keys = plan, generate_keys()

    def packets(self, folder):
        with closing(Sender(self.plan, self.keys, folder / "air")) as sender:
            on_air = self.plan.scenario.on_air
            for stream in (on_air.manifest, *range(on_air.manifest)):
                for _ in range(on_air.packets[stream]):
                    yield sender.packet(on_air.ids[stream])

    @contextmanager
    def receiver(self, folder):
        """As `uav-cache ground` sets it up."""
        with closing(Workers(WORKERS)) as workers:
            store = Store(folder, "n0", self.keys.ground)
            node = GroundNode(store, (0, 0, 0), self.keys.link_key, workers=workers)

            def finished():
                node.downloads.collect()
                return node.downloads.stored == len(self.plan.scenario.files)

            yield lambda datagram: node.hear(datagram, 0.0), finished


class Flute:
    """It checks an MD5 of the file as it writes it."""

    def __init__(self, plan, source, parity):
        self.name = f"flute-alc {source}+{parity}"
        self.code = source, parity
        self.folder, self.files = Path(plan.scenario.files_dir), plan.scenario.files

    def packets(self, folder):
        code = flute.sender.Oti.new_reed_solomon_rs28_under_specified(
            PACKET_BYTES - FLUTE_HEADER_BYTES, *self.code
        )
        sender = flute.sender.Sender(1, code, flute.sender.Config())
        for file in self.files:
            sender.add_file(
                str(self.folder / file.id), 0, "application/octet-stream", f"file:///{file.id}", None
            )
        sender.publish()
        return iter(sender.read, None)

    @contextmanager
    def receiver(self, folder):
        (folder / "files").mkdir()
        writer = flute.receiver.ObjectWriterBuilder(str(folder / "files"))
        label = flute.receiver.UDPEndpoint("127.0.0.1", 1)  # only a name: the library opens no socket
        receiver = flute.receiver.Receiver(label, 1, writer, flute.receiver.Config())
        copies = [(folder / "files" / file.id, file.size_bytes) for file in reversed(self.files)]
        yield (
            receiver.push,
            lambda: all(copy.exists() and copy.stat().st_size == size for copy, size in copies),
        )


def send(tool, folder, url, heard):
    with closing(open_transport(url)) as radio:
        for sent, datagram in enumerate(tool.packets(folder)):
            while sent % 64 == 0 and sent - heard.value > WINDOW_PACKETS:
                time.sleep(0.001)
            radio.send(datagram)


def transfer_s(tool, folder):
    with socket.socket(type=socket.SOCK_DGRAM) as probe:
        probe.bind(("127.0.0.1", 0))
        url = f"udp://127.0.0.1:{probe.getsockname()[1]}"
    context, rng = multiprocessing.get_context("fork"), random.Random(0)
    heard, count = context.RawValue("q"), 0
    sending = context.Process(target=send, args=(tool, folder, url, heard), daemon=True)
    with closing(open_transport(url, listen=True)) as radio, tool.receiver(folder) as (push, finished):
        start = heard_at = time.perf_counter()
        sending.start()
        while not finished():
            if select.select([radio], [], [], MIN_TICK_S)[0]:
                heard_at = time.perf_counter()
            elif time.perf_counter() - heard_at > PATIENCE_S:
                raise SystemExit(f"{tool.name} did not deliver; the socket dropped {radio.dropped} packets")
            for datagram in radio.incoming():
                count += 1
                if rng.random() >= LOSS:
                    push(datagram)
            heard.value = count
        seconds = time.perf_counter() - start
    sending.terminate()
    sending.join()
    return seconds


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--files", type=int, default=20)
    parser.add_argument("--megabytes", type=int, default=5, help="of each file")
    parser.add_argument("--runs", type=int, default=5)
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        plan, folder = job(Path(scratch), options.files, options.megabytes), Path(scratch, "run")
        tools = [Ours(plan), *(Flute(plan, *code) for code in FLUTE_CODES)]
        rates = {tool.name: [] for tool in tools}
        for tool in tools * options.runs:
            folder.mkdir()
            rates[tool.name].append(8 * options.files * options.megabytes / transfer_s(tool, folder))
            check_copies(plan, folder)
            shutil.rmtree(folder)
    for name, runs in rates.items():
        print(
            f"{name:20} median {statistics.median(runs):4.0f} Mb/s, from {min(runs):.0f} to {max(runs):.0f}"
        )
    ours, *others = map(statistics.median, rates.values())
    print(f"uav-cache over the fastest flute-alc: {ours / max(others):.2f}")


if __name__ == "__main__":
    main()
