"""Shapefiles and GeoPackages, read by GDAL through pyogrio."""

import tempfile
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from uav_cache_planner.formats.maps.crs import to_lon_lat
from uav_cache_planner.formats.maps.feature import WGS84, Feature, Layer, MapLimits
from uav_cache_planner.formats.maps.geojson import add_geometry, as_text
from uav_cache_planner.model.errors import InputError

GIS_SUFFIXES = (".shp", ".shx", ".dbf", ".prj", ".cpg", ".gpkg")
_SIGNATURES = (b"\x00\x00\x27\x0a", b"SQLite format 3\x00")
_GRID_STEP = 1000.0  # an edge is straight in its grid; one this long is in degrees too


def is_gis(data: bytes) -> bool:
    return data.startswith(_SIGNATURES)


def zipped_gis_layer(members: dict[str, bytes], source: Path, limits: MapLimits) -> Layer:
    """Every shapefile and GeoPackage among a zip file's members."""
    stems = {stem: n for n, stem in enumerate({name.rpartition(".")[0] for name in members})}
    with tempfile.TemporaryDirectory() as scratch:
        files = {}
        for name, data in members.items():
            stem, _, suffix = name.rpartition(".")
            path = Path(scratch, f"{stems[stem]}.{suffix.lower()}")
            path.write_bytes(data)
            if suffix.lower() in ("shp", "gpkg"):
                if not is_gis(data):
                    raise InputError(f"{source}: {name} is damaged")
                files[path] = Path(stem).name
        return gis_layer(files, source, limits)


def gis_layer(files: dict[Path, str], source: Path, limits: MapLimits) -> Layer:
    """All layers of these files, which are given with their names."""
    try:
        import pyogrio
    except ImportError:
        raise InputError(
            f"{source}: a shapefile or GeoPackage needs the extra `gis`: "
            "run `pip install pyogrio`, or save it as GeoJSON"
        ) from None
    features: list[Feature] = []
    all_placed = True
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="pyogrio")  # about measures and windings
            layers = [(path, name) for path in files for name, kind in pyogrio.list_layers(path) if kind]
            for path, name in layers:
                most = limits.features + 1 - len(features)
                about, _, shapes, columns = pyogrio.raw.read(
                    path, layer=name, force_2d=True, max_features=most, datetime_as_string=True
                )
                if len(shapes) >= most:
                    raise InputError(f"{source}: {limits.too_many('features')}")
                title = files[path] if path.suffix.lower() == ".shp" else name
                features += _features(about, shapes, columns, f"{title}, " if len(layers) > 1 else "", source)
                all_placed &= bool(about["crs"])
    except (pyogrio.errors.DataSourceError, pyogrio.errors.DataLayerError, UnicodeError) as error:
        cause = "a shapefile needs its .shx and .dbf files beside it" if ".shx" in str(error) else error
        raise InputError(f"{source}: cannot be read: {cause!s:.200}") from None
    return Layer(features, WGS84 if all_placed else None)


def _features(about: dict[str, Any], wkb: Any, columns: Any, layer: str, source: Path) -> Iterator[Feature]:
    import shapely

    shapes = shapely.from_wkb(wkb, on_invalid="fix")
    if about["crs"] and shapely.get_num_coordinates(shapes).any():
        edged = np.flatnonzero((shapely.length(shapes) > _GRID_STEP) & shapely.is_valid(shapes))
        shapes[edged] = shapely.segmentize(shapes[edged], _GRID_STEP)
        shapes = shapely.transform(shapes, lambda points: to_lon_lat(points, about["crs"], source))
    cells = [["" if value != value else as_text(value) for value in column.tolist()] for column in columns]
    for row, shape in enumerate(shapes):
        properties = {name: column[row] for name, column in zip(about["fields"], cells, strict=True)}
        feature = Feature(f"{layer}feature {row + 1}", properties)
        if shape is not None:
            add_geometry(feature, shape.__geo_interface__)
        elif wkb[row] is not None:
            feature.fail("its geometry cannot be read")
        yield feature
