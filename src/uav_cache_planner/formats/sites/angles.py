"""A latitude or longitude that is spread over columns: degrees, minutes, seconds and hemisphere."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from uav_cache_planner.formats.coordinates import Axis, parse_angle
from uav_cache_planner.formats.numbers import plain_digits
from uav_cache_planner.formats.sites.columns import AXIS_WORDS, angle_words
from uav_cache_planner.formats.tables.table import Row, has_digit
from uav_cache_planner.formats.text import folded

_DEGREES = {"d", "deg", "degs", "degree", "degrees", "grados"}
_MINUTES = {"m", "min", "mins", "minute", "minutes", "minutos"}
_SECONDS = {"s", "sec", "secs", "second", "seconds", "seg", "segundos"}
_HEMISPHERE = {"hem", "hemi", "hemisphere", "dir", "direction", "ref"}
_SIGNS: dict[Axis, dict[str, int]] = {
    "latitude": dict.fromkeys(("n", "north", "northern", "nord", "norte", "ne", "nw"), 1)
    | dict.fromkeys(("s", "south", "southern", "sud", "sur", "se", "sw"), -1),
    "longitude": dict.fromkeys(("e", "east", "eastern", "est", "este", "ne", "se"), 1)
    | dict.fromkeys(("w", "west", "western", "ouest", "oeste", "nw", "sw"), -1),
}
_WHOLE = re.compile(r"\D*\d+([.,]0*)?\D*")


@dataclass(frozen=True)
class AngleColumns:
    axis: Axis
    degrees: int
    fractions: tuple[int, ...] = ()  # minutes, and then seconds
    hemisphere: int | None = None
    sign: int = 1  # -1 if the column's name says south or west

    def read(self, cells: Sequence[str]) -> float:
        """Raises ValueError."""
        text = cells[self.degrees]
        angle = parse_angle(text, self.axis)
        size, sign = abs(angle), -1 if str(angle)[0] == "-" else 0  # so that -0° 30' is south
        for column, per_degree in zip(self.fractions, (60, 3600), strict=False):
            part = parse_angle(cells[column].rstrip("'\"′″") or "0", self.axis)
            if abs(part) > 60 or (part and not angle.is_integer()):
                raise ValueError(
                    f"{text}° and {cells[column]!r:.20} are not degrees and their minutes or seconds"
                )
            size, sign = size + abs(part) / per_degree, -1 if part < 0 else sign
        side = "" if self.hemisphere is None else folded(cells[self.hemisphere])
        if self.hemisphere is not None and not sign and side not in _SIGNS[self.axis]:
            raise ValueError(f"{side!r:.20} is not the hemisphere of a {self.axis}")
        stated = _SIGNS[self.axis].get(side)
        if sign and stated == 1:
            raise ValueError(
                f"the {self.axis} {text!r:.20} is negative, but its hemisphere is {side.upper()}"
            )
        has_letter = any(folded(letter) in _SIGNS[self.axis] for letter in text[:1] + text[-1:])
        return size * (sign or stated or (1 if has_letter else self.sign))


def angle_columns(header: Sequence[str], rows: Sequence[Row], column: int, axis: Axis) -> AngleColumns:
    """`column` is the one that is named as this axis."""
    names = [set(angle_words(name)) for name in header]
    stems = [name - _DEGREES - _MINUTES - _SECONDS - _SIGNS[axis].keys() for name in names]
    # Beside `deg` or `min`, an S is the south.
    kinds = [next((kind for kind in (_DEGREES, _MINUTES, _SECONDS) if name & kind), None) for name in names]

    def part(kind: set[str], after: int) -> int | None:
        """Named like `lat_min`, or just `min` in the next column."""
        found = (
            at
            for at, name in enumerate(names)
            if kinds[at] is kind and (stems[at] == stems[column] or (name <= kind and at == after + 1))
        )
        return next(found, None)

    cells = [plain_digits(row.cells[column]) for row in rows[:200] if has_digit(row.cells[column])]
    is_split = 2 * sum(bool(_WHOLE.fullmatch(cell)) for cell in cells) >= len(cells)
    degrees = (
        column if is_split or not names[column] & (_MINUTES | _SECONDS) else part(_DEGREES, -2) or column
    )
    minutes = part(_MINUTES, degrees) if is_split else None
    seconds = None if minutes is None else part(_SECONDS, minutes)
    fractions = tuple(at for at in (minutes, seconds) if at is not None and at != degrees)
    signs = {_SIGNS[axis][word] for word in names[degrees] if word in _SIGNS[axis]}
    hemisphere = _hemisphere(names, rows, axis, {degrees, *fractions})
    return AngleColumns(axis, degrees, fractions, hemisphere, -1 if signs == {-1} else 1)


def _hemisphere(names: list[set[str]], rows: Sequence[Row], axis: Axis, used: set[int]) -> int | None:
    """A column of N and S, or of E and W, whose name says that it is the position's."""
    signs = _SIGNS[axis]
    for at, name in enumerate(names):
        values = [folded(row.cells[at]) for row in rows[:200] if row.cells[at]]
        if at in used or 2 * sum(value in signs for value in values) <= len(values):
            continue
        both_sides = {signs[word] for word in name if word in signs} == {1, -1} or name & {"ns", "ew"}
        beside = (not name or name <= _HEMISPHERE) and at - 1 in used
        of_axis = {word.removeprefix("gps") for word in name} & AXIS_WORDS[axis]
        if both_sides or beside or of_axis or name & {"hem", "hemi", "hemisphere"}:
            return at
    return None
