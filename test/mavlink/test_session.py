import random

from pymavlink.dialects.v20 import common as mav

from support.flying import Bench, decode, square_plan
from uav_cache_planner.mavlink.session import Session
from uav_cache_planner.sim.vehicle import Vehicle


def frame(message, system, component):
    return message.pack(mav.MAVLink(None, system, component))


def test_a_ground_station_a_gimbal_and_a_second_aircraft_are_neither_heard_nor_commanded():
    bench = Bench("ardupilot")
    other = Vehicle("px4", square_plan(), system_id=2)
    other.motion.at = (5000, 5000)
    beat = mav.MAVLink_heartbeat_message(mav.MAV_TYPE_GIMBAL, mav.MAV_AUTOPILOT_INVALID, 0, 9, 0, 3)
    refusal = mav.MAVLink_command_ack_message(
        mav.MAV_CMD_MISSION_START, mav.MAV_RESULT_DENIED, 0, 0, 255, 190
    )
    noise = frame(beat, 1, mav.MAV_COMP_ID_GIMBAL) + frame(beat, 255, 190) + frame(refusal, 1, 1)
    receive, step = bench.vehicle.receive, bench.vehicle.step
    bench.vehicle.receive = lambda data: other.receive(data) + receive(data)
    bench.vehicle.step = lambda seconds: other.step(seconds) + noise + step(seconds)
    bench.start().fly_to(300)
    assert bench.phase == "flying" and bench.session.other_systems == {2}
    assert not other.armed and other.navigator.items == []


def test_noise_and_split_frames_lose_no_more_than_what_they_touch():
    session, vehicle, noise = Session(), Vehicle("px4", square_plan()), random.Random(0)
    for _ in range(30):
        data = noise.randbytes(40) + vehicle.step(1)
        for start in range(0, len(data), 7):
            list(session.receive(data[start : start + 7]))
    assert session.telemetry.fix.lat_lon == (47.4, 8.5) and session.now_s > 25


def test_a_long_message_of_the_autopilot_is_put_together():
    session = Session()
    for chunk, text in enumerate([b"Mission rejected: the first waypoint is too far aw", b"ay\t"]):
        list(session.receive(frame(mav.MAVLink_statustext_message(2, text, 7, chunk), 1, 1)))
    assert session.telemetry.warnings_since(0) == ["Mission rejected: the first waypoint is too far away"]


def test_only_a_simulators_fast_streams_are_turned_off():
    turned_off = {}
    for simulated in (False, True):
        session = Session()
        session.telemetry.simulated = simulated
        for tick in range(600):
            list(session.receive(frame(mav.MAVLink_vfr_hud_message(*[0] * 6), 1, 1)))
            list(session.receive(frame(mav.MAVLink_system_time_message(0, tick * 20), 1, 1)))
        sent = [message for message in map(decode, session.take_output()) if hasattr(message, "command")]
        turned_off[simulated] = {message.param1 for message in sent if message.param2 == -1}
    assert turned_off == {False: set(), True: {mav.MAVLINK_MSG_ID_VFR_HUD}}
