"""The recorder node: a bag of each flight, and the record that the report and the next plan read."""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime, timezone
from pathlib import Path

from geometry_msgs.msg import Vector3Stamped
from rclpy.serialization import deserialize_message

from uav_cache_msgs.msg import AircraftState, CopyProgress, Delivery
from uav_cache_planner.formats.plan_file import save_plan
from uav_cache_planner.formats.record_file import RECORD_NAME, load_record, save_record, with_news_from
from uav_cache_planner.mission.track import TrackLog
from uav_cache_planner.model.errors import InputError
from uav_cache_planner.model.library import File
from uav_cache_planner.model.plan import Plan
from uav_cache_planner.model.record import CopyState, FlightRecord, planned_copies
from uav_cache_planner.model.wind import Wind
from uav_cache_planner.nodes.bag import Bag, known_types
from uav_cache_planner.nodes.base import (
    ERROR,
    LATCHED,
    OK,
    BaseNode,
    Health,
    run_node,
    stamp_seconds,
)
from uav_cache_planner.nodes.inbox import Inbox, Letter
from uav_cache_planner.nodes.plan_message import subscribe_to_plan
from uav_cache_planner.nodes.topics import TOPICS
from uav_cache_planner.transmitter.ledger import Ledger

PARAMETERS = {"state_dir": "Where records go, in a folder for each plan."}
# Long enough for the last ledger to arrive, and over before anyone pulls the battery.
_LINGER_S = 2.0
_SAVE_EVERY_S = 20.0
_READ_EVERY_S = 0.2


class RecorderNode(BaseNode):
    def __init__(self) -> None:
        super().__init__("recorder", PARAMETERS)
        known_types()  # slow the first time, so not at takeoff
        self._plan: Plan | None = None
        self._folder = Path()
        self._tracks = TrackLog()
        self._part: tuple[int, Ledger] | None = None  # in a fleet: the aircraft, and the whole plan's ledger
        self._bag: Bag | None = None
        self._latched: dict[str, bytes] = {}
        self._airborne, self._airborne_at = False, 0.0
        self._fault = ""
        self._full_names = {topic: self.resolve_topic_name(topic) for topic in TOPICS}
        self._inbox = Inbox(self)
        subscribe_to_plan(self, self._on_plan)
        self.every(_READ_EVERY_S, self._read)
        self.every(_SAVE_EVERY_S, self._save)

    def health(self) -> Health:
        if self._fault:
            return Health(ERROR, self._fault)
        if self._plan is None:
            return Health(OK, "no plan yet")
        return Health(OK, "recording" if self._bag else "waiting for takeoff", {"folder": self._folder})

    def close(self) -> None:
        self._read()
        self._finish()

    def _on_plan(self, plan: Plan, plan_id: str) -> None:
        if plan_id == self._folder.name or (self._airborne and self._plan):
            return
        self._finish()
        self._plan, self._folder = plan, Path(self.settings["state_dir"]).expanduser() / plan_id
        is_fleet = plan.scenario.fleet is not None
        self._tracks, self._part = TrackLog(is_timed=is_fleet), None
        with self._writing():
            if is_fleet:
                self._part = plan.own_aircraft(self.get_namespace()), Ledger(plan)
            save_plan(plan, self._folder / "plan.json")
            if (self._folder / RECORD_NAME).exists():
                self._tracks = TrackLog(load_record(self._folder).tracks, is_fleet)

    def _read(self) -> None:
        for letter in self._inbox.take():
            if letter.topic == "aircraft":
                self._on_aircraft(deserialize_message(letter.message, AircraftState), letter.sent_ns)
            elif letter.topic == "wind":
                blowing = deserialize_message(letter.message, Vector3Stamped).vector
                self._tracks.wind = Wind.blowing(round(blowing.x, 2), round(blowing.y, 2))
            if TOPICS[letter.topic][1] is LATCHED:
                self._latched[letter.topic] = letter.message
            self._write(letter)
        if not self._airborne and time.monotonic() - self._airborne_at > _LINGER_S:
            self._finish()

    def _on_aircraft(self, state: AircraftState, sent_ns: int) -> None:
        if state.plan_id != self._folder.name or self._plan is None:
            return
        if state.airborne and not self._airborne:
            self._begin(state.sortie, sent_ns)
        self._airborne = state.airborne
        if state.airborne:
            self._airborne_at = time.monotonic()
        position = (state.position.x, state.position.y, state.position.z)
        self._tracks.add(stamp_seconds(state.header.stamp), state.sortie, state.airborne, position)

    def _begin(self, sortie: int, sent_ns: int) -> None:
        self._finish()
        self._fault = ""
        path = self._folder / f"sortie-{sortie + 1}-{datetime.now(timezone.utc):%Y%m%dT%H%M%S.%f}Z"
        with self._writing():
            self._bag = Bag(path)
            for topic, (kind, qos) in TOPICS.items():
                self._bag.add_topic(self._full_names[topic], kind, qos)
        self.get_logger().info(f"recording to {path}")
        for topic, message in self._latched.items():
            self._write(Letter(sent_ns, topic, message))

    def _write(self, letter: Letter) -> None:
        if self._bag and not self._fault:
            with self._writing():
                self._bag.write(self._full_names[letter.topic], letter.sent_ns, letter.message)

    def _finish(self) -> None:
        if self._bag:
            self._save()
            with self._writing():
                self._bag.close()
            self._bag = None

    def _save(self) -> None:
        if not (self._bag and self._plan and "delivery" in self._latched):
            return
        delivery = deserialize_message(self._latched["delivery"], Delivery)
        if delivery.plan_id == self._folder.name:
            with self._writing():
                record = record_of(self._plan, delivery, self._tracks)
                if self._part:
                    record = _own_part(self._plan, record, delivery, *self._part)
                save_record(with_news_from(record, self._folder), self._folder / RECORD_NAME)

    @contextmanager
    def _writing(self) -> Iterator[None]:
        """A full disk is reported, and the node lives on."""
        try:
            yield
        except (OSError, InputError) as error:
            self._fault = f"the flight is not being recorded: {error}"
            self.get_logger().error(self._fault)


