"""The timetable's rules at their limits, and the shared channel against a rule of its own."""

import numpy as np
import pytest

from support.by_hand import hover_at, site
from support.fleets import pair
from uav_cache_planner import PlanError
from uav_cache_planner.verify.timetable import _first_overrun_s, check_timetable


def test_bursts_fit_exactly_when_no_span_of_time_holds_more_than_its_length():
    rng, verdicts = np.random.default_rng(0), []
    for _ in range(300):
        starts, lengths = rng.integers(0, 14, 5), rng.integers(1, 9, 5)
        bursts = np.column_stack([starts, starts + lengths, rng.integers(0, lengths + 1)]).tolist()
        overrun = [
            until
            for _, until, _ in bursts
            for since, _, _ in bursts
            if since < until and sum(air for a, b, air in bursts if since <= a and b <= until) > until - since
        ]
        verdicts.append(_first_overrun_s([tuple(burst) for burst in bursts]) is None)
        assert verdicts[-1] == (not overrun)
    assert 0.2 < np.mean(verdicts) < 0.8
    assert _first_overrun_s([(0, 1, 0.5), (0, 1, 0.5009)]) is None
    assert _first_overrun_s([(0, 1, 0.5), (0, 1, 0.5012)]) == 1


@pytest.mark.parametrize("key", ["aircraft", "start_s"])
def test_a_fleets_sortie_says_who_flies_it_and_when(key):
    first, second = pair().sorties
    with pytest.raises(PlanError, match="sortie 1 does not say"):
        check_timetable(pair().replace(sorties=(first.replace(**{key: None}), second)))


def test_an_aircraft_takes_off_once_its_battery_is_changed_and_a_sortie_once_the_other_has_landed():
    made = pair()
    first, second = (sortie.replace(start_s=40) for sortie in made.sorties)
    for later, ready_s, cause in (
        (first, 40 + first.seconds + 120, "sortie 2 starts at .* aircraft 1 is ready"),
        (second.replace(waits_for=(0,)), 40 + first.seconds, "sortie 2 starts before sortie 1"),
    ):
        check_timetable(made.replace(sorties=(first, later.replace(start_s=ready_s - 0.0009))))
        with pytest.raises(PlanError, match=cause):
            check_timetable(made.replace(sorties=(first, later.replace(start_s=ready_s - 0.0012))))


def test_the_channel_is_shared_only_within_range_and_only_after_the_climb():
    def both(x, level_m=60, start_s=0):
        way = ((0, 100), (x, 100))
        made = pair(way, level_m, places=((600, 0),), sizes=(10**7,), shares=(0.5, 0.5), start_s=start_s)
        check_timetable(made)
        return made

    both(227)  # 386 m from the ground node
    with pytest.raises(PlanError, match="one channel"):
        both(229)
    send_s = both(300, start_s=500).sorties[0].legs[1].seconds
    both(300, start_s=send_s + 0.01)
    both(300, level_m=60 + 2.6 * (send_s + 0.01))
    with pytest.raises(PlanError, match="one channel"):
        both(300, start_s=send_s - 0.01)


def test_a_leg_shares_the_channel_from_when_it_is_flown_and_only_with_both_ends_in_range():
    made = pair(((0, 100), (300, 100)), places=((600, 0),), sizes=(10**7, 100), shares=(0.5, 0.5))
    first, second = made.sorties
    out, hover, back = second.legs

    def with_second(*legs):
        check_timetable(made.replace(sorties=(first, second.replace(legs=legs))))

    with_second(out.replace(seconds=out.seconds + hover.seconds + 0.01), hover, back)
    with_second(out, hover.replace(end=(0, 100)))
    with pytest.raises(PlanError, match="one channel"):
        with_second(out.replace(seconds=out.seconds + hover.seconds - 0.01), hover, back)


def test_the_overrun_is_given_by_the_timetables_clock():
    made = pair(((0, 100), (300, 100)), places=((600, 0),), sizes=(10**7,), shares=(0.5, 0.5))
    at_s = made.scenario.airframe.climb_s + sum(leg.seconds for leg in made.sorties[0].legs[:2])
    with pytest.raises(PlanError, match=f"by {at_s:.0f} s"):
        check_timetable(made)


def test_one_aircraft_at_one_home_may_fly_again_at_once():
    first = hover_at(site()).sorties[0]
    check_timetable(hover_at(site()).replace(sorties=(first, first.replace(start_s=first.seconds))))
