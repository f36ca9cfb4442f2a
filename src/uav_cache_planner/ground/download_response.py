"""A stored file as an HTTP download, with ranges. A browser saves it, and never runs it."""

import re
from typing import BinaryIO
from urllib.parse import quote

from aiohttp import web

from uav_cache_planner.radio.manifest import Entry

_CHUNK_BYTES = 1 << 16
_ONE_RANGE = re.compile(r"bytes=(\d{0,19})-(\d{0,19})", re.ASCII)


def wanted_bytes(request: web.Request, entry: Entry) -> range | None:
    """The part asked for, or None for the whole file. As RFC 9110 allows, an odd Range is ignored."""
    asked = _ONE_RANGE.fullmatch(request.headers.get("Range", ""))
    if not asked or not any(asked.groups()) or request.headers.get("If-Range") not in (None, _etag(entry)):
        return None
    size, (first, last) = entry.size_bytes, asked.groups()
    if first and last and int(last) < int(first):
        return None
    if first:
        part = range(int(first), min(int(last) + 1, size) if last else size)
    else:
        part = range(max(size - int(last), 0), size)
    if not part:
        raise web.HTTPRequestRangeNotSatisfiable(headers={"Content-Range": f"bytes */{size}"})
    return part


async def send_file(
    request: web.Request, entry: Entry, content: BinaryIO, part: range | None
) -> web.StreamResponse:
    return await send_bytes(request, content, entry.size_bytes, part, _headers(entry))


async def send_bytes(
    request: web.Request, content: BinaryIO, size_bytes: int, part: range | None, headers: dict[str, str]
) -> web.StreamResponse:
    """Reads the open file, so a newer version that takes its name meanwhile does not get mixed in."""
    response = web.StreamResponse(status=206 if part else 200, headers=headers | {"Accept-Ranges": "bytes"})
    if part:
        response.headers["Content-Range"] = f"bytes {part.start}-{part.stop - 1}/{size_bytes}"
    part = part or range(size_bytes)
    response.content_length = len(part)
    try:
        await response.prepare(request)
        if request.method != "HEAD":
            content.seek(part.start)
            for offset in part[::_CHUNK_BYTES]:
                await response.write(content.read(min(_CHUNK_BYTES, part.stop - offset)))
    except ConnectionError:
        pass  # The phone walked away.
    return response


def _etag(entry: Entry) -> str:
    return f'"{entry.sha256.hex()}"'


def _headers(entry: Entry) -> dict[str, str]:
    name = entry.id.rpartition("/")[2]
    plain = re.sub(r"[^A-Za-z0-9._ -]", "_", name)
    return {
        "Content-Type": "application/octet-stream",
        "Content-Disposition": f"attachment; filename=\"{plain}\"; filename*=UTF-8''{quote(name, safe='')}",
        "Content-Security-Policy": "default-src 'none'; sandbox",
        "ETag": _etag(entry),
    }
