"""What to provision, and for which boards."""

from dataclasses import dataclass, field
from pathlib import Path

from uav_cache_planner.formats.requirements import PYTHONS
from uav_cache_planner.mavlink.link import serial_device
from uav_cache_planner.model.errors import InputError
from uav_cache_planner.provision.network import Network
from uav_cache_planner.provision.wheels import Board

_PYTHON_OF_ROS = {"humble": "3.10", "jazzy": "3.12", "kilted": "3.12"}
_FIRST_FILES = ("all", "planned", "none")


@dataclass(frozen=True)
class Order:
    node_ids: tuple[str, ...] | None = None  # None: every ground node
    machine: str = "aarch64"
    pythons: tuple[str, ...] = PYTHONS  # the ground nodes'
    network: Network = field(default_factory=Network)
    first_files: str = "all"
    files_dir: str | Path | None = None
    capacity_bytes: int | None = None
    zim: bool = False  # bring the ZIM reader even if the library has no such file yet
    companion: str | None = None  # its ROS 2 release; None: no folder for it
    autopilot_url: str = "/dev/ttyAMA0"
    baud: int = 921_600
    system_id: int = 1  # of the first aircraft; each further one has the next
    wheels_dir: str | Path | None = None

    def __post_init__(self) -> None:
        if self.first_files not in _FIRST_FILES:
            raise InputError(
                f"the first files are one of {', '.join(_FIRST_FILES)}, not {self.first_files!r}"
            )
        if self.companion not in (None, *_PYTHON_OF_ROS):
            raise InputError(f"a companion runs one of {', '.join(_PYTHON_OF_ROS)}, not {self.companion!r}")
        serial_device(self.autopilot_url)

    @property
    def ground_boards(self) -> list[Board]:
        return [Board(self.machine, python) for python in dict.fromkeys(self.pythons)]

    @property
    def companion_boards(self) -> list[Board]:
        return [Board(self.machine, _PYTHON_OF_ROS[self.companion])] if self.companion else []
