"""A ROS domain and UDP ports that nothing else on this computer is using."""

import fcntl
import os
import random
import socket
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

from uav_cache_planner.model.errors import UavCacheError
from uav_cache_planner.nodes.discovery import OPEN_SWITCH

# Higher domains would use ports that Linux hands out to other programs.
_DOMAINS = range(20, 101)


@contextmanager
def own_domain(wanted: int | None = None) -> Iterator[int]:
    """`wanted`, unless another demo has it; otherwise a domain that nobody is on."""
    others = [domain for domain in random.sample(_DOMAINS, len(_DOMAINS)) if _is_quiet(domain)]
    for domain in others if wanted is None else [wanted, *others]:
        with ExitStack() as stack:
            path = Path(tempfile.gettempdir(), f"uav-cache-domain-{domain}.lock")
            try:
                lock = os.open(path, os.O_RDONLY | os.O_CREAT | os.O_NOFOLLOW, 0o644)
                stack.callback(os.close, lock)
                fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except OSError:
                continue
            yield domain
            return
    raise UavCacheError("every ROS domain on this computer is in use")


def keep_ros_on_this_computer() -> None:
    os.environ["ROS_AUTOMATIC_DISCOVERY_RANGE"] = "LOCALHOST"
    for name in ("ROS_STATIC_PEERS", "ROS_DISCOVERY_SERVER", OPEN_SWITCH):
        os.environ.pop(name, None)


def free_ports(count: int) -> list[int]:
    with ExitStack() as stack:
        probes = [stack.enter_context(socket.socket(socket.AF_INET, socket.SOCK_DGRAM)) for _ in range(count)]
        for probe in probes:
            probe.bind(("127.0.0.1", 0))
        return [probe.getsockname()[1] for probe in probes]


def _is_quiet(domain: int) -> bool:
    """Whether the port that DDS gives to a domain's first participant is free."""
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as probe:
        try:
            probe.bind(("127.0.0.1", 7410 + 250 * domain))
        except OSError:
            return False
        return True
