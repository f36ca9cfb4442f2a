import pytest

from support.airspaces import box, with_endurance
from support.scenarios import field_like, nodes_at
from uav_cache_planner.model.reach import Reach
from uav_cache_planner.model.site import Airspace


def site(points, *zones):
    return field_like(sizes=[1000], nodes=nodes_at(points), airspace=Airspace(no_fly=zones))


def test_a_battery_reaches_as_far_as_it_flies_plus_the_radio_range():
    scenario = with_endurance(site([(0, 0)]), 750)
    farthest_m = (600 - scenario.vertical_s) / 2 * 9 + scenario.range_m
    # Starting, stopping and the least time for sending take about 165 m off that.
    reach = Reach(scenario.replace(nodes=nodes_at([(0, 0), (farthest_m - 200, 0), (0, farthest_m)])))
    assert reach.reachable.tolist() == [True, True, False]
    assert reach.spots[1] == pytest.approx((farthest_m - 200 - scenario.range_m, 0), abs=0.1)


def test_a_node_in_a_zone_is_reachable_only_if_the_range_covers_the_way_out():
    assert Reach(site([(1300, 0), (1500, 0)], box(1000, -600, 2000, 600))).reachable.tolist() == [True, False]


def test_the_way_round_a_zone_counts_against_the_battery():
    node = [(0, 0), (1500, 0)]
    assert Reach(with_endurance(site(node), 750)).reachable.all()
    assert not Reach(with_endurance(site(node, box(500, -3000, 600, 3000)), 750)).reachable[1]


def test_a_node_behind_a_thin_wall_is_served_across_it():
    reach = Reach(with_endurance(site([(800, 0)], box(500, -3000, 600, 3000)), 750))
    assert reach.spots[0] == pytest.approx((415, 0), abs=0.1)
