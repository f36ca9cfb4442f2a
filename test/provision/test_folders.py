"""The folders, and their script on this computer. test_aarch64.py installs one with the real wheels."""

import configparser
import json
import os
import platform
import subprocess
import sys
import sysconfig
import zipfile
from pathlib import Path
from urllib.request import urlopen

import pytest
import yaml

from support.ground import loopback_radio
from support.radio import KEYS, files_in, library_plan, noise
from support.wheels import empty_wheels
from uav_cache_planner import InputError, load_plan
from uav_cache_planner.formats.folders import sha256_of
from uav_cache_planner.formats.settings import read_settings
from uav_cache_planner.model.library import Edition
from uav_cache_planner.provision.api import provision
from uav_cache_planner.provision.ground_folder import folder_names
from uav_cache_planner.provision.network import MESH, Network, mesh_addresses
from uav_cache_planner.provision.order import Order
from uav_cache_planner.radio.keys import load_aircraft_keys
from uav_cache_planner.radio.publishing import signed_manifest

CONTENTS = {"map": noise(6_000), "notes/a": noise(300, 1)}
ODD_ID = "-Sant Julià: 50% $HOME 'x' = #1"
NOT_ON_A_GROUND_NODE = "import sys; sys.modules.update(numpy=None, pyproj=None, yaml=None, jinja2=None)"
PYTHON = "{}.{}".format(*sys.version_info)


@pytest.fixture
def write(tmp_path, monkeypatch):
    """The wheels are empty, but for one that lends this environment's libraries."""
    wheels = empty_wheels(tmp_path / "wheels")
    with zipfile.ZipFile(wheels["raptorq-wheel"], "a") as wheel:
        wheel.writestr("borrowed.pth", f"{sysconfig.get_path('purelib')}\n{NOT_ON_A_GROUND_NODE}")
    hashes = {sha256_of(wheels["raptorq-wheel"])}
    monkeypatch.setattr("uav_cache_planner.provision.wheels.raptorq_hashes", lambda: hashes)
    usual = library_plan(tmp_path / "in", CONTENTS, {"n0": ("map",), "n1": ("notes/a",)})
    nodes = usual.scenario.nodes[0].replace(id=ODD_ID), usual.scenario.nodes[1]
    placement = {ODD_ID: ("map",), "n1": ("notes/a",)}
    usual = usual.replace(scenario=usual.scenario.replace(nodes=nodes), placement=placement)

    def write(out="cards", of=usual, **order):
        order = {
            "machine": platform.machine(),
            "pythons": (PYTHON,),
            "wheels_dir": tmp_path / "wheels",
        } | order
        return provision(of, KEYS, str(tmp_path / out), Order(**order))

    return write


def install(folder, root):
    env = os.environ | {"PYTHON": sys.executable}
    command = ["sh", folder / "install.sh", "--root", root]
    return subprocess.run(command, env=env, capture_output=True, text=True)


def test_a_folder_installs_and_serves_its_first_files_and_doctor_sees_it(write, tmp_path):
    folder = write(network=Network(radio=loopback_radio()), capacity_bytes=10**6)[0][ODD_ID]
    assert not any(KEYS.signing_key.hex().encode() in content for content in map(_bytes, folder.rglob("*")))
    port = loopback_radio().rpartition(":")[2]
    edited = (folder / "ground.conf").read_text().replace("0.0.0.0:80", f"127.0.0.1:{port}")
    (folder / "ground.conf").write_text(
        edited, encoding="utf-8-sig", newline="\r\n"
    )  # as Notepad may save it
    root = tmp_path / "the board"
    assert (done := install(folder, root)).returncode == 0 and not done.stderr, done.stderr
    assert files_in(root / "var/lib/uav-cache") == CONTENTS
    settings, program = root / "etc/uav-cache", root / "opt/uav-cache/bin/uav-cache"
    assert (settings / "ground.key").stat().st_mode & 0o077 == 0

    def doctor():
        done = subprocess.run([program, "doctor", settings, "--json"], capture_output=True)
        return done.returncode, {f["topic"]: f["level"] for f in json.loads(done.stdout)["findings"]}

    fine = dict.fromkeys(["Libraries", "Key", "Library", "Disk", "Radio"], "ok")
    assert doctor() == (1, fine | {"Page": "fault"})
    start = [program, "ground", "--settings", settings / "ground.conf"]
    with subprocess.Popen(start, stderr=subprocess.PIPE, text=True) as daemon:
        try:
            assert any("web page at" in line for line in daemon.stderr)
            with urlopen(f"http://127.0.0.1:{port}/files/map") as answer:
                assert answer.read() == CONTENTS["map"]
            assert doctor() == (0, fine | {"Page": "warning"})
        finally:
            daemon.terminate()

    wheel = next((folder / "wheels").glob("uav_cache*"))
    wheel.write_bytes(wheel.read_bytes()[:-1])
    assert "a wheel is damaged" in install(folder, root).stderr and program.exists()


