"""A flight's record as versioned JSON."""

import json
from pathlib import Path

from pydantic import ValidationError

from uav_cache_planner.formats.atomic import write_atomically
from uav_cache_planner.formats.versioned import read_any_version
from uav_cache_planner.model.base import explain
from uav_cache_planner.model.errors import InputError
from uav_cache_planner.model.news import News
from uav_cache_planner.model.record import FlightRecord

# Version 2 only adds keys.
RECORD_VERSION = 2
RECORD_NAME = "flight.json"
NEWS_VERSION = 1
NEWS_NAME = "news.json"


def save_record(record: FlightRecord, path: str | Path) -> None:
    document = {"version": RECORD_VERSION, **record.model_dump(mode="json", exclude_none=True)}
    write_atomically(Path(path), json.dumps(document) + "\n")


def load_record(path: str | Path) -> FlightRecord:
    """`path` is the record, or the folder that a flight left it in."""
    path = Path(path, RECORD_NAME) if Path(path).is_dir() else Path(path)
    try:
        record = FlightRecord.model_validate(read_any_version(path, "flight record", RECORD_VERSION)[1])
    except ValidationError as error:
        raise InputError(f"{path}: not a flight record: {explain(error)}") from None
    return with_news_from(record, path.parent)


def with_news_from(record: FlightRecord, folder: Path) -> FlightRecord:
    """The transmitter leaves its news beside the record, and may do so after the recorder's last word."""
    return record.replace(news=load_news(folder / NEWS_NAME)) if (folder / NEWS_NAME).is_file() else record


def save_news(news: News, path: str | Path) -> None:
    document = {"version": NEWS_VERSION, **news.model_dump(mode="json", exclude_none=True)}
    write_atomically(Path(path), json.dumps(document) + "\n")


def load_news(path: str | Path) -> News:
    try:
        return News.model_validate(read_any_version(Path(path), "file of news", NEWS_VERSION)[1])
    except ValidationError as error:
        raise InputError(f"{path}: not a file of news: {explain(error)}") from None
