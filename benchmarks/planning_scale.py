"""Cost, wall time and peak memory of `uav-cache plan` on one large layout. Linux only."""

import argparse
import os
import subprocess
import sys
import time
from pathlib import Path

from planning_layouts import write_uniform

from uav_cache_planner import check, load_plan


def timed_plan(path, *arguments):
    """The checked plan, and the seconds and megabytes that the whole command took."""
    command = [sys.executable, "-m", "uav_cache_planner", "plan", "-o", path, *map(str, arguments)]
    started = time.monotonic()
    process = subprocess.Popen(command, stdout=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    seconds = time.monotonic() - started
    if status:
        raise SystemExit(f"{path} was not planned")
    made = load_plan(path)
    check(made)
    return made, seconds, usage.ru_maxrss * 1024 / 1e6


def measure(layout, planner, options):
    path = options.out / f"{layout.stem}_{options.theta:g}_{planner}.json"
    arguments = ["paper", "--nodes", layout, "--theta", options.theta, "--planner", planner]
    if planner == "joint":
        arguments += ["--time-limit", options.time_limit]
    made, seconds, megabytes = timed_plan(path, *arguments)
    print(
        f"{planner}, {len(made.scenario.nodes):,} nodes: weighted cost {made.costs.weighted_s:.1f} s, "
        f"in {seconds:.0f} s and {megabytes:.0f} MB",
        flush=True,
    )
    return made.costs.weighted_s


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("out", type=Path, help="a folder for the plans")
    parser.add_argument("--layout", type=Path, help="a CSV file with id, x and y")
    parser.add_argument("--nodes", type=int, default=1000, help="otherwise, how many nodes to generate")
    parser.add_argument("--theta", type=float, default=0.99)
    parser.add_argument("--time-limit", type=float, default=100)
    options = parser.parse_args()
    options.out.mkdir(parents=True, exist_ok=True)
    layout = options.layout or write_uniform(options.out, options.nodes, 0)
    print(f"joint ÷ estimate: {measure(layout, 'joint', options) / measure(layout, 'estimate', options):.3f}")


if __name__ == "__main__":
    main()
