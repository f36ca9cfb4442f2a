"""The trade-off beside the three benchmarks, over many layouts."""

from typing import TYPE_CHECKING

import numpy as np

from uav_cache_planner.model.scenario import Scenario
from uav_cache_planner.studies import style
from uav_cache_planner.studies.plans import plan_figures
from uav_cache_planner.studies.study import Row, Run, Study, Sweep

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

# They take no notice of θ, so each is one point.
_BENCHMARKS = "random", "tsp", "probabilistic"
_WIDE_RATIO = 1e4


def _runs(scenario: Scenario, sweep: Sweep) -> list[Run]:
    curves = [name for name in sweep.planners or ("estimate",) if name not in _BENCHMARKS]
    points = [(name, theta) for name in curves for theta in sweep.thetas_for(scenario)]
    points += [(name, 1.0) for name in _BENCHMARKS]
    return [
        Run(plan_figures, name, (theta, layout)) for name, theta in points for layout in range(sweep.layouts)
    ]


def _table(scenario: Scenario, rows: list[Row]) -> list[Row]:
    """The plain cost columns are medians: one unlucky layout can outweigh all others in a mean."""
    table = []
    for planner, of_planner in style.grouped(rows, "planner").items():
        for theta, plans in style.grouped(of_planner, "theta").items():
            row = {
                "planner": planner,
                "theta": None if planner in _BENCHMARKS else theta,
                "layouts": len(plans),
            }
            for cost in ("caching", "retrieval"):
                seconds = style.values(plans, f"{cost}_s")
                low, median, high = np.percentile(seconds, [25, 50, 75]).tolist()
                row |= {f"{cost}_s": median, f"{cost}_q1_s": low, f"{cost}_q3_s": high}
                row[f"{cost}_mean_s"] = float(np.mean(seconds))
            table.append(row)
    return table


def _draw(figure: "Figure", rows: list[Row]) -> None:
    least_s = min(style.values(rows, "retrieval_s"))
    near = [row for row in rows if row["retrieval_s"] <= least_s * _WIDE_RATIO]
    if not least_s or len(near) == len(rows):
        _plot(figure.subplots(), rows, "", label_thetas=True)
    else:
        figure.set_size_inches(9, 4.4)
        whole, close = figure.subplots(1, 2)
        _plot(whole, rows, "All", label_thetas=False)
        _plot(close, near, "The shortest waits, with θ", label_thetas=True)
    title = f"Medians and quartiles over {rows[0]['layouts']} layouts"
    handles, labels = figure.axes[0].get_legend_handles_labels()
    figure.legend(handles, labels, loc="outside upper center", ncols=3, frameon=False, title=title)


def _plot(axes: "Axes", rows: list[Row], title: str, label_thetas: bool) -> None:
    for planner, points in style.grouped(rows, "planner").items():
        look = style.planner_style(planner)
        x, y = (style.values(points, f"{cost}_s") for cost in ("caching", "retrieval"))
        axes.plot(x, y, ls="" if planner in _BENCHMARKS else "-", **look)
        for draw, at, cost in ((axes.hlines, y, "caching"), (axes.vlines, x, "retrieval")):
            low, high = (style.values(points, f"{cost}_{quartile}_s") for quartile in ("q1", "q3"))
            draw(at, low, high, color=look["color"], lw=1, alpha=0.4)
        if label_thetas and planner not in _BENCHMARKS:
            style.label_thetas(axes, points, look["color"])
    style.log_if_wide(axes, style.values(rows, "retrieval_s"))
    style.dress(axes, style.CACHING, style.RETRIEVAL)
    axes.set_title(title, size=10)


COMPARISON = Study(_runs, _draw, _table)
