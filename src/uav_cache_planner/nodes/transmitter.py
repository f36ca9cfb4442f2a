"""The transmitter node: sends the files by the aircraft's position, and answers each position with a pace."""

import contextlib
import math
import sys
import threading
import time
from collections.abc import Iterator
from dataclasses import asdict
from pathlib import Path

from visualization_msgs.msg import MarkerArray

from uav_cache_msgs.msg import AircraftState, Delivery, LinkStats, Pace
from uav_cache_planner.formats.atomic import stop_syncing
from uav_cache_planner.model.errors import InputError, UavCacheError
from uav_cache_planner.model.plan import Plan
from uav_cache_planner.nodes.base import (
    ERROR,
    LATCHED,
    OK,
    STREAM,
    WARN,
    BaseNode,
    Health,
    run_node,
    stamp_seconds,
)
from uav_cache_planner.nodes.delivery_message import DeliveryMessage
from uav_cache_planner.nodes.markers import aircraft_markers, node_markers
from uav_cache_planner.nodes.plan_message import subscribe_to_plan
from uav_cache_planner.radio.keys import load_aircraft_keys
from uav_cache_planner.radio.transports import open_transport
from uav_cache_planner.transmitter.broadcast import Broadcast, LinkCounts, Station
from uav_cache_planner.transmitter.transmitter import STALE_S, Fix

PARAMETERS = {
    "radio": "Where packets go: udp://ADDRESS:PORT?interface=NAME or serial://DEVICE?baud=RATE.",
    "keys": "A key file from `uav-cache keygen`, or its folder. ground.key is enough for a signed plan.",
    "files_dir": "The folder of files. Empty: the one that the plan names.",
    "state_dir": "Where the ledger is kept, across restarts and sorties.",
    "max_wait_s": "With receipts: the air time spent on a silent node, beyond the plan, before giving it up.",
    "max_burst": "The most packets sent back to back. 0: as many as take 50 ms.",
    "fill_air_time": "Use spare air time for unsure copies, and for files that ground nodes have room for.",
}
_SEND_EVERY_S = 0.01
_RETRY_S = 5.0
_NO_PLAN, _CHECKING = "the transmitter has no plan yet", "the transmitter is still checking the files"


