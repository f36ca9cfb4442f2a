"""From counts of packets to a `Survey`. docs/survey.md gives the method."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, fields

import numpy as np
from scipy.optimize import minimize, minimize_scalar
from scipy.special import log_expit, logsumexp

from uav_cache_planner.model.base import Bools, Floats
from uav_cache_planner.model.survey import NORMAL_POINTS, NORMAL_WEIGHTS, Survey, logistic

AIRBORNE_M = 10.0
_LEAST_ROWS, _LEAST_PACKETS = 3, 100
_NEAR_M = 20.0  # closer than this, the antennas' patterns rule the signal
_FRESH_STEP_M = 5.0  # a row that moved less than this partly repeats the last one's shadowing
_EDGE_SHARE = 0.6
_CAUTIOUS_EXPONENT, _SUREST_SHARE = 4.0, 0.97
_LOGISTIC_SPREAD = math.pi / math.sqrt(3)
_USUAL = Survey(half_range_m=1)
# Counts alone have no scale in decibels, so they are given the usual spread.
_SPREAD_DB = math.hypot(_USUAL.shadowing_db, _LOGISTIC_SPREAD * _USUAL.width_db)
_WIDTHS_DB = (1.0, 10.0)
_SHARES = (1e-3, 0.998)  # so that a stray loss close by, from interference, does not bend the curve
_MOST_ROWS = 4_000


@dataclass(frozen=True)
class Counts:
    """A survey's rows, in the order that they were measured. NaN stands for what was not."""

    distance_m: Floats
    received: Floats
    lost: Floats
    position_m: Floats  # (rows, 3), from the ground antenna
    rssi_dbm: Floats

    def __getitem__(self, rows: Bools | slice) -> "Counts":
        return Counts(*(getattr(self, field.name)[rows] for field in fields(self)))

    @property
    def share(self) -> Floats:
        return np.asarray(self.received / (self.received + self.lost))

    @property
    def step_m(self) -> Floats:
        steps = np.linalg.norm(np.diff(self.position_m, axis=0), axis=1)
        return np.asarray(np.append(steps[:1], steps))

    def in_flight(self) -> "Counts":
        """On the ground the link is another one. A survey that never left the ground keeps all its rows."""
        counted = self[self.received + self.lost > 0]
        high = counted.position_m[:, 2] > AIRBORNE_M
        if high.sum() < _LEAST_ROWS or counted.distance_m[high].max() < 0.5 * counted.distance_m.max():
            return counted
        return counted[high]


def fit_survey(counts: Counts) -> Survey:
    """Raises ValueError if there is too little to fit."""
    rows = counts.in_flight()
    if len(rows.lost) < _LEAST_ROWS or rows.received.sum() < _LEAST_PACKETS:
        raise ValueError(f"a fit needs at least {_LEAST_ROWS} rows, and {_LEAST_PACKETS} packets received")
    near = rows[rows.distance_m <= np.percentile(rows.distance_m, 20)]
    if near.lost.sum() > near.received.sum() and near.share.mean() < 1.3 * rows.share.mean():
        raise ValueError(
            "most packets are lost even at the nearest places, so distance is not the cause: "
            "look for interference or too high a rate, or for a log that leaves messages out"
        )
    weights = np.clip(np.nan_to_num(rows.step_m / _FRESH_STEP_M, nan=1.0), 0.05, 1)
    along_m = np.cumsum(rows.step_m)
    survey = _by_signal(rows, weights, along_m) or _by_counts(rows, weights, along_m)
    farthest = rows[rows.distance_m >= 0.85 * rows.distance_m.max()]
    far_share = farthest.received.sum() / (farthest.received + farthest.lost).sum()
    measured_m = max(float(rows.distance_m.max()), 1.0)
    if far_share > _EDGE_SHARE and survey.half_range_m > measured_m:
        survey = _cautious(survey, float(farthest.distance_m.mean()), min(far_share, _SUREST_SHARE))
    rounded = {name: round(value, 2) for name, value in survey if isinstance(value, float)}
    return survey.replace(**rounded | {"measured_m": round(measured_m, 1)})


