import numpy as np
import pytest

from support.scenarios import field_like, nodes_at
from support.sight import wall_at
from uav_cache_planner.model.fetching import Fetching

SITE = field_like(nodes=nodes_at([(0, 0), (0, 0), (500, 0), (2000, 0)]))


def test_a_holder_serves_itself_at_once_and_nobody_out_of_reach():
    slowdown = Fetching(SITE).slowdown(np.array(0), np.arange(4))
    assert slowdown == pytest.approx([0, 1, 2, np.inf])
    assert Fetching(SITE).seconds(slowdown, 0) == pytest.approx([0, SITE.d2d_s[0], 2 * SITE.d2d_s[0], 3600])


def test_each_holder_is_its_own_quickest_even_beside_a_twin():
    holders, slowdown = Fetching(SITE).quickest(np.array([0, 1]), 3)
    assert holders[:2].tolist() == [[0, 1, -1], [1, 0, -1]]
    assert slowdown[1:3] == pytest.approx(np.array([[0, 1, np.inf], [2, 2, np.inf]]))


def test_a_hidden_holder_gives_way_to_a_farther_one_in_sight():
    site = field_like(nodes=nodes_at([(0, 0), (100, 0), (-500, 0)]))
    holders, slowdown = Fetching(site, wall_at(site, 50)).quickest(np.array([1, 2]), 2)
    assert holders[0].tolist() == [2, 1]
    assert slowdown[0] == pytest.approx([2, np.inf])
