"""Quantities with units. A bare number is in the base unit. Each parser raises ValueError."""

import re
from collections.abc import Callable, Mapping

from uav_cache_planner.formats.numbers import POINT, DecimalMark, parse_number, plain_digits

_QUANTITY = re.compile(r"([+-]?[\d.,][\d.,' ]*(?:[eE][+-]?\d+)?)\s*(.*)")
_LARGEST = 1e15  # its square and its cube are still finite
_PREFIXES = {"": 1.0, "k": 1e3, "m": 1e6, "g": 1e9, "t": 1e12}
_PREFIXES |= {"ki": 2.0**10, "mi": 2.0**20, "gi": 2.0**30, "ti": 2.0**40}
_BYTES = {"b": 1.0, "byte": 1.0, "bytes": 1.0, "bit": 1 / 8, "bits": 1 / 8}
_BITS_PER_S = {"b/s": 1.0, "bps": 1.0, "bit/s": 1.0, "bits/s": 1.0, "byte/s": 8.0, "bytes/s": 8.0}


def _with_prefixes(units: Mapping[str, float]) -> dict[str, float]:
    return {
        prefix + unit: scale * size for prefix, scale in _PREFIXES.items() for unit, size in units.items()
    }


_SIZES, _RATES = _with_prefixes(_BYTES), _with_prefixes(_BITS_PER_S)


def _split(text: str, decimal: DecimalMark) -> tuple[float, str]:
    match = _QUANTITY.fullmatch(plain_digits(text))
    if match is None:
        raise ValueError(f"{text!r:.60} is not a number" if text else "a number is missing")
    return parse_number(match[1].strip(), decimal), match[2].replace(" ", "")


def _scale(unit: str, units: Mapping[str, float], examples: str) -> float:
    if unit and unit.lower() not in units:
        raise ValueError(f"{unit!r:.60} is not a unit for this; use {examples}")
    return units[unit.lower()] if unit else 1.0


def _parser(units: Mapping[str, float], examples: str) -> Callable[[str], float]:
    def parse(text: str) -> float:
        number, unit = _split(text, POINT)
        if abs(number) > _LARGEST:
            raise ValueError(f"{text!r:.60} is too large")
        return number * _scale(unit, units, examples)

    return parse


_SECONDS = dict.fromkeys(("s", "sec", "second", "seconds"), 1.0)
_SECONDS |= dict.fromkeys(("min", "mins", "minute", "minutes"), 60.0)
_SECONDS |= dict.fromkeys(("h", "hr", "hour", "hours"), 3600.0)

parse_seconds = _parser(_SECONDS, "s, min or h")
parse_metres = _parser({"m": 1, "km": 1000, "ft": 0.3048}, "m, km or ft")
parse_speed = _parser({"m/s": 1, "km/h": 1 / 3.6, "kn": 1852 / 3600, "mph": 0.44704}, "m/s, km/h, kn or mph")
parse_acceleration = _parser({"m/s2": 1, "m/s^2": 1}, "m/s2")
parse_hertz = _parser(_with_prefixes({"hz": 1}), "Hz, kHz or MHz")
parse_db = _parser({"db": 1}, "dB")
parse_dbm = _parser({"dbm": 1}, "dBm")


_LENGTHS = dict.fromkeys(("m", "metre", "metres", "meter", "meters"), 1.0)
_LENGTHS |= dict.fromkeys(("km", "kilometre", "kilometres", "kilometer", "kilometers"), 1000.0)
_LENGTHS |= dict.fromkeys(("ft", "foot", "feet"), 0.3048)
_LENGTHS |= dict.fromkeys(("nm", "nmi", "nauticalmile", "nauticalmiles"), 1852.0)
_LENGTHS |= dict.fromkeys(("mi", "sm", "mile", "miles"), 1609.344)


def is_length_unit(word: str) -> bool:
    return word.lower() in _LENGTHS


def parse_length(text: str, unit: str = "", decimal: DecimalMark = POINT) -> float:
    """Metres, from a map's units. `unit` applies where the text has none."""
    number, own = _split(text, decimal)
    return number * _scale(own or re.sub("[ _]", "", unit), _LENGTHS, "m, km, ft, NM or mi")


def parse_share(text: str, decimal: DecimalMark = POINT) -> float:
    """A plain number, or a percentage."""
    number, unit = _split(text, decimal)
    return number / _scale(unit, {"%": 100}, "a plain number or %")


def parse_size(text: str, decimal: DecimalMark = POINT) -> int:
    """Bytes. kB is 1000 of them, and KiB 1024."""
    number, unit = _split(text, decimal)
    if re.fullmatch("[kKMGT]b", unit):
        raise ValueError(f"{text!r} may be bits or bytes: write {unit[0]}B or {unit[0]}bit")
    size = number * _scale(unit, _SIZES, "B, kB, MB, GB, KiB, MiB or GiB")
    if not 0 <= size < 2**62:
        raise ValueError(f"{text!r:.60} is not a possible size")
    return round(size)


def parse_rate(text: str) -> float:
    """Bits per second. A capital B is bytes."""
    number, unit = _split(text, POINT)
    if re.fullmatch("[A-Z]*B(/S|PS)", unit):
        raise ValueError(f"{text!r} may be bits or bytes: write a unit such as Mb/s or MB/s")
    bits = 8 if re.search("B(/s|ps)$", unit) else 1
    return number * bits * _scale(unit, _RATES, "b/s, kb/s, Mb/s or MB/s")
