"""Asking the ground nodes in range for their groups' news, and keeping it for the flight's record."""

import math
from contextlib import suppress
from pathlib import Path

import numpy as np

from uav_cache_planner.formats.record_file import load_news, save_news
from uav_cache_planner.model.base import Bools
from uav_cache_planner.model.errors import InputError
from uav_cache_planner.model.news import ListedFile, News, NodeNews
from uav_cache_planner.model.plan import Plan
from uav_cache_planner.radio.news import Collector, Piece
from uav_cache_planner.radio.wire import Wire, node_tag

_PACKETS_A_POLL = 25  # so that the answers take at most 4% of the air time
_LEAST_GAP_S = 0.05


class NewsCollection:
    def __init__(self, plan: Plan, link_key: bytes, manifest_id: bytes, path: Path) -> None:
        self._scenario, link = plan.scenario, plan.scenario.air_link
        self._wire, self._path = Wire(link_key), path
        self._collector = Collector(manifest_id)
        self._tags = [node_tag(node.id) for node in plan.scenario.nodes]
        self._gap_s = max(_LEAST_GAP_S, _PACKETS_A_POLL * link.packet_s / link.duty_cycle)
        self._is_on = link.receipts and not link.is_version_1
        self._polled_s, self._changed = -math.inf, False
        self._earlier: dict[str, NodeNews] = {}  # from before a restart
        with suppress(InputError):
            self._earlier = load_news(path).nodes

    def poll(self, now_s: float, in_range: Bools) -> bytes | None:
        """A datagram to send, if one is due."""
        if not self._is_on or abs(now_s - self._polled_s) < self._gap_s:
            return None
        self._polled_s = now_s
        poll = self._collector.poll(self._tags[k] for k in np.flatnonzero(in_range).tolist())
        return self._wire.seal(poll) if poll else None

    def hear(self, datagram: bytes) -> bool:
        """Whether it was a piece of news."""
        if not isinstance(piece := self._wire.open(datagram), Piece):
            return False
        self._changed |= self._collector.hear(piece)
        return True

    def save(self) -> None:
        if not self._changed:
            return
        files, nodes = self._scenario.files, dict(self._earlier)
        for node, tag in zip(self._scenario.nodes, self._tags, strict=True):
            if report := self._collector.reports.get(tag):
                requests = {files[n].id: count for n, count in report.requests.items() if n < len(files)}
                nodes[node.id] = NodeNews(held=report.held.hex(), requests=requests)
        listed = tuple(
            ListedFile(id=file.id, size_bytes=file.size_bytes, sha256=file.sha256) for file in files
        )
        save_news(News(files=listed, nodes=nodes), self._path)
        self._changed = False
