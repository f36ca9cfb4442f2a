"""One plan on the air: the transmitter joined to the packets, the radio and the saved ledger."""

from dataclasses import dataclass
from pathlib import Path

from uav_cache_planner.model.errors import InputError
from uav_cache_planner.model.plan import Plan
from uav_cache_planner.radio.keys import GroundKeys, OperatorKeys
from uav_cache_planner.radio.sender import Sender
from uav_cache_planner.radio.transport import Transport
from uav_cache_planner.transmitter.ledger import Ledger
from uav_cache_planner.transmitter.transmitter import Transmitter


@dataclass
class LinkCounts:
    packets_sent: int = 0
    bytes_sent: int = 0
    packets_dropped: int = 0
    receipts: int = 0
    receipts_rejected: int = 0
    stale_positions: int = 0


@dataclass(frozen=True)
class Station:
    """What stays the same from plan to plan."""

    transport: Transport
    keys: OperatorKeys | GroundKeys
    state_dir: Path
    files_dir: Path | None
    max_wait_s: float
    max_burst: int
    counts: LinkCounts


class Broadcast:
    """Building one checks every file's hash against the plan, and goes on from the plan's saved ledger."""

    def __init__(self, plan: Plan, plan_id: str, station: Station) -> None:
        if (rate_bps := plan.scenario.air_link.rate_bps) > station.transport.max_rate_bps:
            raise InputError(
                f"the plan sends {rate_bps:g} b/s, and the radio carries {station.transport.max_rate_bps:g}: "
                "raise its baud rate, or plan again with a lower air_link.rate_bps"
            )
        self.plan = plan
        self._station = station
        self._ledger_path = station.state_dir / plan_id / "ledger.json"
        self.ledger = Ledger(plan, station.max_wait_s)
        if self._ledger_path.exists():
            self.ledger.restore(self._ledger_path)
        # Find out on the ground if the folder cannot be written.
        self.ledger.save(self._ledger_path)
        self._saved_at = self._changes()
        self.transmitter = Transmitter(plan, self.ledger, station.max_burst)
        self._sender = Sender(plan, station.keys, station.state_dir, station.files_dir)

    def transmit(self, now_s: float) -> None:
        self._read_receipts()
        self.transmitter.transmit(now_s, self._send)

    def save(self) -> None:
        if (changes := self._changes()) != self._saved_at:
            self.ledger.save(self._ledger_path)
            self._saved_at = changes

    def close(self) -> None:
        try:
            self.save()
        finally:
            self._sender.close()

    def _changes(self) -> tuple[int, int]:
        return int(self.ledger.sent.sum()), int(self.ledger.received.sum())

    def _read_receipts(self) -> None:
        counts = self._station.counts
        for datagram in self._station.transport.receive():
            if (receipt := self._sender.receipt(datagram)) is None:
                counts.receipts_rejected += 1
            else:
                counts.receipts += 1
                self.ledger.count_receipt(receipt.node, receipt.file, receipt.missing)

    def _send(self, file_id: str, packets: int) -> int:
        counts = self._station.counts
        for taken in range(packets):
            packet = self._sender.packet(file_id)
            if not self._station.transport.send(packet):
                counts.packets_dropped += 1
                return taken
            counts.packets_sent += 1
            counts.bytes_sent += len(packet)
        return packets
