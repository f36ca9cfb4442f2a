"""No-fly zones and the flight boundary, from map files into the site's frame.

Nothing near the site is dropped, shrunk or moved without a word, and nothing far from it stops the reading.
"""

import shlex
from collections.abc import Iterable
from dataclasses import dataclass
from os import PathLike
from pathlib import Path

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from uav_cache_planner.formats.areas.attributes import stated_radius, zone_id, zone_name, zone_note
from uav_cache_planner.formats.areas.shapes import reach_m, read_shape
from uav_cache_planner.formats.areas.surroundings import (
    DEGREE_M,
    OnEarth,
    Surroundings,
    area_in_degrees,
    grid_of,
    site_ring,
    surroundings,
)
from uav_cache_planner.formats.maps.feature import Feature, Layer
from uav_cache_planner.formats.maps.reader import read_zone_layer
from uav_cache_planner.formats.sites.reader import Site
from uav_cache_planner.formats.text import folded, some, suggestion, warn
from uav_cache_planner.model.base import Floats, Point
from uav_cache_planner.model.errors import InputError
from uav_cache_planner.model.limits import MAX_ZONE_CORNERS, ZONE_REACH_M
from uav_cache_planner.model.site import Airspace, Zone

_KEPT_CORNERS = 20_000  # a file with more near the site has its outlines simplified outward
_DETAIL_M, _DETAIL_SHARE = 0.25, 0.001  # by this much, and this share of the distance from the site
_ON_EDGE_M = 2.0  # a wall or a drawn outline lies this near to its zone
_NEIGHBOURS_M = 300_000  # a zone this near to the site, or to other zones, may well be where it says


@dataclass(frozen=True)
class _Area:
    name: str
    note: str | None
    polygon: shapely.Polygon


