"""Each ground node keeps the newest report of every other in its group, so that any can tell the aircraft."""

import math
from collections import deque
from collections.abc import Mapping
from contextlib import suppress

from uav_cache_planner.formats.atomic import write_atomically
from uav_cache_planner.ground.sharing.job import Purpose
from uav_cache_planner.ground.sharing.peer import Peer
from uav_cache_planner.ground.small_fetch import SmallFetch
from uav_cache_planner.ground.store import Store
from uav_cache_planner.ground.stored_holdings import StoredHoldings
from uav_cache_planner.radio import d2d
from uav_cache_planner.radio.manifest import Manifest, from_bitmap
from uav_cache_planner.radio.news import (
    MAX_NEWS_BYTES,
    PIECE_HEAD_BYTES,
    Piece,
    Poll,
    Report,
    pack_news,
    unpack_news,
)

_LEAST_GAP_S = 5.0
_CHANNEL_SHARE = 0.02  # that all in earshot take together
_MAX_COUNTS = 2000  # of one ground node's files, the most asked for
_SAVE_S = 60.0


class GroupNews:
    """Reports are by the indexes of the store's manifest, and are carried over when that changes."""

    def __init__(
        self, peer: Peer, store: Store, holdings: StoredHoldings, requests: Mapping[str, int]
    ) -> None:
        self.fetch = SmallFetch(peer, store.folder / "partial" / "news", Purpose.NEWS)
        self.reports: dict[bytes, Report] = {}
        self._peer, self._store, self._holdings, self._requests = peer, store, holdings, requests
        self._path = store.folder / "news"
        self._manifest = store.manifest
        self._merged: deque[bytes] = deque(maxlen=64)
        self._polled: tuple[bytes, bytes] = bytes(8), b""  # what the aircraft is collecting
        self._reported, self._saved = (-1, -1), b""
        self._reported_at = self._fetched_at = self._saved_at = -math.inf
        with suppress(FileNotFoundError):
            self.reports = unpack_news(self._path.read_bytes(), store.digest[:4])

    def hear_hello(self, hello: d2d.Hello, now: float) -> None:
        known = hello.news in self._merged or hello.news == self._peer.hellos.news[0]
        if (
            not known
            and hello.manifest_id == self._store.digest[:4]
            and 0 < hello.news_bytes <= MAX_NEWS_BYTES
        ):
            wait_s = max(0.0, self._fetched_at + self._gap_s(hello.news_bytes) - now)
            if self.fetch.job and self.fetch.job.ready_at > now and self.fetch.job.holder == hello.node:
                self.fetch.end(now, again=True)  # What it announced before may be gone by then.
            self.fetch.start(hello.news, hello.news_bytes, hello.node, now, wait_s)

    def answer(self, poll: Poll) -> Piece | None:
        if poll.node != self._store.node or poll.manifest_id != self._store.digest[:4]:
            return None
        if poll.content != self._polled[0] or not poll.offset:
            self._report()
            self._polled = pack_news(poll.manifest_id, self.reports)
        content, packed = self._polled
        offset = poll.offset if poll.content == content and poll.offset < len(packed) else 0
        size = self._peer.medium.symbol_bytes + 16 - PIECE_HEAD_BYTES
        return Piece(poll.node, content, len(packed), offset, packed[offset : offset + size])

    def poll(self, now: float) -> None:
        """Raises OSError if the disk fails."""
        if self._store.manifest is not self._manifest or now - self._reported_at >= self._gap_s(
            self._peer.hellos.news[1]
        ):
            self._reported_at = now
            self._report()
        if (job := self.fetch.job) and job.content == self._peer.hellos.news[0]:
            self.fetch.end(now)
        elif job and (packed := self.fetch.poll(now)):
            self._fetched_at = now
            self._merged.append(job.content)
            self._merge(unpack_news(packed, self._store.digest[:4]))
        if now - self._saved_at >= _SAVE_S:
            self._saved_at = now
            self.save()

    def save(self) -> None:
        if (content := self._peer.hellos.news[0]) != self._saved and content in self._holdings.extras:
            write_atomically(self._path, self._holdings.extras[content])
            self._saved = content

    def _gap_s(self, size_bytes: int) -> float:
        medium = self._peer.medium
        air_s = math.ceil(size_bytes / medium.symbol_bytes) * medium.packet_s + 3 * medium.short_s
        return max(_LEAST_GAP_S, air_s * (len(self._peer.neighbours) + 1) / _CHANNEL_SHARE)

    def _report(self) -> None:
        store, manifest = self._store, self._store.manifest
        state = store.changes, sum(self._requests.values())
        if manifest is None or state == self._reported:
            return
        if self._manifest and manifest is not self._manifest:
            self.reports = _carried_over(self.reports, self._manifest, manifest)
        self._manifest, self._reported = manifest, state
        held = (n for n, entry in enumerate(manifest.files) if store.holds(entry))
        asked = [(self._requests[e.id], n) for n, e in enumerate(manifest.files) if e.id in self._requests]
        counts = {n: count for count, n in sorted(asked)[-_MAX_COUNTS:]}
        last = self.reports.get(store.node)
        report = Report.of(last.serial + 1 if last else 0, held, counts)
        self.reports[store.node] = last if last and last[1:] == report[1:] else report
        self._publish()

    def _merge(self, reports: dict[bytes, Report]) -> None:
        own = self.reports.get(self._store.node)
        planned = self._store.manifest.placement if self._store.manifest else {}
        room_bytes = MAX_NEWS_BYTES // 2 - sum(len(r.held) + len(r.counts) for r in self.reports.values())
        for node, report in reports.items():
            old = self.reports.get(node)
            growth = len(report.held) + len(report.counts) - (len(old.held) + len(old.counts) if old else 0)
            if node in planned and (old is None or report > old) and growth <= room_bytes:
                self.reports[node], room_bytes = report, room_bytes - growth
        if own and (echo := self.reports[self._store.node]) != own:  # from before its store was replaced
            self.reports[self._store.node] = own._replace(serial=min(echo.serial + 1, 0xFFFF_FFFF))
        self._publish()

    def _publish(self) -> None:
        content, packed = pack_news(self._store.digest[:4], self.reports)
        # A neighbour may yet ask for what the last hellos announced.
        self._holdings.extras = dict(list(self._holdings.extras.items())[-7:]) | {content: packed}
        self._peer.hellos.news = content, len(packed)


def _carried_over(reports: dict[bytes, Report], old: Manifest, new: Manifest) -> dict[bytes, Report]:
    """A count follows the file's id, and a copy counts only if it is of the version that is now listed."""
    index = {entry.id: n for n, entry in enumerate(new.files)}
    moved = {n: index[entry.id] for n, entry in enumerate(old.files) if entry.id in index}
    same = {n: to for n, to in moved.items() if old.files[n] == new.files[to]}
    return {
        node: Report.of(
            report.serial,
            (same[n] for n in from_bitmap(report.held) if n in same),
            {moved[n]: count for n, count in report.requests.items() if n in moved},
        )
        for node, report in reports.items()
        if node in new.placement
    }
