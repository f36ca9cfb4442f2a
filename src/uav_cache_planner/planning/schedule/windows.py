"""Solving a large P4 one patch of ground at a time, since the simplex method slows with size."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from uav_cache_planner.model.base import Floats, Ints
from uav_cache_planner.planning.schedule.program import Program

MOST_COLUMNS = 15_000


def solve_in_windows(program: Program, middles: Floats, most_columns: int = MOST_COLUMNS) -> Floats:
    """The air time of each column; optimal if there are no more than `most_columns`.

    A window's program has the rows that hear it, and every column still open to those rows. Only the
    columns inside the window are then fixed, so each row is met by the last window that it hears.
    """
    air_s = np.zeros(len(program.stretch))
    is_open, heard = np.ones(len(air_s), dtype=bool), program.serves.sign()
    for window in _windows(np.arange(len(air_s)), middles[program.stretch], most_columns):
        inside = np.zeros(len(air_s), dtype=bool)
        inside[window] = True
        need_s = program.need_s - program.serves @ air_s
        unmet = (need_s > 1e-7) & (program.serves @ is_open > 0)
        rows = unmet & (program.serves @ inside > 0)
        # Free time beyond the window is shared with rows that this program does not see.
        seen, wanted = rows @ heard * is_open, unmet @ heard * is_open
        count = len(program.free_s)
        share = np.bincount(program.stretch, seen, count) / np.bincount(program.stretch, wanted, count).clip(
            1
        )
        columns = np.flatnonzero(seen)
        sent_s = np.bincount(program.stretch, air_s, count)
        lingered_s = np.bincount(program.sortie, np.maximum(sent_s - program.free_s, 0))
        part = replace(
            program,
            serves=program.serves[np.flatnonzero(rows)][:, columns],
            need_s=need_s[rows],
            row_file=program.row_file[rows],
            stretch=program.stretch[columns],
            file=program.file[columns],
            free_s=program.free_s * share,
            allowance_s=program.allowance_s - lingered_s,
        )
        air_s[columns[inside[columns]]] = part.solve().air_s[inside[columns]]
        is_open[window] = False
    return air_s


def _windows(columns: Ints, at: Floats, most_columns: int) -> Iterator[Ints]:
    """Halve across the longer side until each part is small enough."""
    if len(columns) > most_columns:
        across = at[columns, np.argmax(np.ptp(at[columns], axis=0))]
        low = across < np.median(across)
        if low.any():
            yield from _windows(columns[low], at, most_columns)
            yield from _windows(columns[~low], at, most_columns)
            return
    yield columns
