"""`uav-cache study`."""

from pathlib import Path
from typing import Annotated

import typer

from uav_cache_planner.cli.arguments import option
from uav_cache_planner.cli.options import PlanOptions, ScenarioArgument
from uav_cache_planner.cli.output import JsonFlag, note, progress, show
from uav_cache_planner.model.errors import InputError

app = typer.Typer()

_STUDIES = "path, convergence, tradeoff, copies, comparison, direct, keeping"


@app.command()
def study(
    out: Annotated[Path, option("DIR", "Where to write the pictures and tables.", "--out", "-o")],
    source: ScenarioArgument = "paper",
    only: Annotated[str, option("NAMES", f"Some of: {_STUDIES}.")] = "",
    nodes: Annotated[Path | None, option("FILE", "The site, in place of the scenario's.")] = None,
    files: Annotated[Path | None, option("DIR", "The files, in place of the scenario's.")] = None,
    theta: Annotated[float | None, option("T", "θ for the studies that use one.")] = None,
    endurance: Annotated[str | None, option("SECONDS", "The flight time of one battery.")] = None,
    planners: Annotated[str, option("NAMES", "The planners to study, such as estimate,joint.")] = "",
    thetas: Annotated[str, option("T,T,...", "The points of a trade-off curve.")] = "",
    layouts: Annotated[int, option("N", "Layouts for copies and comparison; 100 by default.")] = 100,
    requests_per_hour: Annotated[str, option("R,R,...", "The loads for direct, over the site.")] = "",
    seed: Annotated[int, option("N", "The seed of the layouts, requests and planners.")] = 0,
    iterations: Annotated[int | None, option("N", "Steps of each search by joint.")] = None,
    workers: Annotated[int | None, option("N", "Local processes; one for each core by default.")] = None,
    dask: Annotated[str | None, option("ADDRESS", "Use the Dask scheduler at this address instead.")] = None,
    as_json: JsonFlag = False,
) -> None:
    """Make the paper's figures, as pictures and CSV tables, for any scenario."""
    from uav_cache_planner.studies.runner import run_studies
    from uav_cache_planner.studies.study import Setup, Sweep

    rates = _numbers("--requests-per-hour", requests_per_hour) or Sweep.requests_per_hour
    sweep = Sweep(_names(planners), _numbers("--thetas", thetas), layouts, rates)
    scenario = PlanOptions(nodes=nodes, files=files, theta=theta, endurance=endurance).load(source)
    setup = Setup(scenario, seed, Setup.iterations if iterations is None else iterations)
    try:
        with progress("Studying") as update:
            written = run_studies(
                setup,
                sweep,
                out,
                _names(only),
                workers=workers,
                dask=dask,
                on_progress=lambda done, total: update(done / total, f"{done} of {total} runs"),
            )
    except KeyboardInterrupt:
        note("Stopped. Finished runs are saved: the same command goes on from here.")
        raise typer.Exit(130) from None
    show(as_json, {"files": [str(file) for file in written]}, "\n".join(f"Wrote {file}." for file in written))


def _names(text: str) -> tuple[str, ...]:
    return tuple(dict.fromkeys(text.replace(",", " ").split()))


def _numbers(name: str, text: str) -> tuple[float, ...]:
    try:
        return tuple(float(word) for word in _names(text))
    except ValueError:
        raise InputError(f"{name}: give numbers with commas between them, not {text!r}") from None