def record_of(plan: Plan, delivery: Delivery, tracks: TrackLog) -> FlightRecord:
    """Where nodes can answer, a copy that none confirmed is missing; elsewhere it can only be `sent`."""
    done = CopyProgress.RECEIVED if delivery.receipts else CopyProgress.SENT
    finished = {(copy.node, copy.file) for copy in delivery.copies if copy.state == done}
    on_air = plan.scenario.on_air

    def state_of(node: str, file: File) -> CopyState:
        if (node, on_air.ids[on_air.index[file.id]]) not in finished:
            return "missing"
        return "received" if delivery.receipts else "sent"

    return FlightRecord(copies=planned_copies(plan, state_of), tracks=tracks.tracks, edition=plan.edition)


def _own_part(
    plan: Plan, record: FlightRecord, delivery: Delivery, aircraft: int, whole: Ledger
) -> FlightRecord:
    """Of a copy that aircraft share, one that has sent all its packets has sent only its share."""
    needed, on_air = dict(zip(whole.names, whole.planned.tolist(), strict=True)), plan.scenario.on_air
    shares = {
        name: row.packets_planned / needed[name]
        for row in delivery.copies
        if row.state == CopyProgress.SENT
        and row.packets_planned < needed.get(name := (row.node, row.file), 0)
    }
    copies = [
        copy.replace(state="missing", sent_share=share)
        if (share := shares.get((copy.node, on_air.ids[on_air.index[copy.file]])))
        else copy
        for copy in record.copies
    ]
    return record.replace(copies=tuple(copies), aircraft=(aircraft,))


def main() -> None:
    run_node(RecorderNode)


if __name__ == "__main__":
    main()