class AirspaceReader:
    """Gathers the zones and the boundary of several files. `freed` names the zones to leave out."""

    def __init__(self, site: Site, home: Point | None, crs: str | None, freed: Iterable[str] = ()) -> None:
        self._site, self._home, self._crs = site, home, crs
        self._freed: dict[str, list[str]] = {name: [] for name in freed}  # the labels that each one took out
        self._zones: list[_Area] = []
        self._limits: list[_Area] = []  # the flight stays inside every one

    def add_no_fly(self, path: Path) -> None:
        zones, limits = self._read(path, is_boundary=False)
        self._zones += zones
        for limit in limits:
            warn(f"{path}: {limit.name!r} is a fence to stay inside, so it is a boundary")
        self._limits += limits

    def add_boundary(self, path: Path) -> None:
        """Its polygons join into one area."""
        zones, limits = self._read(path, is_boundary=True)
        self._zones += zones
        self._limits += limits

    def airspace(self) -> Airspace:
        for name, labels in self._freed.items():
            if not labels:
                hint = suggestion(name, [area.name for area in self._zones])
                warn(f"no zone near the site is called {name!r}, so that name frees nothing{hint}")
            elif len(set(labels)) > 1:
                warn(f"{name!r} frees {some(sorted(set(labels)))}; to free only one, give it as written here")
        boundary, zones = None, list(self._zones)
        if self._limits:
            names = " and ".join(dict.fromkeys(limit.name for limit in self._limits))
            inside = self._one_area(shapely.intersection_all([a.polygon for a in self._limits]), names)
            boundary = _zone(_Area(self._limits[0].name, None, shapely.Polygon(inside.exterior)))
            holes = enumerate(inside.interiors, 1)
            zones[:0] = [_Area(f"hole {n} of the boundary", None, shapely.Polygon(r)) for n, r in holes]
        ring = _ring(site_ring(self._site, self._home).exterior) if zones or boundary else None
        freed = dict.fromkeys(label for labels in self._freed.values() for label in labels)
        return Airspace(
            no_fly=tuple(map(_zone, dict.fromkeys(zones))), boundary=boundary, site=ring, freed=tuple(freed)
        )

    def _read(self, path: Path, is_boundary: bool) -> tuple[list[_Area], list[_Area]]:
        """The zones near the site, and the areas to stay inside."""
        layer = _read_layer(path)
        around = surroundings(layer, path, self._site, self._home, self._crs)
        is_fence = any(feature.keep == "in" for feature in layer.features)
        freed_before = sum(map(len, self._freed.values()))
        found, far = self._near(layer, path, around, may_free=is_fence or not is_boundary)
        self._check_far(far, path, around, alone=not found)
        zones: list[_Area] = []
        limits: list[_Area] = []
        for feature, areas in found:
            keeps_in = feature.keep == "in" or (is_boundary and not is_fence)
            if feature.keep == "home side" and not (keeps_in := keeps_in or self._surrounds_home(areas)):
                warn(f"{path}: its fence is not round the home, so it is read as a zone to stay out of")
            (limits if keeps_in else zones).extend(areas)
        if is_boundary and limits and not is_fence:
            joined = self._one_area(shapely.union_all([area.polygon for area in limits]), str(path))
            limits = [_Area(limits[0].name, None, joined)]
        if (is_boundary and not limits) or any(feature.keep == "in" for feature, _ in far):
            raise InputError(f"{path}: the boundary is nowhere near the site")
        if not found and freed_before == sum(map(len, self._freed.values())):
            warn(f"{path}: none of its zones is within {ZONE_REACH_M / 1000:g} km of the site")
        return _fewer_corners(zones, path, around, 1), _fewer_corners(limits, path, around, -1)

    def _near(
        self, layer: Layer, path: Path, around: Surroundings, may_free: bool
    ) -> tuple[list[tuple[Feature, list[_Area]]], list[tuple[Feature, Floats]]]:
        """The features near the site with their areas, and the others with their corners."""
        found, far, pins, unplaced = [], [], [], []
        loose: list[tuple[BaseGeometry, InputError]] = []
        corners_left = MAX_ZONE_CORNERS
        for feature in layer.features:
            corners = np.array(feature.corners + feature.hole_corners).reshape(-1, 2)
            if len(corners) and not around.may_touch(corners, reach_m(feature)):
                far.append((feature, corners))
                continue
            name, note = _name(feature, path), zone_note(feature.properties)
            if may_free and feature.keep != "in" and self._frees(feature, path):
                continue
            if not len(corners) and not feature.fault and not feature.polygons:
                unplaced.append(name)
                continue
            if (corners_left := corners_left - len(corners)) < 0:
                raise InputError(f"{path}: more than the limit of {MAX_ZONE_CORNERS:,} corners near the site")
            try:
                shape = read_shape(feature, around)
            except InputError:
                raise
            except (ValueError, shapely.errors.GEOSException) as error:
                raise _refusal(feature, path, error) from None
            areas = [_Area(name, note, part) for part in shape.parts]
            if any(around.region.intersects(area.polygon) for area in areas):
                found.append((feature, areas))
                for remark in shape.remarks:
                    warn(f"{path}: {name!r}: {remark}")
            else:
                far.append((feature, corners))
            loose += [(line, _refusal(feature, path, why)) for line, why in shape.loose]
            if any(map(around.region.intersects, shape.pins)):
                pins.append(f"a point of {name}" if areas else name)
        _check_covered(loose, [area for _, areas in found for area in areas], around)
        if pins:
            warn(f"{path}: left out, since a point with no radius encloses nothing: {some(pins)}")
        if unplaced:
            warn(f"{path}: left out, since the file does not say where they are: {some(unplaced)}")
        return found, far

    def _frees(self, feature: Feature, path: Path) -> bool:
        name, note = _name(feature, path), zone_note(feature.properties)
        label = f"{name} ({note})" if note else name
        spellings = {folded(text) for text in (name, label, zone_id(feature.properties)) if text}
        given = [wish for wish in self._freed if folded(wish) in spellings]
        for wish in given:
            self._freed[wish].append(label)
        return bool(given)

    def _check_far(
        self, far: list[tuple[Feature, Floats]], path: Path, around: Surroundings, alone: bool
    ) -> None:
        """A zone that was typed wrongly is far away too. `alone`: the file has none near the site."""
        if not far or not isinstance(around, OnEarth):
            return
        lon_lat = around.degrees(np.array([corners[0] for _, corners in far]))
        elsewhere = ~around.holds(lon_lat)
        swapped = around.holds(_nearest_if_swapped([corners for _, corners in far], around)) & elsewhere
        mirrored = (around.holds(lon_lat * (1, -1)) | around.holds(lon_lat * (-1, 1))) & elsewhere
        trusted = lon_lat[~swapped & ~mirrored]
        if not alone:
            trusted = np.vstack([trusted, around.middle])
        doubted = []
        for k in np.flatnonzero(swapped | mirrored):
            feature = far[k][0]
            has_company = (np.hypot(*(trusted - lon_lat[k]).T) < _NEIGHBOURS_M / DEGREE_M).any()
            if (has_company and not swapped[k]) or self._frees(feature, path):
                continue
            if swapped[k] and not has_company:
                raise _refusal(feature, path, "its latitudes and longitudes look swapped")
            doubted.append(_name(feature, path))
        if doubted:
            warn(f"{path}: far away, but here if swapped or with another sign, so check: {some(doubted)}")

    def _surrounds_home(self, areas: list[_Area]) -> bool:
        points = self._site.positions if self._home is None else np.array([self._home])
        inside = shapely.intersects_xy(shapely.union_all([area.polygon for area in areas]), points)
        return bool(2 * inside.sum() > len(points))

    def _one_area(self, shape: BaseGeometry, source: str) -> shapely.Polygon:
        """A district's islands do not count, so long as the site is on one part."""
        parts: list[shapely.Polygon] = [part for part in shapely.get_parts(shape) if part.area > 0]
        if not parts:
            raise InputError(f"{source}: these boundaries have no ground in common")
        settled = [part for part in parts if shapely.intersects_xy(part, self._site.positions).any()]
        if len(parts) > 1 and len(settled) != 1:
            raise InputError(f"{source}: a boundary is one area, and this has {len(parts)} separate ones")
        return (settled or parts)[0]


