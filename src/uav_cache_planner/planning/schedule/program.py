"""The linear program P4, and its rounding to whole packets.

A row is a copy that is owed. A column is the air time of one file in one stretch. Air time is free
up to the least time that the stretch takes anyway, and beyond that the aircraft must linger.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from ortools.linear_solver.python import model_builder_helper as lp
from scipy.sparse import coo_array, csr_array, csr_matrix

from uav_cache_planner.model.airframe import Airframe
from uav_cache_planner.model.base import Bools, Floats, Ints
from uav_cache_planner.model.errors import PlanError
from uav_cache_planner.model.scenario import Scenario
from uav_cache_planner.planning.schedule.cuts import Stretches

# Of equally quick schedules, take the one that sends least.
_AIR_PRICE = 1e-4
# A new stop also costs braking, which a linear program cannot count.
_STOP_PRICE = 1.05
# A second over a sortie's limit is worth avoiding at the cost of many elsewhere.
_OVERRUN_PRICE = 100.0
_Block = tuple[NDArray[np.integer], NDArray[np.integer], ArrayLike]
_GLOP = "use_preprocessing:false use_scaling:false"


def crawl_mps(airframe: Airframe) -> float:
    """Below this speed, the aircraft hovers instead."""
    return min(1.0, airframe.speed_mps / 4)


@dataclass(frozen=True)
class Solution:
    air_s: Floats  # by column
    linger_s: float
    row_price: Floats  # the duals: what a second more of each row would cost


@dataclass(frozen=True)
class Program:
    serves: csr_array  # [row, column]: the share that the copy's ground node hears
    need_s: Floats  # by row
    row_file: Ints
    stretch: Ints  # by column; columns are in order of file, then of stretch
    file: Ints
    free_s: Floats  # by stretch
    slow_s: Floats  # by stretch: how long the aircraft can linger without a new stop
    sortie: Ints  # by stretch
    allowance_s: Floats  # by sortie: how long it can linger in all, within its limit

    @classmethod
    def of(cls, scenario: Scenario, stretches: Stretches, owed: Bools, limit_s: float = np.inf) -> "Program":
        row_file, row_node = np.nonzero(owed.T)
        count = len(stretches.least_s)
        serves, keys = _columns(stretches.hears[row_node], row_file, count)
        needed = ~_implied(serves)
        serves, keys = _columns(stretches.hears[row_node[needed]], row_file[needed], count)
        slow_s = np.full(count, np.inf)
        if scenario.airframe.accel_mps2 is not None:
            crawling_s = stretches.length_m / crawl_mps(scenario.airframe) - stretches.least_s
            slow_s = np.where(stretches.has_stop, np.inf, np.maximum(crawling_s, 0))
        return cls(
            serves=serves,
            need_s=scenario.air_s[row_file[needed]],
            row_file=row_file[needed],
            stretch=keys % count,
            file=keys // count,
            free_s=stretches.least_s,
            slow_s=slow_s,
            sortie=stretches.sortie,
            allowance_s=limit_s
            - scenario.vertical_s
            - np.bincount(stretches.sortie, stretches.least_s).astype(float),
        )

    def solve(self) -> Solution:
        rows, columns = self.serves.shape
        if not rows:
            return Solution(np.zeros(columns), 0.0, np.zeros(0))
        used, fills = np.unique(self.stretch, return_inverse=True)
        stops, sorties = np.flatnonzero(np.isfinite(self.slow_s[used])), np.arange(len(self.allowance_s))
        lingers = np.append(np.arange(len(used)), stops)
        # Unknowns: air times, seconds of slowing, seconds of new stops, and each sortie's overrun.
        # Constraints: the rows, the time in each stretch, and each sortie's limit.
        counts = columns, len(used), len(stops), len(sorties)
        sending, lingering, overrun = np.split(np.arange(sum(counts)), [columns, columns + len(lingers)])
        serves, first_limit = self.serves.tocoo(), rows + len(used)
        blocks: list[_Block] = [
            (serves.row, serves.col, serves.data),
            (rows + fills, sending, 1.0),
            (rows + lingers, lingering, -1.0),
            (first_limit + self.sortie[used[lingers]], lingering, 1.0),
            (first_limit + sorties, overrun, -1.0),
        ]
        most = np.full(sum(counts), np.inf)
        most[lingering[: len(used)]] = self.slow_s[used]
        values, duals = _minimise(
            np.repeat([_AIR_PRICE, 1.0, _STOP_PRICE, _OVERRUN_PRICE], counts),
            most,
            blocks,
            np.append(self.need_s, np.full(len(used) + len(sorties), -np.inf)),
            np.concatenate([np.full(rows, np.inf), self.free_s[used], self.allowance_s]),
        )
        return Solution(values[sending], float(values[lingering].sum()), duals[:rows].clip(min=0))


def _minimise(
    prices: Floats,
    most: Floats,
    blocks: Sequence[_Block],
    low: Floats,
    high: Floats,
) -> tuple[Floats, Floats]:
    """GLOP's values and duals. Each block of the matrix is its rows, its columns and their values."""
    rows, columns, values = zip(*blocks, strict=True)
    entries = (
        np.concatenate([np.broadcast_to(value, len(row)) for value, row in zip(values, rows, strict=True)]),
        (np.concatenate(rows), np.concatenate(columns)),
    )
    # OR-Tools' stubs give its arrays the wrong type.
    model: Any = lp.ModelBuilderHelper()
    model.fill_model_from_sparse_data(np.zeros(len(most)), most, prices, low, high, csr_matrix(entries))
    solver: Any = lp.ModelSolverHelper("glop")
    solver.set_solver_specific_parameters(_GLOP)
    solver.solve(model)
    if not solver.has_solution():
        raise PlanError(f"the schedule's linear program failed ({solver.status().name})")
    return solver.variable_values().clip(min=0), solver.dual_values()


