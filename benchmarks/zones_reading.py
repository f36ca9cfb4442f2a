"""How long a 30 MB national zone file takes to read, beside the time that parsing alone takes.

Run from the top of the checkout: python benchmarks/zones_reading.py
"""

import json
import tempfile
import time
import warnings
from pathlib import Path
from xml.etree import ElementTree

import numpy as np

from uav_cache_planner import load_scenario

SIZE_BYTES = 30_000_000


def rings(corners):
    """Invented zones, all over a country of 600 km round the `field` site."""
    random = np.random.default_rng(0)
    turn = np.linspace(0, 2 * np.pi, corners)
    while True:
        centre = np.array([105.4, 46.9]) + random.uniform(-1, 1, 2) * (4, 2.7)
        yield (centre + 0.004 * np.column_stack([np.cos(turn), np.sin(turn)])).round(6).tolist()


def geojson(ring):
    geometry = {"type": "Polygon", "coordinates": [ring]}
    return json.dumps({"type": "Feature", "properties": {"name": "Zone"}, "geometry": geometry})


def kml(ring):
    outline = f"<LinearRing><coordinates>{' '.join(f'{x},{y},0' for x, y in ring)}</coordinates></LinearRing>"
    return f"<Placemark><Polygon><outerBoundaryIs>{outline}</outerBoundaryIs></Polygon></Placemark>"


FORMATS = {
    "GeoJSON": (geojson, '{"type": "FeatureCollection", "features": [%s]}', ",", json.loads),
    "KML": (kml, "<kml>%s</kml>", "\n", ElementTree.fromstring),
}


def cpu_s(work, *arguments, **keywords):
    before = time.process_time()
    work(*arguments, **keywords)
    return time.process_time() - before


def main():
    warnings.simplefilter("ignore")
    print(f"{'Format':<10}{'Zones':>8}{'CPU s':>8}{'Over parsing':>14}")
    for name, (write, whole, separator, parse) in FORMATS.items():
        for corners in (10, 500):
            parts, size = [], 0
            for ring in rings(corners):
                parts.append(write(ring))
                if (size := size + len(parts[-1])) > SIZE_BYTES:
                    break
            text = whole % separator.join(parts)
            with tempfile.TemporaryDirectory() as scratch:
                (path := Path(scratch, "zones")).write_text(text)
                read_s = cpu_s(load_scenario, "field", no_fly=path)
            print(f"{name:<10}{len(parts):8,}{read_s:8.1f}{read_s / cpu_s(parse, text):14.1f}")


if __name__ == "__main__":
    main()
