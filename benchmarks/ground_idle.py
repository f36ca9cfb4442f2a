"""An idle ground node with many files: its memory, and the traffic of a phone that has the page open.

    python benchmarks/ground_idle.py [--files N]

Needs Chromium. It runs in a network namespace of its own, whose loopback counts every byte.
"""

import argparse
import json
import os
import re
import shutil
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path
from urllib.request import urlopen

from playwright.sync_api import sync_playwright

from uav_cache_planner import load_scenario
from uav_cache_planner.ground.loading import load_store
from uav_cache_planner.model.plan import Costs, Plan
from uav_cache_planner.radio.keys import generate_keys, save_keys

URL = "http://127.0.0.1:8080"
IDLE_S, SETTLE_S = 60, 7
SCENARIO = """
version: 1
extends: field
home: {x: 0, y: 0}
nodes: [{id: n0, x: 0, y: 0}]
files: in
storage: 1 GB
"""


def fill_store(folder, count):
    for n in range(count):
        path = folder / f"in/encyclopedia/subject-{n // 200}/an-article-with-a-long-name-{n}.html"
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(f"<title>Article {n}</title><p>Goats eat word{n} leaves.")
    (folder / "site.yaml").write_text(SCENARIO)
    scenario, keys = load_scenario(folder / "site.yaml"), generate_keys()
    placement = {"n0": tuple(file.id for file in scenario.files)}
    costs = Costs(caching_s=0, retrieval_s=0, weighted_s=0)
    plan = Plan(scenario=scenario, planner="none", placement=placement, sorties=(), costs=costs)
    save_keys(keys, folder)
    load_store(plan, keys, "n0", folder / "n0")


def is_indexed():
    with suppress(OSError), urlopen(f"{URL}/api/search?q=goats") as answer:
        found = json.load(answer)
        return found["total"] and not found["indexing"]
    return False


def megabytes(pid):
    return int(re.search(r"VmRSS:\s*(\d+)", Path(f"/proc/{pid}/status").read_text())[1]) * 1024 / 1e6


def loopback_bytes():
    return int(re.search(r"lo:\s*(\d+)", Path("/proc/net/dev").read_text())[1])


def idle_phone_bytes_per_s():
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        page = browser.new_page(viewport={"width": 360, "height": 740}, is_mobile=True)
        page.goto(f"{URL}/#folder=encyclopedia/subject-0")
        page.locator("li").first.wait_for()
        before = loopback_bytes()
        page.wait_for_timeout(1000 * IDLE_S)
        return (loopback_bytes() - before) / IDLE_S


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--files", type=int, default=20_000)
    count = parser.parse_args().files
    subprocess.run(["ip", "link", "set", "lo", "up"], check=True)
    with tempfile.TemporaryDirectory() as scratch:
        fill_store(Path(scratch), count)
        command = [sys.executable, "-m", "uav_cache_planner", "ground", "--id", "n0", "--xy", "0,0"]
        command += ["--keys", scratch, "--store", f"{scratch}/n0", "--radio", "udp://127.255.255.255:4780"]
        with subprocess.Popen(command) as node:
            try:
                while node.poll() is None and not is_indexed():
                    time.sleep(2)
                time.sleep(SETTLE_S)
                print(f"with {count:,} files indexed: {megabytes(node.pid):.0f} MB", flush=True)
                print(f"an idle phone: {idle_phone_bytes_per_s():.0f} B/s, both ways, with TCP and IP")
                with urlopen(f"{URL}/api/library") as answer:
                    answer.read()
                time.sleep(SETTLE_S)
                print(f"after that, and a list of all the files: {megabytes(node.pid):.0f} MB")
            finally:
                node.terminate()


if __name__ == "__main__":
    if "UAV_CACHE_ALONE" not in os.environ:
        command = ["unshare", "--net", "--map-root-user", sys.executable, *sys.argv]
        os.execvpe("unshare", command, os.environ | {"UAV_CACHE_ALONE": "1"})
    main()
