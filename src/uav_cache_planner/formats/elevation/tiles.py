"""Finding the elevation files under a site, and reading only the part of each that is needed."""

import gzip
import math
import re
import warnings
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from pyproj import CRS, Transformer
from pyproj.exceptions import ProjError

from uav_cache_planner.formats.text import some, warn
from uav_cache_planner.model.base import Floats
from uav_cache_planner.model.errors import InputError

# Each is given to GDAL by name, so that no file can pose as a format that points to other files.
_DRIVERS = {".tif": "GTiff", ".tiff": "GTiff", ".dt1": "DTED", ".dt2": "DTED", ".asc": "AAIGrid"}
_SRTM_NAME = re.compile(r"([NS])(\d\d)_?([EW])(\d{3})", re.IGNORECASE)
_SRTM_MOST_BYTES = 2 * 3601**2
# Masks and error maps come in the same downloads, and look like heights.
_COMPANION = re.compile(
    r"_(num|msk|stk|hem|edm|flm|wbm|acm|dsm_ql|ql\w*|hillshade|slope|aspect)\.\w+$", re.IGNORECASE
)
_POSSIBLE_M = (-500.0, 9000.0)
_STRIP_PIXELS = 8_000_000
_DEGREE_M = 111_000
_FOOT_M = 0.3048


@dataclass(frozen=True)
class Tile:
    """The part of one file that lies under a site. Arrays are [row, column], in metres; NaN is a void."""

    name: str
    kind: tuple[object, ...]  # alike for the tiles of one product, whose heights have one datum
    pixel_m: float
    heights_m: Floats
    highest_m: Floats  # these two differ where fine pixels were joined
    lowest_m: Floats
    to_crs: Transformer
    to_map: Floats  # (2, 3): from (column, row, 1) to the file's x and y; whole numbers are pixel centres
    wraps: bool  # its x is a longitude

    def pixel_of(self, lon: Floats, lat: Floats) -> tuple[Floats, Floats]:
        """The row and the column."""
        middle = self.to_map @ (self.heights_m.shape[1] / 2, self.heights_m.shape[0] / 2, 1)
        return _pixel_of(self.to_crs, self.to_map, middle[0] if self.wraps else None, lon, lat)

    def lon_lat_of(self, row: Floats, column: Floats) -> tuple[Floats, Floats]:
        x, y = (a * column + b * row + c for a, b, c in self.to_map)
        lon, lat = self.to_crs.transform(x, y, direction="INVERSE")
        return lon, lat


def read_tiles(path: Path, outline: Floats, finest_m: float, unit: str | None) -> list[Tile]:
    """Those that meet the outline, (n, 2) as longitude and latitude. Pixels under `finest_m` are joined."""
    if not path.exists():
        raise InputError(f"{path}: no such file or folder")
    files = sorted(file for file in path.rglob("[!.]*") if file.is_file()) if path.is_dir() else [path]
    found = [(file, member) for file in files for member in _members(file, alone=file == path)]
    if not found:
        raise InputError(
            f"{path}: elevation is read from SRTM .hgt and .hgt.zip files, and from GeoTIFF"
            if path.is_file()
            else f"{path}: there is no .hgt, .hgt.zip or GeoTIFF file in this folder"
        )
    tiles, pictures = [], []
    for file, member in found:
        try:
            if ".hgt" in (member or file.name).lower():
                tiles.append(_srtm_tile(file, member, outline))
            else:
                tiles.append(_raster_tile(file, member, outline, finest_m, unit))
        except _PictureError as error:
            if len(found) == 1:
                raise
            pictures.append(error.name)
    if pictures:
        warn(f"{path}: left out, since they are pictures and not heights: {some(pictures)}")
    return [tile for tile in tiles if tile is not None]


class _PictureError(InputError):
    def __init__(self, file: Path) -> None:
        super().__init__(f"{file}: this is a picture; elevation is one band of heights, of 16 bits or more")
        self.name = file.name


def _is_elevation(name: str) -> bool:
    is_known = name.lower().endswith((".hgt", ".hgt.gz", *_DRIVERS))
    return is_known and not _COMPANION.search(name) and "__MACOSX" not in name


