"""`uav-cache ground` on real radios: network namespaces, pseudo-terminals and loopback."""

import os
import random
import select
import signal
import socket
import subprocess
import sys
import threading
import time
import tty
from contextlib import contextmanager
from pathlib import Path

import pytest

from support.ground import COMMAND, daemons, key_folder, loopback_radio, transmit, wait_for
from support.hover import hover
from support.networks import wireless_network
from support.radio import WIRE, Station, all_packets, library_plan, noise
from uav_cache_planner import save_plan

CONTENTS = {"map": noise(60_000), "note": noise(3_000, 1)}
PLACEMENT = {"n0": ("note",), "n1": ("map",), "n2": ("note",)}


@pytest.mark.parametrize("address", ["10.77.0.255", "239.77.0.1"], ids=["broadcast", "multicast"])
def test_a_transmitter_and_three_daemons_deliver_and_share_across_namespaces(tmp_path, address):
    radio = f"udp://{address}:4780?interface=wlan0"
    save_plan(library_plan(tmp_path / "in", CONTENTS, PLACEMENT, receipts=True), tmp_path / "plan.json")
    with wireless_network(["uav", *PLACEMENT]) as on, daemons(tmp_path, PLACEMENT, radio, prefix=on) as nodes:
        fly = [sys.executable, "-m", "support.hover", tmp_path / "plan.json", radio, tmp_path / "air"]
        subprocess.run([*on("uav"), *fly], check=True, cwd=Path(__file__).parents[1])
        assert all(own in node.files for node, (own,) in zip(nodes, PLACEMENT.values(), strict=True))
        (tmp_path / "n2/files/map").unlink(missing_ok=True)  # It may have overheard it.
        get = [*COMMAND, "get", "map", "--node", nodes[2].url, "-o", tmp_path / "got"]
        subprocess.run([*on("n2"), *get], check=True)
    assert (tmp_path / "got").read_bytes() == CONTENTS["map"]
    assert nodes[2].files == CONTENTS


@contextmanager
def noisy_modems(count, bad_byte_share):
    """Pseudo-terminals that all hear each other, with bytes changed, lost and added on the way."""
    pairs, stop, rng = [os.openpty() for _ in range(count)], threading.Event(), random.Random(0)
    modems = [modem for modem, _ in pairs]

    def garble(byte):
        return (
            rng.choice([b"", b"\0", rng.randbytes(1), rng.randbytes(2)])
            if rng.random() < bad_byte_share
            else byte
        )

    def relay():
        while not stop.is_set():
            for source in select.select(modems, [], [], 0.05)[0]:
                sent = os.read(source, 65_536)
                for modem in select.select([], [m for m in modems if m != source], [], 0)[1]:
                    os.write(modem, b"".join(garble(sent[n : n + 1]) for n in range(len(sent))))

    for modem, port in pairs:
        tty.setraw(port)
        os.set_blocking(modem, False)
    thread = threading.Thread(target=relay)
    thread.start()
    try:
        yield [f"serial://{os.ttyname(port)}?baud=921600" for _, port in pairs]
    finally:
        stop.set()
        thread.join()
        for modem, port in pairs:
            os.close(modem)
            os.close(port)


def test_serial_modems_deliver_and_share_through_corrupted_bytes(tmp_path):
    placement = {"n0": ("note",), "n1": ("map",)}
    plan = library_plan(tmp_path / "in", CONTENTS, placement, packet_bytes=248, rate_bps=6e5, receipts=True)
    with (
        noisy_modems(3, bad_byte_share=0.001) as (aircraft, first, second),
        daemons(tmp_path, ["n0"], first) as (asker,),
        daemons(tmp_path, ["n1"], second) as (holder,),
    ):
        counts = hover(plan, aircraft, tmp_path / "air")
        assert holder.files["map"] == CONTENTS["map"] and counts.packets_sent > plan.scenario.packets.sum()
        asker.ask("/api/files/map", "POST")
        wait_for(lambda: asker.files == CONTENTS)
        assert asker.library()["link"]["rejected"] > 10


def test_neighbours_may_have_a_radio_of_their_own_and_keep_to_its_rate(tmp_path):
    air, ground = loopback_radio(), loopback_radio()
    plan = library_plan(tmp_path / "in", CONTENTS, PLACEMENT)
    Station(tmp_path / "n1", "n1").hear(packets := all_packets(plan, tmp_path / "air"))
    with daemons(tmp_path, ["n0", "n1"], air, "--d2d-radio", ground, "--rate", "480 kb/s") as (asker, _):
        transmit(air, [datagram for datagram in packets if WIRE.open(datagram).stream != 0])
        wait_for(lambda: asker.states().get("map") == "nearby")
        asked_at = time.monotonic()
        asker.ask("/api/files/map", "POST")
        wait_for(lambda: asker.files == CONTENTS)
        assert time.monotonic() - asked_at > 0.95  # a bound that no load can break


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM])
def test_it_stops_cleanly_with_its_counts_saved_and_nothing_heavy_loaded(tmp_path, stop):
    radio = loopback_radio()
    with daemons(tmp_path, ["n0"], radio, "--capacity", "1 MB") as (node,):
        transmit(radio, all_packets(library_plan(tmp_path / "in", CONTENTS), tmp_path / "air"))
        wait_for(lambda: node.download("note").status == 200)
        loaded = Path(f"/proc/{node.process.pid}/maps").read_text()
        assert "raptorq" in loaded and not any(n in loaded for n in ("numpy", "ortools", "rclpy"))
        node.process.send_signal(stop)
        assert node.process.wait(60) == 0 and "Traceback" not in node.log.read_text()
    subprocess.run([*COMMAND, "requests", node.store, "-o", tmp_path / "counts.csv"], check=True)
    assert (tmp_path / "counts.csv").read_text() == "node,file,requests\nn0,note,1\n"


def test_bad_settings_get_one_line(tmp_path):
    radio = loopback_radio()
    good = {"--id": "n1", "--xy": "0,0", "--keys": key_folder(tmp_path), "--store": tmp_path / "n1"}
    good |= {"--radio": radio, "--http": "127.0.0.1:0"}
    with daemons(tmp_path, ["n0"], radio) as (running,), socket.create_server(("127.0.0.1", 0)) as taken:
        for change, cause in [
            ({"--store": running.store}, "another ground node is using this store"),
            ({"--http": f"127.0.0.1:{taken.getsockname()[1]}"}, "already in use"),
            ({"--xy": "nan,1"}, "--xy: "),
            ({"--position": "47.4,8.5"}, "either --position"),
            ({"--rate": "0"}, "--rate: "),
        ]:
            options = [part for pair in (good | change).items() for part in pair]
            refused = subprocess.run(
                [*COMMAND, "ground", *options], capture_output=True, text=True, timeout=60
            )
            assert refused.returncode == 1 and cause in refused.stderr and refused.stderr.count("\n") == 1
