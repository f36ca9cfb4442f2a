import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from uav_cache_planner.model.path import distances_along
from uav_cache_planner.transmitter.windows import windows


def test_out_and_back_passes_a_node_twice():
    path = np.array([(0.0, 0), (1000, 0), (0, 0)])
    opens, closes = windows(path, np.array([500.0, 30]), 50)
    assert opens == pytest.approx([460, 1460])
    assert closes == pytest.approx([540, 1540])


def test_a_window_runs_on_through_corners_and_hovers():
    path = np.array([(0.0, 0), (100, 0), (100, 0), (100, 100)])
    opens, closes = windows(path, np.array([100.0, 0]), 30)
    assert (opens.tolist(), closes.tolist()) == ([70], [130])


def test_a_path_that_is_one_hover():
    path = np.zeros((2, 2))
    assert [edge.tolist() for edge in windows(path, np.array([3.0, 4]), 6)] == [[0], [0]]
    assert not len(windows(path, np.array([3.0, 4]), 4)[0])


@given(st.integers(0, 10_000))
def test_windows_are_where_the_node_is_in_range(seed):
    rng = np.random.default_rng(seed)
    path, node = rng.uniform(0, 500, (6, 2))[[0, 1, 1, 2, 3, 4, 5]], rng.uniform(0, 500, 2)
    along = distances_along(path)
    probes = rng.uniform(0, along[-1], 300)
    places = np.stack([np.interp(probes, along, path[:, axis]) for axis in (0, 1)], axis=1)
    opens, closes = windows(path, node, 150)
    inside = ((opens <= probes[:, None]) & (probes[:, None] <= closes)).any(axis=1)
    assert (inside == (np.linalg.norm(places - node, axis=1) <= 150)).all()
