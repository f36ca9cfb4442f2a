"""`uav-cache survey`."""

import signal
from collections.abc import Iterator
from contextlib import ExitStack, closing, suppress
from itertools import islice
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, TypeVar

import typer

from uav_cache_planner.cli.arguments import option, parsed
from uav_cache_planner.cli.output import JsonFlag, note, show, table
from uav_cache_planner.model.errors import InputError, UavCacheError

if TYPE_CHECKING:
    from uav_cache_planner.survey.probes import Place

T = TypeVar("T")

app = typer.Typer()
survey = typer.Typer(no_args_is_help=True, rich_markup_mode=None)
app.add_typer(
    survey, name="survey", help="Measure the air link: send test packets, count them, and fit a curve."
)

_Radio = Annotated[str, option("URL", "udp://ADDRESS:PORT?interface=NAME or serial:///dev/DEVICE?baud=N.")]
_Keys = Annotated[Path, option("FILE", "Either key file, or its folder.")]
_Seconds = Annotated[
    int | None, typer.Option(min=1, metavar="N", help="Stop after this long, not at Ctrl-C.")
]
_Position = Annotated[str | None, option("LAT,LON", "Where the ground antenna is.")]
_Height = Annotated[float, typer.Option(min=-9000, max=9000, metavar="METRES", help="Its height above home.")]


@survey.command()
def send(
    radio: _Radio,
    keys: _Keys = Path("keys"),
    rate: Annotated[str, typer.Option(metavar="BITS/S", help="As air_link.rate_bps.")] = "1 Mb/s",
    packet_bytes: Annotated[
        int, typer.Option(min=64, max=65_000, metavar="N", help="As air_link.packet_bytes.")
    ] = 1280,
    connect: Annotated[
        str | None, option("MAVLINK_URL", "The autopilot, for the position. It is not flown.")
    ] = None,
    seconds: _Seconds = None,
) -> None:
    """On the aircraft: send numbered test packets."""
    from uav_cache_planner.formats.units import parse_rate
    from uav_cache_planner.radio.keys import load_aircraft_keys
    from uav_cache_planner.radio.transports import open_transport
    from uav_cache_planner.radio.wire import Wire
    from uav_cache_planner.survey.session import send_probes

    if not 1 <= (rate_bps := parsed("--rate", rate, parse_rate)) <= 1e9:
        raise InputError(f"--rate: {rate!r} is not a possible rate")
    wire = Wire(load_aircraft_keys(keys).link_key)
    with ExitStack() as stack:
        transport, locate = stack.enter_context(closing(open_transport(radio))), None
        if problem := transport.problem():
            raise UavCacheError(problem)
        if connect:
            from uav_cache_planner.survey.telemetry import Locator

            locate = stack.enter_context(closing(Locator(connect)))
        packet_s = 8 * packet_bytes / min(rate_bps, transport.max_rate_bps)
        note(f"Sending {1 / packet_s:.3g} packets a second. Ctrl-C stops.")
        with suppress(KeyboardInterrupt):
            for sent in _for(
                seconds, send_probes(transport, wire, packet_bytes, packet_s, locate or (lambda: None))
            ):
                place = f", {sent.place[2]:.0f} m up" if sent.place else ", no position" if connect else ""
                print(sent.problem or f"{sent.packets:,} sent{place}", flush=True)


