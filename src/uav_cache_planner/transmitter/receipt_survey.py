"""A survey's table from a flight with receipts: how many polls each ground node answered, and where."""

import math
from collections import defaultdict
from pathlib import Path

import numpy as np

from uav_cache_planner.formats.survey_samples import Sample, append_samples
from uav_cache_planner.model.base import Floats
from uav_cache_planner.model.plan import Plan
from uav_cache_planner.radio.wire import POLL_PERIOD

_ROW_S, _LEAST_POLLS = 1.0, 5
_FARTHEST = 3.0  # times the range
_ROWS_KEPT = 60  # for each ground node, so that its rows stay together in the table


class ReceiptSurvey:
    """An answer crosses the link twice, so the share one way is the square root of the share answered."""

    def __init__(self, plan: Plan, antennas: Floats, path: Path) -> None:
        self._scenario, self._antennas, self._path = plan.scenario, antennas, path
        on_air = plan.scenario.on_air
        self._answers_to = np.column_stack([plan.stored[:, on_air.first_file], np.ones(len(antennas), bool)])
        self._packets, self._answers = np.zeros((2, len(antennas)))
        self._has_answered = np.zeros(len(antennas), dtype=bool)  # One that is switched off tells nothing.
        self._row_from_s = -math.inf
        self._rows: defaultdict[int, list[Sample]] = defaultdict(list)

    def count_sent(self, file_id: str, packets: int) -> None:
        self._packets += packets * self._answers_to[:, self._scenario.on_air.index[file_id]]

    def count_receipt(self, node_id: str) -> None:
        self._answers[self._scenario.node_index[node_id]] += 1

    def advance(self, now_s: float, place: Floats) -> None:
        """Call it between reading receipts and sending."""
        if abs(now_s - self._row_from_s) < _ROW_S:
            return
        polls, offsets = self._packets // POLL_PERIOD, place - self._antennas
        is_near = np.hypot(*offsets[:, :2].T) < _FARTHEST * self._scenario.reach_m
        for k in np.flatnonzero(self._has_answered & is_near & (polls >= _LEAST_POLLS)).tolist():
            received = round(math.sqrt(min(self._answers[k], polls[k]) * polls[k]))
            self._rows[k].append(Sample.at(now_s, received, int(polls[k]) - received, offsets[k].tolist()))
        self._has_answered |= self._answers > 0
        self._packets[:], self._answers[:], self._row_from_s = 0, 0, now_s

    def save(self, everything: bool = False) -> None:
        for k in [k for k, rows in self._rows.items() if everything or len(rows) >= _ROWS_KEPT]:
            append_samples(self._path, self._rows.pop(k))
