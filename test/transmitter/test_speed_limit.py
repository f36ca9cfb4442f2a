import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from support.paced import LINK, fly_paced, plan_by_hand, transmitter_for
from support.scenarios import field_like, paper_like
from uav_cache_planner.planning.api import plan as make_plan
from uav_cache_planner.transmitter.transmitter import Fix

HOLDER = {"n0": ("f1",)}
RECEIPTS = LINK.replace(framed=True, receipts=True, packet_bytes=1250, rate_bps=1e6)


def fly_by(packets, link=LINK):
    """A node beside a straight kilometre, in range from 400 m to 600 m."""
    legs = (0, 0), ((400, 0), {}), ((600, 0), {"f1": packets}), ((1000, 0), {})
    return plan_by_hand([(500, 0)], [packets], HOLDER, legs, link=link)


def pace_at(transmitter, along_m):
    transmitter.locate(Fix(0.0, (along_m, 0), 0, along_m))
    return transmitter.pace()


def test_a_light_load_is_flown_at_top_speed():
    pace = pace_at(transmitter_for(fly_by(100)), 450)
    assert (pace.speed_mps, pace.waiting_for, pace.missed_from_m) == (9, "", None)


def test_a_heavy_load_slows_the_aircraft_only_once_it_can_be_sent():
    transmitter = transmitter_for(fly_by(10_000))
    assert pace_at(transmitter, 340).speed_mps == 9
    assert 2 < pace_at(transmitter, 380).speed_mps < 9
    assert pace_at(transmitter, 400).speed_mps == pytest.approx(2, rel=0.05)
    assert transmitter.pace().waiting_for == "n0"


def test_too_slow_a_crawl_is_a_stop_that_says_how_long():
    pace = pace_at(transmitter_for(fly_by(10_000)), 595)
    assert (pace.speed_mps, pace.hold_s, pace.waiting_for) == (0, 100, "n0")


def test_a_stop_does_not_end_at_the_speed_at_which_it_began():
    stopped, moving = transmitter_for(fly_by(10_000)), transmitter_for(fly_by(10_000))
    pace_at(stopped, 595)
    assert pace_at(stopped, 570).speed_mps == 0 < pace_at(moving, 570).speed_mps


def test_a_planned_hover_is_not_crawled_up_to():
    legs = (0, 0), ((500, 0), {}), ((500, 0), {"f1": 10_000}), ((1000, 0), {})
    transmitter = transmitter_for(plan_by_hand([(500, 0)], [10_000], HOLDER, legs))
    assert pace_at(transmitter, 450).speed_mps == 9


def test_a_node_left_behind_says_where_to_go_back_to():
    pace = pace_at(transmitter_for(fly_by(100)), 700)
    assert pace.speed_mps == 9
    assert 400 < pace.missed_from_m < 600


def test_there_is_no_going_back_for_a_node_that_is_passed_again():
    legs = (0, 0), ((400, 0), {}), ((600, 0), {"f1": 300}), ((1000, 0), {}), ((0, 0), {})
    assert pace_at(transmitter_for(plan_by_hand([(500, 0)], [300], HOLDER, legs)), 700).missed_from_m is None


def test_the_aircraft_stays_for_a_silent_node_as_long_as_allowed_and_no_longer():
    plan = fly_by(100, RECEIPTS)
    impatient, patient = transmitter_for(plan, max_wait_s=1), transmitter_for(plan, max_wait_s=60)
    quick_s, _ = fly_paced(plan, impatient)
    slow_s, heard = fly_paced(plan, patient)
    assert heard[0, 0] == pytest.approx(6000, rel=0.01)
    assert 35 < slow_s - quick_s < 50
    assert patient.ledger.given_up.all()
    assert patient.pace().missed_from_m is None


def test_a_receipt_lets_the_aircraft_move_on_early():
    plan = fly_by(100_000, RECEIPTS)
    transmitter = transmitter_for(plan)
    assert pace_at(transmitter, 450).speed_mps < 2
    transmitter.ledger.count_receipt("n0", "f1", 0)
    assert transmitter.pace().speed_mps == 9


@settings(max_examples=10)
@given(st.integers(0, 10_000), st.sampled_from([1, 30]))
def test_a_real_aircraft_delivers_every_copy_in_about_the_planned_time(seed, scale):
    sizes = [scale * size for size in (90_000, 40_000, 150_000, 5_000)]
    plan = make_plan(field_like(count=10, sizes=sizes, seed=seed, theta=0.99), "estimate")
    seconds, heard = fly_paced(plan, transmitter_for(plan), step_s=0.4, lag_steps=1)
    assert (heard >= plan.scenario.packets * plan.to_deliver).all()
    assert seconds + plan.scenario.vertical_s <= 1.05 * plan.costs.caching_s


@settings(max_examples=10)
@given(st.integers(0, 10_000))
def test_the_papers_aircraft_delivers_every_copy_with_no_margin(seed):
    plan = make_plan(paper_like(side_m=3000, seed=seed), "estimate")
    _, heard = fly_paced(plan, transmitter_for(plan), step_s=0.4, lag_steps=0)
    assert np.all(heard >= plan.scenario.packets * plan.to_deliver)
