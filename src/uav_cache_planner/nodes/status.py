"""One aircraft's state, gathered from its topics."""

import math
from dataclasses import dataclass, field

from uav_cache_planner.model.wind import Wind
from uav_cache_planner.nodes.base import OK
from uav_cache_planner.nodes.operator import WATCHED, Operator

NODES = ("planner", "mission", "transmitter", "recorder")
# DDS repeats a missed announcement after 3 s, and each node reports once a second.
_DISCOVERY_S, _REPORT_S = 8.0, 1.5


@dataclass
class Status:
    """None stands for what no node has said."""

    phase: str = "unknown"
    detail: str = ""
    autopilot: str = ""
    mode: str = ""
    armed: bool | None = None
    sortie: int | None = None  # counted from 1
    sorties: int | None = None
    elapsed_s: float | None = None
    remaining_s: float | None = None
    battery: float | None = None  # 0 to 1
    copies_done: int | None = None
    copies_planned: int | None = None
    done_means: str = "sent"
    packets_sent: int | None = None
    packets_dropped: int | None = None
    nodes_in_range: int | None = None
    warnings: list[str] = field(default_factory=list)
    alarms: list[str] = field(default_factory=list)  # why the aircraft is not protected
    version: str = ""  # the autopilot's
    wind_mps: float | None = None
    wind_from_deg: float | None = None


def gather(operator: Operator) -> None:
    """Wait until every node that is running has been heard."""
    operator.expect(lambda: operator.health, "any node")
    operator.wait(lambda: operator.health.keys() >= {*NODES}, _DISCOVERY_S)
    operator.wait(lambda: operator.latest.keys() >= {*WATCHED}, _REPORT_S)
    if (state := operator.latest.get("mission_state")) and state.armed:
        operator.wait(lambda: "wind" in operator.latest, _REPORT_S)


def gather_fleet(fleet: list[Operator]) -> None:
    """An aircraft that stays silent is shown as such."""
    fleet[0].wait(lambda: all(own.health.keys() >= {*NODES} for own in fleet), _DISCOVERY_S)
    fleet[0].wait(lambda: all(own.latest.keys() >= {*WATCHED} for own in fleet), _REPORT_S)


def status_of(operator: Operator) -> Status:
    latest, health, status = operator.latest, operator.health, Status()
    # The last word of a node that has died is not the aircraft's state.
    if "mission" in health and (state := latest.get("mission_state")):
        status.phase, status.detail, status.armed = state.phase, state.detail, state.armed
        status.autopilot, status.mode, status.sortie = state.autopilot, state.mode, state.sortie + 1
        status.warnings, status.alarms, status.version = [*state.warnings], [*state.alarms], state.version
        if state.armed and (blowing := latest.get("wind")):
            wind = Wind.blowing(blowing.vector.x, blowing.vector.y)
            status.wind_mps, status.wind_from_deg = round(wind.speed_mps, 1), round(wind.from_deg)
        if state.armed:
            status.elapsed_s, status.remaining_s = state.elapsed_s, state.remaining_s
        if state.connected and (battery := latest.get("battery")) and not math.isnan(battery.percentage):
            status.battery = battery.percentage
    elif (state := latest.get("mission_state")) and state.armed:
        status.alarms = ["the mission node is silent, so the battery and the route are not watched"]
    if plan := latest.get("plan"):
        status.sorties = plan.sorties
    if delivery := latest.get("delivery"):
        status.copies_done, status.copies_planned = delivery.copies_done, delivery.copies_planned
        status.done_means = "received" if delivery.receipts else "sent"
    if "transmitter" in health and (link := latest.get("link")):
        status.packets_sent, status.packets_dropped = link.packets_sent, link.packets_dropped
        status.nodes_in_range = link.nodes_in_range
    status.warnings += [f"the {node} node is silent" for node in NODES if node not in health]
    status.warnings += [
        f"{node}: {report.message}"
        for node, report in health.items()
        if report.level != OK and node != "mission"
    ]
    return status
