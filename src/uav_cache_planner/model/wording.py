"""Values as people read them, the same in the terminal, on a page and in a spreadsheet."""

import math


def duration(seconds: float) -> str:
    if seconds < 99.5:
        return f"{seconds:.3g} s"
    if seconds > 1e6:
        return f"{seconds:.2g} s"
    minutes, rest = divmod(round(seconds), 60)
    return f"{minutes} min {rest:02} s" if minutes < 120 else f"{minutes // 60} h {minutes % 60:02} min"


def distance(metres: float) -> str:
    return f"{metres:.0f} m" if metres < 999.5 else f"{round(metres / 1000, 1):g} km"


def size(size_bytes: float) -> str:
    for unit in ("B", "kB", "MB", "GB"):
        if size_bytes < 999.5:
            return f"{size_bytes:.3g} {unit}"
        size_bytes /= 1000
    return f"{size_bytes:.3g} TB"


def percent(share: float) -> str:
    """Never rounds a share that is not 0 down to 0."""
    return "under 0.1%" if 0 < share < 0.001 else f"{round(100 * share, 1):g}%"


def counted(number: int, one: str, many: str = "") -> str:
    return f"{number:,} {one if number == 1 else many or one + 's'}"


def spreadsheet_text(text: str) -> str:
    """A cell that no spreadsheet takes for a formula."""
    return f"'{text}" if text.startswith(("=", "+", "-", "@", "\t", "\r", "\n", "'")) else text


def chance(share: float) -> str:
    """Rounded down, so that nothing unsure reads as 100%."""
    return f"{math.floor(share * 10_000 + 1e-9) / 100:g}%"
