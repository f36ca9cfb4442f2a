"""The mesh radio and the phones' access point, as NetworkManager and dnsmasq read them."""

import hashlib
import re
from collections.abc import Iterable
from dataclasses import dataclass
from ipaddress import IPv4Address, IPv4Network
from pathlib import Path

from uav_cache_planner.model.errors import InputError
from uav_cache_planner.provision.template import write_template

MESH = IPv4Network("10.77.0.0/16")  # aircraft take the first 256 addresses
_PORT = 4780
_DEFAULT_MESH = "wlan1"  # a USB adapter beside the board's own Wi-Fi
_SSID_BYTES = 32
_RADIO = re.compile(r"(udp://(\d{1,3}\.){3}\d{1,3}:\d{1,5}|serial:///[^\s?]+)(\?\S+)?")


@dataclass(frozen=True)
class Network:
    """With a `radio`, no mesh is set up unless `mesh` names its interface."""

    mesh: str | None = None
    channel: int = 1
    radio: str | None = None
    access_point: str | None = None

    def __post_init__(self) -> None:
        for name in (self.mesh, self.access_point):
            if name is not None and not re.fullmatch(r"\w[\w.-]{0,14}", name, re.ASCII):
                raise InputError(f"{name!r} is not the name of a network interface, such as wlan1")
        if self.access_point and self.access_point == self.mesh_interface:
            raise InputError(f"{self.access_point} cannot be both the mesh radio and the access point")
        if not 1 <= self.channel <= 13:
            raise InputError(f"the mesh's Wi-Fi channel is from 1 to 13, not {self.channel}")
        if not _RADIO.fullmatch(self.radio_url):
            raise InputError(
                f"the radio {self.radio!r} is not udp://ADDRESS:PORT?interface=NAME or serial:///dev/DEVICE?baud=N"
            )

    @property
    def mesh_interface(self) -> str | None:
        return self.mesh or (None if self.radio else _DEFAULT_MESH)

    @property
    def radio_url(self) -> str:
        return self.radio or f"udp://{MESH.broadcast_address}:{_PORT}?interface={self.mesh_interface}"

    def write_mesh(self, folder: Path, address: IPv4Address) -> None:
        if interface := self.mesh_interface:
            values = {
                "interface": interface,
                "channel": self.channel,
                "address": f"{address}/{MESH.prefixlen}",
            }
            write_template(folder, "uav-cache-mesh.nmconnection", 0o600, **values)

    def write_access_point(self, folder: Path, name: str) -> None:
        if interface := self.access_point:
            # As numbers, a name needs no escaping.
            ssid = f"Library {name}".encode()[:_SSID_BYTES].decode(errors="ignore").encode()
            values = {"ssid": "".join(f"{byte};" for byte in ssid), "channel": 11 if self.channel < 7 else 1}
            write_template(folder, "uav-cache-phones.nmconnection", 0o600, interface=interface, **values)
            write_template(folder, "phones.conf", interface=interface)
            write_template(folder, "uav-cache-phones.service")


def mesh_addresses(node_ids: Iterable[str]) -> dict[str, IPv4Address]:
    """By a hash of the id, so that adding a ground node to a site seldom moves another."""
    count = MESH.num_addresses - 257
    taken: dict[int, str] = {}
    for node_id in sorted(node_ids):
        place = int(hashlib.sha256(node_id.encode()).hexdigest(), 16) % count
        while place in taken:
            place = (place + 1) % count
        taken[place] = node_id
    return {node_id: MESH[256 + place] for place, node_id in taken.items()}
