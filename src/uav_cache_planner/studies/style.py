"""What the studies' pictures have in common."""

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

from uav_cache_planner.studies.study import Row

if TYPE_CHECKING:
    from matplotlib.axes import Axes

INK, QUIET = "#1c2530", "#8a96a3"
BLUE, GREEN, ORANGE, RED, PURPLE = "#2166ac", "#17826a", "#d97706", "#c2272d", "#7b4ea3"
CACHING, RETRIEVAL = "Flight time $C_U$ (s)", "Mean retrieval time $C_G$ (s)"

_PLANNERS = {
    "joint": ("joint", GREEN, "o"),
    "greedy": ("greedy (Algorithm 1)", ORANGE, "s"),
    "estimate": ("estimate (Algorithm 2)", BLUE, "^"),
    "random": ("random (benchmark 1)", RED, "X"),
    "tsp": ("tsp (benchmark 2)", INK, "D"),
    "probabilistic": ("probabilistic (benchmark 3)", PURPLE, "P"),
}


def planner_style(planner: str) -> dict[str, Any]:
    return dict(zip(("label", "color", "marker"), _PLANNERS[planner], strict=True))


def grouped(rows: Iterable[Row], column: str) -> dict[Any, list[Row]]:
    groups: dict[Any, list[Row]] = {}
    for row in rows:
        groups.setdefault(row[column], []).append(row)
    return groups


def values(rows: Iterable[Row], column: str) -> list[Any]:
    return [row[column] for row in rows]


def dress(axes: "Axes", x_label: str, y_label: str) -> None:
    axes.set(xlabel=x_label, ylabel=y_label, axisbelow=True)
    axes.spines[["top", "right"]].set_visible(False)
    axes.grid(color="#e4e8ed")


def log_if_wide(axes: "Axes", seconds: Iterable[float]) -> None:
    """A log scale for y, unless some value is 0, or all are much the same."""
    seconds = list(seconds)
    if seconds and 0 < 10 * min(seconds) < max(seconds):
        axes.set_yscale("log")


def label_thetas(axes: "Axes", rows: list[Row], color: str) -> None:
    for row in rows:
        at = row["caching_s"], row["retrieval_s"]
        axes.annotate(f"{row['theta']:g}", at, xytext=(5, 5), textcoords="offset points", color=color, size=8)
