"""Commands for a running aircraft, or a fleet: `status`, `start`, `pause`, `resume` and `recall`."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import asdict
from functools import partial
from typing import TYPE_CHECKING, Annotated

import typer

from uav_cache_planner.cli.output import JsonFlag, note, printable, progress, show, table
from uav_cache_planner.model.errors import InputError, UavCacheError

if TYPE_CHECKING:
    from uav_cache_planner.nodes.operator import Operator

app = typer.Typer()

Namespace = Annotated[str, typer.Option(metavar="NAME", help="The ROS namespace of the aircraft, or fleet.")]
Aircraft = Annotated[int | None, typer.Option(metavar="N", help="In a fleet, only this aircraft.")]


@app.command()
def status(
    namespace: Namespace = "/",
    watch: Annotated[bool, typer.Option("--watch", help="Show it each second, until Ctrl-C.")] = False,
    as_json: JsonFlag = False,
    aircraft: Aircraft = None,
) -> None:
    """Show the phase, battery, time left, copies done and warnings."""
    with _operator(namespace) as operator:
        from uav_cache_planner.cli.status_text import describe, describe_fleet
        from uav_cache_planner.nodes.fleet_operator import find_fleet
        from uav_cache_planner.nodes.status import gather, gather_fleet, status_of

        fleet = find_fleet(operator, aircraft)
        if aircraft is not None:
            operator, fleet = fleet.popitem()[1], {}
        if fleet:
            gather_fleet(list(fleet.values()))
        else:
            gather(operator)
        with _screen(redraw=watch and not as_json, as_json=as_json) as display:
            while True:
                if each := {name: status_of(own) for name, own in fleet.items()}:
                    display(
                        {"aircraft": {name: asdict(own) for name, own in each.items()}}, describe_fleet(each)
                    )
                else:
                    display(asdict(now := status_of(operator)), describe(now))
                if not watch:
                    return
                operator.wait(lambda: False, 1.0)


@app.command()
def start(
    sortie: Annotated[
        int | None, typer.Option(metavar="N", help="By default, the first with copies left to send.")
    ] = None,
    wait: Annotated[bool, typer.Option("--wait", help="Return at the landing, not the takeoff.")] = False,
    namespace: Namespace = "/",
    as_json: JsonFlag = False,
    aircraft: Aircraft = None,
    every: Annotated[bool, typer.Option("--all", help="In a fleet, each aircraft's next sortie.")] = False,
) -> None:
    """Check, upload, ARM and take off."""
    if every and (sortie is not None or aircraft is not None):
        raise InputError("--all starts each aircraft's next sortie, so it takes no --sortie or --aircraft")
    with _operator(namespace) as operator, progress("Sortie") as update:
        from uav_cache_planner.nodes import starting
        from uav_cache_planner.nodes.fleet_operator import find_fleet

        fleet, on_phase = find_fleet(operator, aircraft), partial(update, None)
        if every and fleet:
            answers = starting.start_all(fleet, to_landing=wait, on_phase=on_phase, on_warning=note)
        elif len(fleet) > 1:
            raise InputError(f"there are {len(fleet)} aircraft: say which to arm, with --aircraft N or --all")
        else:
            own = next(iter(fleet.values()), operator)
            answer = starting.start(own, sortie, to_landing=wait, on_phase=on_phase, on_warning=note)
    if every and fleet:
        _show_each(answers, as_json)
    else:
        show(as_json, {"message": answer}, answer)


@app.command()
def pause(namespace: Namespace = "/", as_json: JsonFlag = False, aircraft: Aircraft = None) -> None:
    """Stop in the air, until `resume`."""
    _order("pause", namespace, aircraft, as_json)


@app.command()
def resume(namespace: Namespace = "/", as_json: JsonFlag = False, aircraft: Aircraft = None) -> None:
    """Go on after a pause, or take the flight back from the pilot."""
    _order("resume", namespace, aircraft, as_json)


@app.command()
def recall(namespace: Namespace = "/", as_json: JsonFlag = False, aircraft: Aircraft = None) -> None:
    """Fly home and land. `start` goes on from there."""
    _order("return", namespace, aircraft, as_json)


def _order(service: str, namespace: str, aircraft: int | None, as_json: bool) -> None:
    with _operator(namespace) as operator:
        from uav_cache_planner.nodes.fleet_operator import find_fleet, order_all

        if len(fleet := find_fleet(operator, aircraft)) > 1:
            _show_each(list(order_all(operator, fleet, service)), as_json)
        else:
            answer = next(iter(fleet.values()), operator).trigger(service)
            show(as_json, {"message": answer}, answer)


def _show_each(answers: list[tuple[str, str, bool]], as_json: bool) -> None:
    result = {name: {"message": message, "success": success} for name, message, success in answers}
    show(as_json, {"aircraft": result}, table([(name, message) for name, message, _ in answers]))
    if failed := [name for name, _, success in answers if not success]:
        raise UavCacheError(f"not done by {', '.join(failed)}")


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
