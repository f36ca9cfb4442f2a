"""XLSX: the first sheet that has the wanted columns."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterable, Iterator
from itertools import chain, islice
from pathlib import Path

from uav_cache_planner.formats.archives import unzip
from uav_cache_planner.formats.numbers import POINT
from uav_cache_planner.formats.tables.table import (
    HEADER_SEARCH_ROWS,
    Row,
    Table,
    Wanted,
    build_table,
    find_header,
)
from uav_cache_planner.formats.text import some, warn
from uav_cache_planner.model.errors import InputError
from uav_cache_planner.model.limits import MAX_XML_TAGS
from uav_cache_planner.model.wording import counted

_MAX_COLUMNS = 500
_MAX_BLANK_RUN = 10_000
_HIDDEN_ROW = re.compile(rb'<(?:\w+:)?row (?=[^>]*\bhidden="(?:1|true)")[^>]*?\br="(\d+)"')
_FILLED_ROW_END = re.compile(rb"</(?:v|is)></c></row>")


def read_workbook(data: bytes, source: Path, wanted: Wanted) -> Table:
    parts = unzip(data, source, (".xml", ".rels"))
    _check_parts(parts, source)
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="openpyxl")  # about styles, which are not read
            return _first_table(parts, source, wanted)
    except InputError:
        raise
    except Exception as error:  # openpyxl lets through whatever a damaged part makes it raise
        raise InputError(f"{source}: not a readable XLSX workbook: {error!s:.100}") from None


def _check_parts(parts: dict[str, bytes], source: Path) -> None:
    """Refuse by counting, since parsing takes seconds."""
    if "[Content_Types].xml" not in parts:
        raise InputError(
            f"{source}: a zip file, but neither XLSX nor KMZ; save it as one of those, or as CSV"
        )
    if any(b"<!ENTITY" in part for part in parts.values()):
        raise InputError(f"{source}: XML entities are not allowed")
    if sum(part.count(b"<") for part in parts.values()) > MAX_XML_TAGS:
        raise InputError(f"{source}: more than the limit of {MAX_XML_TAGS:,} XML tags; save the sheet as CSV")


def _least_rows(parts: dict[str, bytes]) -> int:
    """How many filled rows the table's sheet has at least, whichever sheet that is."""
    sheets = [part for name, part in parts.items() if re.fullmatch(r"xl/worksheets/[^/]+\.xml", name)]
    return min((len(_FILLED_ROW_END.findall(sheet)) for sheet in sheets), default=0)


def _sheets(parts: dict[str, bytes]) -> Iterator[tuple[str, Iterator[Row], bytes]]:
    """Title, rows and XML, of visible sheets first. openpyxl is given only the parts that were checked."""
    from openpyxl import load_workbook

    checked = io.BytesIO()
    with zipfile.ZipFile(checked, "w") as archive:
        for name, part in parts.items():
            archive.writestr(name, part)
    book = load_workbook(checked, read_only=True, data_only=True, keep_links=False)
    for sheet in sorted(book.worksheets, key=lambda sheet: sheet.sheet_state != "visible"):
        sheet.reset_dimensions()  # some writers state A1:A1 for any size
        xml = parts[sheet._worksheet_path]  # type: ignore[attr-defined]
        yield sheet.title, _rows(sheet.iter_rows(values_only=True)), xml


def _first_table(parts: dict[str, bytes], source: Path, wanted: Wanted) -> Table:
    seen: list[Row] = []
    found = []
    for title, rows, xml in _sheets(parts):
        top = list(islice(rows, HEADER_SEARCH_ROWS))
        score, at = find_header(top, wanted)
        seen += top[:5]
        if score and _least_rows(parts) - at - 1 > wanted.max_rows:
            raise wanted.too_long(source)
        if score:
            body: Iterator[Row] = chain(top[at:], rows)
            found.append((score, title, _shown(body, xml, source) if wanted.obeys_filter else body))
    if not found:
        raise wanted.not_found(source, seen)
    best = max(score for score, _, _ in found)
    (title, body), *others = [(title, body) for score, title, body in found if score == best]
    if others:
        warn(f"{source}: read the sheet {title!r}, and not {some([repr(name) for name, _ in others])}")
    return build_table(source, body, wanted, POINT)


def _shown(rows: Iterator[Row], xml: bytes, source: Path) -> Iterator[Row]:
    """The header, and the rows that the sheet's filter shows. openpyxl's quick reader does not tell."""
    hidden = {int(number) for number in _HIDDEN_ROW.findall(xml)}
    yield next(rows)
    count = 0
    # An Excel table keeps its filter in a part of its own.
    is_filtered = re.search(rb"<(\w+:)?(autoFilter|tablePart)\b", xml) is not None if hidden else False
    for row in rows:
        count += row.number in hidden
        if not (is_filtered and row.number in hidden):
            yield row
    if count:
        what = "left out, since its filter hides them" if is_filtered else "read, though they are hidden"
        warn(f"{source}: {what}: {counted(count, 'hidden row')}")


def _rows(values: Iterable[tuple[object, ...]]) -> Iterator[Row]:
    last_filled = 0
    for number, row in enumerate(values, 1):
        cells = [_text(value) for value in row[:_MAX_COLUMNS]]
        if "".join(cells).strip():
            last_filled = number
            yield Row(number, cells)
        elif number - last_filled > _MAX_BLANK_RUN:
            return


def _text(value: object) -> str:
    if not isinstance(value, float):
        return "" if value is None else str(value)
    if value.is_integer():
        return str(int(value))
    # A stored 1.234 is no thousand, and a fourth decimal says so.
    return re.sub(r"(\.\d{3})$", r"\g<1>0", repr(value))
