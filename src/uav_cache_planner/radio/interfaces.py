"""Whether a datagram to an address would really leave by a network interface. Sending never says."""

import socket
import struct
import sys
from ipaddress import IPv4Address, IPv4Interface
from pathlib import Path

import psutil

EVERYONE = IPv4Address("255.255.255.255")
_BROADCAST_BITS = 0b1111  # an address that ends in these was probably meant for a whole network
_SIOCGIFFLAGS, _FLAG_BITS = 0x8913, {"up": 0x1, "broadcast": 0x2, "pointopoint": 0x10, "running": 0x40}


def interface_problem(name: str | None, target: IPv4Address) -> str:
    """Without a name, it is the interface whose network has the target."""
    addresses = _addresses()
    if name is None:
        name = next((n for n, own in addresses.items() if any(target in a.network for a in own)), None)
        if name is None:
            return f"no interface is on the network of {target}" if may_be_broadcast(target) else ""
    if (flags := _flags(name)) is None:
        return f"the interface {name} is gone: plug the radio in"
    if "up" not in flags:
        return f"the interface {name} is down: bring it up"
    if "running" not in flags:
        return f"the interface {name} has no carrier: check the radio, and that it has joined its network"
    if not (own := addresses.get(name)):
        return f"the interface {name} has no IPv4 address: give it one"
    if target.is_multicast or target in (
        EVERYONE,
        *(a.network.broadcast_address for a in own),
        *(a.ip for a in own),
    ):
        return ""
    is_local = any(target in address.network for address in own)
    is_unanswered = may_be_broadcast(target) and "broadcast" in flags and not _has_answered(target)
    if is_unanswered or not (is_local or "pointopoint" in flags or _has_gateway(name)):
        return (
            f"the interface {name} is {own[0]}, so its broadcast address is "
            f"{own[0].network.broadcast_address} and not {target}: check its netmask"
        )
    return ""


def may_be_broadcast(address: IPv4Address) -> bool:
    return int(address) & _BROADCAST_BITS == _BROADCAST_BITS


def _flags(name: str) -> set[str] | None:
    """On Linux psutil also asks every driver for its speed, and fails if one cannot say, as under QEMU."""
    if sys.platform != "linux":
        state = psutil.net_if_stats().get(name)
        return None if state is None else {"up", "running", "broadcast"} if state.isup else set()
    import fcntl

    try:
        with socket.socket(type=socket.SOCK_DGRAM) as probe:
            answer = fcntl.ioctl(probe, _SIOCGIFFLAGS, struct.pack("40s", name.encode()))
    except OSError:
        return None
    return {flag for flag, bit in _FLAG_BITS.items() if struct.unpack_from("H", answer, 16)[0] & bit}


def _addresses() -> dict[str, list[IPv4Interface]]:
    found: dict[str, list[IPv4Interface]] = {}
    for label, addresses in psutil.net_if_addrs().items():
        own = [
            IPv4Interface(f"{a.address}/{a.netmask or 32}") for a in addresses if a.family == socket.AF_INET
        ]
        found.setdefault(label.partition(":")[0], []).extend(own)
    return found


def _has_answered(target: IPv4Address) -> bool:
    """Whether one host has this address, by the kernel's table of neighbours."""
    return any(row[0] == str(target) and int(row[2], 16) & 2 for row in _rows("arp"))


def _has_gateway(name: str) -> bool:
    return any(row[0] == name and int(row[2], 16) for row in _rows("route"))


def _rows(table: str) -> list[list[str]]:
    path = Path("/proc/net", table)
    return [line.split() for line in path.read_text().splitlines()[1:]] if path.exists() else []