class TransmitterNode(BaseNode):
    def __init__(self) -> None:
        super().__init__("transmitter", PARAMETERS)
        self._simulated = bool(self.get_parameter("use_sim_time").value)
        if self._simulated:
            stop_syncing()
        self._station = self._open_station()
        self._plan: Plan | None = None
        self._plan_id = ""
        self._broadcast: Broadcast | None = None
        self._progress: DeliveryMessage | None = None
        self._problem = _NO_PLAN
        self._unsaved = ""
        self._aircraft = AircraftState()
        self._heard_at = -math.inf
        self._last_report = (0.0, 0)
        self._pace = self.create_publisher(Pace, "pace", STREAM)
        self._delivery = self.create_publisher(Delivery, "delivery", LATCHED)
        self._link = self.create_publisher(LinkStats, "link", LATCHED)
        self._node_markers = self.create_publisher(MarkerArray, "node_markers", LATCHED)
        self._aircraft_markers = self.create_publisher(MarkerArray, "aircraft_markers", STREAM)
        subscribe_to_plan(self, self._on_plan)
        self.create_subscription(AircraftState, "aircraft", self._on_aircraft, STREAM)
        self.every(1.0, self._report)
        # A simulated clock moves only with each position, so then there is no time between them to use.
        if not self._simulated:
            self.every(_SEND_EVERY_S, lambda: self._transmit(stamp_seconds(self.now())))

    def health(self) -> Health:
        if self._broadcast is None:
            return Health(WARN if self._problem in (_NO_PLAN, _CHECKING) else ERROR, self._problem)
        ledger, counts = self._broadcast.ledger, self._station.counts
        state = "received" if self._broadcast.plan.scenario.air_link.receipts else "sent"
        values = {
            f"copies_{state}": ledger.files_done,
            "copies_planned": ledger.files_planned,
            **asdict(counts),
        }
        if self._broadcast.radio_problem:
            return Health(ERROR, f"the radio cannot send: {self._broadcast.radio_problem}", values)
        if self._unsaved:
            return Health(ERROR, self._unsaved, values)
        if time.monotonic() - self._heard_at > 2 * STALE_S:
            return Health(WARN, "no position from the mission node, so nothing is sent", values)
        if ledger.refused:
            return Health(ERROR, f"{min(ledger.refused)} keeps a newer edition, or another library", values)
        if given_up := int(ledger.file_count[ledger.given_up].sum()):
            return Health(WARN, f"copies given up for lack of a receipt: {given_up}", values)
        return Health(OK, f"{ledger.files_done} of {ledger.files_planned} copies {state}", values)

    def close(self) -> None:
        self._stop_broadcast("the transmitter has stopped")
        self._station.transport.close()

    def _open_station(self) -> Station:
        settings = self.settings
        for name in ("radio", "keys"):
            if not settings[name]:
                raise InputError(f"set the transmitter's parameter {name}. {PARAMETERS[name]}")
        if settings["max_burst"] < 0 or not settings["max_wait_s"] > 0:
            raise InputError("the transmitter's max_wait_s must be above 0, and its max_burst 0 or more")
        return Station(
            keys=load_aircraft_keys(Path(settings["keys"]).expanduser()),
            transport=open_transport(settings["radio"]),
            state_dir=Path(settings["state_dir"]).expanduser(),
            files_dir=Path(settings["files_dir"]).expanduser() if settings["files_dir"] else None,
            max_wait_s=settings["max_wait_s"],
            # Simulated time comes in steps, each with all its packets at once.
            max_burst=settings["max_burst"] or sys.maxsize * self._simulated,
            fill=settings["fill_air_time"],
            counts=LinkCounts(),
        )

    def _on_plan(self, plan: Plan, plan_id: str) -> None:
        if plan_id != self._plan_id and not (self._aircraft.airborne and self._aircraft.plan_id != plan_id):
            self._plan, self._plan_id = plan, plan_id
            self._start_broadcast(plan, _CHECKING)

    def _start_broadcast(self, plan: Plan, problem: str, delay_s: float = 0.0) -> None:
        """Hashing a library can take minutes, so it runs off the executor. It goes on until it works."""
        self._stop_broadcast(problem)
        plan_id = self._plan_id

        def prepare() -> None:
            time.sleep(delay_s)
            try:
                outcome: Broadcast | str = Broadcast(
                    plan, plan_id, self._station, plan.own_aircraft(self.get_namespace())
                )
            except (UavCacheError, OSError) as error:
                outcome = str(error)
            self.executor.create_task(adopt, outcome)

        def adopt(outcome: Broadcast | str) -> None:
            if plan is not self._plan:
                return
            if isinstance(outcome, str):
                self._fail(plan, outcome)
            else:
                self._broadcast, self._problem = outcome, ""
                self._progress = DeliveryMessage(outcome, plan_id)
                outcome.check_radio()
                self._report()

        threading.Thread(target=prepare, daemon=True).start()

    def _fail(self, plan: Plan, problem: str) -> None:
        if problem != self._problem:
            self.get_logger().error(problem)
        self._start_broadcast(plan, problem, _RETRY_S)

    def _stop_broadcast(self, problem: str) -> None:
        if self._broadcast:
            with self._saving():
                self._broadcast.close()
        self._broadcast, self._problem = None, problem

    @contextlib.contextmanager
    def _saving(self) -> Iterator[None]:
        """A full disk is reported, and does not stop the delivery."""
        try:
            yield
            self._unsaved = ""
        except OSError as error:
            self._unsaved = f"the ledger cannot be saved: {error}"

    def _on_aircraft(self, state: AircraftState) -> None:
        landed = self._aircraft.airborne and not state.airborne
        self._aircraft, self._heard_at = state, time.monotonic()
        if self._broadcast and state.plan_id == self._plan_id:
            self._follow(self._broadcast, state, landed)
        answer = Pace(header=state.header, plan_id=self._plan_id, sortie=state.sortie, problem=self._problem)
        if self._broadcast and state.plan_id != self._plan_id:
            answer.problem = "the transmitter has another plan: restart it"
        elif self._broadcast and self._broadcast.radio_problem:
            answer.problem = f"the radio cannot send: {self._broadcast.radio_problem}"
        elif self._broadcast:
            pace = self._broadcast.transmitter.pace()
            answer.speed_mps, answer.hold_s = pace.speed_mps, pace.hold_s
            answer.waiting_for = pace.waiting_for
            answer.missed_from_m = -1.0 if pace.missed_from_m is None else pace.missed_from_m
        answer.packets_sent = self._station.counts.packets_sent
        self._pace.publish(answer)

    def _follow(self, broadcast: Broadcast, state: AircraftState, landed: bool) -> None:
        taken_s = stamp_seconds(state.header.stamp)
        stale = stamp_seconds(self.now()) - taken_s > STALE_S
        self._station.counts.stale_positions += stale
        position = (state.position.x, state.position.y)
        broadcast.transmitter.locate(
            Fix(
                taken_s, position, state.sortie, state.along_m, state.may_send and not stale, state.position.z
            )
        )
        if self._simulated:
            self._transmit(taken_s)
        if landed:
            broadcast.ledger.forgive_waits()
            self._report()

    def _transmit(self, now_s: float) -> None:
        if self._broadcast:
            try:
                self._broadcast.transmit(now_s)
            except (UavCacheError, OSError) as error:
                self._fail(self._broadcast.plan, str(error))

    def _report(self) -> None:
        if (broadcast := self._broadcast) is None or self._progress is None:
            return
        with self._saving():
            broadcast.save(has_landed=not self._aircraft.airborne)
        scenario, ledger = broadcast.plan.scenario, broadcast.ledger
        delivery = self._progress.updated()
        link = LinkStats(
            **asdict(self._station.counts),
            nodes_in_range=int(broadcast.transmitter.nodes_in_range.sum()),
            busy=self._busy_share(scenario.air_link.packet_s),
        )
        delivery.header.stamp = link.header.stamp = self._aircraft.header.stamp
        self._delivery.publish(delivery)
        self._link.publish(link)
        self._node_markers.publish(node_markers(scenario, ledger))
        if self._aircraft.plan_id == self._plan_id:
            self._aircraft_markers.publish(aircraft_markers(scenario, self._aircraft.position))

    def _busy_share(self, packet_s: float) -> float:
        """Since the last report."""
        then_s, sent_then = self._last_report
        now_s, sent = self._last_report = stamp_seconds(self.now()), self._station.counts.packets_sent
        return min((sent - sent_then) * packet_s / (now_s - then_s), 1.0) if now_s > then_s else 0.0


def main() -> None:
    run_node(TransmitterNode)


if __name__ == "__main__":
    main()
