import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from uav_cache_planner.model.wind import Wind

EAST, WEST, NORTH = np.array([(5.0, 0), (-5, 0), (0, 5)])


def test_a_west_wind_helps_eastward_and_slows_the_way_back_and_across():
    wind = Wind(speed_mps=6, from_deg=270)
    assert wind.ground_speed_mps(np.array([EAST, WEST, NORTH]), 10) == pytest.approx([16, 4, 8])
    assert str(wind) == "6.0 m/s from 270°" and str(Wind.blowing(0, -2)) == "2.0 m/s from 0°"


def test_a_wind_as_fast_as_the_aircraft_leaves_no_way_at_all():
    assert not Wind(speed_mps=10, from_deg=270).ground_speed_mps(np.array([EAST, WEST]), 10).any()


@given(st.floats(0, 9.9), st.floats(0, 360), st.floats(0, 6.3))
def test_at_that_ground_speed_the_aircraft_is_at_its_top_airspeed(speed_mps, from_deg, angle):
    wind, heading = Wind(speed_mps=speed_mps, from_deg=from_deg), np.array([np.cos(angle), np.sin(angle)])
    velocity = wind.ground_speed_mps(heading, 10) * heading
    assert np.linalg.norm(velocity - wind.velocity_mps) == pytest.approx(10)
    assert Wind.blowing(*wind.velocity_mps).velocity_mps == pytest.approx(wind.velocity_mps, abs=1e-9)
