import socket

import pytest

from support.scenarios import field_like, paper_like
from uav_cache_planner.model.errors import InputError
from uav_cache_planner.sim.air import Air, with_rounding_allowed
from uav_cache_planner.sim.antenna import Antenna, datagrams_that_fit


class Echo:
    """A channel that notes what it carried from where, and answers each datagram."""

    def __init__(self):
        self.carried = []

    def broadcast_all(self, datagrams, x, y):
        self.carried += [(datagram, x) for datagram in datagrams]
        return [datagram.upper() for datagram in datagrams]


@pytest.fixture
def antenna():
    yield (antenna := Antenna(0))
    antenna.close()


@pytest.fixture
def radio(antenna):
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as radio:
        radio.settimeout(10)
        radio.connect(("127.0.0.1", antenna.port))
        yield radio


def test_each_datagram_leaves_from_where_it_was_sent_and_receipts_come_back(antenna, radio):
    air = Air(antenna, channel := Echo(), (0, 0))
    for datagram in (b"a", b"b", b"c"):
        radio.send(datagram)
    assert (air.carry(2, 0.0, (10, 0)), air.carry(3, 1.0, (20, 0))) == (2, 1)
    assert channel.carried == [(b"a", 10), (b"b", 10), (b"c", 20)]
    assert radio.recv(10) == b"A"


def test_a_cut_counts_from_the_first_packet(antenna, radio):
    air = Air(antenna, channel := Echo(), (1, 3))
    air.carry(0, 50.0, (0, 0))
    for second in range(5):
        radio.send(b"x")
        air.carry(second + 1, 100.0 + second, (second, 0))
    assert [x for _, x in channel.carried] == [0, 3, 4]
    assert air.cut == 2


def test_a_restarted_transmitter_counts_from_zero_again(antenna, radio):
    air = Air(antenna, channel := Echo(), (0, 0))
    radio.send(b"a")
    air.carry(1, 0.0, (1, 0))
    air.carry(0, 5.0, (2, 0))
    radio.send(b"b")
    air.carry(1, 6.0, (3, 0))
    assert channel.carried == [(b"a", 1), (b"b", 3)]


@pytest.mark.parametrize("packet_bytes", [64, 125, 700, 1280, 1700, 9000, 65000])
def test_a_burst_of_the_stated_size_fits_a_socket_that_nobody_reads(packet_bytes):
    count = datagrams_that_fit(packet_bytes)
    with socket.socket(type=socket.SOCK_DGRAM) as deaf, socket.socket(type=socket.SOCK_DGRAM) as radio:
        deaf.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 8 << 20)
        deaf.bind(("127.0.0.1", 0))
        deaf.settimeout(2)
        for _ in range(count):
            radio.sendto(bytes(packet_bytes), deaf.getsockname())
        assert sum(len(deaf.recv(65535)) for _ in range(count)) == count * packet_bytes


def test_a_port_in_use_is_named(antenna):
    with pytest.raises(InputError, match=str(antenna.port)):
        Antenna(antenna.port)


def test_only_a_scenario_with_no_margin_gets_more_range():
    assert with_rounding_allowed(field_like()) == field_like()
    assert with_rounding_allowed(paper_like()).reach_m == pytest.approx(paper_like().reach_m + 0.75)
