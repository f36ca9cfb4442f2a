"""The shell round a ground node: its radios, its web server and the clock."""

import asyncio
import ctypes
import logging
import os
import signal
import sys
from collections.abc import Callable, Iterator
from contextlib import AsyncExitStack, closing, contextmanager
from dataclasses import dataclass
from pathlib import Path

from aiohttp import web

from uav_cache_planner.ground.node import GroundNode
from uav_cache_planner.ground.place import Position
from uav_cache_planner.ground.request_counts import RequestCounts
from uav_cache_planner.ground.store import Store
from uav_cache_planner.ground.store_lock import sole_user
from uav_cache_planner.ground.web import web_app
from uav_cache_planner.model.errors import InputError
from uav_cache_planner.radio.keys import GroundKeys
from uav_cache_planner.radio.transport import Transport
from uav_cache_planner.radio.transports import open_transport
from uav_cache_planner.radio.workers import Workers

log = logging.getLogger(__name__)

_BURST_S = 0.005  # sleeps are coarse, so this much air time may go out at once
_CATCH_UP_S = 0.05  # and this much after a delay in a turn, for which the others keep quiet anyway
_SAVE_COUNTS_S = 5.0
WORKERS = 2  # more would not fit a small board's memory


@dataclass(frozen=True)
class Settings:
    node_id: str
    position: Position
    keys: GroundKeys
    store: Path
    radio: str
    d2d_radio: str | None  # None: neighbours share the aircraft's radio
    http: tuple[str, int]
    capacity_bytes: int | None
    rate_bps: float | None
    spread_share: float | None = None  # None: as the plan says


async def serve(settings: Settings) -> None:
    """Run until SIGINT or SIGTERM."""
    loop, stop = asyncio.get_running_loop(), asyncio.Event()
    for number in (signal.SIGINT, signal.SIGTERM):
        loop.add_signal_handler(number, stop.set)
    async with AsyncExitStack() as stack:
        stack.enter_context(sole_user(settings.store))
        urls = dict.fromkeys([settings.radio, settings.d2d_radio or settings.radio])
        radios = [stack.enter_context(closing(open_transport(url, listen=True))) for url in urls]
        store = Store(
            settings.store,
            settings.node_id,
            settings.keys,
            settings.capacity_bytes,
            position=settings.position,
        )
        rates = settings.rate_bps, radios[-1].max_rate_bps
        workers = stack.enter_context(closing(Workers(WORKERS)))
        counts = RequestCounts(settings.store, settings.node_id)
        node = GroundNode(
            store,
            settings.position,
            settings.keys.link_key,
            *rates,
            workers,
            counts.by_file,
            settings.spread_share,
        )
        stack.callback(node.close)
        app = web_app(node, counts, lambda: sum(radio.dropped for radio in radios))
        stack.callback(_save, node, counts)
        stack.push_async_callback((await _listen(app, *settings.http)).cleanup)
        jobs = [_run_radios(node, radios), _keep_saving(node, counts), stop.wait()]
        finished, others = await asyncio.wait(
            map(asyncio.create_task, jobs), return_when=asyncio.FIRST_COMPLETED
        )
        for task in others:
            task.cancel()
        await asyncio.wait(others)
        finished.pop().result()


async def _run_radios(node: GroundNode, radios: list[Transport]) -> None:
    """Hear every radio, and send on the last at the node's rate."""
    loop, woken = asyncio.get_running_loop(), asyncio.Event()
    free_at, sending = loop.time(), False
    with _watching(radios, woken.set):
        while True:
            woken.clear()
            for radio in radios:
                _hear(node, radio, loop.time())
            now = loop.time()
            free_at = max(free_at, now - (_CATCH_UP_S if sending else _BURST_S))
            while free_at <= now and (datagram := node.next_datagram(now)):
                radios[-1].send(datagram)
                free_at += 8 * len(datagram) / node.rate_bps
            sending = free_at > now
            timer = loop.call_at(free_at if sending else now + node.idle_s, woken.set)
            await woken.wait()
            timer.cancel()


def _hear(node: GroundNode, radio: Transport, now: float) -> None:
    for datagram in radio.incoming():
        if receipt := node.hear(datagram, now):
            radio.reply(receipt)


@contextmanager
def _watching(radios: list[Transport], wake: Callable[[], None]) -> Iterator[None]:
    """Also looks at each radio every second, which reopens an adapter that was plugged in again."""
    loop, problems = asyncio.get_running_loop(), dict.fromkeys(radios, "")
    watched: dict[Transport, tuple[int, int]] = {}

    timer: asyncio.Handle

    def look() -> None:
        nonlocal timer
        timer = loop.call_later(1.0, look)
        for radio in radios:
            if (problem := radio.problem()) != problems[radio]:
                log.log(logging.ERROR if problem else logging.INFO, "%s", problem or "the radio works again")
                problems[radio] = problem
            if radio in watched and watched[radio][1] != radio.reopened:
                loop.remove_reader(watched.pop(radio)[0])
            if radio not in watched:
                watched[radio] = radio.fileno(), radio.reopened
                loop.add_reader(radio.fileno(), wake)

    timer = loop.call_soon(look)
    try:
        yield
    finally:
        timer.cancel()
        for handle, _ in watched.values():
            loop.remove_reader(handle)


async def _keep_saving(node: GroundNode, counts: RequestCounts) -> None:
    while True:
        await asyncio.sleep(_SAVE_COUNTS_S)
        _save(node, counts)
        if not node.downloads.busy:
            _release_memory()


def _release_memory() -> None:
    """Unless it is asked, glibc keeps what a large library's lists once needed."""
    if sys.platform == "linux" and (trim := getattr(ctypes.CDLL(None), "malloc_trim", None)):
        trim(0)


def _save(node: GroundNode, counts: RequestCounts) -> None:
    with node.downloads.reporting():
        counts.save()


async def _listen(app: web.Application, host: str, port: int) -> web.AppRunner:
    # No access log, and no log of bad requests: both would record who asked.
    logging.getLogger("aiohttp").setLevel(logging.CRITICAL)
    runner = web.AppRunner(app, access_log=None, shutdown_timeout=0.3)
    await runner.setup()
    try:
        await web.TCPSite(runner, host, port).start()
    except OSError as error:
        await runner.cleanup()
        cause = os.strerror(error.errno) if error.errno and error.errno > 0 else error.strerror
        raise InputError(
            f"cannot serve the web page on {host}:{port}: {cause}: choose another --http"
        ) from None
    log.info("web page at http://%s:%d/", *runner.addresses[0][:2])
    return runner
