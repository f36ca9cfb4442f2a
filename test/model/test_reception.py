from types import SimpleNamespace

import numpy as np
import pytest

from support.scenarios import field_like, nodes_at
from support.sight import wall_at
from uav_cache_planner.model.path import distances_along
from uav_cache_planner.model.reception import Reception


def test_the_range_is_less_the_margin_and_a_leg_counts_for_its_worse_end():
    scenario = field_like(nodes=nodes_at([(384, 0), (386, 0), (-300, 0)]))
    assert Reception(scenario).shares((0, 0, 60)).tolist() == [[1, 0, 1]]
    assert Reception(scenario, slack_m=2).shares((0, 0), [1]).tolist() == [[1]]
    assert Reception(scenario).leg_shares((0, 0), (100, 0)).tolist() == [[1, 0, 0]]


@pytest.mark.parametrize("seed", range(5))
def test_contacts_are_where_the_share_is_heard(seed):
    reception, path = Reception(field_like(seed=seed)), np.random.default_rng(seed).uniform(-900, 900, (6, 2))
    along_m = distances_along(path)
    at_m = np.linspace(0, along_m[-1], 500)[1:-1]
    shares = np.zeros((len(at_m), 20))
    for node, enter_m, leave_m, share in zip(*reception.contacts(path, range(3, 20)), strict=True):
        shares[(enter_m <= at_m) & (at_m <= leave_m), node] += share
    points = np.column_stack([np.interp(at_m, along_m, axis) for axis in path.T])
    assert not shares[:, :3].any()
    assert np.array_equal(shares[:, 3:], reception.shares(points)[:, 3:])


def test_a_curve_and_a_wall_both_take_their_part_of_the_share():
    scenario = field_like(nodes=nodes_at([(80, 0), (-80, 0), (-700, 0)]))
    curve = SimpleNamespace(range_m=600, share=lambda distance_m: 50 / distance_m)
    reception = Reception(scenario, curve=curve, sight=wall_at(scenario, 40))
    assert reception.shares((0, 0)).tolist() == [[0, 0.5, 0]]
