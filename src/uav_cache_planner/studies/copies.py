"""How many copies each file gets, beside its popularity, over many layouts."""

from typing import TYPE_CHECKING

import numpy as np

from uav_cache_planner.model.scenario import Scenario
from uav_cache_planner.studies.plans import plan_figures
from uav_cache_planner.studies.study import Row, Run, Study, Sweep
from uav_cache_planner.studies.style import BLUE, ORANGE, QUIET, dress, values

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def _runs(scenario: Scenario, sweep: Sweep) -> list[Run]:
    return [Run(plan_figures, sweep.planner, (scenario.theta, layout)) for layout in range(sweep.layouts)]


def _table(scenario: Scenario, rows: list[Row]) -> list[Row]:
    copies, popularity = np.array(values(rows, "copies")), scenario.requests.sum(axis=0)
    return [
        {
            "rank": n + 1,
            "file": file.id,
            "popularity": float(popularity[n]),
            "mean_copies": float(copies[:, n].mean()),
            "fewest_copies": int(copies[:, n].min()),
            "most_copies": int(copies[:, n].max()),
            "layouts": len(rows),
        }
        for n, file in enumerate(scenario.files)
    ]


def _draw(figure: "Figure", rows: list[Row]) -> None:
    axes, ranks = figure.subplots(), values(rows, "rank")
    axes.bar(
        ranks, values(rows, "mean_copies"), color=BLUE, label=f"Mean copies, {rows[0]['layouts']} layouts"
    )
    extremes = values(rows, "fewest_copies"), values(rows, "most_copies")
    axes.vlines(ranks, *extremes, color=QUIET, lw=1, label="Fewest to most")
    axes.locator_params(axis="x", integer=True)
    dress(axes, "File, by falling popularity", "Copies")
    shares = axes.twinx()
    shares.plot(ranks, values(rows, "popularity"), color=ORANGE, marker=".", label="Popularity")
    shares.set(ylabel="Share of requests", ylim=(0, None))
    shares.spines["top"].set_visible(False)
    figure.legend(loc="outside upper center", ncols=3, frameon=False)


COPIES = Study(_runs, _draw, _table)
