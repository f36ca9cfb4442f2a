"""The ledger as a ROS message."""

import numpy as np

from uav_cache_msgs.msg import CopyProgress, Delivery
from uav_cache_planner.transmitter.broadcast import Broadcast

# With more copies than this, a bundle is listed by its first file alone.
_MOST_LISTED = 5_000


class DeliveryMessage:
    """Changes only the copies that have moved on, as a large site has thousands."""

    def __init__(self, broadcast: Broadcast, plan_id: str) -> None:
        self._broadcast, ledger = broadcast, broadcast.ledger
        scenario = broadcast.plan.scenario
        self._shown = np.zeros((len(ledger.names), 2), dtype=np.int64)
        members = [*scenario.on_air.members, []]  # The manifest is no file.
        if ledger.files_planned > _MOST_LISTED:
            members = [files[:1] for files in members]
        self._rows = [
            [
                CopyProgress(node=node, file=scenario.files[n].id, packets_planned=planned)
                for n in members[stream]
            ]
            for (node, _), stream, planned in zip(
                ledger.names, ledger.file, ledger.planned.tolist(), strict=True
            )
        ]
        self._message = Delivery(
            plan_id=plan_id,
            receipts=scenario.air_link.receipts,
            copies_planned=ledger.files_planned,
            copies=[row for rows in self._rows for row in rows],
        )

    def updated(self) -> Delivery:
        ledger, message = self._broadcast.ledger, self._message
        is_sent = ledger.sent >= ledger.planned if message.receipts else ledger.usable
        states = np.select(
            [ledger.received, ledger.given_up, is_sent],
            [CopyProgress.RECEIVED, CopyProgress.GIVEN_UP, CopyProgress.SENT],
            CopyProgress.OWED,
        )
        now = np.stack([states, ledger.sent], axis=1)
        for copy in np.flatnonzero((now != self._shown).any(axis=1)).tolist():
            for row in self._rows[copy]:
                row.state, row.packets_sent = now[copy].tolist()
        self._shown = now
        message.copies_done = ledger.files_done
        message.sorties_owed = self._broadcast.transmitter.sorties_owed
        return message
