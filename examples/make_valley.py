"""Makes the invented data of the built-in `valley`, and the example survey. Run it from the top folder."""

import wave
from pathlib import Path

import numpy as np
import rasterio
from matplotlib.colors import LightSource
from matplotlib.figure import Figure
from scipy.ndimage import gaussian_filter
from scipy.signal import lfilter
from scipy.special import expit

from uav_cache_planner.formats.survey_file import HEADER, Sample, as_lines
from uav_cache_planner.model.frame import Frame

VALLEY, FRAME = Path("config/valley"), Frame(lat=42.3, lon=74.2)
HALF_M, DEGREES = 3_200, 1.5 / 3600
# Metres east and north of the home, and the number of ground nodes.
VILLAGES = {
    "market": (0, 0, 9),
    "mill": (-900, -190, 6),
    "bridge": (780, 200, 6),
    "orchard": (1350, 130, 5),
    "spring": (520, 1000, 5),
    "pasture": (-520, 820, 5),
}


def river_m(x):
    return 200 * np.sin(x / 650)


def ground_m(x, y):
    """A winding main valley, a side valley to the north, and a spur beside it."""
    sides = 190 * (1 - np.exp(-(((y - river_m(x)) / 800) ** 2)))
    side_valley = 1 - 0.7 * np.exp(-(((x - 780 + 0.25 * y) / 330) ** 2)) * expit(y / 100)
    spur = 70 * np.exp(-(((x + 20) / 260) ** 2) - ((y - 720) / 330) ** 2)
    shelf = -55 * np.exp(-(((x + 520) / 330) ** 2) - ((y - 820) / 330) ** 2)
    return 1_500 + 0.012 * x + sides * side_valley + spur + shelf


def make_ground(rng):
    (south, west), (north, east) = FRAME.to_lat_lon([(-HALF_M, -HALF_M), (HALF_M, HALF_M)])
    lat, lon = np.meshgrid(np.arange(north, south, -DEGREES), np.arange(west, east, DEGREES), indexing="ij")
    x, y = np.moveaxis(FRAME.to_local(np.stack([lat, lon], axis=-1)), -1, 0)
    heights_m = ground_m(x, y) + gaussian_filter(rng.normal(0, 45, x.shape), 4)
    corner = rasterio.Affine(DEGREES, 0, west - DEGREES / 2, 0, -DEGREES, north + DEGREES / 2)
    shape = {"height": x.shape[0], "width": x.shape[1], "count": 1, "dtype": "int16"}
    place = {"crs": "EPSG:4326", "transform": corner}
    with rasterio.open(VALLEY / "ground.tif", "w", compress="deflate", predictor=2, **shape, **place) as out:
        out.write(np.round(heights_m).astype("int16"), 1)


def make_site(rng):
    lines = ["id,lat,lon"]
    for name, (x, y, count) in VILLAGES.items():
        places = FRAME.to_lat_lon(rng.normal((x, y), (110, 70), (count, 2)))
        lines += [f"{name}-{n},{lat:.5f},{lon:.5f}" for n, (lat, lon) in enumerate(places, 1)]
    (VALLEY / "site.csv").write_text("\n".join(lines) + "\n")


