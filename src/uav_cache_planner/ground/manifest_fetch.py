"""Getting a newer manifest from a neighbour, for a ground node that missed the aircraft."""

import logging

from uav_cache_planner.ground.receiver import Receiver
from uav_cache_planner.ground.sharing.job import Purpose
from uav_cache_planner.ground.sharing.peer import Peer
from uav_cache_planner.ground.small_fetch import SmallFetch
from uav_cache_planner.ground.store import Store
from uav_cache_planner.model.packets import MAX_MANIFEST_BYTES
from uav_cache_planner.radio.d2d import Edition
from uav_cache_planner.radio.manifest import ManifestError

log = logging.getLogger(__name__)


class ManifestFetch:
    """A neighbour only claims an edition. The signature decides."""

    def __init__(self, peer: Peer, store: Store, receiver: Receiver) -> None:
        self.fetch = SmallFetch(peer, store.folder / "partial" / "manifest", Purpose.REPAIR)
        self._store, self._receiver = store, receiver
        self._claimed: Edition | None = None

    def hear(self, edition: Edition, now: float) -> None:
        if (
            self.fetch.job is None
            and self._is_wanted(edition)
            and 0 < edition.size_bytes <= MAX_MANIFEST_BYTES
        ):
            self._claimed = edition
            self.fetch.start(edition.content, edition.size_bytes, edition.node, now)

    def poll(self, now: float) -> None:
        """Raises OSError if the disk fails."""
        if self.fetch.job and self._claimed and not self._is_wanted(self._claimed):
            self.fetch.end(now)
        if signed := self.fetch.poll(now):
            try:
                self._receiver.adopt(signed)
            except ManifestError as error:
                log.warning("refused a neighbour's library: %s", error)

    def _is_wanted(self, edition: Edition) -> bool:
        return self._store.may_adopt(edition.library, edition.edition, edition.content)
