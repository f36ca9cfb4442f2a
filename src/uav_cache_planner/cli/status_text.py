"""An aircraft's status, in an operator's words."""

from collections.abc import Iterator

from uav_cache_planner.cli.output import table
from uav_cache_planner.model.wording import counted, duration
from uav_cache_planner.nodes.status import Status


def describe(status: Status) -> str:
    return table(_rows(status))


def describe_fleet(fleet: dict[str, Status]) -> str:
    """A line for each aircraft, with its alarms and warnings under it."""
    rows = []
    for name, status in fleet.items():
        own = list(_rows(status))
        brief = {"Phase": "{}", "Sortie": "sortie {}", "Battery": "battery {}", "Time": "{}", "Copies": "{}"}
        rows.append((name, "; ".join(brief[title].format(text) for title, text in own if title in brief)))
        rows += [(f"  {title}", text) for title, text in own if title in ("ALARM", "Warning")]
    return table(rows)


def _rows(status: Status) -> Iterator[tuple[str, str]]:
    for alarm in status.alarms:
        yield "ALARM", alarm
    yield "Phase", f"{status.phase}: {status.detail}" if status.detail else status.phase
    if status.autopilot:
        autopilot = f"{status.autopilot} {status.version}".strip()
        yield "Autopilot", f"{autopilot}, {status.mode}, {'armed' if status.armed else 'disarmed'}"
    yield "Battery", "unknown" if status.battery is None else f"{status.battery:.0%}"
    if status.wind_mps is not None:
        yield "Wind", f"{status.wind_mps:.1f} m/s from {status.wind_from_deg:.0f}°"
    if status.sortie and status.sorties:
        yield "Sortie", f"{status.sortie} of {status.sorties}"
    if status.elapsed_s is not None and status.remaining_s is not None:
        yield "Time", f"{duration(status.elapsed_s)} flown, {duration(status.remaining_s)} left"
    if status.copies_planned is not None:
        yield "Copies", f"{status.copies_done:,} of {status.copies_planned:,} {status.done_means}"
    if status.packets_sent is not None and status.nodes_in_range is not None:
        packets, nodes = counted(status.packets_sent, "packet"), counted(status.nodes_in_range, "node")
        yield "Radio", f"{packets} sent, {status.packets_dropped:,} dropped, {nodes} in range"
    for warning in status.warnings:
        yield "Warning", warning
