"""`--settings FILE`, which gives a command's other options their defaults."""

from pathlib import Path
from typing import Annotated

import typer

from uav_cache_planner.formats.settings import read_settings
from uav_cache_planner.model.errors import InputError


def _take_defaults(context: typer.Context, path: Path | None) -> None:
    if path is None:
        return
    names = {flag.lstrip("-"): each.name for each in context.command.params for flag in each.opts}
    del names["settings"]
    settings = read_settings(path)
    if unknown := [name for name in settings if name not in names]:
        raise InputError(f"{path}: {unknown[0]!r} is not one of {', '.join(names)}")
    context.default_map = {str(names[name]): value for name, value in settings.items()}


SettingsFile = Annotated[
    Path | None,
    typer.Option(
        "--settings",
        metavar="FILE",
        help="A file of these options, as `provision` writes it.",
        callback=_take_defaults,
        is_eager=True,
        show_default=False,
    ),
]
