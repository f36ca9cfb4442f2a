"""The checker's own ground: heights between grid points, and lines of sight."""

import numpy as np
import pytest

from support.by_hand import site
from support.hills import STEP_M, terrain_of
from uav_cache_planner.verify.ground import Ground


def wall(width_m):
    """100 m high from x = 500, with one step of slope on each side."""
    terrain = terrain_of(lambda x, y: 800 + 100 * ((x >= 500) & (x <= 500 + width_m)))
    return Ground(site([(-400, 0), (900, 0)], terrain=terrain))


def test_the_ground_is_straight_between_grid_points():
    assert wall(0).height_m(np.array([(475, 0), (485, 7), (500, 0)])) == pytest.approx([800, 825, 900])
    assert Ground(site()).height_m(np.zeros((4, 5, 3))).shape == (4, 5)


def test_a_line_is_looked_at_four_times_a_step_unless_it_leaves_the_grid():
    points = wall(0).along(np.zeros(3), np.array([100.0, 0, 0]))
    assert len(points) == 22 and np.diff(points[:, 0]).max() < STEP_M / 4
    assert len(wall(0).along(np.zeros(3), np.array([1e9, 0, 0]))) == 2 + 4 * 2 * 151


@pytest.mark.parametrize(("node", "x"), [(0, 700), (1, -900), (1, 300)])
def test_ground_cuts_a_line_that_runs_under_it_for_a_step(node, x):
    def sees(height_m):
        ground = wall(0)
        ground.antennas[node, 2] = height_m
        return ground.in_sight(np.array([(x, 0, height_m), (x, 0, 5000)]), node).tolist()

    # The wall is 20 m thick at half its height.
    assert sees(849) == [False, True]
    assert sees(851) == [True, True]
