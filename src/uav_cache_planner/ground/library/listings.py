"""The lists that the page shows. Each is small, and costs a phone next to nothing while it stays the same."""

import asyncio
import hashlib
import json
from typing import Any

from aiohttp import web

from uav_cache_planner.ground.library.catalogue import Catalogue
from uav_cache_planner.ground.library.kinds import FRONT_PAGES, kind_of
from uav_cache_planner.ground.library.text_search import TextSearch
from uav_cache_planner.ground.library.view import CAN_DRAW_PDF
from uav_cache_planner.ground.library.words import terms
from uav_cache_planner.ground.library.zim import CAN_READ_ZIM, find_articles
from uav_cache_planner.ground.node import GroundNode
from uav_cache_planner.ground.status import API_VERSION, node_problems, status_of
from uav_cache_planner.radio.manifest import Entry

_ROWS, _FOUND_ROWS = 100, 20
_FOLLOW_S = 2.0
_Row = dict[str, Any]


class Listings:
    def __init__(self, node: GroundNode) -> None:
        self._node, self._store = node, node.store
        self._catalogue, self._texts = Catalogue(node.store), TextSearch(node.store)

    async def keep_up(self) -> None:
        """Follow the store for good, also while no phone asks."""
        seen = None
        while True:
            self._follow_manifest()
            if seen != (seen := (self._store.digest, self._node.downloads.stored)) or self._texts.behind:
                await self._texts.follow_shelf()
            await asyncio.sleep(_FOLLOW_S)

    async def node(self, request: web.Request) -> web.Response:
        self._follow_manifest()
        files = self._store.manifest.files if self._store.manifest else ()
        summary = {
            "node": self._store.node_id,
            "files": len(files),
            "here": sum(map(self._store.holds, files)),
            "new": len(self._catalogue.new),
            "neighbours": len(self._node.neighbours),
            "problems": node_problems(self._node)[:5],
            "zim": CAN_READ_ZIM,
            "pdf": CAN_DRAW_PDF,
        }
        return _answer(request, summary)

    async def folder(self, request: web.Request) -> web.Response:
        self._follow_manifest()
        path = request.query.get("path", "").strip("/")
        folders, files = self._catalogue.folder(path)
        shown = _window(request, _ROWS)
        rows = [
            self._folder_row(f"{path}/{name}".lstrip("/"), folders[name]) for name in list(folders)[shown]
        ]
        rows += self._file_rows(files[max(shown.start - len(folders), 0) : max(shown.stop - len(folders), 0)])
        return _answer(request, {"rows": rows, "total": len(folders) + len(files), "site": self._site(path)})

    async def new(self, request: web.Request) -> web.Response:
        self._follow_manifest()
        new = list(self._catalogue.new.values())
        return _answer(request, {"rows": self._file_rows(new[_window(request, _ROWS)]), "total": len(new)})

    async def search(self, request: web.Request) -> web.Response:
        """Names first, then what is inside the files that are here."""
        self._follow_manifest()
        query = request.query.get("q", "")[:200]
        if not (wanted := terms(query)) or self._store.manifest is None:
            return _answer(request, {"rows": [], "total": 0, "indexing": False})
        listed, held = self._store.manifest.by_id, self._store.shelf.entries
        inside = {sha256: n for n, sha256 in enumerate(await asyncio.to_thread(self._texts.find, wanted))}
        texts = sorted(
            (e for e in held if e.sha256 in inside and e.id in listed), key=lambda e: inside[e.sha256]
        )
        named = self._catalogue.named(wanted)
        found: list[tuple[Entry, _Row]] = [(entry, {}) for entry in named]
        for entry in (e for e in held if CAN_READ_ZIM and kind_of(e.id) == "zim" and e.id in listed):
            articles = await asyncio.to_thread(find_articles, self._store.folder / "files" / entry.id, query)
            found += [(listed[entry.id], {"article": path, "title": title}) for path, title in articles]
        by_name = set(named)
        found += [(listed[entry.id], {}) for entry in texts if listed[entry.id] not in by_name]
        shown = found[_window(request, _FOUND_ROWS)]
        rows = self._file_rows([entry for entry, _ in shown])
        for row, (entry, article) in zip(rows, shown, strict=True):
            row |= article or (await asyncio.to_thread(self._texts.preview, entry.sha256, wanted))._asdict()
        return _answer(request, {"rows": rows, "total": len(found), "indexing": self._texts.indexing})

    def _follow_manifest(self) -> None:
        with self._node.downloads.reporting():
            self._catalogue.follow_manifest()

    def _site(self, path: str) -> str | None:
        listed = self._store.manifest.by_id if self._store.manifest else {}
        return next(
            (front for name in FRONT_PAGES if (front := f"{path}/{name}".lstrip("/")) in listed), None
        )

    def _folder_row(self, path: str, files: list[Entry]) -> _Row:
        return {
            "id": path,
            "kind": "folder",
            "files": len(files),
            "here": sum(map(self._store.holds, files)),
            "size_bytes": sum(entry.size_bytes for entry in files),
            "site": self._site(path),
            "new": any(self._is_new(entry) for entry in files),
        }

    def _file_rows(self, entries: list[Entry]) -> list[_Row]:
        nearby, rows = self._node.neighbours.nearest_holders(), []
        for entry in entries:
            rows.append(status_of(self._node, entry, nearby.get(entry.id)) | {"new": self._is_new(entry)})
            del rows[-1]["sha256"]  # It would be most of the traffic.
        return rows

    def _is_new(self, entry: Entry) -> bool:
        """In a first library everything is, and a mark on each file would say nothing."""
        new, manifest = self._catalogue.new, self._store.manifest
        return entry.id in new and manifest is not None and len(new) < len(manifest.files)


def _window(request: web.Request, rows: int) -> slice:
    text = request.query.get("from", "0")
    if not (text.isascii() and text.isdecimal() and len(text) < 10):
        raise web.HTTPBadRequest(text="`from` must be the number of a row, from 0")
    return slice(int(text), int(text) + rows)


def _answer(request: web.Request, document: dict[str, Any]) -> web.Response:
    body = json.dumps({"version": API_VERSION} | document, ensure_ascii=False, separators=(",", ":"))
    return cached(request, body.encode(errors="replace"), "application/json")


def cached(request: web.Request, body: bytes, media_type: str) -> web.Response:
    """Compressed, and left out if the browser has it already."""
    headers = {"ETag": f'W/"{hashlib.sha256(body).hexdigest()[:16]}"'}
    if request.headers.get("If-None-Match") == headers["ETag"]:
        return web.Response(status=304, headers=headers)
    response = web.Response(body=body, content_type=media_type, charset="utf-8", headers=headers)
    if "gzip" in request.headers.get("Accept-Encoding", ""):
        response.enable_compression(web.ContentCoding.gzip)
    return response
