"""Commands for a running aircraft: `status`, `start`, `pause`, `resume` and `recall`."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import asdict
from typing import TYPE_CHECKING, Annotated

import typer

from uav_cache_planner.cli.output import JsonFlag, note, printable, progress, show

if TYPE_CHECKING:
    from uav_cache_planner.nodes.operator import Operator

app = typer.Typer()

Namespace = Annotated[str, typer.Option(metavar="NAME", help="The aircraft's ROS namespace.")]


@app.command()
def status(
    namespace: Namespace = "/",
    watch: Annotated[bool, typer.Option("--watch", help="Show it each second, until Ctrl-C.")] = False,
    as_json: JsonFlag = False,
) -> None:
    """Show the phase, battery, time left, copies done and warnings."""
    with _operator(namespace) as operator:
        from uav_cache_planner.cli.status_text import describe
        from uav_cache_planner.nodes.status import gather, status_of

        gather(operator)
        with _screen(redraw=watch and not as_json, as_json=as_json) as display:
            while True:
                now = status_of(operator)
                display(asdict(now), describe(now))
                if not watch:
                    return
                operator.wait(lambda: False, 1.0)


@app.command()
def start(
    sortie: Annotated[
        int | None, typer.Option(metavar="N", help="By default, the first with a debt.")
    ] = None,
    wait: Annotated[bool, typer.Option("--wait", help="Return at the landing, not the takeoff.")] = False,
    namespace: Namespace = "/",
    as_json: JsonFlag = False,
) -> None:
    """Check, upload, ARM and take off."""
    with _operator(namespace) as operator, progress("Sortie") as update:
        from uav_cache_planner.nodes import starting

        answer = starting.start(
            operator, sortie, to_landing=wait, on_phase=lambda phase: update(None, phase), on_warning=note
        )
    show(as_json, {"message": answer}, answer)


@app.command()
def pause(namespace: Namespace = "/", as_json: JsonFlag = False) -> None:
    """Stop in the air, until `resume`."""
    _order("pause", namespace, as_json)


@app.command()
def resume(namespace: Namespace = "/", as_json: JsonFlag = False) -> None:
    """Go on after a pause, or take the flight back from the pilot."""
    _order("resume", namespace, as_json)


@app.command()
def recall(namespace: Namespace = "/", as_json: JsonFlag = False) -> None:
    """Fly home and land. `start` goes on from there."""
    _order("return", namespace, as_json)


def _order(service: str, namespace: str, as_json: bool) -> None:
    with _operator(namespace) as operator:
        answer = operator.trigger(service)
    show(as_json, {"message": answer}, answer)


@contextmanager
def _operator(namespace: str) -> Iterator["Operator"]:
    from uav_cache_planner.nodes.availability import require_ros

    require_ros()
    from uav_cache_planner.nodes.operator import operating

    with operating(namespace) as operator:
        yield operator


@contextmanager
def _screen(*, redraw: bool, as_json: bool) -> Iterator[Callable[[object, str], None]]:
    """A terminal is drawn over; a pipe gets each status as it comes."""

    def append(result: object, text: str) -> None:
        show(as_json, result, text + "\n" if redraw else text)
        sys.stdout.flush()

    if not (redraw and sys.stdout.isatty()):
        yield append
        return
    from rich.live import Live
    from rich.text import Text

    with Live(auto_refresh=False) as live:
        yield lambda _, text: live.update(Text(printable(text)), refresh=True)
