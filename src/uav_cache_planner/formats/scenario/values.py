"""From entries to the model's values. The unit in a field's name says which units it takes."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, Literal, TypeVar, get_args, get_origin

from pydantic import ValidationError

from uav_cache_planner.formats import units
from uav_cache_planner.formats.numbers import parse_number
from uav_cache_planner.formats.scenario.entry import Entry
from uav_cache_planner.formats.sites.storage import parse_storage
from uav_cache_planner.formats.text import folded, suggestion
from uav_cache_planner.model.base import Value, explain
from uav_cache_planner.model.site import Storage
from uav_cache_planner.model.survey import Survey
from uav_cache_planner.model.wind import Wind

_COMPASS = (
    *("N", "NNE", "NE", "ENE", "E", "ESE", "SE", "SSE"),
    *("S", "SSW", "SW", "WSW", "W", "WNW", "NW", "NNW"),
)

V = TypeVar("V", bound=Value)


def parse_whole(text: str, least: int = 0) -> int:
    number = parse_number(text)
    if not number.is_integer() or not least <= number < 2**31:
        raise ValueError(f"{text!r:.60} is not a whole number from {least} to {2**31 - 1:,}")
    return int(number)


def parse_weight(text: str) -> float:
    if not 0 <= (weight := units.parse_share(text)) <= 1e15:
        raise ValueError(f"{text!r:.60} is not a weight of 0 or more")
    return weight


def parse_choice(choices: Sequence[str], text: str) -> str:
    if folded(text) not in choices:
        raise ValueError(f"{text!r:.60} is not {' or '.join(choices)}{suggestion(text, choices)}")
    return folded(text)


def parse_flag(text: str) -> bool:
    spelt = {"yes": "true", "on": "true", "no": "false", "off": "false"}.get(folded(text), text)
    return parse_choice(("true", "false"), spelt) == "true"


def parse_bearing(text: str) -> float:
    """Degrees clockwise from north, or a point of the compass."""
    if text.upper() in _COMPASS:
        return 22.5 * _COMPASS.index(text.upper())
    if not 0 <= (degrees := parse_number(text.removesuffix("°").removesuffix("deg"))) <= 360:
        raise ValueError(f"{text!r:.60} is not a direction from 0 to 360")
    return degrees


def parse_wind(text: str) -> Wind:
    """`5@270`, or `10 kn@SW`."""
    speed, at, bearing = text.partition("@")
    if (speed_mps := units.parse_speed(speed.strip())) < 0 or (speed_mps and not at):
        raise ValueError(f"{text!r:.60} is not a speed and where it blows from, such as 5@270")
    return Wind(speed_mps=speed_mps, from_deg=parse_bearing(bearing.strip()) if at else 0)


_BY_SUFFIX: dict[str, Callable[[str], object]] = {
    "s": units.parse_seconds,
    "m": units.parse_metres,
    "mps": units.parse_speed,
    "mps2": units.parse_acceleration,
    "bps": units.parse_rate,
    "hz": units.parse_hertz,
    "deg": parse_bearing,
    "db": units.parse_db,
    "dbm": units.parse_dbm,
    "bytes": units.parse_size,
    "files": parse_whole,
    "batteries": parse_whole,
    "version": parse_whole,
}


def build(model: type[V], entry: Entry) -> V:
    """The keys are the model's own fields, so a new field needs nothing here."""
    given = entry.given(model.model_fields)
    values = {key: _read(key, model.model_fields[key].annotation, item) for key, item in given.items()}
    try:
        return model(**values)
    except ValidationError as error:
        key = str(next(iter(error.errors()[0]["loc"]), ""))
        if key in given:
            raise given[key].fail(explain(error).removeprefix(f"{key}: ")) from None
        raise entry.fail(f"{key} is missing" if key else explain(error)) from None


def read_storage(entry: Entry) -> Storage:
    return build(Storage, entry) if isinstance(entry.value, dict) else entry.parsed(parse_storage)


def read_wind(entry: Entry) -> Wind | None:
    if not isinstance(entry.value, dict):
        wind = entry.parsed(parse_wind)
    elif (wind := build(Wind, entry)).speed_mps and "from_deg" not in wind.model_fields_set:
        raise entry.fail("from_deg is missing")
    elif "speed_mps" not in wind.model_fields_set:
        raise entry.fail("speed_mps is missing")
    return wind if wind.speed_mps else None


def inner_model(annotation: Any) -> type[Value] | None:
    # Python 3.10 takes `tuple[float, float]` for a type.
    kinds = [kind for kind in (annotation, *get_args(annotation)) if not get_origin(kind)]
    return next((kind for kind in kinds if isinstance(kind, type) and issubclass(kind, Value)), None)


def _read(key: str, annotation: Any, entry: Entry) -> object:
    if key == "survey":
        return _read_survey(entry)
    if model := inner_model(annotation):
        return build(model, entry)
    if get_origin(annotation) is Literal:
        return entry.parsed(partial(parse_choice, get_args(annotation)))
    if get_origin(annotation) is tuple and key.endswith("_m"):
        if len(items := entry.members()) != len(get_args(annotation)):
            raise entry.fail("needs the least and the most, such as [30, 120]")
        return tuple(item.parsed(units.parse_metres) for item in items)
    if annotation is bool:
        return entry.parsed(parse_flag)
    return entry.parsed(_BY_SUFFIX.get(key.rpartition("_")[2], units.parse_share))


def _read_survey(entry: Entry) -> Survey:
    """A table's path, the curve's own figures, or a `file` with figures that replace the fitted ones."""
    keys = entry.given(["file", *Survey.model_fields]) if isinstance(entry.value, dict) else {"file": entry}
    if "file" in keys:
        from uav_cache_planner.formats.survey_file import read_survey

        fitted = read_survey(keys.pop("file").path())
        keys = {name: replace(entry, value=str(value)) for name, value in fitted} | keys
    return build(Survey, replace(entry, value=keys))
