"""Files of several blocks, which workers decode while the node goes on."""

import random
import signal
from concurrent.futures import Future
from contextlib import closing
from itertools import cycle

import pytest

from support.ground import Village, daemons, loopback_radio, transmit, wait_for
from support.processes import children_of, is_running
from support.radio import KEYS, WIRE, Station, all_packets, disk_that_takes, library_plan, noise
from uav_cache_planner.ground.node import GroundNode
from uav_cache_planner.ground.store import Store
from uav_cache_planner.model import packets
from uav_cache_planner.radio import wire
from uav_cache_planner.radio.workers import Workers

CONTENT = noise(140_000)  # three blocks, where they are small


class HeldWorkers:
    """Jobs wait until the test lets them run."""

    def __init__(self):
        self.waiting = []

    def submit(self, job):
        self.waiting.append((job, future := Future()))
        return future

    def run(self, outcome=lambda job: job()):
        while self.waiting:
            job, future = self.waiting.pop(0)
            if future.set_running_or_notify_cancel():
                try:
                    future.set_result(outcome(job))
                except OSError as error:
                    future.set_exception(error)

    def finish(self, downloads):
        for _ in range(3):
            downloads.collect()
            self.run()
        downloads.collect()


@pytest.fixture
def held():
    return HeldWorkers()


@pytest.fixture
def flight(tmp_path, monkeypatch):
    monkeypatch.setattr(packets, "MAX_BLOCK_SYMBOLS", 50)

    def fly(content=CONTENT, placement=None, **link):
        return all_packets(library_plan(tmp_path / "in", {"a": content}, placement, **link), tmp_path / "air")

    return fly


def test_a_node_says_that_it_has_a_file_only_once_the_workers_have_verified_it(tmp_path, flight, held):
    sent = flight(receipts=True)
    station, poll = (
        Station(tmp_path / "n0", workers=held).hear(sent),
        WIRE.open(sent[-1])._replace(position=0),
    )
    assert len(held.waiting) == 3 and station.downloads.busy
    held.run()
    station.downloads.collect()
    assert station.files == {} and station.receiver.hear(poll).missing == 1
    held.finish(station.downloads)
    assert station.files == {"a": CONTENT} and station.receiver.hear(poll).missing == 0
    assert not station.downloads.busy and not any((tmp_path / "n0/partial").iterdir())


def test_a_block_that_does_not_decode_is_tried_again_with_what_came_meanwhile(tmp_path, flight, held):
    station = Station(tmp_path / "n0", workers=held).hear(flight())
    held.run(lambda job: False)
    held.finish(station.downloads)
    assert station.files == {"a": CONTENT}


@pytest.mark.parametrize("rounds", [0, 1], ids=["before decoding", "before hashing"])
def test_a_restart_carries_on_without_another_packet(tmp_path, flight, held, rounds):
    Station(tmp_path / "n0", workers=held).hear(flight())
    for _ in range(rounds):
        held.run()
    assert Station(tmp_path / "n0").hear([]).files == {"a": CONTENT}


def test_a_disk_that_fills_under_the_workers_is_reported_once_and_loses_nothing(
    tmp_path, flight, held, caplog
):
    station = Station(tmp_path / "n0", workers=held).hear(flight())
    for _ in range(4):
        with disk_that_takes(20_000):
            held.run()
        station.hear([])
        assert "cannot write to the store" in station.downloads.disk_problem
    assert caplog.text.count("cannot write") == 1
    for _ in range(4):
        held.run()
        station.hear([])
    assert station.files == {"a": CONTENT} and station.downloads.disk_problem is None


def test_jobs_for_a_version_that_was_replaced_never_run(tmp_path, flight, held):
    station = Station(tmp_path / "n0", workers=held).hear(flight())
    old_jobs = [future for _, future in held.waiting]
    station.hear(flight(newer := noise(140_000, 1)))
    held.finish(station.downloads)
    assert [job.cancelled() for job in old_jobs] == [True] * 3
    assert station.files == {"a": newer} and not any((tmp_path / "n0/partial").iterdir())


def test_a_fetch_asks_for_each_block_once_and_outwaits_slow_workers(tmp_path, flight, held):
    village = Village(tmp_path, 2)
    village.nodes[0] = asker = GroundNode(village.nodes[0].store, (0, 0, 0), KEYS.link_key, workers=held)
    village.fly_over(flight(placement={"n0": (), "n1": ("a",)}), 0, 1)
    village.want(0, "a")
    village.run(2)
    assert len(held.waiting) == 3
    village.said.clear()
    village.run(40)
    assert not village.senders_of(wire.Request) and not asker.fetches.failures
    held.finish(asker.downloads)
    assert village.files(0) == {"a": CONTENT}


def test_real_workers_store_a_file_through_loss(tmp_path, flight):
    rng = random.Random(0)
    with closing(Workers(2)) as workers:
        node = GroundNode(
            Store(tmp_path / "n0", "n0", KEYS.ground), (0, 0, 0), KEYS.link_key, workers=workers
        )
        for datagram in flight(loss=0.3):
            if rng.random() >= 0.3:
                node.hear(datagram, 0.0)
        wait_for(lambda: node.next_datagram(0.0) is None and node.downloads.stored)
    assert (tmp_path / "n0/files/a").read_bytes() == CONTENT


@pytest.mark.parametrize("stop", [None, signal.SIGTERM, signal.SIGKILL], ids=["idle", "stopped", "killed"])
def test_a_daemons_workers_end_and_the_file_arrives_all_the_same(tmp_path, stop):
    radio, contents = loopback_radio(), {"a": noise(900_000)}
    sent = all_packets(library_plan(tmp_path / "in", contents, packet_bytes=128, loss=0.1), tmp_path / "air")
    batches = cycle(sent[at : at + 500] for at in range(0, len(sent), 500))
    with daemons(tmp_path, ["n0"], radio) as (node,):
        workers = wait_for(lambda: transmit(radio, next(batches)) or children_of(node.process.pid))
        if stop:
            node.process.send_signal(stop)
            node.process.wait(60)
        else:
            wait_for(lambda: transmit(radio, next(batches)) or node.files == contents)
        wait_for(lambda: not any(map(is_running, workers)))
        assert "Traceback" not in node.log.read_text() and "failed" not in node.log.read_text()
    with daemons(tmp_path, ["n0"], radio) as (node,):
        wait_for(lambda: transmit(radio, next(batches)) or node.download("a").body == contents["a"])