def _members(file: Path, alone: bool) -> list[str]:
    """The names of a zip file's elevation files, or one empty name if it is such a file itself."""
    if file.suffix.lower() != ".zip":
        return [""] if _is_elevation(file.name) or (alone and file.suffix.lower() in _DRIVERS) else []
    try:
        with zipfile.ZipFile(file) as archive:
            return [name for name in archive.namelist() if _is_elevation(name)]
    except (zipfile.BadZipFile, OSError) as error:
        raise InputError(f"{file}: cannot be unzipped ({error}); download it again") from None


def _pixel_of(
    to_crs: Transformer, to_map: Floats, middle_lon: float | None, lon: Floats, lat: Floats
) -> tuple[Floats, Floats]:
    x, y = to_crs.transform(lon, lat)
    if middle_lon is not None:
        x = np.unwrap(np.ravel(x), period=360).reshape(np.shape(x))
        x = x + 360 * round((middle_lon - float(np.mean(x))) / 360)
    inverse = np.linalg.inv(np.vstack([to_map, (0, 0, 1)]))
    with np.errstate(invalid="ignore"):
        column, row = (a * x + b * y + c for a, b, c in inverse[:2])
    return row, column


def _window(pixels: tuple[Floats, Floats], shape: tuple[int, int]) -> tuple[slice, slice] | None:
    if not np.isfinite(pixels).all():
        return None
    rows, columns = (
        slice(max(math.floor(at.min()) - 1, 0), min(math.ceil(at.max()) + 2, size))
        for at, size in zip(pixels, shape, strict=True)
    )
    return (rows, columns) if rows.start < rows.stop and columns.start < columns.stop else None


def _moved(to_map: Floats, window: tuple[slice, slice], block: int = 1) -> Floats:
    """For the pixels of a window, joined into blocks."""
    row, column = (part.start + (block - 1) / 2 for part in window)
    return np.asarray(to_map @ np.array([[block, 0, column], [0, block, row], [0, 0, 1]]))


def _possible(heights_m: Floats) -> Floats:
    """Many files mark voids with a number such as -9999, and do not say so."""
    return np.where((heights_m > _POSSIBLE_M[0]) & (heights_m < _POSSIBLE_M[1]), heights_m, np.nan)


