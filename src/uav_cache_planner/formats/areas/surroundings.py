"""Where a file's coordinates lie, seen from the site."""

import math
from pathlib import Path

import numpy as np
import shapely
from shapely import affinity
from shapely.geometry.base import BaseGeometry

from uav_cache_planner.formats.maps.crs import look_like_degrees, to_lon_lat, unnamed_grid, wrapped
from uav_cache_planner.formats.maps.feature import WGS84, Layer, Line, Rings
from uav_cache_planner.formats.sites.reader import Site
from uav_cache_planner.formats.text import warn
from uav_cache_planner.model.base import Bools, Floats, Point
from uav_cache_planner.model.errors import InputError
from uav_cache_planner.model.frame import Frame
from uav_cache_planner.model.limits import ZONE_REACH_M

DEGREE_M = 110_500  # of latitude, at the least
_BEYOND_M = 1000  # zones are read this much farther out than a flight may go, for its clearance
_EDGE_DEGREES = 0.02  # an edge is straight in degrees; up to this length it is in metres too
_GRID_STEP_M = 1000
_WHOLE_DEGREES = 5.0  # the frame cannot show the world, so a zone that reaches farther is cut
_CIRCLE_SIDES, _MOST_SIDES, _CIRCLE_EXCESS_M = 24, 360, 5.0


def site_ring(site: Site, home: Point | None) -> shapely.Polygon:
    """Round the nodes and the home."""
    points = site.positions if home is None else np.vstack([site.positions, home])
    return shapely.MultiPoint(points).convex_hull.buffer(1.0, join_style="mitre", cap_style="square")


class Surroundings:
    """For a file whose x and y are the site's own metres."""

    def __init__(self, ring: shapely.Polygon) -> None:
        self.ring = ring
        self.region = ring.buffer(ZONE_REACH_M + _BEYOND_M)

    def may_touch(self, corners: Floats, radius_m: float) -> bool:
        """A quick test, which errs toward yes."""
        return True

    def line(self, line: Line) -> BaseGeometry:
        return shapely.LineString(line) if len(set(line)) > 1 else shapely.Point(line[0])

    def area(self, rings: Rings) -> BaseGeometry:
        return enclosed([np.array(ring) for ring in rings])

    def circle(self, centre: Point, radius_m: float) -> BaseGeometry:
        bearings, around_m = _around(radius_m)
        return shapely.Polygon(centre + around_m * np.column_stack([np.sin(bearings), np.cos(bearings)]))


class OnEarth(Surroundings):
    """For a file in degrees or in a map grid."""

    def __init__(self, ring: shapely.Polygon, frame: Frame, layer: Layer, grid: str, source: Path) -> None:
        super().__init__(ring)
        self._frame, self._grid, self._source, self._geodesic = frame, grid, source, layer.geodesic
        lat, lon = frame.to_lat_lon(shapely.get_coordinates(self.region.segmentize(5000))).T
        lon = frame.lon + wrapped(lon - frame.lon)
        self.low, self.high = np.array([lon.min(), lat.min()]), np.array([lon.max(), lat.max()])
        self.middle = (self.low + self.high) / 2

    def degrees(self, points: Floats) -> Floats:
        return to_lon_lat(points, self._grid, self._source)

    def holds(self, lon_lat: Floats) -> Bools:
        """Which points are near the site."""
        east = (lon_lat[:, 0] - self.low[0]) % 360 <= self.high[0] - self.low[0]
        return np.asarray(east & (lon_lat[:, 1] >= self.low[1]) & (lon_lat[:, 1] <= self.high[1]))

    def may_touch(self, corners: Floats, radius_m: float) -> bool:
        lon_lat = self.degrees(corners)
        lons, lats = lon_lat.T.tolist()  # most zones have a few corners, for which numpy is slow
        west, south, east, north = min(lons), min(lats), max(lons), max(lats)
        if not (max(-west, east) <= 720 and max(-south, north) <= 90):
            if not len(lon_lat := lon_lat[(np.abs(lon_lat) <= (720, 90)).all(axis=1)]):
                return True
            (west, south), (east, north) = lon_lat.min(axis=0).tolist(), lon_lat.max(axis=0).tolist()
        if 180 < east - west < 360 and north - south < 90 and np.ptp(lon_lat[:, 0] % 360) < 90:
            west, east = (lon_lat[:, 0] % 360).min(), (lon_lat[:, 0] % 360).max()  # across the 180th meridian
        # A long edge bows toward the pole.
        margin = radius_m / DEGREE_M + min(east - west, 360 - east + west, 20) ** 2 / 500
        if south - margin > self.high[1] or north + margin < self.low[1]:
            return False
        margin /= max(math.cos(math.radians(min(max(-south, north) + margin, 90))), 1e-9)
        width = self.high[0] - self.low[0] + east - west + 2 * margin
        return bool(east - west > 180 or (east + margin - self.low[0]) % 360 <= width)

    def line(self, line: Line) -> BaseGeometry:
        lon_lat = _unwrapped(self.degrees(np.array(line)))
        return self._local(super().line([(x, y) for x, y in lon_lat.tolist()]))

    def area(self, rings: Rings) -> BaseGeometry:
        shape = area_in_degrees(rings, self._grid, self._source)
        local = self._local(shape)
        if self._geodesic and not shape.is_empty and self._is_compact(shape):
            straight = shapely.make_valid(shapely.transform(shape, self._metres), method="structure")
            if shapely.get_num_coordinates(straight) != shapely.get_num_coordinates(local):
                return local.union(straight)
        return local

    def circle(self, centre: Point, radius_m: float) -> BaseGeometry:
        ((lon, lat),) = self.degrees(np.array([centre]))
        rim = shapely.get_coordinates(super().circle((0, 0), radius_m))
        lon_lat = _unwrapped(Frame(lat=lat, lon=float(wrapped(lon))).to_lat_lon(rim)[:, ::-1])
        shape = enclosed([lon_lat])
        return shapely.transform(shape, self._metres) if self._is_compact(shape) else self._local(shape)

    def _is_compact(self, shape: BaseGeometry) -> bool:
        offsets = np.reshape(shape.bounds, (2, 2)) - (self._frame.lon, self._frame.lat)
        offsets[:, 0] -= 360 * round(offsets[0, 0] / 360)
        return bool(np.abs(offsets).max() <= _WHOLE_DEGREES)

    def _local(self, shape: BaseGeometry) -> BaseGeometry:
        if shape.is_empty:
            return shape
        if not self._is_compact(shape):
            if shape.bounds[2] - shape.bounds[0] > 360:  # its hole is in only one of its turns
                shape = shape.intersection(shapely.box(-180, -90, 180, 90))
            box = shapely.box(*self.low, *self.high)
            turns = [affinity.translate(shape, degrees).intersection(box) for degrees in (-360, 0, 360)]
            shape = shapely.union_all(turns)
        local = shapely.transform(shape.segmentize(_EDGE_DEGREES), self._metres)
        return local if local.is_valid else shapely.make_valid(local, method="structure")

    def _metres(self, lon_lat: Floats) -> Floats:
        return np.asarray(self._frame.to_local(lon_lat[:, ::-1]).round(3))


