import pytest

from support.paced import plan_by_hand
from uav_cache_planner.transmitter.deadlines import deadlines_by_sortie
from uav_cache_planner.transmitter.ledger import Ledger


def deadlines_of(plan):
    return deadlines_by_sortie(plan, Ledger(plan))


def test_a_shared_broadcast_opens_when_both_nodes_are_in_range_and_closes_for_each():
    legs = (0, 0), ((450, 0), {}), ((550, 0), {"f1": 300}), ((1000, 0), {})
    (deadlines,) = deadlines_of(
        plan_by_hand([(450, 0), (550, 0)], [300], {"n0": ("f1",), "n1": ("f1",)}, legs)
    )
    assert deadlines.opens_m == pytest.approx([445, 445])
    assert deadlines.closes_m == pytest.approx([555, 655])
    assert deadlines.deferred.tolist() == [0, 0]


def test_a_file_split_over_two_sorties_is_deadline_in_parts():
    first, second = ((0, 0), ((50, 0), {"f1": 100})), ((0, 0), ((0, 0), {"f1": 200}))
    one, two = deadlines_of(plan_by_hand([(0, 0)], [300], {"n0": ("f1",)}, first, second))
    assert (one.deferred.tolist(), two.deferred.tolist()) == ([200], [0])
    assert two.hover_s.tolist() == [2.0]


def test_a_node_that_is_passed_again_gets_a_second_chance():
    legs = (0, 0), ((400, 0), {}), ((600, 0), {"f1": 300}), ((1000, 0), {}), ((0, 0), {})
    (deadlines,) = deadlines_of(plan_by_hand([(500, 0)], [300], {"n0": ("f1",)}, legs))
    assert deadlines.opens_m == pytest.approx([395, 1395])
    assert deadlines.last.tolist() == [False, True]
