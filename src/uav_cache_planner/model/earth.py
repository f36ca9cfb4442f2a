"""Places as ground nodes know them: three coordinates in metres, with no projection to load."""

import math

_EARTH_RADIUS_M = 6_371_000.0

Position = tuple[float, float, float]


def on_earth(lat: float, lon: float) -> Position:
    """Metres from the Earth's centre. A sphere is enough to tell which holder is nearest."""
    lat, lon = math.radians(lat), math.radians(lon)
    across_m = _EARTH_RADIUS_M * math.cos(lat)
    return across_m * math.cos(lon), across_m * math.sin(lon), _EARTH_RADIUS_M * math.sin(lat)
