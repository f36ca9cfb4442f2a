"""A phone on the access point's network, with the real dnsmasq and daemon. A cable stands in for Wi-Fi."""

import shutil
import subprocess
import sys
from contextlib import ExitStack

from support.ground import daemons
from support.needs import require
from support.networks import wireless_network
from uav_cache_planner.provision.network import Network

PHONE = """
import http.client, socket, struct, sys

def ask(packet, to, port=0):
    with socket.socket(type=socket.SOCK_DGRAM) as radio:
        radio.setsockopt(socket.SOL_SOCKET, socket.SO_BROADCAST, 1)
        radio.setsockopt(socket.SOL_SOCKET, socket.SO_BINDTODEVICE, b"wlan0")
        radio.bind(("", port))
        radio.settimeout(1)
        for _ in range(60):
            radio.sendto(packet, to)
            try:
                return radio.recv(2000)
            except TimeoutError:
                pass

if sys.argv[1] == "join":
    discover = struct.pack("!4BI2H16x16s192x", 1, 1, 6, 0, 7, 0, 0x8000, b"\\2phone")
    offer = ask(discover + bytes([99, 130, 83, 99, 53, 1, 1, 55, 1, 6, 255]), ("255.255.255.255", 67), 68)
    print(socket.inet_ntoa(offer[16:20]), socket.inet_ntoa(offer[240:].partition(b"\\6\\4")[2][:4]))
else:
    question = struct.pack("!6H", 7, 0x100, 1, 0, 0, 0) + b"\\5check\\7example\\0\\0\\1\\0\\1"
    page = http.client.HTTPConnection(socket.inet_ntoa(ask(question, (sys.argv[1], 53))[-4:]))
    page.request("GET", "/generate_204", headers={"Host": "check.example"})
    answer = page.getresponse()
    print(answer.status, answer.getheader("Location"))
"""


def test_a_phone_gets_an_address_and_is_sent_to_the_library(tmp_path):
    require(dnsmasq := shutil.which("dnsmasq", path="/usr/sbin:/usr/bin"), "dnsmasq")
    Network(access_point="wlan0").write_access_point(tmp_path, "Well")
    with wireless_network(["n0", "phone"]) as on, ExitStack() as stack:

        def run(host, *command):
            return subprocess.run(
                [*on(host), *command], check=True, capture_output=True, text=True
            ).stdout.split()

        run("n0", "ip", "address", "add", "192.0.2.1/24", "dev", "wlan0")
        options = ["--keep-in-foreground", "--pid-file", f"--conf-file={tmp_path / 'phones.conf'}"]
        stack.callback(stack.enter_context(subprocess.Popen([*on("n0"), dnsmasq, *options])).terminate)
        radio = "udp://10.77.0.255:4780?interface=wlan0"
        stack.enter_context(daemons(tmp_path, ["n0"], radio, "--http", "0.0.0.0:80", prefix=on))
        address, name_server = run("phone", sys.executable, "-S", "-c", PHONE, "join")
        run("phone", "ip", "address", "add", f"{address}/24", "dev", "wlan0")
        assert run("phone", sys.executable, "-S", "-c", PHONE, name_server) == ["302", "http://192.0.2.1/"]
