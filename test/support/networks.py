"""Network namespaces that stand in for radios."""

import secrets
import subprocess
from contextlib import ExitStack, contextmanager

from support.needs import require_root


@contextmanager
def wireless_network(hosts):
    """A namespace for each host, on a bridge in a namespace of its own. Yields how to run on a host."""
    require_root()
    names = {host: f"uavc-{secrets.token_hex(4)}" for host in ["air", *hosts]}

    def ip(host, command):
        subprocess.run(["ip", "-n", names[host], *command.split()], check=True)

    with ExitStack() as stack:
        for name in names.values():
            subprocess.run(["ip", "netns", "add", name], check=True)
            stack.callback(subprocess.run, ["ip", "netns", "delete", name], check=True)
        ip("air", "link add air up type bridge mcast_snooping 0")
        for number, host in enumerate(hosts, 1):
            ip("air", f"link add port{number} up master air type veth peer name wlan0 netns {names[host]}")
            ip(host, f"address add 10.77.0.{number}/24 broadcast + dev wlan0")
            ip(host, "link set wlan0 up")
            ip(host, "link set lo up")
        yield lambda host: ["ip", "netns", "exec", names[host]]