def make_map():
    figure = Figure(figsize=(6, 4), dpi=100)
    axes, (x, y) = (
        figure.add_axes((0, 0, 1, 1)),
        np.meshgrid(np.linspace(-1400, 1900, 330), np.linspace(-800, 1400, 220)),
    )
    shade = LightSource().hillshade(ground_m(x, y)[::-1], dx=10, dy=10)
    axes.contourf(x, y, ground_m(x, y), 10, cmap="YlGn_r", alpha=0.55, zorder=1)
    axes.imshow(np.round(shade * 8), cmap="gray", extent=(-1400, 1900, -800, 1400), alpha=0.5)
    axes.plot(x[0], river_m(x[0]) - 90, color="#2166ac", lw=2)
    for name, (east, north, _) in VILLAGES.items():
        axes.plot(east, north, "o", color="#1c2530")
        axes.annotate(
            name.title(), (east, north), (0, 8), textcoords="offset points", ha="center", weight="bold"
        )
    axes.plot(-1100, river_m(-1100) - 90, "X", color="#c2272d", ms=13)
    axes.annotate(
        "Ford closed",
        (-1100, river_m(-1100) - 90),
        (0, -20),
        textcoords="offset points",
        ha="center",
        color="#a01c22",
    )
    axes.plot([1250, 1750], [-680, -680], color="#1c2530")
    axes.text(1500, -640, "500 m", ha="center")
    axes.set_axis_off()
    figure.savefig(VALLEY / "files/map.png")


def make_prices():
    months = np.arange(1, 13)
    season = np.cos((months - 4.5) * np.pi / 6)
    prices = {"potatoes": 25 + 5 * season, "onions": 32 + 9 * season, "barley": 18 + 2 * season}
    rows = [f"{month}," + ",".join(f"{p[month - 1]:.0f}" for p in prices.values()) for month in months]
    (VALLEY / "files/market/prices.csv").write_text("\n".join(["month," + ",".join(prices), *rows]) + "\n")
    figure = Figure(figsize=(6, 4), dpi=100, layout="constrained")
    axes = figure.subplots()
    for name, price in prices.items():
        axes.plot(months, price, lw=3, label=name)
    axes.set(xticks=months, xticklabels=list("JFMAMJJASOND"), ylabel="Price of a kilogram", ylim=(0, 45))
    axes.legend(frameon=False)
    figure.savefig(VALLEY / "files/market/prices.png")


def make_school():
    figure = Figure(figsize=(8.27, 8.27))
    axes = figure.add_axes((0.06, 0.04, 0.88, 0.88), title="Times tables", xlim=(0.5, 12.5), ylim=(12.5, 0.5))
    for a in range(1, 13):
        for b in range(1, 13):
            axes.text(
                a,
                b,
                a * b,
                ha="center",
                va="center",
                size=15,
                weight="bold" if 1 in (a, b) or a == b else None,
            )
    axes.set_axis_off()
    figure.savefig(VALLEY / "files/school/times-tables.pdf", metadata={"CreationDate": None})
    time_s = np.arange(4_000) / 8_000
    semitones = [0, 2, 4, 7, 9, 7, 4, 7, 4, 2, 0, 2, 4, 2, 0, 0]
    notes = [np.sin(2 * np.pi * 523.25 * 2 ** (n / 12) * time_s) * np.exp(-6 * time_s) for n in semitones]
    with wave.open(str(VALLEY / "files/school/tune.wav"), "wb") as out:
        out.setparams((1, 2, 8_000, 0, "NONE", ""))
        out.writeframes((12_000 * np.concatenate(notes)).astype("<i2").tobytes())


def make_survey(rng):
    """Three times out to 700 m and back, 60 m up."""
    out_m = 700 - np.abs(np.arange(0, 4_200, 5.0) % 1_400 - 700)
    kept = np.exp(-5 / 25)
    shadow_db = lfilter([1], [1, -kept], rng.normal(0, 4.5 * np.sqrt(1 - kept**2), len(out_m)))
    received = rng.binomial(24, expit((30 * np.log10(450 / np.hypot(out_m, 60)) + shadow_db) / 2.5))
    rows = [
        Sample.at(n / 2, int(got), 24 - int(got), (float(x), 0, 60))
        for n, (x, got) in enumerate(zip(out_m, received, strict=True))
    ]
    Path("examples/survey.csv").write_text(HEADER + as_lines(rows))


if __name__ == "__main__":
    for seed, make in enumerate((make_ground, make_site, make_survey)):
        make(np.random.default_rng(seed))
    make_map()
    make_prices()
    make_school()
