"""A survey's rows, with the curve that was fitted to them."""

import io

import numpy as np
from matplotlib.figure import Figure

from uav_cache_planner.model.survey import Survey, logistic
from uav_cache_planner.model.survey_fit import Counts

_INK, _QUIET, _BLUE, _ORANGE = "#1c2530", "#8a96a3", "#2166ac", "#d97706"
_BINS = 16
_ONE_IN_TEN = 1.28  # standard deviations


def plot_survey(counts: Counts, survey: Survey, kind: str = "png") -> bytes:
    rows, figure = counts.in_flight(), Figure(figsize=(8, 4.8), dpi=110, layout="constrained")
    axes, measured_m = figure.subplots(), float(rows.distance_m.max())
    distance_m = np.linspace(1, max(1.5 * survey.half_range_m, 1.05 * measured_m), 200)
    axes.scatter(rows.distance_m, 100 * rows.share, s=8, color=_QUIET, alpha=0.4, lw=0, label="one row")
    band = (
        logistic((survey.margin_db(distance_m) + side * _ONE_IN_TEN * survey.shadowing_db) / survey.width_db)
        for side in (-1, 1)
    )
    low, high = (100 * edge for edge in band)
    shadowing = f"shadowing, 8 times in 10 ({survey.shadowing_db:.1f} dB over {survey.shadowing_m:.0f} m)"
    axes.fill_between(distance_m, low, high, color=_BLUE, alpha=0.12, lw=0, label=shadowing)
    half = f"the curve: half arrive at {survey.half_range_m:.0f} m"
    axes.plot(distance_m, 100 * survey.share(distance_m), color=_BLUE, lw=2, label=half)
    poorer = 100 * survey.share(distance_m, -2 * survey.node_db)
    axes.plot(
        distance_m, poorer, "--", color=_ORANGE, label=f"a poor ground node, {2 * survey.node_db:g} dB worse"
    )
    at = np.minimum((rows.distance_m / max(measured_m, 1) * _BINS).astype(int), _BINS - 1)
    sent = rows.received + rows.lost
    total, heard, metres = (
        np.bincount(at, values) for values in (sent, rows.received, sent * rows.distance_m)
    )
    used = total > 0
    axes.plot(
        metres[used] / total[used],
        100 * heard[used] / total[used],
        "o",
        color=_INK,
        ms=5,
        label="measured mean",
    )
    axes.axvspan(measured_m, distance_m[-1], color=_QUIET, alpha=0.12, lw=0, label="not measured")
    title = (
        "The air link"
        if survey.reached_edge
        else "The survey never reached the edge: the fall is a cautious guess"
    )
    axes.set(title=title, xlabel="Distance between the antennas (m)", ylabel="Packets received (%)")
    axes.set(xlim=(0, distance_m[-1]), ylim=(-2, 102))
    axes.spines[["top", "right"]].set_visible(False)
    figure.legend(loc="outside lower center", ncols=2, frameon=False, fontsize=9)
    picture = io.BytesIO()
    figure.savefig(picture, format=kind)
    return picture.getvalue()
