"""UAV_CACHE_KILLS=100 makes this the long run."""

import hashlib
import os
import random
import threading
import time

from support.ground import daemons, loopback_radio, transmit, wait_for
from support.radio import all_packets, library_plan, noise

KILLS = int(os.environ.get("UAV_CACHE_KILLS", 3))
# The large one has two blocks, which workers decode while the later files arrive.
SIZES = {"large": 8_500_000} | {
    f"folder{n % 3}/file{n}": size for n, size in enumerate([0, 1, 400_000, *range(500, 40_000, 3_000)])
}


def test_a_kill_never_loses_a_verified_file_or_serves_a_wrong_one(tmp_path):
    rng, radio = random.Random(0), loopback_radio()
    verified, flight_of, mixed = {}, {}, 0
    for flight in range(KILLS + 1):
        with daemons(tmp_path, ["n0"], radio) as (node,):
            served = {name: got.body for name in SIZES if (got := node.download(name)).status == 200}
            assert_kept_or_updated(verified, served, flight_of)
            contents = {name: noise(size, f"{name} {flight}") for name, size in SIZES.items()}
            flight_of |= {version(*file): flight for file in contents.items()}
            packets = all_packets(library_plan(tmp_path / "in", contents), tmp_path / "air")
            if flight == KILLS:
                wait_for(lambda: transmit(radio, packets) or node.files == contents)  # noqa: B023
                break
            kill_while_storing(node, radio, packets, rng)
        verified = node.files
        assert_kept_or_updated(served, verified, flight_of)
        mixed += verified != contents
    print(f"{KILLS} kills, {mixed} of them with the library part stored")
    assert mixed


def version(name, content):
    return name, hashlib.sha256(content).hexdigest()


def assert_kept_or_updated(before, after, flight_of):
    """Not always to the newest: a restarted node finishes a file that it had heard in full."""
    assert after.keys() >= before.keys()
    assert [name for name in after if version(name, after[name]) not in flight_of] == []
    flights = [{name: flight_of[version(name, files[name])] for name in before} for files in (before, after)]
    assert [name for name in before if flights[1][name] < flights[0][name]] == []


def kill_while_storing(node, radio, packets, rng):
    """At a random moment after a random number of files, however slow the machine is."""
    sending = threading.Thread(target=transmit, args=(radio, packets))
    sending.start()
    files = rng.randrange(len(SIZES) - 1)
    while node.log.read_text().count("stored") < files and node.process.poll() is None:
        time.sleep(0.002)
    time.sleep(rng.uniform(0, 0.01))
    node.process.kill()
    sending.join()
