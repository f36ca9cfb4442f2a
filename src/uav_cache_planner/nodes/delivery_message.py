"""The ledger as a ROS message."""

import numpy as np

from uav_cache_msgs.msg import CopyProgress, Delivery
from uav_cache_planner.transmitter.broadcast import Broadcast


class DeliveryMessage:
    """Changes only the copies that have moved on, as a large site has thousands."""

    def __init__(self, broadcast: Broadcast, plan_id: str) -> None:
        self._broadcast, ledger = broadcast, broadcast.ledger
        self._shown = np.zeros((len(ledger.names), 2), dtype=np.int64)
        self._message = Delivery(
            plan_id=plan_id,
            receipts=broadcast.plan.scenario.air_link.receipts,
            copies_planned=len(ledger.names),
            copies=[
                CopyProgress(node=node, file=file, state=CopyProgress.OWED, packets_planned=planned)
                for (node, file), planned in zip(ledger.names, ledger.planned.tolist(), strict=True)
            ],
        )

    def updated(self) -> Delivery:
        ledger, message = self._broadcast.ledger, self._message
        states = np.select(
            [ledger.received, ledger.given_up, ledger.sent >= ledger.planned],
            [CopyProgress.RECEIVED, CopyProgress.GIVEN_UP, CopyProgress.SENT],
            CopyProgress.OWED,
        )
        now = np.stack([states, ledger.sent], axis=1)
        for copy in np.flatnonzero((now != self._shown).any(axis=1)).tolist():
            message.copies[copy].state, message.copies[copy].packets_sent = now[copy].tolist()
        self._shown = now
        message.copies_done = int(ledger.done.sum())
        message.sorties_owed = self._broadcast.transmitter.sorties_owed
        return message
