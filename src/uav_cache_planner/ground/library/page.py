"""The page's own files, and its texts in each language."""

import json
import logging
from importlib.resources import files
from pathlib import Path

from aiohttp import web

from uav_cache_planner.ground.library.listings import cached
from uav_cache_planner.ground.library.view import view_source

log = logging.getLogger(__name__)

PAGE_FILES = {
    "/": ("page.html", "text/html"),
    "/page.css": ("page.css", "text/css"),
    "/page.js": ("page.js", "text/javascript"),
}
_STATIC = Path(str(files("uav_cache_planner.ground.library"))) / "static"


async def page_file(request: web.Request) -> web.Response:
    name, media_type = PAGE_FILES[request.path]
    response = cached(request, (_STATIC / name).read_bytes(), media_type)
    response.headers["Content-Security-Policy"] = (
        f"default-src 'self'; img-src 'self' data:; frame-src {view_source(request)}; "
        "base-uri 'none'; frame-ancestors 'none'"
    )
    return response


def all_texts(store_folder: Path) -> bytes:
    """By language. A file in the store's `texts/` adds a language, or corrects one."""
    texts: dict[str, dict[str, str]] = {}
    for path in [
        *sorted((_STATIC / "texts").glob("*.json")),
        *sorted((store_folder / "texts").glob("*.json")),
    ]:
        try:
            given = {key: str(text) for key, text in json.loads(path.read_bytes()).items()}
        except (OSError, ValueError, AttributeError) as error:
            log.warning("%s: not a table of texts, so it is left out: %s", path, error)
        else:
            texts.setdefault(path.stem, {}).update(given)
    return json.dumps(texts, ensure_ascii=False).encode(errors="replace")