def _bytes(path):
    return path.read_bytes() if path.is_file() else b""


def test_the_script_names_a_wrong_board_and_changes_nothing(write, tmp_path):
    other = "aarch64" if platform.machine() == "x86_64" else "x86_64"
    done = install(write(machine=other)[0]["n1"], tmp_path / "board")
    assert done.returncode == 1 and f"the wheels are for {other}-{PYTHON}." in done.stderr
    assert list((tmp_path / "board").iterdir()) == []


def test_each_ground_node_has_its_own_place_address_name_and_files(write):
    folders = write(network=Network(access_point="wlan0", channel=11), first_files="planned")[0]
    assert files_in(folders["n1"] / "store").keys() == {"notes/a"}
    settings = read_settings(folders["n1"] / "ground.conf")
    assert (settings["xy"], settings["radio"]) == ("100.00,0.00", "udp://10.77.255.255:4780?interface=wlan1")
    meshes = [_profile(folder, "mesh") for folder in folders.values()]
    assert meshes[0]["ipv4"]["address1"] != meshes[1]["ipv4"]["address1"]
    phones = _profile(folders[ODD_ID], "phones")["wifi"]
    assert bytes(map(int, phones["ssid"].split(";")[:-1])) == f"Library {ODD_ID}".encode()[:32]
    assert (meshes[0]["wifi"]["channel"], phones["channel"]) == ("11", "1")


def _profile(folder, name):
    (profile := configparser.ConfigParser()).read(folder / f"uav-cache-{name}.nmconnection")
    return profile


def test_the_companion_gets_a_signed_plan_and_no_signing_key(write, tmp_path):
    planned = library_plan(tmp_path / "in", CONTENTS).replace(edition=Edition(library="0" * 16, number=1))
    ground, (folder,) = write(of=planned, node_ids=(), companion="humble", system_id=7)
    assert not ground and not (folder / "operator.key").exists() and files_in(folder) == CONTENTS
    assert signed_manifest(load_plan(folder / "plan.json"), load_aircraft_keys(folder))
    assert (folder / f"wheels/{platform.machine()}-3.10.sha256").read_text().count("ortools") == 1
    assert (folder / "uav_cache_msgs/msg/Plan.msg").exists()
    manual = Path(__file__).parents[2] / "docs/companion.md"
    assert (folder / "uav-cache-companion@.service").read_text() in manual.read_text()
    parameters = yaml.safe_load((folder / "companion.yaml").read_text())
    assert parameters["/mission"]["ros__parameters"].items() >= {("url", "/dev/ttyAMA0"), ("system_id", 7)}


def test_nothing_is_replaced_and_a_failure_leaves_nothing(write, tmp_path):
    write(node_ids=("n1",))
    with pytest.raises(InputError, match="n1 exists"):
        write()
    with pytest.raises(InputError, match="no ground node 'n7'"):
        write(node_ids=("n7",))
    with pytest.raises(InputError, match="would publish the keys"):
        write("in/cards")
    (tmp_path / "in/notes/a").write_bytes(noise(300, 2))
    with pytest.raises(InputError, match="not the file that was planned"):
        write("other", first_files="planned")
    assert list((tmp_path / "other").iterdir()) == []


@pytest.mark.parametrize(
    "wrong", [{"mesh": "wlan 1"}, {"access_point": "wlan1"}, {"channel": 14}, {"radio": "/dev/ttyUSB0"}]
)
def test_a_network_that_cannot_work_is_refused(wrong):
    with pytest.raises(InputError):
        Network(**wrong)


def test_folder_names_suit_a_stick_and_addresses_never_clash():
    names = folder_names(["a:b", "a?b", "Well", "well", "NUL", "St.", "école 1"])
    assert list(names.values()) == ["a_b", "a_b_", "Well", "well_", "_NUL", "St_", "école 1"]
    addresses = set(mesh_addresses(map(str, range(10_000))).values())
    assert len(addresses) == 10_000 and MESH[255] < min(addresses) and max(addresses) < MESH.broadcast_address