def surroundings(layer: Layer, source: Path, site: Site, home: Point | None, crs: str | None) -> Surroundings:
    ring = site_ring(site, home)
    if site.in_metres and layer.crs is None:
        shapes = (np.array(corners) for feature in layer.features if (corners := feature.corners))
        if not any(map(look_like_degrees, shapes)):
            warn(f"{source}: its coordinates are not degrees, so they are read as the site's own x and y")
            return Surroundings(ring)
    if site.frame is None:
        raise InputError(
            f"{source}: its zones are in degrees, but the site is in metres: give --home LAT,LON"
        )
    return OnEarth(ring, site.frame, layer, grid_of(layer, source, crs), source)


def grid_of(layer: Layer, source: Path, crs: str | None) -> str:
    """`crs` is for a file that names none, and cannot be in degrees."""
    if layer.crs is not None:
        return layer.crs
    firsts = np.array([corner for feature in layer.features for corner in feature.corners[:3]]).reshape(-1, 2)
    if 2 * (np.abs(firsts) <= 720).all(axis=1).sum() >= len(firsts):
        return WGS84
    if crs is None:
        raise unnamed_grid(source)
    return crs


def enclosed(rings: list[Floats]) -> BaseGeometry:
    """All that an outline encloses, even where it crosses itself, less its holes. It may be empty."""
    if len(rings[0]) < 3:
        return shapely.Polygon()
    shape = shapely.Polygon(rings[0], [ring for ring in rings[1:] if len(ring) >= 3])
    return shape if shape.is_valid else shapely.make_valid(shape, method="structure", keep_collapsed=False)


def area_in_degrees(rings: Rings, grid: str, source: Path) -> BaseGeometry:
    """An edge over 180° long crosses the 180th meridian, unless it belongs to a mask round the world."""
    if len(set(rings[0])) < 3:
        return shapely.Polygon()
    given = [np.array([*ring, ring[0]]) for ring in rings if len(set(ring)) >= 3]
    if np.abs(given[0]).max() > 720:  # in a grid, where its edges are straight
        step_m = max(_GRID_STEP_M, float(np.ptp(given[0], axis=0).max()) / 1000)
        given = [shapely.get_coordinates(shapely.LineString(ring).segmentize(step_m)) for ring in given]
    literal = [to_lon_lat(ring, grid, source) for ring in given]
    outline = _unwrapped(literal[0])
    if (outline == literal[0]).all() or abs(outline[0, 0] - outline[-1, 0]) > 1 or np.ptp(outline[:, 1]) > 90:
        return enclosed(literal)
    holes = [_unwrapped(ring, outline[0, 0]) for ring in literal[1:]]
    across = enclosed([outline])
    if across.is_empty or not all(across.intersects(shapely.MultiPoint(hole)) for hole in holes):
        return enclosed(literal)
    return enclosed([outline, *holes])


def _unwrapped(lon_lat: Floats, near_lon: float | None = None) -> Floats:
    lon = np.unwrap(lon_lat[:, 0], period=360)
    turns = 0 if near_lon is None else round((near_lon - lon[0]) / 360)
    return np.column_stack([lon + 360 * turns, lon_lat[:, 1]])


def _around(radius_m: float) -> tuple[Floats, float]:
    """The bearings and the distance of the corners of a polygon whose sides stay outside a circle."""
    fine = math.ceil(math.pi / math.acos(radius_m / (radius_m + _CIRCLE_EXCESS_M)))
    sides = min(max(fine, _CIRCLE_SIDES), _MOST_SIDES)
    with_rounding_m = radius_m * (1 + 1e-5) + 0.002
    return np.linspace(0, 2 * np.pi, sides, endpoint=False), with_rounding_m / math.cos(math.pi / sides)
