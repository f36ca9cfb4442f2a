import os
import socket
import time
import tty

import pytest

from uav_cache_planner.mavlink.link import Link
from uav_cache_planner.model.errors import InputError


def heard(link):
    deadline = time.monotonic() + 20
    while not (data := link.read()):
        assert time.monotonic() < deadline, link.fault
        link.wait(0.05)
    return data


def bound(kind):
    server = socket.socket(socket.AF_INET, kind)
    server.bind(("127.0.0.1", 0))
    server.settimeout(20)
    return server, server.getsockname()[1]


def test_udp_in_answers_udp_out():
    probe, port = bound(socket.SOCK_DGRAM)
    probe.close()
    listener, caller = Link(f"udpin:127.0.0.1:{port}"), Link(f"udpout://127.0.0.1:{port}")
    assert listener.read() == caller.read() == b""
    caller.write(b"hello")
    assert heard(listener) == b"hello"
    listener.write(b"again")
    assert heard(caller) == b"again"
    listener.close()
    caller.close()


def test_tcp_connects_once_the_server_is_there_and_again_after_it_hangs_up():
    server, port = bound(socket.SOCK_STREAM)
    link = Link(f"tcp:127.0.0.1:{port}")
    assert link.read() == b"" and "refused" in link.fault
    server.listen()
    for word in (b"first", b"second"):
        while link.read() == b"" and link.fault:
            link.wait(0.05)
        with server.accept()[0] as connection:
            connection.send(word)
            assert heard(link) == word
        while not link.fault:
            link.read()
    server.close()


def test_a_serial_port_that_is_unplugged_and_plugged_in_again(tmp_path):
    link = Link(f"{tmp_path}/ttyAMA0:921600")
    for word in (b"\xfd\x00\r\n", b"second"):
        assert link.read() == b"" and link.fault
        far_end, port = os.openpty()
        tty.setraw(port)
        (tmp_path / "ttyAMA0").symlink_to(os.ttyname(port))
        while link.read() == b"" and link.fault:
            link.wait(0.05)
        os.write(far_end, word)
        assert heard(link) == word
        link.write(word)
        assert os.read(far_end, 100) == word
        (tmp_path / "ttyAMA0").unlink()
        os.close(far_end)
        os.close(port)


@pytest.mark.parametrize("url", ["", "14550", "udp:127.0.0.1", "tcp:127.0.0.1:70000", "http://127.0.0.1:80"])
def test_a_wrong_address_is_explained(url):
    with pytest.raises(InputError, match="use udpin:HOST:PORT"):
        Link(url)