def _srtm_tile(file: Path, member: str, outline: Floats) -> Tile | None:
    """Rows of big-endian 16-bit metres, from the north. Only the name says where it is."""
    if not (named := _SRTM_NAME.search(Path(member).name) or _SRTM_NAME.search(file.name)):
        raise InputError(
            f"{file}: an SRTM tile must keep its name, such as N42E001.hgt, which says where it is"
        )
    south, west = (int(named[k + 1]) * (-1 if named[k] in "SsWw" else 1) for k in (1, 3))
    to_crs = Transformer.from_pipeline("+proj=noop")

    def placed(side: int) -> tuple[Floats, tuple[slice, slice] | None]:
        to_map = np.array([[1 / (side - 1), 0, west], [0, -1 / (side - 1), south + 1]])
        return to_map, _window(_pixel_of(to_crs, to_map, west + 0.5, *outline.T), (side, side))

    if placed(1201)[1] is None:
        return None
    data = _srtm_bytes(file, member)
    if (side := math.isqrt(len(data) // 2)) not in (1201, 3601) or len(data) != 2 * side**2:
        raise InputError(f"{file}: not a whole SRTM tile, which has 1201 or 3601 rows; download it again")
    to_map, window = placed(side)
    if window is None:
        return None
    heights_m = _possible(np.frombuffer(data, ">i2").reshape(side, side)[window].astype(float))
    pixel_m = _DEGREE_M / (side - 1)
    to_map = _moved(to_map, window)
    return Tile(file.name, ("SRTM",), pixel_m, heights_m, heights_m, heights_m, to_crs, to_map, wraps=True)


def _srtm_bytes(file: Path, member: str) -> bytes:
    try:
        if member:
            with zipfile.ZipFile(file) as archive, archive.open(member) as zipped:
                return zipped.read(_SRTM_MOST_BYTES + 1)
        with gzip.open(file) if file.suffix.lower() == ".gz" else file.open("rb") as plain:
            return plain.read(_SRTM_MOST_BYTES + 1)
    except (zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError) as error:
        raise InputError(f"{file}: cannot be read ({error}); download it again") from None


@contextmanager
def _opened(file: Path, member: str) -> Iterator[Any]:
    import rasterio

    source = f"/vsizip/{{{file.resolve()}}}/{member}" if member else file.resolve()
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", rasterio.errors.NotGeoreferencedWarning)
            with rasterio.open(source, driver=_DRIVERS[Path(member or file).suffix.lower()]) as raster:
                yield raster
    except (rasterio.errors.RasterioError, rasterio.errors.RasterioIOError, ProjError) as error:
        raise InputError(f"{file}: cannot be read as elevation: {error.__cause__ or error!s:.200}") from None


def _raster_tile(file: Path, member: str, outline: Floats, finest_m: float, unit: str | None) -> Tile | None:
    with _opened(file, member) as raster:
        if raster.count > 2 or np.dtype(raster.dtypes[0]).itemsize < 2:
            raise _PictureError(file)
        if raster.crs is None or raster.transform.is_identity or raster.transform.is_degenerate:
            raise InputError(f"{file}: it does not say where it is; export it as a GeoTIFF with its CRS")
        crs = CRS.from_wkt(raster.crs.to_wkt())
        to_crs = Transformer.from_crs("OGC:CRS84", crs.to_2d(), always_xy=True)
        to_map = np.reshape(raster.transform[:6], (2, 3)) @ np.array([[1, 0, 0.5], [0, 1, 0.5], [0, 0, 1]])
        middle_lon = to_map[0] @ (raster.width / 2, raster.height / 2, 1) if crs.is_geographic else None
        if (window := _window(_pixel_of(to_crs, to_map, middle_lon, *outline.T), raster.shape)) is None:
            return None
        pixel_m = math.hypot(*to_map[:, 1]) * (
            _DEGREE_M if crs.is_geographic else crs.axis_info[0].unit_conversion_factor
        )
        block = max(int(finest_m / pixel_m), 1)
        mean, highest, lowest = _blocks(raster, window, block, _unit_m(raster, crs, unit, file))
    datum = crs.sub_crs_list[-1].name if crs.is_compound else len(crs.axis_info)
    kind = crs.is_geographic, datum, f"{pixel_m:.2g}"
    name = Path(member).name or file.name
    return Tile(
        name, kind, pixel_m, mean, highest, lowest, to_crs, _moved(to_map, window, block), crs.is_geographic
    )


def _unit_m(raster: Any, crs: CRS, stated: str | None, file: Path) -> float:
    """What one unit of its heights is."""
    if name := (stated or raster.units[0] or "").lower():
        if re.search("f(oo|ee)?t", name):
            return _FOOT_M
        if re.fullmatch("m|met(re|er)s?", name):
            return 1.0
        raise InputError(
            f"{file}: its heights are in {name!r:.40}; give `terrain_unit: m` or `ft` if that is wrong"
        )
    if len(crs.axis_info) > 2:
        return float(crs.axis_info[2].unit_conversion_factor)
    if not crs.is_geographic and crs.axis_info[0].unit_conversion_factor != 1:
        raise InputError(
            f"{file}: its map grid is in feet, and it does not say what its heights are in: "
            "give `terrain_unit: m` or `terrain_unit: ft` in the scenario"
        )
    return 1.0


def _blocks(raster: Any, window: tuple[slice, slice], block: int, unit_m: float) -> Floats:
    """The mean, the highest and the lowest of each block of pixels. One with any void in it is void."""
    rows, columns = window
    strip = block * max(_STRIP_PIXELS // (block * (columns.stop - columns.start)), 1)
    parts = []
    for first in range(rows.start, rows.stop, strip):
        part = (first, min(first + strip, rows.stop)), (columns.start, columns.stop)
        values = raster.read(1, window=part, masked=True, out_dtype="float32").filled(np.nan)
        heights_m = _possible((values * raster.scales[0] + raster.offsets[0]) * unit_m)
        heights_m = np.pad(heights_m, [(0, -size % block) for size in heights_m.shape], mode="edge")
        blocks = heights_m.reshape(-1, block, heights_m.shape[1] // block, block)
        parts.append([reduce(blocks, axis=(1, 3)) for reduce in (np.mean, np.max, np.min)])
    return np.concatenate(parts, axis=1, dtype=float)
