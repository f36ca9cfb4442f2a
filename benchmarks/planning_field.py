"""Cost by seed, wall time and peak memory of `uav-cache plan` on scenario files. Linux only."""

import argparse
from pathlib import Path

from planning_scale import timed_plan


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("out", type=Path, help="a folder for the plans")
    parser.add_argument("scenarios", type=Path, nargs="+")
    parser.add_argument("--seeds", type=int, nargs="+", default=[1, 2, 3])
    parser.add_argument("--time-limit", type=float, default=10)
    given = parser.parse_args()
    for scenario in given.scenarios:
        costs = []
        for seed in given.seeds:
            path = given.out / f"{scenario.stem}_{seed}.json"
            made, seconds, megabytes = timed_plan(
                path, scenario, "--seed", seed, "--time-limit", given.time_limit
            )
            costs.append(made.costs.retrieval_s if made.scenario.budget else made.costs.weighted_s)
            print(
                f"{path.stem}: cost {costs[-1]:.2f} s, flight {made.costs.caching_s:.0f} s, "
                f"in {seconds:.1f} s and {megabytes:.0f} MB",
                flush=True,
            )
        print(f"{scenario.stem}: the seeds differ by {max(costs) / min(costs) - 1:.1%}", flush=True)


if __name__ == "__main__":
    main()