def read_no_fly(
    path: str | PathLike[str], site: Site, home: Point | None, crs: str | None = None
) -> list[Zone]:
    reader = AirspaceReader(site, home, crs)
    reader.add_no_fly(Path(path))
    return list(reader.airspace().no_fly)


def read_boundary(path: str | PathLike[str], site: Site, crs: str | None = None) -> tuple[Zone, list[Zone]]:
    """The outline of all its polygons together, and its holes as no-fly zones."""
    reader = AirspaceReader(site, None, crs)
    reader.add_boundary(Path(path))
    airspace = reader.airspace()
    assert airspace.boundary is not None
    return airspace.boundary, list(airspace.no_fly)


def district_of(path: Path, crs: str | None) -> BaseGeometry:
    """A boundary's polygons in degrees, for choosing from a country's list before there is a site."""
    layer = _read_layer(path)
    try:
        grid = grid_of(layer, path, crs)
        features = [f for f in layer.features if f.keep == "in"] or layer.features
        outlines = [rings for f in features for rings in (*f.polygons, *([line] for line in f.lines))]
        return shapely.union_all([area_in_degrees(rings[:1], grid, path) for rings in outlines])
    except (ValueError, shapely.errors.GEOSException):  # reading it as the boundary will say what is wrong
        return shapely.Polygon()


def _read_layer(path: Path) -> Layer:
    layer = read_zone_layer(path)
    if not any(f.polygons or f.lines or f.circles or f.fault or _has_radius(f) for f in layer.features):
        why = "; a point with no radius encloses nothing" if any(f.points for f in layer.features) else ""
        raise InputError(f"{path}: there are no polygons in it{why}")
    return layer


def _has_radius(feature: Feature) -> bool:
    try:
        return bool(feature.points) and stated_radius(feature.properties) is not None
    except ValueError:
        return True


def _name(feature: Feature, path: Path) -> str:
    return zone_name(feature.properties) or f"{path.stem}, {feature.where}"


def _refusal(feature: Feature, path: Path, cause: object) -> InputError:
    name = zone_name(feature.properties)
    place = f"{feature.where} ({name:.80})" if name else feature.where
    way_out = f". To plan without it, give --free-zone {shlex.quote(_name(feature, path))}"
    return InputError(f"{path}: {place}: {cause}{way_out}")


def _nearest_if_swapped(zones: list[Floats], around: OnEarth) -> Floats:
    """For each zone's corners with their axes swapped: the point of their box that is nearest the site."""
    starts = np.cumsum([0, *map(len, zones[:-1])])
    swapped = around.degrees(np.vstack(zones))[:, ::-1]
    low, high = np.minimum.reduceat(swapped, starts), np.maximum.reduceat(swapped, starts)
    is_local = (high - low).max(axis=1, keepdims=True) < _NEIGHBOURS_M / DEGREE_M
    return np.asarray(np.where(is_local, np.clip(around.middle, low, high), swapped[starts]))


def _check_covered(
    loose: list[tuple[BaseGeometry, InputError]], areas: list[_Area], around: Surroundings
) -> None:
    """A line that encloses nothing is harmless only on or in a zone."""
    tree = shapely.STRtree([area.polygon for area in areas])
    edged: dict[int, BaseGeometry] = {}
    for line, refusal in loose:
        rest = line.intersection(around.region)
        for k in tree.query(rest, "dwithin", _ON_EDGE_M).tolist():
            if rest:
                edged[k] = edged.get(k) or areas[k].polygon.buffer(_ON_EDGE_M, quad_segs=2)
                rest = rest.difference(edged[k])
        if rest:
            raise refusal


def _fewer_corners(areas: list[_Area], path: Path, around: Surroundings, outward: int) -> list[_Area]:
    """`outward` is 1 for zones, which may only grow, and -1 for a boundary."""
    if (count := sum(shapely.get_num_coordinates(area.polygon) for area in areas)) <= _KEPT_CORNERS:
        return areas
    simpler = []
    for area in areas:
        detail_m = _DETAIL_M + _DETAIL_SHARE * around.ring.distance(area.polygon.boundary)
        moved = area.polygon.intersection(around.region).buffer(outward * 2 * detail_m, quad_segs=2)
        shape = moved.simplify(detail_m)
        is_safe = shape.covers(area.polygon & around.region) if outward > 0 else area.polygon.covers(shape)
        if not is_safe or shapely.get_num_coordinates(shape) >= shapely.get_num_coordinates(area.polygon):
            shape = area.polygon
        simpler += [_Area(area.name, area.note, part) for part in shapely.get_parts(shape) if part.area > 0]
    warn(f"{path}: its {count:,} corners near the site are thinned out, always to the safe side")
    return simpler


def _ring(ring: shapely.LinearRing) -> tuple[Point, ...]:
    return tuple(
        (x, y) for x, y in shapely.get_coordinates(shapely.remove_repeated_points(ring))[:-1].tolist()
    )


def _zone(area: _Area) -> Zone:
    outline, holes = _ring(area.polygon.exterior), tuple(map(_ring, area.polygon.interiors))
    return Zone(name=area.name, outline=outline, holes=holes, note=area.note)
