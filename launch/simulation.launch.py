"""The companion's nodes, with a simulated vehicle, channel and ground nodes. Fly with `uav-cache start`."""

from pathlib import Path

from launch.actions import DeclareLaunchArgument, IncludeLaunchDescription, OpaqueFunction, Shutdown
from launch.launch_description_sources import PythonLaunchDescriptionSource
from launch_ros.actions import Node
from launch_ros.parameter_descriptions import ParameterValue

from launch import LaunchDescription
from uav_cache_planner.demo.isolation import free_ports
from uav_cache_planner.radio.keys import generate_keys, save_keys

HERE = Path(__file__).parent
ARGUMENTS = {
    "plan": ("", "The plan file. Empty: wait for a goal on make_plan."),
    "out": ("out/simulation", "Where the keys, the record and the ground nodes' files go."),
    "autopilot": ("px4", "What the vehicle behaves as: px4 or ardupilot; or external, with url."),
    "url": ("", "A running SITL, in place of the simulated vehicle."),
    "speedup": ("10", "Simulated seconds for each real one. 0: as fast as the nodes keep up."),
    "params_file": ("", "A ROS parameter file, for every other parameter."),
    "namespace": ("", "The aircraft's namespace."),
}


def nodes(context):
    given = context.launch_configurations
    out = Path(given["out"]).absolute()
    if not (out / "keys").exists():
        save_keys(generate_keys(), out / "keys")
    vehicle_port, radio_port = free_ports(2)
    companion = {
        "simulated": "true",
        "url": given["url"] or f"udpout:127.0.0.1:{vehicle_port}",
        "radio": f"udp://127.0.0.1:{radio_port}",
        "keys": str(out / "keys"),
        "state_dir": str(out / "record"),
    }
    values = {
        "autopilot": given["autopilot"],
        "speedup": float(given["speedup"]),
        "vehicle_port": vehicle_port,
        "radio_port": radio_port,
        "keys": ParameterValue(str(out / "keys"), value_type=str),
        "ground_dir": ParameterValue(str(out / "ground"), value_type=str),
    }
    return [
        IncludeLaunchDescription(
            PythonLaunchDescriptionSource(str(HERE / "companion.launch.py")),
            launch_arguments=companion.items(),
        ),
        Node(
            package="uav_cache_planner",
            executable="uav-cache-simulator",
            name="simulator",
            namespace=given["namespace"],
            parameters=[given["params_file"], values] if given["params_file"] else [values],
            output="screen",
            on_exit=Shutdown(),
        ),
    ]


def generate_launch_description():
    declared = [
        DeclareLaunchArgument(name, default_value=default, description=text)
        for name, (default, text) in ARGUMENTS.items()
    ]
    return LaunchDescription([*declared, OpaqueFunction(function=nodes)])
