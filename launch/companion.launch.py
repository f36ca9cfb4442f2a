"""The nodes that fly on the companion computer. Nothing arms until `uav-cache start`."""

from launch.actions import DeclareLaunchArgument, OpaqueFunction
from launch_ros.actions import Node
from launch_ros.parameter_descriptions import ParameterValue

from launch import LaunchDescription

# An argument that is left empty takes its value from params_file, or else from config/.
ARGUMENTS = {
    "plan": "The plan file. Empty: wait for a goal on make_plan.",
    "url": "The autopilot: a serial device, udpin:HOST:PORT, udpout:HOST:PORT or tcp:HOST:PORT.",
    "system_id": "The autopilot's MAVLink system id.",
    "baud": "The speed of a serial link to the autopilot.",
    "radio": "Where packets go: udp://ADDRESS:PORT?interface=NAME or serial://DEVICE?baud=RATE.",
    "max_burst": "The most packets sent back to back.",
    "keys": "The operator's key, or its folder.",
    "files_dir": "The folder of files, if it is not where the plan says.",
    "state_dir": "Where the ledger, the telemetry log and the bags go.",
    "params_file": "A ROS parameter file, for every other parameter.",
    "namespace": "The aircraft's namespace.",
    "clock": "In simulation: the topic of the autopilot's time, in place of /clock.",
}
ARGUMENTS_OF = {
    "planner": ["plan"],
    "mission": ["url", "system_id", "baud", "state_dir"],
    "transmitter": ["radio", "max_burst", "keys", "files_dir", "state_dir"],
    "recorder": ["state_dir"],
}
WHOLE_NUMBERS = ("system_id", "baud", "max_burst")
# A simulator's battery drains by a rule of its own, not by the airframe's endurance.
SIMULATED_MISSION = {"publish_clock": True, "simulated_only": True, "use_battery_gauge": False}


def typed(argument, text):
    """Without a type, a folder named 2026 would become a number."""
    return int(text) if argument in WHOLE_NUMBERS else ParameterValue(text, value_type=str)


def nodes(context):
    given = context.launch_configurations
    simulated = given["simulated"] == "true"
    is_open = given["open_discovery"] == "true"
    discovery = (
        {"UAV_CACHE_OPEN_DISCOVERY": "1"} if is_open else {"ROS_AUTOMATIC_DISCOVERY_RANGE": "LOCALHOST"}
    )
    actions = []
    for name, arguments in ARGUMENTS_OF.items():
        values = {argument: typed(argument, given[argument]) for argument in arguments if given[argument]}
        values["use_sim_time"] = simulated
        if simulated and name == "mission":
            values |= SIMULATED_MISSION
        actions.append(
            Node(
                package="uav_cache_planner",
                executable=f"uav-cache-{name}",
                name=name,
                namespace=given["namespace"],
                parameters=[given["params_file"], values] if given["params_file"] else [values],
                remappings=[("/clock", given["clock"])] if given["clock"] else [],
                additional_env=discovery,
                output="screen",
                # Each goes on from what it saved, and none arms by itself.
                respawn=True,
                respawn_delay=1.0,
            )
        )
    return actions


def generate_launch_description():
    return LaunchDescription(
        [
            *(
                DeclareLaunchArgument(name, default_value="", description=text)
                for name, text in ARGUMENTS.items()
            ),
            DeclareLaunchArgument(
                "simulated",
                default_value="false",
                choices=["true", "false"],
                description="Run on the autopilot's clock, and refuse a real vehicle.",
            ),
            DeclareLaunchArgument(
                "open_discovery",
                default_value="false",
                choices=["true", "false"],
                description="Let other computers reach the nodes. Without SROS2, any of them can then arm.",
            ),
            OpaqueFunction(function=nodes),
        ]
    )
