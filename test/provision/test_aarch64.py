"""A ground node's folder with its real wheels, on an emulated Raspberry Pi that has no network."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

from support.ground import COMMAND, key_folder, wait_for
from support.networks import wireless_network
from support.radio import noise

ROOT = Path(__file__).parents[2]
PYTHON = ROOT / ".venv/arm64/usr/bin/python3"
CONTENTS = {"map.bin": noise(60_000), "notes/wells.txt": b"The north well is dry.\n" * 200}
GET = "import sys, urllib.request as web; sys.stdout.buffer.write(web.urlopen(sys.argv[1]).read())"


def run(*command, **options):
    return subprocess.run(command, check=True, stdout=subprocess.PIPE, **options).stdout


@pytest.mark.aarch64
def test_it_installs_offline_in_under_100_mb_and_serves_what_an_x86_transmitter_sent(tmp_path):
    for name, content in CONTENTS.items():
        (tmp_path / "in" / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / "in" / name).write_bytes(content)
    (tmp_path / "site.csv").write_text("id,lat,lon\nwell,42.5,1.5\n")
    plan, board = tmp_path / "plan.json", tmp_path / "board"
    radio = "udp://10.77.0.255:4780?interface=wlan0"
    version = run(PYTHON, "-V", text=True).split()[1].rpartition(".")[0]
    site = ["--nodes", tmp_path / "site.csv", "--files", tmp_path / "in"]
    run(*COMMAND, "plan", "field", *site, "--planner", "tsp", "-o", plan)
    options = ["--keys", key_folder(tmp_path), "--radio", radio, "--python", version, "--first-files", "none"]
    run(*COMMAND, "provision", plan, *options, "--wheels", ROOT / ".venv/wheels", "-o", tmp_path)

    with wireless_network(["uav", "well", "phone"]) as on:
        script = tmp_path / "ground/well/install.sh"
        run(*on("well"), "sh", script, "--root", board, env=os.environ | {"PYTHON": str(PYTHON)})
        megabytes = int(run("du", "-s", "--block-size=1MB", board).split()[0])
        print(f"installed in {megabytes} MB")
        assert megabytes < 100

        def get(path):
            command = [*on("phone"), sys.executable, "-S", "-c", GET, f"http://10.77.0.2/{path}"]
            return subprocess.run(command, capture_output=True).stdout

        program, settings = [*on("well"), board / "opt/uav-cache/bin/uav-cache"], board / "etc/uav-cache"
        start = [*program, "ground", "--settings", settings / "ground.conf"]
        with subprocess.Popen(start, stderr=subprocess.PIPE, text=True) as daemon:
            try:
                assert any("web page at" in line for line in daemon.stderr)
                assert get("api/node") and not get("files/map.bin")
                fly = [sys.executable, "-m", "support.hover", plan, radio, tmp_path / "air"]
                run(*on("uav"), *fly, cwd=ROOT / "test")
                for name, content in CONTENTS.items():
                    assert wait_for(lambda name=name: get(f"files/{name}")) == content
                assert b"aarch64" in run(*program, "doctor", settings)
            finally:
                daemon.terminate()
