"""How commands print: results on stdout, progress and warnings on stderr."""

import codecs
import io
import json
import re
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Annotated

import typer

JsonFlag = Annotated[bool, typer.Option("--json", help="Print the result as JSON.")]

_CONTROL = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")
_SPELLED = {"θ": "theta", "−": "-", "→": "->", "≤": "<=", "≥": ">="}


def allow_any_character() -> None:
    """Redirected output on Windows has a code page, which lacks θ and most of the world's names."""
    codecs.register_error("spelled", _spell)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="spelled")


def _spell(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeEncodeError)
    character = error.object[error.start]
    return _SPELLED.get(character, ascii(character)[1:-1]), error.start + 1


def printable(text: str) -> str:
    """Users' names must not steer the terminal."""
    return _CONTROL.sub("\ufffd", text)


def show(as_json: bool, result: object, text: str) -> None:
    print(json.dumps(result, allow_nan=False) if as_json else printable(text))


def note(text: str) -> None:
    print(printable(text), file=sys.stderr)


def hint(text: str) -> None:
    """A note for someone who is watching. A pipe does not get it."""
    if sys.stderr.isatty():
        note(text)


def table(rows: Iterable[tuple[str, str]]) -> str:
    """Labels and their texts, in two columns."""
    return "\n".join(f"{label:<13}{text}" for label, text in rows)


@contextmanager
def progress(title: str) -> Iterator[Callable[[float | None, str], None]]:
    """Yield `update(share done or None, detail)`. Shows nothing when stderr is piped."""
    if not sys.stderr.isatty():
        yield lambda share, detail: None
        return
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TextColumn, TimeElapsedColumn

    columns = title, BarColumn(), TimeElapsedColumn(), TextColumn("{task.description}", markup=False)
    with Progress(*columns, console=Console(stderr=True), transient=True) as bar:
        task = bar.add_task("", total=None)
        yield lambda share, detail: bar.update(
            task, total=None if share is None else 1, completed=share, description=printable(detail)
        )


def columns(rows: Sequence[Sequence[str]]) -> str:
    """Figures under their headings."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return "\n".join("  ".join(map(str.rjust, row, widths)).rstrip() for row in rows)
