import os
import subprocess
import sys
import termios
from contextlib import closing
from pathlib import Path

import pytest

from support.airborne import Outbox
from support.ground import daemons, wait_for
from support.networks import wireless_network
from support.radio import KEYS, library_plan, noise
from uav_cache_planner import save_plan
from uav_cache_planner.formats.survey_file import read_counts
from uav_cache_planner.model.plan import Leg, Sortie
from uav_cache_planner.radio.duty_cycle import DutyLimited
from uav_cache_planner.radio.transports import open_transport
from uav_cache_planner.sim.channel import Channel
from uav_cache_planner.transmitter.broadcast import Broadcast, LinkCounts, Station
from uav_cache_planner.transmitter.transmitter import Fix

RADIO = "udp://10.77.0.255:4780?interface=wlan0"
ASK = """
import sys
from uav_cache_planner.radio.transports import open_transport
radios = [open_transport(url) for url in sys.argv[1:]]
for _ in sys.stdin:
    print(*(radio.problem() for radio in radios), sep="|", flush=True)
"""


def hovering(tmp_path, radio, size_bytes=900_000, **link):
    plan = library_plan(tmp_path / "in", {"a": noise(size_bytes)}, **link)
    leg = Leg(
        start=(0, 0), end=(0, 0), seconds=60, packets={"a": int(plan.scenario.packets[0])}, manifest_packets=9
    )
    plan = plan.replace(sorties=(Sortie(seconds=60, legs=(leg,)),))
    return closing(Broadcast(plan, "id", Station(radio, KEYS, tmp_path, None, 60, 0, LinkCounts())))


def hover(broadcast, from_s, until_s, then=lambda: None):
    for tick in range(round(10 * from_s), round(10 * until_s)):
        broadcast.transmitter.locate(Fix(tick / 10, (0, 0), 0, 0))
        broadcast.transmit(tick / 10)
        then()


def test_nothing_counts_as_sent_from_the_last_good_check_of_the_radio_until_it_is_back(tmp_path):
    with hovering(tmp_path, radio := Outbox()) as broadcast:
        hover(broadcast, 0, 2)
        radio.fault, heard = "no carrier", len(radio.sent)
        hover(broadcast, 2, 5)
        assert broadcast.radio_problem == "no carrier" and heard - 40 < broadcast.ledger.sent.sum() <= heard
        radio.fault = ""
        hover(broadcast, 5, 14)
        assert broadcast.ledger.done.all() and not broadcast.radio_problem


def test_receipts_give_a_survey_of_the_link(tmp_path):
    with hovering(tmp_path, radio := Outbox(), 3_000_000, receipts=True) as broadcast:
        channel = Channel(broadcast.plan.scenario, KEYS.ground, tmp_path / "ground", loss=0.3)
        hover(
            broadcast,
            0,
            30,
            lambda: (radio.answers.extend(channel.broadcast_all(radio.sent, 0, 0)), radio.sent.clear()),
        )
    counts = read_counts(tmp_path / "id/survey.csv")
    assert counts.share.mean() == pytest.approx(0.7, abs=0.06) and counts.distance_m == pytest.approx(58)


def test_a_duty_cycle_holds_for_replies_too():
    clock, outbox = [0.0], Outbox()
    outbox.reply = outbox.send
    radio = DutyLimited(outbox, 0.01, 5_000, lambda: clock[0])
    for clock[0] in range(3_600):
        (radio.send if clock[0] % 2 else radio.reply)(bytes(100))
    assert len(outbox.sent) * 800 / 5_000 == pytest.approx(36, rel=0.02) and radio.max_rate_bps == 50


