"""A header and its rows, found among whatever else is on the sheet."""

import math
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import NamedTuple

from uav_cache_planner.formats.numbers import DecimalMark, parse_number
from uav_cache_planner.formats.text import folded, some, tidy
from uav_cache_planner.model.errors import InputError

HEADER_SEARCH_ROWS = 50
_DIGIT = re.compile(r"\d")
_TOTAL = re.compile(r"(grand )?(totals?|sum):?")


class Row(NamedTuple):
    number: int  # as a spreadsheet shows it
    cells: list[str]


@dataclass(frozen=True)
class Table:
    """Every row is as wide as the header, and every cell is tidy."""

    source: Path
    header: list[str]
    rows: list[Row]
    decimal: DecimalMark


@dataclass(frozen=True)
class Wanted:
    """What kind of table to look for."""

    score: Callable[[Sequence[str]], int]  # how well a row serves as its header; 0: not at all
    columns: str  # in words, for the message when there is none
    row_name: str  # what its rows are, in the plural
    max_rows: int
    advice: str = ""  # for a table that is too long
    obeys_filter: bool = False  # the rows that a spreadsheet's filter hides are left out

    def not_found(self, source: Path, top: Sequence[Row]) -> InputError:
        widest = max((list(filter(None, row.cells)) for row in top), key=len, default=[])
        return InputError(
            f"{source}: looked for {self.columns}, and found only: {some(widest, 8) or 'nothing'}"
        )

    def too_long(self, source: Path) -> InputError:
        return InputError(f"{source}: more than the limit of {self.max_rows:,} {self.row_name}{self.advice}")


def has_digit(cell: str) -> bool:
    return _DIGIT.search(cell) is not None


def words(name: str) -> list[str]:
    """A column's name in lower-case words: `_Location_latitude` and `locationLatitude` are alike."""
    return re.findall(r"[^\W_]+", folded(re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", name[:200])))


def find_header(top: Sequence[Row], wanted: Wanted) -> tuple[int, int]:
    """The best score among the first rows, and that row's index. A title loses to a fuller row."""
    ranks = [(wanted.score(row.cells), sum(map(bool, row.cells)), -at) for at, row in enumerate(top)]
    score, _, at = max(ranks, default=(0, 0, 0))
    return score, -at


def build_table(source: Path, rows: Iterator[Row], wanted: Wanted, decimal: DecimalMark) -> Table:
    """`rows` starts at the header, and has no blank row."""
    header = [tidy(cell) for cell in next(rows).cells]
    body = list(islice(rows, wanted.max_rows + 1))
    if len(body) > wanted.max_rows:
        raise wanted.too_long(source)
    body = [Row(row.number, _fitted(row.cells, len(header))) for row in body]
    # Exports that were joined end to end repeat the header.
    body = [row for row in body if row.cells != header]
    decimal = decimal.as_used_in(cell for row in body[:2000] for cell in row.cells)
    if len(body) > 2 and _is_total(body[-1], body[:-1], decimal):
        body.pop()
    return Table(source, header, body, decimal)


def _fitted(cells: list[str], width: int) -> list[str]:
    return [tidy(cell) for cell in cells[:width]] + [""] * (width - len(cells))


def _is_total(last: Row, above: list[Row], decimal: DecimalMark) -> bool:
    """The label is not enough, since a filling station may be called Total: the numbers must add up."""
    if not any(_TOTAL.fullmatch(folded(cell)) for cell in last.cells):
        return False
    try:
        return all(
            math.isclose(
                parse_number(cell, decimal),
                sum(
                    parse_number(row.cells[column], decimal) for row in above if has_digit(row.cells[column])
                ),
                rel_tol=1e-3,
            )
            for column, cell in enumerate(last.cells)
            if has_digit(cell)
        )
    except ValueError:
        return False
