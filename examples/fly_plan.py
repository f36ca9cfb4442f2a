"""Fly the planner node's plan through the ROS interface, one sortie after another. This ARMS the aircraft.

    ros2 launch uav_cache_planner simulation.launch.py plan:=plan.json
    python examples/fly_plan.py                        # in a namespace: --ros-args -r __ns:=/uav1

Ctrl-C ends this program, but not the flight: `uav-cache recall` does that.
"""

import rclpy
from rclpy.action import ActionClient
from rclpy.qos import DurabilityPolicy, QoSProfile

from uav_cache_msgs.action import FlySortie
from uav_cache_msgs.msg import Delivery, MissionState

LATCHED = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)

rclpy.init()
node = rclpy.create_node("fly_plan")
latest = {}
node.create_subscription(MissionState, "mission_state", lambda state: latest.update(state=state), LATCHED)
node.create_subscription(Delivery, "delivery", lambda delivery: latest.update(delivery=delivery), LATCHED)
mission = ActionClient(node, FlySortie, "fly_sortie")


def spin_until(condition):
    while not condition():
        rclpy.spin_once(node, timeout_sec=0.1)


def result_of(future):
    spin_until(future.done)
    return future.result()


print("Waiting for the mission node and the transmitter")
spin_until(lambda: len(latest) == 2 and mission.server_is_ready())
for sortie in latest["delivery"].sorties_owed:
    input(f"Fit a full battery, and press Enter to ARM for sortie {sortie + 1}: ")
    spin_until(lambda: latest["state"].ready)
    goal = result_of(mission.send_goal_async(FlySortie.Goal(sortie=sortie)))
    if not goal.accepted:
        raise SystemExit(f"Refused: {latest['state'].detail}")
    result = result_of(goal.get_result_async()).result
    if not result.success:
        raise SystemExit(result.message)
    print(f"Landed after {result.flown_s:.0f} s")

node.destroy_node()
rclpy.shutdown()
