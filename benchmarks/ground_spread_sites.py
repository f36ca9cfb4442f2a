"""The planner's time for spreading beside the simulation's, on small sites where one ground node has it all.

python benchmarks/ground_spread_sites.py [--seeds N] [--files N] [--kilobytes SIZE] [SITE ...]
"""

import argparse

import numpy as np

from uav_cache_planner import load_scenario
from uav_cache_planner.model.answers import spread_of
from uav_cache_planner.model.library import File
from uav_cache_planner.model.plan import Costs, Plan
from uav_cache_planner.model.site import Node, Storage
from uav_cache_planner.sim.spreading import simulate_spreading

FIELD = load_scenario("field")
WEEK_S = 7 * 86_400


def grid(columns, rows, spacing_m):
    return [(x * spacing_m, y * spacing_m) for x in range(columns) for y in range(rows)]


def scattered(count, side_m, seed):
    return np.random.default_rng(seed).uniform(0, side_m, (count, 2)).tolist()


SITES = {
    "cluster": scattered(10, 250, 0),
    "chain-5": grid(5, 1, 350),
    "chain-10": grid(10, 1, 300),
    "grid-25": grid(5, 5, 300),
    "grid-49": grid(7, 7, 400),
    "scattered": scattered(40, 1500, 0),
    "hamlets": FIELD.positions.tolist(),
}


def plan_of(points, files, size_bytes):
    """Of the ground nodes that are in one group with the first."""
    scenario = FIELD.replace(
        nodes=tuple(Node(id=f"n{k}", x=x, y=y) for k, (x, y) in enumerate(points)),
        files=tuple(File(id=f"f{n}", size_bytes=size_bytes) for n in range(files)),
        storage=Storage(files=files),
        ground_link=FIELD.ground_link.replace(spread_s=WEEK_S),
    )
    group = next(group for group in spread_of(scenario, scenario.held).groups if "n0" in group)
    scenario = scenario.replace(nodes=tuple(node for node in scenario.nodes if node.id in group))
    placement = dict.fromkeys(group, ()) | {"n0": tuple(file.id for file in scenario.files)}
    costs = Costs(caching_s=0, retrieval_s=0, weighted_s=0)
    return Plan(scenario=scenario, planner="none", placement=placement, sorties=(), costs=costs)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sites", nargs="*", metavar="SITE", help=", ".join(SITES))
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--files", type=int, default=20)
    parser.add_argument("--kilobytes", type=float, default=125)
    options = parser.parse_args()
    for name in options.sites or SITES:
        plan = plan_of(SITES[name], options.files, round(1000 * options.kilobytes))
        estimate_s = spread_of(plan.scenario, plan.stored).seconds
        runs_s = [simulate_spreading(plan, WEEK_S, seed).complete_s for seed in range(options.seeds)]
        print(
            f"{name:10}{len(plan.scenario.nodes):3} ground nodes: estimate {estimate_s:6.0f} s, "
            f"simulated {np.mean(runs_s):6.0f} ± {np.std(runs_s):.0f} s",
            flush=True,
        )


if __name__ == "__main__":
    main()
