"""How retrieval time falls as nodes keep what they fetch."""

from typing import TYPE_CHECKING

import numpy as np

from uav_cache_planner.sim.keeping import retrieval_while_keeping
from uav_cache_planner.studies import style
from uav_cache_planner.studies.plans import make_plan
from uav_cache_planner.studies.study import Row, Run, Setup, Study

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_REQUESTS_PER_NODE = 0, 1, 2, 3, 5, 7, 10, 15, 20, 30, 40, 50
_REPEATS = 10


def falling_retrieval(setup: Setup, planner: str) -> list[Row]:
    made = make_plan(setup, planner, setup.scenario.theta)
    scenario, files = made.scenario, len(made.scenario.files)
    counts = [each * len(scenario.nodes) for each in _REQUESTS_PER_NODE]
    rng, repeats = np.random.default_rng(setup.seed), range(_REPEATS)
    rows = []
    for spare in sorted({1, min(3, files), files}):
        curves = [list(retrieval_while_keeping(scenario, made.stored, spare, counts, rng)) for _ in repeats]
        rows += [
            {"spare_slots": spare, "requests_per_node": each, "retrieval_s": seconds}
            for each, seconds in zip(_REQUESTS_PER_NODE, np.mean(curves, axis=0).tolist(), strict=True)
        ]
    return rows


def _draw(figure: "Figure", rows: list[Row]) -> None:
    axes, curves = figure.subplots(), style.grouped(rows, "spare_slots")
    for (spare, curve), color in zip(curves.items(), (style.BLUE, style.ORANGE, style.GREEN), strict=False):
        x, y = style.values(curve, "requests_per_node"), style.values(curve, "retrieval_s")
        axes.plot(x, y, color=color, marker="o", ms=4, label=str(spare))
    axes.set_ylim(bottom=0)
    style.dress(axes, "Requests made by each node, on average", style.RETRIEVAL)
    axes.legend(frameon=False, title="Fetched files that a node keeps")


KEEPING = Study(lambda scenario, sweep: [Run(falling_retrieval, sweep.planner)], _draw)
