"""Positions that are not degrees: UTM, MGRS and plus codes. Each parser raises ValueError."""

import re
from pathlib import Path

import numpy as np

from uav_cache_planner.formats.maps.crs import to_lon_lat
from uav_cache_planner.model.base import Point

_MGRS = re.compile(r"(\d{1,2}[C-HJ-NP-X][A-HJ-NP-Z]{2})((?:\d\d){0,5})")
_PLUS_CODE = re.compile(r"[2-9CFGHJMPQRVWX0]{2,8}\+[2-9CFGHJMPQRVWX]{0,7}(?![\w.])")
_PLUS_DIGITS = "23456789CFGHJMPQRVWX"
_UTM = re.compile(r"(\d{1,2} ?[A-Z]+)[ ,;]+(\d{6}(?:\.\d+)?) ?M?E?[ ,;]+(\d{1,8}(?:\.\d+)?) ?M?N?")
_ZONE = re.compile(r"(?:UTM)? ?(?:ZONE)? ?(\d{1,2}) ?(NORTH|SOUTH|[C-HJ-NP-X])?")
# As a latitude band, S is 32° to 40° north. As "south", these northings would be in the Southern Ocean.
_BAND_S_M = (3_540_000, 4_440_000)


def is_coded(text: str) -> bool:
    code = text.upper()
    return bool(_MGRS.fullmatch(code.replace(" ", "")) or _PLUS_CODE.match(code) or _UTM.fullmatch(code))


def parse_coded(text: str) -> Point:
    """The latitude and longitude of the middle of the code's square."""
    code = text.upper()
    if utm := _UTM.fullmatch(code):
        return utm_lat_lon(utm[1], float(utm[2]), float(utm[3]))
    if plus_code := _PLUS_CODE.match(code):
        return _plus_code(plus_code[0])
    return _mgrs(code.replace(" ", ""))


def utm_lat_lon(zone: str, east_m: float, north_m: float) -> Point:
    """`zone` is as in `36L`, `36 south` or `36N`."""
    parts = _ZONE.fullmatch(zone.upper())
    if parts is None or not 1 <= int(parts[1]) <= 60:
        raise ValueError(f"{zone!r:.40} is not a UTM zone, such as 36L or 36 south")
    number, side = int(parts[1]), parts[2]
    if not side:
        raise ValueError(
            f"the UTM zone {number} does not say north or south: add that, or name the grid in the scenario, "
            f"as `crs: EPSG:{32600 + number}` (north) or `crs: EPSG:{32700 + number}` (south)"
        )
    if not (0 < east_m < 1e6 and 0 <= north_m <= 1e7):
        raise ValueError(f"{east_m:.0f}, {north_m:.0f} is not a UTM easting and northing")
    south = side == "SOUTH" or side < "N" or (side == "S" and not _BAND_S_M[0] <= north_m <= _BAND_S_M[1])
    grid = f"EPSG:{(32700 if south else 32600) + number}"
    ((lon, lat),) = to_lon_lat(np.array([[east_m, north_m]]), grid, Path()).tolist()
    return lat, lon


def _plus_code(code: str) -> Point:
    """Decoded here because the reference library has no wheel."""
    digits = [_PLUS_DIGITS.find(character) for character in code.replace("+", "")]
    if code.find("+") != 8 or len(digits) < 10 or -1 in digits or digits[0] > 8 or digits[1] > 17:
        raise ValueError(f"{code!r} is not a full plus code, which has 8 characters before the + and 2 after")
    # Five pairs each cut the square 20 by 20. Each later digit cuts it into 5 rows of 4.
    cuts = [(row, column, 20, 20) for row, column in zip(digits[0:10:2], digits[1:10:2], strict=True)]
    cuts += [(*divmod(digit, 4), 5, 4) for digit in digits[10:]]
    south, west, height, width = -90.0, -180.0, 400.0, 400.0
    for row, column, rows, columns in cuts:
        height, width = height / rows, width / columns
        south, west = south + row * height, west + column * width
    return south + height / 2, west + width / 2


def _mgrs(code: str) -> Point:
    import mgrs

    parts = _MGRS.fullmatch(code)
    assert parts is not None
    if (digits := len(parts[2]) // 2) < 3:
        raise ValueError(f"the MGRS reference {code!r} is a square of 1 km or more; give 6 digits at least")
    east, north = (f"{half}50"[:5] for half in (parts[2][:digits], parts[2][digits:]))
    try:
        lat, lon = mgrs.MGRS().toLatLon(f"{parts[1]:0>5}{east}{north}")
    except mgrs.core.MGRSError:
        raise ValueError(f"{code!r} is not a possible MGRS reference") from None
    return lat, lon
