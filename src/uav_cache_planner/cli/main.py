"""The `uav-cache` command."""

import sys
import warnings
from typing import Annotated, Any

import typer

from uav_cache_planner import __version__
from uav_cache_planner.cli.commands import (
    batteries,
    check,
    demo,
    doctor,
    export,
    fly,
    get,
    ground,
    homes,
    init,
    keygen,
    load,
    merge,
    plan,
    provision,
    report,
    requests,
    sign,
    study,
    survey,
)
from uav_cache_planner.cli.output import allow_any_character, note, printable
from uav_cache_planner.model.errors import UavCacheError

app = typer.Typer(
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110},
)
# In the order of a day's work, which --help keeps.
for command in (
    demo,
    init,
    survey,
    plan,
    batteries,
    homes,
    check,
    export,
    report,
    keygen,
    sign,
    provision,
    doctor,
    fly,
    merge,
    load,
    ground,
    get,
    requests,
    study,
):
    app.add_typer(command.app)


def _show_version(asked: bool) -> None:
    if asked:
        print(f"uav-cache {__version__}")
        raise typer.Exit


@app.callback()
def _before_any_command(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Show the version.")
    ] = False,
) -> None:
    """Plan and fly one drone flight that leaves files on ground nodes."""


def _warn_of_repeats(arguments: list[str]) -> None:
    """The parser keeps the last of an option that takes one value, and says nothing."""
    command: Any = typer.main.get_command(app)
    while arguments and arguments[0] in getattr(command, "commands", ()):
        command, arguments = command.commands[arguments[0]], arguments[1:]
    for parameter in command.params:
        if parameter.param_type_name == "option" and not (parameter.multiple or parameter.is_flag):
            given = [word for word in arguments if word.partition("=")[0] in parameter.opts]
            if len(given) > 1:
                name = given[-1].partition("=")[0]
                note(f"uav-cache: warning: {name} is given {len(given)} times, and only the last one counts")


def main() -> None:
    """Run a command; a failure that the user can act on is one line, with no traceback."""
    allow_any_character()
    warnings.showwarning = lambda message, *_where, **_how: note(f"uav-cache: warning: {message}")
    _warn_of_repeats(sys.argv[1:])
    try:
        app(prog_name="uav-cache")
    except UavCacheError as error:
        sys.exit(printable(f"uav-cache: {error}"))
    except ModuleNotFoundError as error:  # as on a ground node, which has few of the libraries
        sys.exit(
            f"uav-cache: this needs {error.name}, which is not installed: run `pip install .` in the checkout"
        )
    except OSError as error:
        place = f"{error.filename}: " if error.filename else ""
        sys.exit(printable(f"uav-cache: {place}{error.strerror or error}"))