def test_a_serial_radio_takes_flow_control_and_a_duty_cycle_and_is_opened_again(tmp_path):
    modem, port = os.openpty()
    (tmp_path / "radio").symlink_to(os.ttyname(port))
    with closing(open_transport(f"serial://{tmp_path}/radio?rtscts=1&duty=0.1&air_bps=5000")) as radio:
        assert (
            termios.tcgetattr(port)[2] & termios.CRTSCTS and radio.max_rate_bps == 500 and not radio.problem()
        )
        os.close(modem), os.close(port), (tmp_path / "radio").unlink()
        assert "is gone" in radio.problem() and "is gone" in radio.problem()
        modem, port = os.openpty()
        (tmp_path / "radio").symlink_to(os.ttyname(port))
        assert not radio.problem() and radio.send(b"back") and b"back" in os.read(modem, 99)
    os.close(modem), os.close(port)


def test_an_interface_that_cannot_send_is_named_with_its_cause():
    steps = [
        ("uav", "link set lo up", ""),
        ("uav", "address flush dev wlan0", "no IPv4 address"),
        ("uav", "address add 10.77.0.1/16 dev wlan0", "check its netmask"),
        ("uav", "address flush dev wlan0", "no IPv4 address"),
        ("uav", "address add 10.77.0.1/25 dev wlan0", "check its netmask"),
        ("uav", "address add 10.77.0.1/24 dev wlan0", ""),
        ("air", "link set port1 down", "no carrier"),
        ("air", "link set port1 up", ""),
        ("uav", "link set wlan0 down", "is down"),
        ("uav", "link delete wlan0", "is gone"),
    ]
    with wireless_network(["uav"]) as on:
        command = [*on("uav"), sys.executable, "-c", ASK, RADIO, RADIO.partition("?")[0]]
        with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as radio:

            def says(cause):
                print(file=radio.stdin, flush=True)
                named, unnamed = radio.stdout.readline().strip().split("|")
                return cause in named and bool(cause) == bool(named) == bool(unnamed)

            for host, change, cause in steps:
                subprocess.run([*on(host), "ip", *change.split()], check=True)
                wait_for(lambda cause=cause: says(cause), 20)


def test_a_file_arrives_without_receipts_though_the_flight_began_with_no_carrier(tmp_path):
    save_plan(library_plan(tmp_path / "in", {"a": noise(9_000)}), tmp_path / "plan.json")
    fly = [sys.executable, "-m", "support.hover", tmp_path / "plan.json", RADIO, tmp_path / "air"]
    with wireless_network(["uav", "n0"]) as on, daemons(tmp_path, ["n0"], RADIO, prefix=on) as (node,):
        subprocess.run([*on("air"), "ip", "link", "set", "port1", "down"], check=True)
        with subprocess.Popen([*on("uav"), *fly], cwd=Path(__file__).parents[1]) as flight:
            try:
                wait_for(lambda: any((tmp_path / "air").glob("packed/*")))
                with pytest.raises(subprocess.TimeoutExpired):
                    flight.wait(1)  # ten times the file's air time
            finally:
                subprocess.run([*on("air"), "ip", "link", "set", "port1", "up"], check=True)
        assert flight.returncode == 0
        assert wait_for(lambda: node.files) == {"a": noise(9_000)}


@pytest.mark.parametrize(
    "radio", [RADIO, "udp://239.77.0.1:4780?interface=wlan0"], ids=["broadcast", "multicast"]
)
def test_a_ground_node_hears_again_once_its_adapter_is_plugged_back(tmp_path, radio):
    save_plan(library_plan(tmp_path / "in", {"a": noise(9_000)}, receipts=True), tmp_path / "plan.json")
    with wireless_network(["uav", "n0"]) as on, daemons(tmp_path, ["n0"], radio, prefix=on) as (node,):
        for host, change in [
            ("n0", "link delete wlan0"),
            ("air", f"link add again up master air type veth peer name wlan0 netns {on('n0')[-1]}"),
            ("n0", "address add 10.77.0.2/24 dev wlan0"),
            ("n0", "link set wlan0 up"),
        ]:
            subprocess.run([*on(host), "ip", *change.split()], check=True)
        fly = [sys.executable, "-m", "support.hover", tmp_path / "plan.json", radio, tmp_path / "air"]
        subprocess.run([*on("uav"), *fly], check=True, cwd=Path(__file__).parents[1])
        assert node.files == {"a": noise(9_000)}
