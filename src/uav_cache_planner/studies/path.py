"""The path of P3(a): virtual base stations, the tour through them, and the shorter convex path."""

from typing import TYPE_CHECKING, Any

import numpy as np

from uav_cache_planner.planning.paper.path import from_home, path_through, stations
from uav_cache_planner.studies.plans import make_plan
from uav_cache_planner.studies.study import Row, Run, Setup, Study
from uav_cache_planner.studies.style import BLUE, INK, ORANGE, dress, grouped, values

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def path_points(setup: Setup, planner: str) -> list[Row]:
    made = make_plan(setup, planner, setup.scenario.theta)
    scenario, listens = made.scenario, made.to_deliver.any(axis=1)
    discs = stations(scenario, made.to_deliver)
    centres = np.array([disc.centre for disc in discs]).reshape(-1, 2)
    kinds = {
        "caching_node": scenario.positions[listens],
        "other_node": scenario.positions[~listens],
        "station": centres,
        "station_tour": from_home(scenario, centres),
        "waypoint": path_through(scenario, discs, made.to_deliver),
    }
    return [
        {"kind": kind, "x_m": x, "y_m": y, "range_m": scenario.range_m if kind == "station" else None}
        for kind, points in kinds.items()
        for x, y in points.tolist()
    ]


def _draw(figure: "Figure", rows: list[Row]) -> None:
    from matplotlib.patches import Circle

    figure.set_size_inches(7, 7)
    axes, kinds = figure.subplots(), grouped(rows, "kind")
    at = {kind: np.array([values(of, "x_m"), values(of, "y_m")]) for kind, of in kinds.items()}
    for row in kinds.get("station", ()):
        axes.add_patch(Circle((row["x_m"], row["y_m"]), row["range_m"], fc="#2166ac10", ec="#2166ac40"))
    for kind, label, fill in (("caching_node", "Caching node", INK), ("other_node", "Other node", "white")):
        if kind in at:
            axes.scatter(
                at[kind][0],
                at[kind][1],
                s=12,
                color=fill,
                edgecolors=INK,
                linewidths=0.6,
                label=label,
                zorder=3,
            )
    lines: tuple[tuple[str, str, dict[str, Any]], ...] = (
        ("station_tour", "Tour of the stations", {"color": ORANGE, "marker": "^", "ls": "--", "lw": 1}),
        ("waypoint", "Path with convex waypoints", {"color": BLUE, "marker": ".", "lw": 2}),
    )
    for kind, label, look in lines:
        axes.plot(*at[kind], label=f"{label}, {np.hypot(*np.diff(at[kind])).sum() / 1000:.1f} km", **look)
    axes.set_aspect("equal", adjustable="datalim")
    dress(axes, "East (m)", "North (m)")
    figure.legend(loc="outside upper center", ncols=2, frameon=False)


PATH = Study(lambda scenario, sweep: [Run(path_points, sweep.planner)], _draw)
