"""Planning by a measured link: the share that a path may count on, and the chance that each copy arrives."""

import math
from statistics import NormalDist

import numpy as np
from scipy.special import logit, ndtr

from uav_cache_planner.model.base import Bools, Floats, Ints
from uav_cache_planner.model.reception import Reception
from uav_cache_planner.model.scenario import Scenario
from uav_cache_planner.model.survey import NORMAL_POINTS, NORMAL_WEIGHTS, Survey, logistic

DRIFT_MPS = 1.0  # even in a hover, shadowing changes as if the aircraft moved this fast
_AT_THE_EDGE = 20  # ground nodes: about so many share the risk, since the rest are nearer the path
_SHADOWING_LEFT = 0.6  # of its deviation, once a pass has averaged it
_EDGE_SHARE, _LEAST_SHARE = 0.13, 0.02
_WHEN_IDLE = 0.4
_HEARD_WITHIN = 3.0  # ranges
# A ground node's offset, in deviations: the middles of these steps, and each one's probability.
_OFFSETS = np.arange(-5.5, 1.6, 0.25)
_OFFSET_WEIGHTS = np.diff(ndtr(_OFFSETS[1:] - 0.125), prepend=0, append=1)
_POOR = 12  # the step at −2.5
_MARGINS_DB = np.linspace(-100, 100, 801)


class PoorNodeCurve:
    """What a ground node hears that is as much poorer than the one measured as `success` must allow for."""

    def __init__(self, scenario: Scenario, survey: Survey) -> None:
        risk = (1 - scenario.air_link.success) / min(len(scenario.nodes) + 1, _AT_THE_EDGE)
        poor_db = NormalDist().inv_cdf(risk) * math.hypot(
            survey.node_db, _SHADOWING_LEFT * survey.shadowing_db
        )
        self._survey, self._mean = survey, _moments(survey)[0]
        along_m = np.linspace(1 / 4, 1, 151) * scenario.range_m
        margin_db = survey.margin_db(np.hypot(along_m, scenario.airframe.altitude_m)) + poor_db
        self.range_m = float(
            along_m[np.interp(margin_db, _MARGINS_DB, self._mean) >= _EDGE_SHARE].max(initial=along_m[0])
        )
        # A small library leaves most air time idle, and the spare packets then make up for a poor node.
        busy = scenario.air_s.sum() * scenario.airframe.speed_mps / (8 * self.range_m)
        self._offset_db = poor_db * min(_WHEN_IDLE + busy, 1.0)

    def share(self, distance_m: Floats) -> Floats:
        share = np.interp(self._survey.margin_db(distance_m) + self._offset_db, _MARGINS_DB, self._mean)
        return np.where(share < _LEAST_SHARE, 0.0, share)


