"""What the mission logic asks of the other aircraft, and of its own, before it arms."""

import pytest

from support.fleets import crossing, pair
from support.flying import Bench, real, refusal
from uav_cache_planner.mission.interlock import Interlock


def answered_by_uav2(bench, sortie=None, cleared=True, plan_id="plan"):
    """From now on uav2 hears each of uav1's claims, and answers."""
    other, step = Interlock(1), bench.step

    def step_and_answer():
        step()
        other.hear(bench.mission.claim)
        bench.mission.interlock.hear(other.claim(plan_id, sortie, cleared and sortie is not None))

    bench.step = step_and_answer
    return bench


def test_it_stays_down_while_an_aircraft_that_could_be_in_its_way_is_silent():
    assert "uav2 is out of its way, and that does not answer" in refusal(real("px4", crossing()))


def test_an_answer_from_before_the_start_is_no_answer():
    bench = answered_by_uav2(real("px4", crossing()))
    bench.run(2)
    del bench.step
    assert "does not answer" in refusal(bench)


def test_it_waits_for_a_later_sortie_that_is_in_the_air():
    bench = answered_by_uav2(real("px4", crossing()), sortie=1)
    assert refusal(bench) == "sortie 1 must wait until uav2 has landed from sortie 2"


def test_it_stays_down_while_another_plan_is_flown():
    bench = answered_by_uav2(real("px4", pair()), sortie=1, plan_id="older")
    bench.run(1)
    assert "uav2 is flying another plan" in refusal(bench)


def test_it_needs_no_word_from_an_aircraft_that_keeps_apart():
    assert real("px4", pair()).start().fly_to(20).vehicle.armed


def test_it_claims_the_air_until_it_lands_even_through_a_restart_with_no_autopilot():
    bench = answered_by_uav2(real("px4", crossing())).start().fly_to(20)
    bench.restart()
    assert (bench.mission.claim.sortie, bench.mission.claim.cleared) == (0, True)
    bench.finish()
    assert bench.mission.claim.sortie is None


def test_before_it_hears_its_autopilot_it_does_not_say_that_it_is_on_the_ground():
    assert Bench("px4", crossing()).mission.claim is None


@pytest.mark.parametrize(
    ("autopilot", "name", "value"), [("px4", "RTL_RETURN_ALT", 61.2), ("ardupilot", "RTL_ALT", 6120)]
)
def test_rtl_may_not_climb_out_of_its_level(autopilot, name, value):
    bench = real(autopilot, pair())
    bench.vehicle.parameters[name] = value
    assert "RTL climbs to 61.2 m, toward other aircraft" in refusal(bench)


def test_it_must_stand_on_its_own_pad():
    bench = real("px4", pair(), max_home_offset_m=50)
    bench.vehicle.carry_to((0, 12))
    bench.run(45)
    assert "12 m" in refusal(bench)
