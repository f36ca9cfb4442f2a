"""A plan's figure for spreading, beside a simulation of the ground nodes' real logic.

python benchmarks/ground_spreading.py PLAN.json
"""

import sys

from uav_cache_planner import load_plan
from uav_cache_planner.model.wording import duration
from uav_cache_planner.sim.spreading import simulate_spreading

plan = load_plan(sys.argv[1])
if plan.spread is None:
    raise SystemExit("this plan does not count on spreading: give its scenario ground_link.spread_s")
allowed_s = plan.scenario.ground_link.spread_s
spread = simulate_spreading(plan, allowed_s)
print(f"planned {duration(plan.spread.seconds)}; simulated {duration(spread.complete_s)}")
for seconds in (plan.spread.seconds / 4, plan.spread.seconds / 2, plan.spread.seconds, allowed_s):
    print(
        f"after {duration(seconds)}, {spread.served_share(seconds):.2%} of requests find their file at home"
    )
print(f"the busiest ground node sent for {spread.busiest_share:.0%} of the time")