@survey.command()
def listen(
    radio: _Radio,
    keys: _Keys = Path("keys"),
    out: Annotated[
        Path | None, option("TABLE.csv", "The table to write, or to add to.", "--out", "-o")
    ] = None,
    position: _Position = None,
    height: _Height = 2.0,
    distance: Annotated[
        str | None, option("METRES", "How far off the sender stands, if it has no position.")
    ] = None,
    seconds: _Seconds = None,
) -> None:
    """On the ground: count the test packets, and show the loss each second."""
    from uav_cache_planner.formats.survey_samples import Sample, append_samples
    from uav_cache_planner.formats.units import parse_metres
    from uav_cache_planner.radio.keys import load_aircraft_keys
    from uav_cache_planner.radio.transports import open_transport
    from uav_cache_planner.radio.wire import Wire
    from uav_cache_planner.survey.probes import Tally
    from uav_cache_planner.survey.session import count_probes

    if out and position is None and distance is None:
        raise InputError("a table needs distances: give --position LAT,LON, or --distance METRES")
    tally = Tally(_antenna(position, height), parsed("--distance", distance, parse_metres))
    wire, rows = Wire(load_aircraft_keys(keys).link_key), list[Sample]()

    def save() -> None:
        if out:
            append_samples(out, rows)
        rows.clear()

    with closing(open_transport(radio, listen=True)) as transport, suppress(KeyboardInterrupt):
        save()
        note("Listening. Ctrl-C stops.")
        before = (0, 0)
        for problem in _for(seconds, count_probes(transport, wire, tally, rows)):
            received, lost, before = (
                tally.received - before[0],
                tally.lost - before[1],
                (tally.received, tally.lost),
            )
            away = f" at {rows[-1].distance_m:.0f} m" if rows and rows[-1].distance_m is not None else ""
            print(f"{_loss(received, lost)}{away}" if received else problem or "nothing heard", flush=True)
            save()
    rows += tally.close()
    save()
    if not tally.received:
        raise UavCacheError("no test packet arrived: check the radios, their addresses and the keys")
    print(f"In all: {_loss(tally.received, tally.lost)}")


@survey.command()
def fit(
    source: Annotated[
        Path, typer.Argument(metavar="FILE", help="A survey's table, or a telemetry log (.tlog).")
    ],
    plot: Annotated[
        Path | None, option("PICTURE", "Draw the fit: .png, .svg or .pdf.", "--plot", "-o")
    ] = None,
    out: Annotated[
        Path | None, option("TABLE.csv", "Where a log's table goes; beside it by default.", "--table")
    ] = None,
    position: _Position = None,
    height: _Height = 2.0,
    as_json: JsonFlag = False,
) -> None:
    """Fit the curve that `air_link.survey` plans by, and draw it."""
    from uav_cache_planner.formats.atomic import write_atomically
    from uav_cache_planner.formats.survey_file import edge_warning, fit_of, read_counts
    from uav_cache_planner.formats.survey_samples import HEADER, as_lines

    if plot and plot.suffix.lower() not in (".png", ".svg", ".pdf"):
        raise InputError(f"{plot}: a picture's name ends in .png, .svg or .pdf")
    if source.suffix.lower() == ".tlog":
        from uav_cache_planner.survey.telemetry import samples_of_log

        text, source = (
            HEADER + as_lines(samples_of_log(source, _antenna(position, height))),
            out or source.with_suffix(".csv"),
        )
        if source.exists() and source.read_bytes() != text.encode():
            raise InputError(f"{source} exists, and holds something else: give another --table")
        write_atomically(source, text)
    found = fit_of(counts := read_counts(source), source)
    if plot:
        from uav_cache_planner.survey.plot import plot_survey

        write_atomically(plot, plot_survey(counts, found, plot.suffix[1:].lower()))
    if not found.reached_edge:
        note(f"uav-cache: warning: {edge_warning(found)}")
    rows = [
        ("Table", f"{source}: {len(counts.in_flight().lost):,} rows used, out to {found.measured_m:.0f} m"),
        ("Curve", f"half arrive at {found.half_range_m:.0f} m; path-loss exponent {found.exponent:.1f}"),
        ("Shadowing", f"{found.shadowing_db:.1f} dB, over {found.shadowing_m:.0f} m of flight"),
        ("Allowance", f"ground nodes differ by {found.node_db:g} dB (assumed, not measured)"),
    ]
    show(as_json, {"table": str(source), **found.model_dump()}, table(rows))


def _for(seconds: int | None, each_second: Iterator[T]) -> Iterator[T]:
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    return islice(each_second, seconds)


def _antenna(position: str | None, height_m: float) -> "Place | None":
    from uav_cache_planner.formats.coordinates import parse_lat_lon

    lat_lon = parsed("--position", position, parse_lat_lon)
    return lat_lon and (*lat_lon, height_m)


def _loss(received: int, lost: int) -> str:
    return f"{received:,} received, {lost:,} lost ({lost / (received + lost):.1%})"
