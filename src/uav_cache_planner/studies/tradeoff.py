"""Flight time against retrieval time as θ varies, on the scenario's own site."""

from typing import TYPE_CHECKING

from uav_cache_planner.model.scenario import Scenario
from uav_cache_planner.studies import style
from uav_cache_planner.studies.plans import plan_figures
from uav_cache_planner.studies.study import Row, Run, Study, Sweep

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def _runs(scenario: Scenario, sweep: Sweep) -> list[Run]:
    planners = sweep.planners or ("greedy", "estimate", "joint")
    return [Run(plan_figures, name, (theta, 0)) for name in planners for theta in sweep.thetas_for(scenario)]


def _table(scenario: Scenario, rows: list[Row]) -> list[Row]:
    columns = "planner", "theta", "caching_s", "retrieval_s", "weighted_s", "unserved_share"
    return [{column: row[column] for column in columns} | {"copies": sum(row["copies"])} for row in rows]


def _draw(figure: "Figure", rows: list[Row]) -> None:
    axes = figure.subplots()
    for planner, curve in style.grouped(rows, "planner").items():
        look = style.planner_style(planner)
        axes.plot(style.values(curve, "caching_s"), style.values(curve, "retrieval_s"), **look)
        style.label_thetas(axes, curve, look["color"])
    style.log_if_wide(axes, style.values(rows, "retrieval_s"))
    style.dress(axes, style.CACHING, style.RETRIEVAL)
    axes.legend(frameon=False, title="Numbers are θ; lower left is better")


TRADEOFF = Study(_runs, _draw, _table)
