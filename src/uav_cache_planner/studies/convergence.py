"""Both costs after each step of Algorithms 1 and 2."""

from typing import TYPE_CHECKING

from uav_cache_planner.model.costs import retrieval
from uav_cache_planner.model.scenario import Scenario
from uav_cache_planner.planning.paper.estimate import Estimator
from uav_cache_planner.planning.paper.greedy import Greedy
from uav_cache_planner.planning.paper.path import covering_path
from uav_cache_planner.planning.problem import Search
from uav_cache_planner.planning.schedule import schedule
from uav_cache_planner.studies.plans import problem_of
from uav_cache_planner.studies.study import Row, Run, Setup, Study, Sweep
from uav_cache_planner.studies.style import CACHING, RETRIEVAL, dress, grouped, planner_style, values

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_PRICED_STEPS = 300
# The first steps leave waits of up to 10^260 s, which would flatten the rest of the curve.
_SHOWN_WAIT_RATIO = 1e4


def greedy_steps(setup: Setup, planner: str) -> list[Row]:
    """One row for each copy placed. In a long run, only every few steps have their costs."""
    problem = problem_of(setup)
    scenario, placement = problem.scenario, problem.kept | problem.forced
    steps = list((Greedy(problem, Search()) if planner == "greedy" else Estimator(problem)).steps())
    stride = -(-len(steps) // _MOST_PRICED_STEPS)
    rows: list[Row] = []
    for step, (node, file) in enumerate(steps, 1):
        placement[node, file] = True
        row = {
            "planner": planner,
            "step": step,
            "node": scenario.nodes[node].id,
            "file": scenario.files[file].id,
        }
        rows.append(row | {"caching_s": None, "retrieval_s": None})
        if (len(steps) - step) % stride == 0:
            owed = placement & ~problem.kept
            (sortie,) = schedule(scenario, [covering_path(scenario, owed)], owed)
            rows[-1] |= {"caching_s": sortie.seconds, "retrieval_s": retrieval(scenario, placement).mean_s}
    return rows


def _runs(scenario: Scenario, sweep: Sweep) -> list[Run]:
    planners = [name for name in ("greedy", "estimate") if name in sweep.planners or not sweep.planners]
    return [Run(greedy_steps, planner) for planner in planners or ["estimate"]]


def _draw(figure: "Figure", rows: list[Row]) -> None:
    figure.set_size_inches(9, 3.8)
    flight, wait = figure.subplots(1, 2)
    rows = [row for row in rows if row["caching_s"] is not None]
    for planner, steps in grouped(rows, "planner").items():
        for axes, column in ((flight, "caching_s"), (wait, "retrieval_s")):
            axes.plot(values(steps, "step"), values(steps, column), markevery=[-1], **planner_style(planner))
    if waits := [seconds for seconds in values(rows, "retrieval_s") if seconds > 0]:
        wait.set(ylim=(min(waits) / 2, min(2 * max(waits), min(waits) * _SHOWN_WAIT_RATIO)), yscale="log")
        flight.legend(frameon=False)
    dress(flight, "Copies placed", CACHING)
    dress(wait, "Copies placed", RETRIEVAL)


CONVERGENCE = Study(_runs, _draw)
