import struct
import subprocess
import sys

import pytest
from pymavlink.dialects.v20 import ardupilotmega as dialect
from pyproj import Geod

from support.flying import serving, square_plan
from support.ground import loopback_radio
from support.radio import KEYS, WIRE
from support.ros import PATIENCE_S, UAV_CACHE
from uav_cache_planner.formats.survey_file import read_counts
from uav_cache_planner.formats.survey_samples import append_samples
from uav_cache_planner.model.errors import InputError
from uav_cache_planner.radio.keys import save_keys
from uav_cache_planner.sim.vehicle import Vehicle
from uav_cache_planner.survey.probes import Probe, Tally, open_probe, seal_probe
from uav_cache_planner.survey.telemetry import samples_of_log

DEGREE_M = 110_574.3  # northward, at the equator
ON_A_GROUND_NODE = """
import sys
sys.modules.update(numpy=None, pyproj=None, yaml=None)
from uav_cache_planner.cli.main import main
main()
"""


def tallied(numbers, run=b"once", tally=None):
    """The aircraft flies north at 10 m/s, 32 m up, and sends 20 packets a second."""
    tally, rows = tally or Tally((0.0, 0.0, 2.0)), []
    for number in numbers:
        datagram = seal_probe(WIRE, Probe(run, number, 0.05, (number / 2 / DEGREE_M, 0.0, 32.0)), 64)
        assert len(datagram) == 64 and open_probe(WIRE, datagram[:-1] + bytes([datagram[-1] ^ 1])) is None
        rows += tally.hear(open_probe(WIRE, datagram))
    return tally, rows + tally.close()


def test_lost_packets_are_counted_where_the_aircraft_was():
    tally, rows = tallied([*range(100), 50, *range(200, 305)])
    assert (tally.received, tally.lost) == (205, 100) == tuple(sum(row[n] for row in rows) for n in (1, 2))
    assert [row.y_m for row in rows if row.lost] == pytest.approx(range(55, 101, 5), abs=1)
    assert {row.z_m for row in rows} == {30}


@pytest.mark.parametrize("antenna", [(46.9, 105.4), (-70.0, 179.99)])
def test_a_row_has_the_geodesic_distance(antenna):
    lon, lat, _ = Geod(ellps="WGS84").fwd(*antenna[::-1], 50, 5000)
    (tally := Tally((*antenna, 0.0))).hear(Probe(b"once", 0, 0.05, (lat, lon, 0.0)))
    assert tally.close()[0].distance_m == pytest.approx(5000, abs=0.1)


def test_a_restart_is_no_loss_and_a_long_silence_gives_few_rows():
    tally, _ = tallied(range(500, 520), b"anew", tallied(range(30))[0])
    assert tally.lost == 0
    tally, rows = tallied([0, 1_000_000])
    assert tally.lost == 999_999 and len(rows) < 25


def test_a_table_is_added_to_and_no_other_file_is(tmp_path):
    for _ in range(2):
        append_samples(tmp_path / "s.csv", tallied(range(30))[1])
    assert read_counts(tmp_path / "s.csv").received.tolist() == [10] * 6
    (tmp_path / "site.csv").write_text("id,x,y\n")
    with pytest.raises(InputError, match="not a table that a survey wrote"):
        append_samples(tmp_path / "site.csv", [])


def test_a_telemetry_log_gives_its_gaps_by_position(tmp_path):
    autopilot, station, log = dialect.MAVLink(None, 1, 1), dialect.MAVLink(None, 255, 190), b""
    for n in range(1_000):
        autopilot.seq, stamp = n % 256, struct.pack(">Q", 10**15 + 50_000 * n)
        place = autopilot.global_position_int_encode(
            n, 1 + round(1e7 * n / 2 / DEGREE_M), 0, 0, 30_000, 0, 0, 0, 0
        )
        log += stamp + place.pack(autopilot) if n < 600 or n % 2 == 0 else b""
        log += stamp + station.heartbeat_encode(6, 8, 0, 0, 0).pack(station)
    (tmp_path / "a.tlog").write_bytes(log)
    rows = samples_of_log(tmp_path / "a.tlog")
    assert sum(row.lost for row in rows if row.y_m < 295) == 0
    far = [row for row in rows if row.y_m > 305]
    assert sum(row.lost for row in far) == sum(row.received for row in far) > 180


def test_the_two_commands_measure_a_link_with_the_autopilots_position(tmp_path):
    save_keys(KEYS, tmp_path)
    vehicle, common = Vehicle("px4", plan := square_plan()), ["--radio", loopback_radio(), "--keys", tmp_path]
    lat, lon = plan.scenario.frame.to_lat_lon((plan.scenario.home.x, plan.scenario.home.y - 100))
    with serving(vehicle, pause_s=0.05) as url:
        sending = [*UAV_CACHE, "survey", "send", *common, "--connect", url, "--rate", "200 kb/s"]
        with subprocess.Popen(sending, stdout=subprocess.PIPE, text=True) as sender:
            assert any("m up" in sender.stdout.readline() for _ in range(30))
            table = ["-o", tmp_path / "s.csv", "--position", f"{lat},{lon}"]
            listening = [sys.executable, "-c", ON_A_GROUND_NODE, "survey", "listen", *common, *table]
            run = subprocess.run([*listening, "--seconds", "2"], stdout=subprocess.PIPE, text=True)
            sender.terminate()
            assert sender.wait(PATIENCE_S) == 0
    assert "0 lost (0.0%) at 100 m" in run.stdout and not vehicle.armed
    assert read_counts(tmp_path / "s.csv").distance_m == pytest.approx(100, abs=1)