def _columns(hears: csr_array, row_file: Ints, stretch_count: int) -> tuple[csr_array, Ints]:
    """From [row, stretch] to [row, column]; a column's key is file × stretch_count + stretch."""
    entry_keys = np.repeat(row_file, np.diff(hears.indptr)) * stretch_count + hears.indices
    keys, column = np.unique(entry_keys, return_inverse=True)
    shape = len(row_file), len(keys)
    return csr_array((hears.data, column, hears.indptr), shape=shape), keys


def _implied(serves: csr_array) -> Bools:
    """The rows that hear all that another row of the same file hears, and so come for free."""
    size, heard = np.diff(serves.indptr), serves.sign()
    # With shares under 1 the sum falls short of the size, so such a row is never taken as implied.
    implied = np.zeros(len(size), dtype=bool)
    by_size = np.argsort(size, kind="stable")
    # Small rows first and a few at a time: in a crowd, most are gone before they are compared.
    for first in range(0, len(size), 2000):
        batch = by_size[first : first + 2000]
        batch, later = batch[~implied[batch]], by_size[first:][~implied[by_size[first:]]]
        shared = (heard[batch] @ serves[later].T).tocoo()
        inner, outer = batch[shared.row], later[shared.col]
        implied[outer[(shared.data == size[inner]) & ((size[inner] < size[outer]) | (inner < outer))]] = True
    return implied


def whole_packets(program: Program, air_s: Floats, scenario: Scenario) -> csr_array:
    """Packets by [stretch, file], with no row left short.

    Rounding running totals keeps the sum over any unbroken run of stretches, so only a node that is
    passed twice can lose a packet.
    """
    packet_s = scenario.air_link.packet_s
    packets = np.diff(np.floor(np.cumsum(air_s / packet_s) + 0.4871), prepend=0).astype(np.int64)
    spare_s = program.free_s - np.bincount(program.stretch, packets * packet_s, len(program.free_s))
    serves, need = program.serves, scenario.packets[program.row_file]
    for row in np.flatnonzero(serves @ packets < need):
        entries = slice(serves.indptr[row], serves.indptr[row + 1])
        columns, shares = serves.indices[entries], serves.data[entries]
        best = np.lexsort((spare_s[program.stretch[columns]], packets[columns] > 0))[-1]
        column, short = columns[best], math.ceil(max(need[row] - shares @ packets[columns], 0) / shares[best])
        packets[column] += short
        spare_s[program.stretch[column]] -= short * packet_s
    sent = packets > 0
    shape = len(program.free_s), len(scenario.files)
    return coo_array((packets[sent], (program.stretch[sent], program.file[sent])), shape=shape).tocsr()