def _by_signal(rows: Counts, weights: Floats, along_m: Floats) -> Survey | None:
    """The signal's strength shows the path loss and the shadowing even where no packet is lost."""
    known = np.isfinite(rows.rssi_dbm) & (rows.distance_m > _NEAR_M)
    loss_db, rssi_dbm = -10 * np.log10(rows.distance_m[known]), rows.rssi_dbm[known]
    if known.sum() < 30 or np.ptp(loss_db) < 3:
        return None
    line = np.polyfit(loss_db, rssi_dbm, 1, w=np.sqrt(weights[known]))
    residual_db = rssi_dbm - np.polyval(line, loss_db)
    shadowing_db = math.sqrt(np.average(residual_db**2, weights=weights[known]))
    if not (1.5 <= line[0] <= 6 and shadowing_db <= 15):
        return None
    shadowing_m = _correlation_m(along_m[known], residual_db, weights[known])
    known_part = _USUAL.replace(exponent=float(line[0]), shadowing_db=shadowing_db, shadowing_m=shadowing_m)
    # The counts alone tend to too wide a curve, which would promise packets far beyond the survey.
    by_counts_db = _fit_curve(rows, weights, known_part, "width_db", _WIDTHS_DB).width_db
    widest_db = math.sqrt(by_counts_db * _width_db(rows[known], weights[known]))
    return _fit_curve(rows, weights, known_part, "width_db", (_WIDTHS_DB[0] / 2, widest_db))


def _width_db(rows: Counts, weights: Floats) -> float:
    """How sharply packets are lost as the measured signal falls."""

    def misfit(threshold_dbm: float, width_db: float) -> float:
        share = np.clip(logistic((rows.rssi_dbm - threshold_dbm) / width_db), *_SHARES)
        return float(-weights @ (rows.received * np.log(share) + rows.lost * np.log1p(-share)))

    start = [float(rows.rssi_dbm.min()), _USUAL.width_db]
    return _best_pair(lambda pair: misfit(*pair), start, [(-1e9, 1e9), _WIDTHS_DB])[1]


