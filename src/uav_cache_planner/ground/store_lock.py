"""One process at a time may use a store."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from uav_cache_planner.model.errors import InputError


@contextmanager
def sole_user(store: Path) -> Iterator[None]:
    store.mkdir(parents=True, exist_ok=True)
    with (store / "lock").open("a") as lock:
        if sys.platform != "win32":  # No daemon runs there.
            import fcntl

            try:
                fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except BlockingIOError:
                raise InputError(f"{store}: another ground node is using this store: stop it first") from None
        yield
