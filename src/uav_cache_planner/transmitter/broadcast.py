"""One plan on the air: the transmitter joined to the packets, the radio and the saved ledger."""

import math
from dataclasses import dataclass
from pathlib import Path

from uav_cache_planner.formats.record_file import NEWS_NAME
from uav_cache_planner.model.errors import InputError
from uav_cache_planner.model.plan import Plan
from uav_cache_planner.radio.keys import GroundKeys, OperatorKeys
from uav_cache_planner.radio.sender import Sender
from uav_cache_planner.radio.transport import Transport
from uav_cache_planner.transmitter.ledger import Ledger
from uav_cache_planner.transmitter.news_collection import NewsCollection
from uav_cache_planner.transmitter.receipt_survey import ReceiptSurvey
from uav_cache_planner.transmitter.transmitter import Transmitter

_CHECK_RADIO_S = 0.25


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
    fill: bool = False  # spare air time is used


class Broadcast:
    """Building one checks every file's hash against the plan, and goes on from the plan's saved ledger."""

    def __init__(self, plan: Plan, plan_id: str, station: Station, aircraft: int = 0) -> None:
        if plan.scenario.fleet:
            plan = plan.replace(scenario=plan.scenario.replace(airframe=plan.scenario.airframes[aircraft]))
        link = plan.scenario.air_link
        if (rate_bps := link.rate_bps * link.duty_cycle) > station.transport.max_rate_bps * (1 + 1e-9):
            raise InputError(
                f"the plan sends {rate_bps:g} b/s, and the radio carries {station.transport.max_rate_bps:g}: "
                "raise its baud rate, or plan again with a lower air_link.rate_bps or duty_cycle"
            )
        self.plan = plan
        self._station = station
        self._ledger_path = station.state_dir / plan_id / "ledger.json"
        self.ledger = Ledger(plan, station.max_wait_s, aircraft)
        if self._ledger_path.exists():
            self.ledger.restore(self._ledger_path)
        # Find out on the ground if the folder cannot be written.
        self.ledger.save(self._ledger_path)
        self._saved_at = self._changes()
        # In a fleet, spare air time is another aircraft's.
        fill = station.fill and plan.scenario.fleet is None
        self.transmitter = Transmitter(plan, self.ledger, station.max_burst, fill)
        self._survey = ReceiptSurvey(
            plan, self.ledger.hearing.antennas, self._ledger_path.with_name("survey.csv")
        )
        self.radio_problem = ""
        self._checked_s, self._sent_when_checked = -math.inf, self.ledger.sent.copy()
        self._sender = Sender(plan, station.keys, station.state_dir, station.files_dir, aircraft)
        news_path = self._ledger_path.with_name(NEWS_NAME)
        self._news = NewsCollection(plan, station.keys.link_key, self._sender.manifest_id, news_path)

    def transmit(self, now_s: float) -> None:
        if abs(now_s - self._checked_s) >= _CHECK_RADIO_S:
            self._checked_s = now_s
            self.check_radio()
        if self.radio_problem:
            return
        self._read_receipts()
        if self.plan.scenario.air_link.receipts:
            self._survey.advance(now_s, self.transmitter.place)
        self.transmitter.transmit(now_s, self._send)
        if poll := self._news.poll(now_s, self.transmitter.nodes_in_range):
            self._station.transport.send(poll)

    def save(self, has_landed: bool = False) -> None:
        if (changes := self._changes()) != self._saved_at:
            self.ledger.save(self._ledger_path)
            self._saved_at = changes
        self._survey.save(has_landed)
        self._news.save()

    def close(self) -> None:
        try:
            self.save(has_landed=True)
        finally:
            self._sender.close()

    def check_radio(self) -> None:
        """A radio that is down may go on taking packets, so those since the last check are owed again."""
        self.radio_problem = self._station.transport.problem()
        if self.radio_problem:
            self.ledger.sent[:] = self._sent_when_checked
        self._sent_when_checked = self.ledger.sent.copy()

    def _changes(self) -> tuple[int, int]:
        return int(self.ledger.sent.sum()), int(self.ledger.received.sum())

    def _read_receipts(self) -> None:
        counts = self._station.counts
        for datagram in self._station.transport.receive():
            if not (receipts := self._sender.receipts(datagram)):
                counts.receipts_rejected += not self._news.hear(datagram)
            else:
                counts.receipts += 1
                self._survey.count_receipt(receipts[0].node)
            for receipt in receipts:
                self.ledger.count_receipt(*receipt)

    def _send(self, file_id: str, packets: int) -> int:
        counts = self._station.counts
        taken, send = 0, self._station.transport.send
        while taken < packets:
            if not send(packet := self._sender.packet(file_id)):
                counts.packets_dropped += 1
                break
            taken += 1
            counts.packets_sent += 1
            counts.bytes_sent += len(packet)
        self._survey.count_sent(file_id, taken)
        return taken
