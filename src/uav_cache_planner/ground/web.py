"""A node's web page and routes. A name from a request is only ever looked up, never made into a path."""

import asyncio
from collections.abc import AsyncIterator, Callable

from aiohttp import web
from aiohttp.typedefs import Handler

from uav_cache_planner.ground.captive import PROBE_PATHS, to_library
from uav_cache_planner.ground.download_response import send_file, wanted_bytes
from uav_cache_planner.ground.library.listings import Listings, cached
from uav_cache_planner.ground.library.page import PAGE_FILES, all_texts, page_file
from uav_cache_planner.ground.library.view import Viewer
from uav_cache_planner.ground.node import GroundNode
from uav_cache_planner.ground.request_counts import RequestCounts, counts_csv
from uav_cache_planner.ground.status import file_status, library_status
from uav_cache_planner.radio.manifest import Entry

_HEADERS = {
    "Content-Security-Policy": "default-src 'none'; sandbox",
    "X-Content-Type-Options": "nosniff",
    "Cache-Control": "no-cache",
}
_ID = r"{id:[\s\S]+}"


def web_app(node: GroundNode, counts: RequestCounts, dropped: Callable[[], int]) -> web.Application:
    routes, listings, viewer = _Routes(node, counts, dropped), Listings(node), Viewer(node, counts)
    app = web.Application(client_max_size=1024, middlewares=[_keep_sandboxes_out])
    app.add_routes(
        [
            *(web.get(path, page_file) for path in PAGE_FILES),
            *(web.get(path, to_library) for path in PROBE_PATHS),
            web.get("/texts.json", routes.texts),
            web.get("/api/library", routes.library),
            web.get("/api/node", listings.node),
            web.get("/api/folder", listings.folder),
            web.get("/api/new", listings.new),
            web.get("/api/search", listings.search),
            web.get(f"/api/files/{_ID}", routes.file),
            web.post(f"/api/files/{_ID}", routes.fetch),
            web.delete(f"/api/files/{_ID}", routes.cancel),
            web.get(f"/api/pdf/{_ID}", viewer.pdf),
            web.get(f"/files/{_ID}", routes.download),
            web.get(f"/view/{_ID}", viewer.view),
            web.get("/requests.csv", routes.requests),
        ]
    )

    async def keeping_up(_app: web.Application) -> AsyncIterator[None]:
        task = asyncio.create_task(listings.keep_up())
        yield
        task.cancel()
        await asyncio.wait([task])

    app.cleanup_ctx.append(keeping_up)
    app.on_response_prepare.append(_add_headers)
    return app


@web.middleware
async def _keep_sandboxes_out(request: web.Request, handler: Handler) -> web.StreamResponse:
    """A second guard, behind the policy that `/view/` sends: a sandboxed page has the origin `null`."""
    foreign = request.headers.get("Origin") == "null" or request.headers.get("Sec-Fetch-Site") == "cross-site"
    if foreign and request.path.startswith("/api/"):
        raise web.HTTPForbidden(text="only this ground node's own page may use the API")
    return await handler(request)


async def _add_headers(_request: web.Request, response: web.StreamResponse) -> None:
    for name, value in _HEADERS.items():
        response.headers.setdefault(name, value)


class _Routes:
    def __init__(self, node: GroundNode, counts: RequestCounts, dropped: Callable[[], int]) -> None:
        self._node, self._counts, self._dropped = node, counts, dropped

    async def texts(self, request: web.Request) -> web.Response:
        return cached(request, all_texts(self._node.store.folder), "application/json")

    async def library(self, _request: web.Request) -> web.Response:
        return web.json_response(library_status(self._node, self._dropped()))

    async def file(self, request: web.Request) -> web.Response:
        return web.json_response(file_status(self._node, self._listed(request)))

    async def fetch(self, request: web.Request) -> web.Response:
        entry = self._listed(request)
        self._counts.count_fetch(entry.id)
        if content := self._node.store.shelf.open(entry.id):  # finds out a copy that has been damaged
            content.close()
        self._node.fetches.want(entry)
        return web.json_response(file_status(self._node, entry))

    async def cancel(self, request: web.Request) -> web.Response:
        entry = self._listed(request)
        self._node.fetches.cancel(entry)
        return web.json_response(file_status(self._node, entry))

    async def download(self, request: web.Request) -> web.StreamResponse:
        shelf, file_id = self._node.store.shelf, self._listed(request).id
        entry = shelf.get(file_id)  # maybe an older version, until the new one is verified
        if entry is None or (content := shelf.open(file_id)) is None:
            raise web.HTTPNotFound(text="that file is not on this node: fetch it first")
        with content:
            part = wanted_bytes(request, entry)
            if request.method == "GET" and (part is None or part.start == 0):
                self._counts.count_download(file_id)
            return await send_file(request, entry, content, part)

    async def requests(self, _request: web.Request) -> web.Response:
        headers = {"Content-Disposition": 'attachment; filename="requests.csv"'}
        return web.Response(text=counts_csv([self._counts]), content_type="text/csv", headers=headers)

    def _listed(self, request: web.Request) -> Entry:
        manifest = self._node.store.manifest
        if manifest is None:
            raise web.HTTPNotFound(text="this node has no library yet")
        if (entry := manifest.by_id.get(request.match_info["id"])) is None:
            raise web.HTTPNotFound(text="the library has no such file")
        return entry
