"""A flight's record as versioned JSON."""

import json
from pathlib import Path

from pydantic import ValidationError

from uav_cache_planner.formats.atomic import write_atomically
from uav_cache_planner.formats.versioned import read_any_version
from uav_cache_planner.model.base import explain
from uav_cache_planner.model.errors import InputError
from uav_cache_planner.model.record import FlightRecord

# Version 2 only adds keys.
RECORD_VERSION = 2
RECORD_NAME = "flight.json"


def save_record(record: FlightRecord, path: str | Path) -> None:
    document = {"version": RECORD_VERSION, **record.model_dump(mode="json", exclude_none=True)}
    write_atomically(Path(path), json.dumps(document) + "\n")


def load_record(path: str | Path) -> FlightRecord:
    """`path` is the record, or the folder that a flight left it in."""
    path = Path(path, RECORD_NAME) if Path(path).is_dir() else Path(path)
    try:
        return FlightRecord.model_validate(read_any_version(path, "flight record", RECORD_VERSION)[1])
    except ValidationError as error:
        raise InputError(f"{path}: not a flight record: {explain(error)}") from None
