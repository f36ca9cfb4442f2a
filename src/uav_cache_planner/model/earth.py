"""Places as ground nodes know them: three coordinates in metres, with no projection to load."""

import math

_EARTH_RADIUS_M = 6_371_000.0
_EQUATOR_M, _ECCENTRICITY_SQUARED = 6_378_137.0, 0.006_694_38  # WGS 84

Position = tuple[float, float, float]


def on_earth(lat: float, lon: float) -> Position:
    """Metres from the Earth's centre. A sphere is enough to tell which holder is nearest."""
    lat, lon = math.radians(lat), math.radians(lon)
    across_m = _EARTH_RADIUS_M * math.cos(lat)
    return across_m * math.cos(lon), across_m * math.sin(lon), _EARTH_RADIUS_M * math.sin(lat)


def east_north(origin: tuple[float, float], place: tuple[float, float]) -> tuple[float, float]:
    """Metres between two latitudes and longitudes that are within a radio's range of each other."""
    lat = math.radians(origin[0] + place[0]) / 2
    squeeze = 1 - _ECCENTRICITY_SQUARED * math.sin(lat) ** 2
    east = math.radians((place[1] - origin[1] + 180) % 360 - 180) * math.cos(lat)
    north = math.radians(place[0] - origin[0]) * (1 - _ECCENTRICITY_SQUARED) / squeeze
    return _EQUATOR_M / math.sqrt(squeeze) * east, _EQUATOR_M / math.sqrt(squeeze) * north
