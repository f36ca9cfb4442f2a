"""Checks that a ground node and a companion share: devices, disk and services."""

import os
import re
import shutil
import stat
import subprocess
from contextlib import closing
from pathlib import Path
from urllib.parse import unquote, urlsplit

import psutil

from uav_cache_planner.doctor.finding import Doubt
from uav_cache_planner.formats.settings import SETTINGS_DIR
from uav_cache_planner.model.errors import InputError, UavCacheError
from uav_cache_planner.model.wording import size
from uav_cache_planner.radio.transports import open_transport

_LEAST_FREE_BYTES = 200_000_000


def is_installed(settings: Path) -> bool:
    """Whether these are the settings that systemd's services run with."""
    return settings.resolve().parent == Path(SETTINGS_DIR).resolve() and Path("/run/systemd/system").is_dir()


def service(name: str) -> str:
    if not _systemctl("is-active", name):
        raise UavCacheError(f"{name} is not running: see why with `journalctl -u {name} -n 20`")
    if not _systemctl("is-enabled", name):
        raise UavCacheError(f"{name} will not start at boot: run `sudo systemctl enable {name}`")
    return f"{name} is running, and starts at boot"


def network_manager() -> str:
    if not _systemctl("is-active", "NetworkManager"):
        raise Doubt("NetworkManager is not running, so it sets up no radio: install network-manager")
    if any(
        path.read_text().strip() == "1" for path in Path("/sys/class/net").glob("*/phy80211/rfkill*/soft")
    ):
        raise UavCacheError(
            "Wi-Fi is switched off: set the Wi-Fi country, then run `sudo nmcli radio wifi on`"
        )
    return "NetworkManager is running"


def radio(url: str) -> str:
    parts = urlsplit(url)
    if parts.scheme == "serial":
        return serial_port(unquote(parts.path))
    interfaces = psutil.net_if_addrs()
    if (named := re.search(r"interface=([^&]+)", parts.query)) and named[1] not in interfaces:
        raise UavCacheError(
            f"there is no interface {named[1]}: plug the radio in, or name one of {', '.join(interfaces)}"
        )
    with closing(open_transport(url)) as transport:
        if problem := transport.problem():
            raise UavCacheError(problem)
    return url


def serial_port(device: str) -> str:
    """Not opened, since that would take bytes from the program that is using it."""
    path = Path(device).resolve()
    if not path.exists():
        others = [
            str(p) for pattern in ("serial/by-id/*", "ttyAMA*", "ttyTHS*") for p in Path("/dev").glob(pattern)
        ]
        advice = f"or name one of {', '.join(others)}" if others else "or switch the serial port on"
        raise UavCacheError(f"there is no {device}: plug it in, {advice}")
    if not stat.S_ISCHR(path.stat().st_mode):
        raise UavCacheError(f"{device} is not a serial port")
    if not os.access(path, os.R_OK | os.W_OK):
        raise UavCacheError(
            f"this user may not open {device}: add it to the group {path.group()}, and log in again"
        )
    consoles = Path("/proc/consoles")
    if consoles.exists() and path.name in consoles.read_text().split():
        raise UavCacheError(
            f"Linux has its console on {device}: remove that `console=` from the boot options"
        )
    return device


def disk(folder: Path, wanted_bytes: int = 0) -> str:
    existing = next(path for path in (folder.resolve(), *folder.resolve().parents) if path.exists())
    if not os.access(existing, os.W_OK):
        raise UavCacheError(
            f"cannot write in {existing}: mend its owner, or run doctor as the service's user"
        )
    free_bytes = shutil.disk_usage(existing).free
    if free_bytes < _LEAST_FREE_BYTES:
        raise UavCacheError(f"only {size(free_bytes)} is free in {folder}: make room")
    if free_bytes < wanted_bytes:
        raise Doubt(
            f"{size(free_bytes)} is free in {folder}, and it may take {size(wanted_bytes)}: lower capacity"
        )
    return f"{size(free_bytes)} free in {folder}"


def required(settings: dict[str, str], name: str, path: Path) -> str:
    if not settings.get(name):
        raise InputError(f"{path} does not give {name}: add it")
    return settings[name]


def _systemctl(question: str, name: str) -> bool:
    return not subprocess.run(["systemctl", "--quiet", question, name], capture_output=True).returncode
