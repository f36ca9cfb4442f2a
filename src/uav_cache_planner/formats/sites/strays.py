"""Positions that are surely or probably mistakes."""

import shlex

import numpy as np

from uav_cache_planner.formats.coordinates import check_lat_lon
from uav_cache_planner.formats.sites.places import Places
from uav_cache_planner.formats.text import some, warn
from uav_cache_planner.model.base import Floats
from uav_cache_planner.model.errors import InputError
from uav_cache_planner.model.limits import MAX_SITE_RADIUS_M

_EARTH_RADIUS_M = 6_371_000
_POSITION_ROLES = ("position", "latitude", "longitude", "x", "y")
_LARGEST_GRID_M = 21_000_000
# A stray is this many times farther out than the median node, and at least this far.
_STRAY_RATIO, _WARN_M, _REFUSE_M = 10, 10_000, 100_000


def check_degrees(found: Places, lat_lon: Floats) -> None:
    for place, (lat, lon) in zip(found.places, lat_lon.tolist(), strict=True):
        try:
            check_lat_lon(lat, lon)
            if lat == lon == 0:
                raise ValueError("0, 0 is what a receiver with no fix reports; correct it or remove it")
        except ValueError as error:
            raise InputError(f"{found.source}: {place}: {error}") from None
    _check_distances(found, _on_globe(lat_lon), _on_globe(lat_lon[:, ::-1]), MAX_SITE_RADIUS_M)


def check_metres(found: Places, metres: Floats) -> None:
    farthest = int(np.abs(metres).max(axis=1).argmax())
    if (size := np.abs(metres[farthest]).max()) > _LARGEST_GRID_M:
        raise InputError(
            f"{found.source}: {found.places[farthest]}: {size:.10g} m is too far: is a decimal point lost?"
        )
    _check_distances(found, metres, metres[:, ::-1], np.inf)


def check_spread(found: Places, metres: Floats) -> None:
    if len(metres) > 1 and not np.ptp(metres, axis=0).any():
        columns = [repr(found.columns[role]) for role in _POSITION_ROLES if role in found.columns]
        read_from = f", as read from {' and '.join(columns)}" if columns else ""
        raise InputError(f"{found.source}: all {len(metres):,} nodes are at one point{read_from}")


def _advice(found: Places, refused: list[int], distance_m: Floats) -> str:
    """Where a column tells the middle of the list from what is far, it is a list of several sites."""
    for column, value in found.places[int(distance_m.argmin())].values.items():
        alike = {k for k, place in enumerate(found.places) if place.values.get(column) == value}
        if value and len(refused) > 1 and len(alike) > 1 and alike.isdisjoint(refused):
            option = shlex.quote(f"{column}={value}")
            return (
                f"choose one district, as with --where {option} for {len(alike):,} nodes, or with a boundary"
            )
    return "correct it, or choose the site's rows with --where COLUMN=VALUE or a boundary"


def _on_globe(lat_lon: Floats) -> Floats:
    """Points in space, in metres: their distances know nothing of the 180° meridian."""
    lat, lon = np.radians(lat_lon).T
    directions: Floats = np.stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)], -1)
    return _EARTH_RADIUS_M * directions


def _check_distances(found: Places, points: Floats, if_swapped: Floats, most_m: float) -> None:
    middle = points[np.linalg.norm(points - np.median(points, axis=0), axis=1).argmin()]
    distance_m = np.linalg.norm(points - middle, axis=1)
    usual_m = _STRAY_RATIO * float(np.median(distance_m))
    refused = np.flatnonzero(distance_m > min(max(usual_m, _REFUSE_M), most_m)).tolist()
    if refused:
        first, *others = refused
        swapped = np.linalg.norm(if_swapped[first] - middle) < _REFUSE_M
        advice = "its coordinates look swapped" if swapped else _advice(found, refused, distance_m)
        also = f" (so too {some([found.places[k].where for k in others])})" if others else ""
        raise InputError(
            f"{found.source}: {found.places[first]} is {distance_m[first] / 1000:,.0f} km "
            f"from the rest of the site{also}: {advice}"
        )
    if far := np.flatnonzero(distance_m > max(usual_m, _WARN_M)).tolist():
        named = [f"{found.places[k]} at {distance_m[k] / 1000:.0f} km" for k in far]
        warn(f"{found.source}: far from the rest of the site, so check the position of {some(named)}")
