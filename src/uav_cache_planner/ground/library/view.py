"""`/view/ID`: a file for the browser to show, in a sandbox that reaches only other such files."""

import asyncio
import codecs
import io
import re
from dataclasses import dataclass
from importlib.util import find_spec
from pathlib import Path
from urllib.parse import quote

from aiohttp import web

from uav_cache_planner.ground.download_response import send_bytes, wanted_bytes
from uav_cache_planner.ground.library.child import run_module
from uav_cache_planner.ground.library.kinds import FRONT_PAGES, kind_of, media_type_of
from uav_cache_planner.ground.library.zim import CAN_READ_ZIM, read_article
from uav_cache_planner.ground.node import GroundNode
from uav_cache_planner.ground.request_counts import RequestCounts
from uav_cache_planner.radio.manifest import Entry

CAN_DRAW_PDF = find_spec("pypdfium2") is not None
_HOST = re.compile(r"[A-Za-z0-9.-]+(:[0-9]+)?")
_ZIM_PATH = re.compile(r"(.+?\.zim)(?:/(.*))?", re.IGNORECASE | re.DOTALL)
_FETCHED_IN_PASSING_BYTES = 2_000_000  # a site's pages, styles and pictures need no tap
_FETCH_WAIT_S, _PDF_WAIT_S = 30.0, 60.0


def view_source(request: web.Request) -> str:
    """`/view/` as a content security policy names it. A policy cannot name an IPv6 address."""
    return f"{request.host}/view/" if _HOST.fullmatch(request.host) else "'self'"


@dataclass
class Viewer:
    node: GroundNode
    counts: RequestCounts

    def __post_init__(self) -> None:
        self._drawing = asyncio.Semaphore(1)

    async def view(self, request: web.Request) -> web.StreamResponse:
        path, manifest = request.match_info["id"], self.node.store.manifest
        listed = manifest.by_id if manifest else {}
        if (zim := _ZIM_PATH.fullmatch(path)) and zim[1] in listed:
            return await self._article(request, listed[zim[1]], zim[2] or "")
        if path in listed:
            return await self._file(request, listed[path])
        for name in FRONT_PAGES:
            if (front := f"{path.removesuffix('/')}/{name}") in listed:
                raise web.HTTPFound(f"/view/{quote(front)}")
        raise web.HTTPNotFound(text="the library has no such file")

    async def pdf(self, request: web.Request) -> web.Response:
        """Page `page` as a picture, or without one the number of pages."""
        entry, page = self.node.store.shelf.get(request.match_info["id"]), request.query.get("page", "0")
        if not (CAN_DRAW_PDF and entry and kind_of(entry.id) == "pdf" and re.fullmatch("[0-9]{1,6}", page)):
            raise web.HTTPNotFound(text="no such page can be drawn on this ground node")
        try:
            async with self._drawing:
                drawn = await run_module("pdf_page", self._path(entry), page, timeout_s=_PDF_WAIT_S)
        except OSError:
            raise web.HTTPNotFound(text="that page cannot be drawn: download the file") from None
        if int(page):
            return web.Response(body=drawn, content_type="image/png")
        self.counts.count_download(entry.id)
        return web.json_response({"pages": int(drawn)})

    async def _file(self, request: web.Request, listed: Entry) -> web.StreamResponse:
        shelf = self.node.store.shelf
        if shelf.get(listed.id) is None and request.method == "GET":
            await self._fetch_in_passing(listed)
        entry = shelf.get(listed.id)  # maybe an older version, until the new one is verified
        if entry is None or (content := shelf.open(entry.id)) is None:
            raise web.HTTPNotFound(text="that file is not on this node: fetch it first")
        with content:
            headers = _headers(request, entry, _with_charset(media_type_of(entry.id), content.read(1 << 16)))
            if request.headers.get("If-None-Match") == headers["ETag"]:
                return web.Response(status=304, headers=headers)
            part = wanted_bytes(request, entry)
            if request.method == "GET" and (part is None or part.start == 0):
                self.counts.count_download(entry.id)
            return await send_bytes(request, content, entry.size_bytes, part, headers)

    async def _fetch_in_passing(self, entry: Entry) -> None:
        if (
            entry.size_bytes > _FETCHED_IN_PASSING_BYTES
            or entry.id not in self.node.neighbours.nearest_holders()
        ):
            return
        self.node.fetches.want(entry)
        for _ in range(round(_FETCH_WAIT_S / 0.05)):
            if entry in self.node.fetches:
                await asyncio.sleep(0.05)

    async def _article(self, request: web.Request, listed: Entry, path: str) -> web.StreamResponse:
        if not CAN_READ_ZIM:
            raise web.HTTPNotImplemented(
                text="this ground node cannot read ZIM files: install the `zim` extra"
            )
        entry = self.node.store.shelf.get(listed.id) or listed
        try:
            article = await asyncio.to_thread(read_article, self._path(entry), path)
        except RuntimeError:
            raise web.HTTPNotFound(text="that is not a ZIM file that can be read") from None
        if article is None:
            raise web.HTTPNotFound(text="the ZIM file has no such page")
        if not path:
            self.counts.count_download(entry.id)
        if article.path != path:  # Its links are relative to its own path.
            raise web.HTTPFound(f"/view/{quote(entry.id)}/{quote(article.path)}")
        media_type = re.sub(r"[^ -~]", "", article.media_type)
        headers = _headers(request, entry, _with_charset(media_type, article.content[: 1 << 16]))
        if request.headers.get("If-None-Match") == headers["ETag"]:
            return web.Response(status=304, headers=headers)
        part = wanted_bytes(request, entry._replace(size_bytes=len(article.content)))
        return await send_bytes(request, io.BytesIO(article.content), len(article.content), part, headers)

    def _path(self, entry: Entry) -> Path:
        """Of a file that is still the one that was verified."""
        if (content := self.node.store.shelf.open(entry.id)) is None:
            raise web.HTTPNotFound(text="that file is not on this node: fetch it first")
        content.close()
        return self.node.store.folder.absolute() / "files" / entry.id


def _headers(request: web.Request, entry: Entry, media_type: str) -> dict[str, str]:
    source = view_source(request)
    # Without `allow-same-origin` the file has no origin, so the browser keeps it from the page and the API.
    policy = (
        "sandbox allow-scripts allow-forms allow-downloads; "
        f"default-src {source} data: blob: 'unsafe-inline' 'unsafe-eval'; form-action {source}"
    )
    return {
        "Content-Type": media_type,
        "Content-Security-Policy": policy,
        "Access-Control-Allow-Origin": "null",  # A sandboxed site asks for its own fonts and modules so.
        "ETag": f'"{entry.sha256.hex()}"',
    }


def _with_charset(media_type: str, start: bytes) -> str:
    """Browsers guess other encodings well, but never UTF-8."""
    try:
        codecs.getincrementaldecoder("utf-8")().decode(start)
    except UnicodeDecodeError:
        return media_type
    declared = "charset" in media_type or (start.isascii() and b"charset" in start[:2048].lower())
    return f"{media_type}; charset=utf-8" if media_type.startswith("text/") and not declared else media_type
