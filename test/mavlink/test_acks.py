import random

import pytest
from pymavlink.dialects.v20 import common as mav

from support.flying import Bench
from uav_cache_planner.mavlink.acks import IN_TRANSIT_S, Acks
from uav_cache_planner.mavlink.commands import command

SPEED = mav.MAV_CMD_DO_CHANGE_SPEED


def order(number=SPEED):
    return mav.MAVLink_command_long_message(1, 1, number, *[0] * 8)


def ack(number=SPEED, result=mav.MAV_RESULT_ACCEPTED):
    return mav.MAVLink_command_ack_message(number, result)


@pytest.mark.parametrize("seed", range(20))
def test_the_last_command_looks_answered_only_if_it_arrived(seed):
    dice, acks, answers_s = random.Random(seed), Acks(), []
    round_trip_s, sent, arrived = dice.uniform(0, 2), None, False
    for step in range(300):
        now_s = step / 10
        if dice.random() < 0.2:
            sent, arrived = acks.expect(order(), now_s), dice.random() < 0.7
            answers_s += [now_s + round_trip_s] * (arrived and dice.random() < 0.7)
        while answers_s and answers_s[0] <= now_s:
            acks.hear(ack(), now_s)
            del answers_s[0]
        assert arrived or not (sent and sent.answer)


def test_other_commands_progress_reports_and_long_lost_ones_take_no_answer():
    acks = Acks()
    lost, sent = acks.expect(order(), 0), acks.expect(order(), IN_TRANSIT_S)
    acks.hear(ack(mav.MAV_CMD_DO_SET_MODE), 3)
    acks.hear(ack(result=mav.MAV_RESULT_IN_PROGRESS), 3)
    assert sent.answer is None and acks.is_in_transit(sent, 3)
    acks.hear(ack(), 3)
    assert sent.answer and not lost.answer and not acks.is_in_transit(sent, 3)


def test_a_lost_command_is_sent_again_though_an_earlier_ones_answer_comes():
    bench = Bench().start().fly_to(200)
    bench.mission.on_message = lambda message: None
    bench.run(3)
    bench.degrade(delay_s=0.3)
    bench.session.send_command(SPEED, 1, 0.5, -1)
    bench.step()
    steps = command(bench.session, "set the speed", SPEED, 1, 7, -1)

    def lose_the_first():
        next(steps)
        bench.session.take_messages()
        yield from steps

    bench.perform(lose_the_first())
    assert bench.vehicle.navigator.speed_mps == 7
