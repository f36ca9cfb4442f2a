"""A phone that joins a network asks for a known page. A redirect makes it open the library instead."""

from aiohttp import web

PROBE_PATHS = (
    *("/generate_204", "/gen_204"),  # Android, ChromeOS
    *("/hotspot-detect.html", "/library/test/success.html"),  # Apple
    *("/connecttest.txt", "/ncsi.txt", "/redirect"),  # Windows
    *("/canonical.html", "/success.txt"),  # Firefox
)


async def to_library(request: web.Request) -> web.Response:
    """By this ground node's own address: the name that the phone asked for is a stranger's."""
    if request.transport is None:
        raise web.HTTPFound("/")
    host, port = request.transport.get_extra_info("sockname")[:2]
    raise web.HTTPFound(
        request.url.build(scheme="http", host=host, port=None if port == 80 else port, path="/")
    )
