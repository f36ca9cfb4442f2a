"""The node on the wall clock, as on an aircraft. The test plays the planner and the mission node."""

import json
import time
from types import SimpleNamespace

import pytest
from rclpy.duration import Duration

from support.radio import KEYS, Station, library_plan, noise
from support.ros import ros_rig
from uav_cache_msgs.msg import AircraftState, CopyProgress
from uav_cache_msgs.msg import Plan as PlanMessage
from uav_cache_planner.model.plan import Leg, Sortie
from uav_cache_planner.nodes.base import LATCHED, STREAM
from uav_cache_planner.nodes.plan_message import plan_message
from uav_cache_planner.radio.keys import save_keys
from uav_cache_planner.sim.antenna import Antenna

CONTENT = noise(400_000)


@pytest.fixture
def bench(tmp_path):
    plan = library_plan(tmp_path / "files", {"map.png": CONTENT}, wire_version=1)
    packets = int(plan.scenario.packets[0])
    hover = Leg(start=(0, 0), end=(0, 0), seconds=plan.scenario.air_s[0], packets={"map.png": packets})
    message = plan_message(plan.replace(sorties=(Sortie(seconds=hover.seconds, legs=(hover,)),)))
    save_keys(KEYS, tmp_path / "keys")
    antenna = Antenna(0)
    with ros_rig(tmp_path / "logs") as rig:
        node, aircraft = rig.operator.node, SimpleNamespace(may_send=False, age_s=0.0)
        node.create_publisher(PlanMessage, "plan", LATCHED).publish(message)
        positions = node.create_publisher(AircraftState, "aircraft", STREAM)

        def publish_position():
            state = AircraftState(plan_id=message.id, airborne=True, may_send=aircraft.may_send)
            state.header.stamp = (node.get_clock().now() - Duration(seconds=aircraft.age_s)).to_msg()
            positions.publish(state)

        def start():
            settings = {"keys": tmp_path / "keys", "state_dir": tmp_path / "state", "fill_air_time": False}
            rig.crew.start("transmitter", {"radio": f"udp://127.0.0.1:{antenna.port}", **settings})

        node.create_timer(0.1, publish_position)
        rig.operator.watch("pace")
        ledger = tmp_path / "state" / message.id / "ledger.json"
        yield SimpleNamespace(
            **vars(rig),
            start=start,
            aircraft=aircraft,
            antenna=antenna,
            ledger=ledger,
            packets=packets,
            hover=hover,
        )
    antenna.close()


def test_a_changed_file_and_a_stale_position_each_keep_it_silent(bench, tmp_path):
    (tmp_path / "files/map.png").write_bytes(CONTENT[::-1])
    bench.aircraft.may_send, bench.aircraft.age_s = True, 5.0
    bench.start()
    bench.until(lambda: "pace" in bench.latest and "map.png has changed" in bench.latest["pace"].problem)
    (tmp_path / "files/map.png").write_bytes(CONTENT)
    bench.until(lambda: "link" in bench.latest and bench.latest["link"].stale_positions > 3)
    assert bench.latest["pace"].problem == ""
    assert bench.antenna.waiting == 0


def test_after_kill_9_it_goes_on_from_its_ledger_with_fresh_packets_at_the_radios_rate(bench, tmp_path):
    bench.start()
    bench.until(lambda: "delivery" in bench.latest)
    bench.aircraft.may_send, began = True, time.monotonic()
    bench.until(lambda: json.loads(bench.ledger.read_text())["copies"][0]["packets_sent"] > 0)
    bench.crew.processes["transmitter"].kill()
    bench.crew.processes["transmitter"].wait()
    saved = json.loads(bench.ledger.read_text())["copies"][0]["packets_sent"]
    bench.until(
        lambda: (
            bench.latest["delivery"].copies_done
            and bench.latest["link"].packets_sent == bench.packets - saved
        )
    )
    assert time.monotonic() - began > 0.8 * bench.hover.seconds
    assert bench.latest["delivery"].copies[0].state == CopyProgress.SENT
    heard = bench.antenna.take(10 * bench.packets, 0.2)
    assert len(set(heard)) == len(heard) >= bench.packets
    assert Station(tmp_path / "n0").hear(heard).files == {"map.png": CONTENT}
