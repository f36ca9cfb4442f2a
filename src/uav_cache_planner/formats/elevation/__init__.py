"""Elevation as people download it: SRTM tiles, GeoTIFF files, or a folder of either."""
