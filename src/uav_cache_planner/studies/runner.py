"""Running studies. Each finished run is saved, so a study that was stopped goes on where it was."""

import csv
import io
import json
import os
from collections.abc import Callable, Sequence
from concurrent.futures import as_completed
from pathlib import Path

from matplotlib.figure import Figure

from uav_cache_planner.formats.atomic import replacing, write_atomically
from uav_cache_planner.formats.versioned import read_versioned
from uav_cache_planner.model.errors import InputError
from uav_cache_planner.model.wording import spreadsheet_text
from uav_cache_planner.studies.comparison import COMPARISON
from uav_cache_planner.studies.convergence import CONVERGENCE
from uav_cache_planner.studies.copies import COPIES
from uav_cache_planner.studies.direct import DIRECT
from uav_cache_planner.studies.keeping import KEEPING
from uav_cache_planner.studies.path import PATH
from uav_cache_planner.studies.study import Row, Setup, Study, Sweep
from uav_cache_planner.studies.tradeoff import TRADEOFF
from uav_cache_planner.studies.workers import dask_cluster, local_processes

STUDIES = {
    "path": PATH,
    "direct": DIRECT,
    "keeping": KEEPING,
    "convergence": CONVERGENCE,
    "tradeoff": TRADEOFF,
    "copies": COPIES,
    "comparison": COMPARISON,
}
RUN_VERSION = 1


def run_studies(
    setup: Setup,
    sweep: Sweep,
    out: Path,
    names: Sequence[str] = (),
    *,
    workers: int | None = None,
    dask: str | None = None,
    on_progress: Callable[[int, int], None] = lambda done, total: None,
) -> list[Path]:
    """Write NAME.csv and NAME.png in `out` for these studies, or for all, and return their paths."""
    if unknown := set(names) - STUDIES.keys():
        raise InputError(f"there is no study {min(unknown)!r}; choose from {', '.join(STUDIES)}")
    if workers is not None and workers < 1:
        raise InputError(f"the number of workers must be at least 1, not {workers}")
    (out / "runs").mkdir(parents=True, exist_ok=True)
    runs = {name: STUDIES[name].runs(setup.scenario, sweep) for name in names or STUDIES}
    files = {run: out / "runs" / f"{run.key(setup)}.json" for of_study in runs.values() for run in of_study}
    results = {run: rows for run, file in files.items() if (rows := _saved(file)) is not None}
    on_progress(len(results), len(files))
    if waiting := [run for run in files if run not in results]:
        count = min(workers or os.cpu_count() or 1, len(waiting))
        with local_processes(count) if dask is None else dask_cluster(dask) as pool:
            started = {pool.submit(run.work, setup, run.planner, *run.arguments): run for run in waiting}
            for future in as_completed(started):
                run = started[future]
                results[run] = future.result()
                write_atomically(files[run], json.dumps({"version": RUN_VERSION, "rows": results[run]}))
                on_progress(len(results), len(files))
    written = []
    for name, of_study in runs.items():
        table = STUDIES[name].table(setup.scenario, [row for run in of_study for row in results[run]])
        written += [
            _write_table(table, out / f"{name}.csv"),
            _draw(STUDIES[name], table, out / f"{name}.png"),
        ]
    return written


def _saved(file: Path) -> list[Row] | None:
    """A run that is missing or damaged is simply done again."""
    try:
        rows = read_versioned(file, "run", RUN_VERSION).get("rows")
    except InputError:
        return None
    return rows if isinstance(rows, list) else None


def _write_table(rows: list[Row], file: Path) -> Path:
    text = io.StringIO()
    table = csv.writer(text, lineterminator="\n")
    table.writerows(
        [list(row) for row in rows[:1]] + [[_cell(value) for value in row.values()] for row in rows]
    )
    write_atomically(file, text.getvalue())
    return file


def _cell(value: object) -> object:
    if isinstance(value, str):
        return spreadsheet_text(value)
    return f"{value:.9g}" if isinstance(value, float) else value


def _draw(study: Study, rows: list[Row], file: Path) -> Path:
    figure = Figure(figsize=(7, 4.2), layout="constrained")
    study.draw(figure, rows)
    with replacing(file) as picture:
        figure.savefig(picture, format="png", dpi=110)
    return file