def _by_counts(rows: Counts, weights: Floats, along_m: Floats) -> Survey:
    """The mean curve first; then how much of its width is shadowing, from how the rows scatter about it."""
    curve = _fit_curve(rows, weights, _USUAL, "exponent", (0.5, 20.0))

    def with_shadowing(shadowing_db: float) -> Survey:
        width_db = math.sqrt(_SPREAD_DB**2 - shadowing_db**2) / _LOGISTIC_SPREAD
        return curve.replace(shadowing_db=float(shadowing_db), width_db=width_db)

    every = slice(None, None, -(-len(weights) // _MOST_ROWS))
    shadowing_db = _best(
        lambda db: -np.dot(weights[every], logsumexp(_log_chances(with_shadowing(db), rows[every]), axis=1)),
        (0.0, 0.9 * _SPREAD_DB),
    )
    survey = _fit_curve(rows, weights, with_shadowing(shadowing_db), "exponent", (0.5, 20.0))
    expected = survey.share(rows.distance_m)
    fading = (expected > 0.1) & (expected < 0.9)
    scatter = (rows.share - expected)[fading] / np.sqrt(expected * (1 - expected))[fading]
    return survey.replace(
        shadowing_m=_correlation_m(along_m[fading], scatter, weights[fading], is_noisy=True)
    )


def _log_chances(survey: Survey, rows: Counts) -> Floats:
    """[row, level of shadowing]."""
    odds = (
        survey.margin_db(rows.distance_m)[:, None] + survey.shadowing_db * NORMAL_POINTS
    ) / survey.width_db
    heard = rows.received[:, None] * log_expit(odds) + rows.lost[:, None] * log_expit(-odds)
    return np.asarray(heard + np.log(NORMAL_WEIGHTS))


def _fit_curve(
    rows: Counts, weights: Floats, start: Survey, name: str, bounds: tuple[float, float]
) -> Survey:
    """The half range and one more field, by the binomial likelihood of the mean share."""
    steps, at = np.unique(np.round(200 * np.log(np.maximum(rows.distance_m, 1))), return_inverse=True)
    distance_m = np.exp(steps / 200)
    received, lost = (np.bincount(at, weights * count) for count in (rows.received, rows.lost))

    def with_values(values: Sequence[float]) -> Survey:
        return start.replace(**{"half_range_m": math.exp(values[0]), name: math.exp(values[1])})

    def misfit(values: Sequence[float]) -> float:
        share = np.clip(with_values(values).share(distance_m), *_SHARES)
        return float(-(received @ np.log(share) + lost @ np.log1p(-share)) / (received + lost).sum())

    limits = [(0.01, math.log(9e5)), (math.log(bounds[0]) + 1e-9, math.log(bounds[1]) - 1e-9)]
    second = math.log(getattr(start, name))
    second = min(max(second, limits[1][0]), limits[1][1])
    first = min(
        np.linspace(0.1, min(math.log(4 * distance_m.max()), 13), 40), key=lambda at: misfit((at, second))
    )
    return with_values(_best_pair(misfit, [first, second], limits))


def _correlation_m(along_m: Floats, values: Floats, weights: Floats, is_noisy: bool = False) -> float:
    """The distance over which an exponential correlation best explains these, at lags up to 100 m.

    Noise of each row's own, as counts have, lowers the correlation at every lag alike.
    """
    if len(values) < 30 or not np.isfinite(along_m).all() or not values.any():
        return _USUAL.shadowing_m
    values = values / math.sqrt(np.average(values**2, weights=weights))
    lags = range(1, min(len(values), 60))
    apart_m = np.concatenate([along_m[lag:] - along_m[:-lag] for lag in lags])
    products = np.concatenate([values[lag:] * values[:-lag] for lag in lags])
    pairs = np.concatenate([weights[lag:] * weights[:-lag] for lag in lags]) * (apart_m <= 100)
    if not pairs.any():
        return _USUAL.shadowing_m

    def misfit(metres: float) -> float:
        shape = np.exp(-apart_m / metres)
        scale = np.clip(pairs @ (products * shape) / (pairs @ shape**2), 0.5, 1) if is_noisy else 1
        return float(pairs @ (products - scale * shape) ** 2)

    return _best(misfit, (5.0, 200.0))


def _cautious(survey: Survey, distance_m: float, share: float) -> Survey:
    """The survey never saw the edge, so take the link to fall steeply from the farthest point measured."""
    steep = survey.replace(
        exponent=max(survey.exponent, _CAUTIOUS_EXPONENT),
        width_db=min(survey.width_db, _USUAL.width_db),
        reached_edge=False,
    )

    def off(margin_db: float) -> float:
        odds = (margin_db + steep.shadowing_db * NORMAL_POINTS) / steep.width_db
        return float(logistic(odds) @ NORMAL_WEIGHTS - share) ** 2

    half_range_m = max(distance_m, 1.0) * 10 ** (_best(off, (0.0, 30.0)) / 10 / steep.exponent)
    return steep.replace(half_range_m=min(half_range_m, survey.half_range_m))


def _best(cost: Callable[[float], float], bounds: tuple[float, float]) -> float:
    return float(minimize_scalar(cost, bounds=bounds, method="bounded", options={"xatol": 0.01}).x)


def _best_pair(
    cost: Callable[[Sequence[float]], float], start: list[float], bounds: list[tuple[float, float]]
) -> list[float]:
    def of_array(values: Floats, /, *_: object, **__: object) -> float:
        return cost(values.tolist())

    return list(minimize(of_array, start, method="Nelder-Mead", bounds=bounds).x.tolist())
