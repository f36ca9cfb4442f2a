"""The checks of a ground node."""

import json
import re
from collections.abc import Iterator
from contextlib import closing
from http.client import HTTPConnection, HTTPException
from pathlib import Path

import psutil

from uav_cache_planner.doctor import system
from uav_cache_planner.doctor.finding import Doubt, Finding, checked
from uav_cache_planner.formats.settings import read_settings
from uav_cache_planner.formats.units import parse_size
from uav_cache_planner.model.errors import InputError, UavCacheError
from uav_cache_planner.model.wording import counted
from uav_cache_planner.radio.keys import load_ground_keys
from uav_cache_planner.radio.manifest import ManifestError, verify_manifest
from uav_cache_planner.radio.wire import node_tag

_PATIENCE_S = 10


def examine_ground_node(path: Path) -> Iterator[Finding]:
    settings = read_settings(path)
    node_id, keys, store, radio = (
        system.required(settings, n, path) for n in ("id", "keys", "store", "radio")
    )
    yield (key := checked("Key", _key, keys))
    if key.level == "ok":
        yield checked("Library", _library, Path(store), keys, node_id)
    yield checked("Disk", _disk, Path(store), settings.get("capacity"))
    for url in filter(None, (radio, settings.get("d2d-radio"))):
        yield checked("Radio", system.radio, url)
    if (phones := path.with_name("phones.conf")).exists():
        yield checked("Phones", _access_point, phones)
    if system.is_installed(path):
        yield checked("Network", system.network_manager)
        for name in ("uav-cache-ground", *(["uav-cache-phones"] if phones.exists() else [])):
            yield checked("Service", system.service, name)
    yield checked("Page", _page, settings.get("http", "127.0.0.1:8080"), node_id)


def _key(keys: str) -> str:
    return f"{keys}, of the operator {load_ground_keys(keys).public_key.hex()[:8]}"


def _library(store: Path, keys: str, node_id: str) -> str:
    if not (store / "manifest").exists():
        raise Doubt("none yet: it comes with a flight, from a neighbour, or with `uav-cache load`")
    try:
        manifest = verify_manifest((store / "manifest").read_bytes(), load_ground_keys(keys))
    except ManifestError as error:
        raise UavCacheError(f"{store / 'manifest'}: {error}. Check that the key is this site's") from None
    if node_tag(node_id) not in manifest.placement:
        raise UavCacheError(f"the plan has no ground node {node_id!r}: mend the id")
    return f"{counted(len(manifest.files), 'file')}, planned with this ground node as {node_id}"


def _disk(store: Path, capacity: str | None) -> str:
    try:
        capacity_bytes = parse_size(capacity) if capacity else 0
    except ValueError as error:
        raise InputError(f"capacity: {error}") from None
    used_bytes = sum(path.stat().st_size for path in store.glob("files/**/*") if path.is_file())
    return system.disk(store, capacity_bytes - used_bytes)


def _access_point(dnsmasq_file: Path) -> str:
    text = dnsmasq_file.read_text("utf-8")
    named, answer = re.search(r"(?m)^interface=(\S+)", text), re.search(r"(?m)^address=/#/(\S+)", text)
    if not (named and answer):
        raise InputError(f"{dnsmasq_file} needs the lines interface= and address=/#/")
    if not any(own.address == answer[1] for own in psutil.net_if_addrs().get(named[1], ())):
        raise UavCacheError(
            f"no access point is up on {named[1]}: run `sudo nmcli connection up uav-cache-phones`"
        )
    if not Path("/usr/sbin/dnsmasq").exists():
        raise UavCacheError("dnsmasq is missing, so phones get no address: install dnsmasq-base")
    return f"the library is at http://{answer[1]}/ on {named[1]}"


def _page(address: str, node_id: str) -> str:
    host, _, port = address.rpartition(":")
    host = {"": "127.0.0.1", "0.0.0.0": "127.0.0.1", "[::]": "::1"}.get(host, host.strip("[]"))
    try:
        with closing(HTTPConnection(host, int(port), timeout=_PATIENCE_S)) as connection:
            connection.request("GET", "/api/node")
            state = json.load(connection.getresponse())
        served_id, problems, neighbours = state["node"], state["problems"], state["neighbours"]
        held = f"{state['here']:,} of {counted(state['files'], 'file')}"
    except OSError:
        raise UavCacheError(f"nothing answers on {address}: start the ground node") from None
    except (HTTPException, ValueError, OverflowError, KeyError, TypeError):
        raise UavCacheError(
            f"no ground node has its page on {address}: choose another http address"
        ) from None
    if served_id != node_id:
        raise UavCacheError(f"the ground node on {address} is {served_id}, not {node_id}: restart it")
    if problems:
        raise UavCacheError("; ".join(problems))
    if address.startswith(("127.", "localhost", ":")):
        raise Doubt(f"only this computer can open {address}: phones need http = 0.0.0.0:80")
    return f"{held} here, {counted(neighbours, 'neighbour')} heard"
