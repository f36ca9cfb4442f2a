"""The text files of a folder, from `templates/`."""

import re
from pathlib import Path

from uav_cache_planner.formats.atomic import write_atomically


def write_template(folder: Path, name: str, mode: int = 0o666, **values: object) -> None:
    """Fill each `{{name}}`. Lines end as Linux needs them, also when Windows writes them."""
    text = (Path(__file__).parent / "templates" / name).read_text("utf-8")
    write_atomically(folder / name, re.sub(r"\{\{(\w+)\}\}", lambda gap: str(values[gap[1]]), text), mode)
