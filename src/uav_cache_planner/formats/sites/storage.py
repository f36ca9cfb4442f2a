"""A node's storage as people write it."""

import re

from uav_cache_planner.formats.numbers import POINT, DecimalMark, parse_number
from uav_cache_planner.formats.units import parse_size
from uav_cache_planner.model.limits import MAX_FILES
from uav_cache_planner.model.site import Storage

_COUNT = re.compile(r"([-+\d.,\s]+)(files?)?", re.IGNORECASE)
_MOST_WITHOUT_UNIT = 1_000


def parse_storage(text: str, decimal: DecimalMark = POINT) -> Storage:
    """`3`, `3 files` or `2 GB`. Raises ValueError."""
    if (counted := _COUNT.fullmatch(text)) is None:
        return Storage(bytes=parse_size(text, decimal))
    count = parse_number(counted[1], decimal)
    if count < 0 or not count.is_integer():
        raise ValueError(f"{text!r:.60} is neither a whole number of files nor a size such as 2 GB")
    if not counted[2] and count > _MOST_WITHOUT_UNIT:
        raise ValueError(f"{text!r:.60} may be files or bytes: add `files`, or a unit such as B or MB")
    return Storage(files=min(int(count), MAX_FILES))