class Chances:
    """For legs between these (legs, 3) points, each short beside the range. `owed` is [node, stream]."""

    def __init__(
        self, scenario: Scenario, reception: Reception, starts: Floats, ends: Floats, owed: Bools
    ) -> None:
        assert scenario.air_link.survey is not None
        self._survey, self._needed, self._owed = scenario.air_link.survey, scenario.on_air.symbols, owed
        self._length_m, self._moments = np.linalg.norm(ends - starts, axis=1), _moments(self._survey)
        places = starts[:, None] + np.array([1, 3, 5])[:, None] / 6 * (ends - starts)[:, None]
        self._edge_db = self._survey.margin_db(
            1.05 * math.hypot(reception.range_m, scenario.airframe.altitude_m)
        )
        self.heard = {}
        """By ground node: the legs that it hears, and its margin at three places on each."""
        for k in np.flatnonzero(owed.any(axis=1)).tolist():
            distance_m = reception.distances_m(
                places.reshape(-1, 3), k, _HEARD_WITHIN * reception.range_m
            ).reshape(-1, 3)
            legs = np.flatnonzero(np.isfinite(distance_m).any(axis=1))
            self.heard[k] = legs, self._survey.margin_db(distance_m[legs].clip(max=1e12))

    def mean(self, margin_db: Floats) -> Floats:
        """By leg: the share that is heard, from its margins."""
        return np.asarray(np.interp(margin_db, _MARGINS_DB, self._moments[0]).mean(axis=1))

    def of(self, packets: Floats, seconds: Floats) -> tuple[Floats, Floats]:
        """From packets by [leg, stream]: each [node, stream]'s chance, and each node's of getting all."""
        each, every = np.ones(self._owed.shape), np.ones(len(self._owed))
        spans = np.maximum(self._length_m, DRIFT_MPS * seconds).clip(1e-9) / (2 * self._survey.shadowing_m)
        for k, (legs, margin_db) in self.heard.items():
            streams = np.flatnonzero(self._owed[k] & (self._needed > 0))
            margins = margin_db[..., None] + self._survey.node_db * _OFFSETS
            mean, variance = (
                np.interp(margins, _MARGINS_DB, moment).mean(axis=1) for moment in self._moments
            )
            sent, needed = packets[np.ix_(legs, streams)].T, self._needed[streams, None]
            # Far legs can only help, though they widen the spread. So the near ones are also counted alone.
            near = sent * (margin_db.min(axis=1) >= self._edge_db)
            (sure, profiles), (near_sure, near_profiles) = (
                _sureness(some, needed, mean, variance, spans[legs]) for some in (sent, near)
            )
            profiles = np.where((near_sure > sure)[:, [_POOR]], near_profiles, profiles)
            sure = np.maximum(sure, near_sure)
            each[k, streams] = ndtr(sure) @ _OFFSET_WEIGHTS
            every[k] = _together(sure, profiles) @ _OFFSET_WEIGHTS if len(streams) else 1.0
        return each.clip(0, 1), every.clip(0, 1)


def _sureness(
    sent: Floats, needed: Ints, mean: Floats, variance: Floats, spans: Floats
) -> tuple[Floats, Floats]:
    """[stream, offset]: the margin over what is needed, in deviations. And each leg's part in its spread."""
    # Shadowing is all one over a short stretch, and averages out over a long one.
    short, long = (sent @ np.sqrt(variance)) ** 2 + 1e-9, (sent**2 / spans) @ variance + 1e-9
    shadowed = (short**-1.3 + long**-1.3) ** (-1 / 1.3)
    spread = shadowed + (sent @ (mean * (1 - mean) - variance)).clip(0)
    # The logit of the share that is heard is taken to be normal.
    total = sent.sum(axis=1, keepdims=True) + 1e-9
    share, least = (sent @ mean / total).clip(1e-9, 1 - 1e-9), ((needed - 0.5) / total).clip(max=1)
    squared = np.log1p(spread / (total * share * (1 - share)) ** 2)
    sure = (logit(share) - (0.5 - share) * squared - logit(least)) / np.sqrt(squared)
    return sure, sent * np.sqrt(variance[:, _POOR] / spans) * np.sqrt(shadowed / spread / long)[:, [_POOR]]


def _together(sure: Floats, profiles: Floats) -> Floats:
    """By offset, the chance that all streams arrive, from each one's margin in deviations.

    Streams that go out on the same legs meet the same shadowing, which is taken as one common factor.
    """
    count, step = len(sure), -(-len(sure) // 16)
    common = ((profiles.sum(axis=0) ** 2).sum() - (profiles**2).sum()) / max(count * (count - 1), 1)
    common = np.clip(common, 0, 0.97)
    given = (np.sort(sure, axis=0)[::step, :, None] + math.sqrt(common) * _OFFSETS) / math.sqrt(1 - common)
    return np.asarray(ndtr(given).prod(axis=0) ** step @ _OFFSET_WEIGHTS)


def _moments(survey: Survey) -> tuple[Floats, Floats]:
    """By margin: the mean and the variance, over shadowing, of a packet's chance."""
    chance = logistic((_MARGINS_DB[:, None] + survey.shadowing_db * NORMAL_POINTS) / survey.width_db)
    mean = chance @ NORMAL_WEIGHTS
    return mean, (chance - mean[:, None]) ** 2 @ NORMAL_WEIGHTS
