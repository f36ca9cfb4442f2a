"""The saved state of a flight, in each version of its format."""

from pathlib import Path

import pytest

from support.flying import Bench
from uav_cache_planner.mission.progress import load_progress, save_progress


@pytest.mark.parametrize("version", [1, 2])
def test_a_paused_flight_is_taken_up_from_the_file_and_its_battery_is_watched(version):
    bench = Bench(use_battery_gauge=False).start().fly_to(200)
    bench.mission.pause()
    bench.run(8)
    # Version 1's is from after a battery swap, so its takeoff time is later than the autopilot's clock.
    bench.restart(load_progress(Path(__file__).with_name(f"version-{version}") / "mission.json"))
    bench.run(5)
    assert bench.phase == "paused" and bench.mission.flight.flown_s > 30
    bench.mission.resume()
    assert bench.finish().success


def test_what_is_saved_is_read_back_whole(tmp_path):
    progress = Bench().start().fly_to(400).mission.progress
    save_progress(progress, tmp_path / "mission.json")
    assert load_progress(tmp_path / "mission.json") == progress and progress.underway.learned.wind_known
