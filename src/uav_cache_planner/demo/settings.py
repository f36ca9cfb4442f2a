"""How a demo is flown, and the parameters that this gives each node."""

import math
from dataclasses import dataclass, field, replace
from pathlib import Path

from uav_cache_planner.demo.folder import DemoFolder
from uav_cache_planner.demo.isolation import free_ports
from uav_cache_planner.mavlink.autopilots import autopilot_named
from uav_cache_planner.mavlink.link import Link
from uav_cache_planner.model.errors import InputError
from uav_cache_planner.model.fleet import namespace_of
from uav_cache_planner.model.wind import Wind

# The embedded vehicle waits for the nodes, so a silence only means that the computer is busy.
_LOCKSTEP_TIMEOUT_S = 60.0


@dataclass(frozen=True)
class Setting:
    autopilot: str = "px4"
    connect: str | None = None  # a SITL, in place of the embedded vehicle; for a fleet, several with commas
    speedup: float = 0.0  # 0: as fast as the computer allows
    channel_loss: float | None = None  # None: what the plan allows for
    burst_packets: float = 1.0
    cut_s: tuple[float, float] = (0.0, 0.0)
    seed: int = 0
    domain: int | None = None
    use_battery_gauge: bool = False  # of a SITL, whose battery drains by a rule of its own
    wind: Wind | None = None  # that the embedded vehicle meets; None: the plan's
    channel: str = ""  # a survey's table to fit, or figures; empty: the plan's radio
    trace: str = ""  # a survey's table to replay
    delay_s: dict[int, float] = field(default_factory=dict)  # by aircraft: it first takes off this much late
    recall_s: dict[int, float] = field(default_factory=dict)  # by aircraft: this far into its first flight

    def __post_init__(self) -> None:
        autopilot_named(self.autopilot)
        for url in self.urls:
            Link(url)
        if not 0 <= self.speedup < math.inf:
            raise InputError(f"the speed-up must be 0 or more, not {self.speedup:g}")
        if self.channel_loss is not None and not 0 <= self.channel_loss <= 1:
            raise InputError(f"the channel's loss must be from 0 to 1, not {self.channel_loss:g}")
        if not 1 <= self.burst_packets < math.inf:
            raise InputError(f"a run of losses is at least 1 packet long, not {self.burst_packets:g}")

    @property
    def urls(self) -> list[str]:
        return [] if self.connect is None else self.connect.split(",")

    def check_for(self, count: int) -> None:
        """For a plan with so many aircraft."""
        if self.urls and len(self.urls) != count:
            raise InputError(f"--connect takes a SITL for each of the {count} aircraft, with commas between")
        if named := [a for a in (*self.delay_s, *self.recall_s) if count == 1 or not 0 <= a < count]:
            raise InputError(
                f"--delay and --recall are for a fleet, and there is no aircraft {named[0] + 1} of one"
            )


Parameters = dict[str, dict[str, object]]  # by ROS node


def fleet_parameters(setting: Setting, folder: DemoFolder, count: int) -> list[Parameters]:
    """By aircraft. One simulator, among the first one's ROS nodes, serves them all."""
    if count == 1:
        return [node_parameters(setting, folder)]
    free = free_ports(2 * count)
    fleet, ports = [], list(zip(free[::2], free[1::2], strict=True))
    for a in range(count):
        own = replace(setting, connect=setting.urls[a] if setting.urls else None)
        fleet.append(_parameters(own, folder, folder.record / namespace_of(a), *ports[a]))
        fleet[a]["mission"]["system_id"] = a + 1
        if a:
            del fleet[a]["simulator"]
    fleet[0]["simulator"]["other_ports"] = " ".join(f"{vehicle}:{radio}" for vehicle, radio in ports[1:])
    return fleet


def node_parameters(setting: Setting, folder: DemoFolder) -> Parameters:
    return _parameters(setting, folder, folder.record, *free_ports(2))


def _parameters(
    setting: Setting, folder: DemoFolder, state_dir: Path, vehicle_port: int, radio_port: int
) -> Parameters:
    companion = {"use_sim_time": True, "state_dir": state_dir}
    if setting.connect:
        link: dict[str, object] = {"url": setting.connect, "use_battery_gauge": setting.use_battery_gauge}
    else:
        link = {"url": f"udpout:127.0.0.1:{vehicle_port}", "link_timeout_s": _LOCKSTEP_TIMEOUT_S}
    return {
        "planner": {"use_sim_time": True},
        "mission": {**companion, **link, "publish_clock": True, "simulated_only": True},
        "transmitter": {
            **companion,
            "radio": f"udp://127.0.0.1:{radio_port}",
            "keys": folder.keys,
        },
        "recorder": {"state_dir": state_dir},
        "simulator": {
            "autopilot": "external" if setting.connect else setting.autopilot,
            "wind_mps": setting.wind.speed_mps if setting.wind else -1.0,
            "wind_from_deg": setting.wind.from_deg if setting.wind else 0.0,
            "vehicle_port": vehicle_port,
            "radio_port": radio_port,
            "keys": folder.keys,
            "ground_dir": folder.ground,
            "speedup": setting.speedup,
            "loss": -1.0 if setting.channel_loss is None else setting.channel_loss,
            "burst_packets": setting.burst_packets,
            "channel": setting.channel,
            "trace": setting.trace,
            "cut_from_s": setting.cut_s[0],
            "cut_until_s": setting.cut_s[1],
            "seed": setting.seed,
        },
    }
