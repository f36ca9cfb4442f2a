"""A plan's edition, fixed at the desk: every companion computer then sends the same library."""

import hashlib
import json
import os
import time
from contextlib import suppress
from pathlib import Path

from uav_cache_planner.formats.atomic import write_atomically
from uav_cache_planner.formats.versioned import read_versioned
from uav_cache_planner.model.errors import InputError
from uav_cache_planner.model.library import Edition
from uav_cache_planner.model.plan import Plan
from uav_cache_planner.model.record import FlightRecord
from uav_cache_planner.radio.publishing import library_id

_VERSION = 1
_SAME_PLAN_MS = 3_600_000


def dated(plan: Plan, after: FlightRecord | None, notify: tuple[str, ...]) -> Plan:
    """The time in milliseconds, and above both the last flight's and the last one made on this computer.

    The very plan that was made last, within the hour, keeps its edition, so that planning can repeat exactly.
    """
    last = after.edition if after else None
    library = last.library if last and not plan.scenario.library else library_id(plan.scenario)
    digest, now_ms = hashlib.sha256(plan.model_dump_json().encode()).hexdigest(), int(time.time() * 1000)
    least = last.number + 1 if last else 1
    number = max(now_ms, least)
    with suppress(InputError, KeyError, TypeError, RuntimeError):
        noted = read_versioned(_note_path(library), "edition", _VERSION)
        is_repeat = noted["plan"] == digest and noted["edition"] >= max(least, now_ms - _SAME_PLAN_MS)
        number = noted["edition"] if is_repeat else max(number, noted["edition"] + 1)
    with suppress(OSError, RuntimeError):  # The clock and the record are enough.
        write_atomically(
            _note_path(library), json.dumps({"version": _VERSION, "plan": digest, "edition": number})
        )
    return plan.replace(edition=Edition(library=library, number=number, notify=notify))


def _note_path(library: str) -> Path:
    state = os.environ.get("XDG_STATE_HOME") or Path.home() / ".local/state"
    return Path(state, "uav-cache", "editions", f"{library}.json")
