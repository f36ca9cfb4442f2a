"""HXL: a row of hashtags under the header, which says what humanitarian data's columns hold."""

import re
from dataclasses import replace

from uav_cache_planner.formats.tables.table import Table

_TAG = re.compile(r"#[a-z]\w*(\+\w+)*")
# Our name for a column, and the hashtags with an attribute that may hold it, best first.
_MEANINGS = {
    "lat": ["#geo+lat"],
    "lon": ["#geo+lon"],
    "coordinates": ["#geo+coord"],
    "id": ["#loc+code", "#loc+id"],
    "name": ["#loc+name", "#loc"],
}


def without_tags(table: Table) -> tuple[Table, list[str], list[str]]:
    """The table less its row of tags, the tags if it has any, and names that say what its columns hold."""
    if table.rows and (tags := _tags(table.rows[0].cells)):
        table = replace(table, rows=table.rows[1:])
    elif not (tags := _tags(table.header)):
        return table, [], table.header
    # A person's or a province's name is not the place's.
    names = [
        "" if re.match("#(contact|org|adm|country|region)", t) else n
        for t, n in zip(tags, table.header, strict=True)
    ]
    for meaning, patterns in _MEANINGS.items():
        columns = [at for pattern in patterns for at, tag in enumerate(tags) if _fits(tag, pattern)]
        if columns:
            names = ["" if name.lower() == meaning else name for name in names]
            names[columns[0]] = meaning
    return table, tags, names


def _tags(cells: list[str]) -> list[str]:
    """A row of tags may have a stray note in it."""
    texts = [cell.replace(" ", "").lower() for cell in cells]
    tags = [text if _TAG.fullmatch(text) else "" for text in texts]
    return tags if 2 * sum(map(bool, tags)) > sum(map(bool, texts)) else []


def _fits(tag: str, pattern: str) -> bool:
    (hashtag, *attributes), (wanted, *needed) = tag.split("+"), pattern.split("+")
    return hashtag == wanted and (set(needed) <= set(attributes) if needed else not attributes)
