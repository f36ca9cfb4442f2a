"""The ROS nodes of every aircraft of a plan, in the namespaces uav1, uav2... Nothing arms until `start`."""

from pathlib import Path

from launch.actions import (
    DeclareLaunchArgument,
    GroupAction,
    IncludeLaunchDescription,
    OpaqueFunction,
    Shutdown,
)
from launch.launch_description_sources import PythonLaunchDescriptionSource
from launch_ros.actions import Node
from launch_ros.parameter_descriptions import ParameterValue

from launch import LaunchDescription
from uav_cache_planner.demo.isolation import free_ports
from uav_cache_planner.formats.plan_file import load_plan
from uav_cache_planner.model.errors import InputError
from uav_cache_planner.model.fleet import namespace_of
from uav_cache_planner.radio.keys import generate_keys, save_keys

ARGUMENTS = {
    "plan": (None, "The plan file."),
    "aircraft": ("", "On a companion computer: its aircraft's number. Empty: all of them, in simulation."),
    "url": ("", "The autopilot. In simulation, a SITL for each aircraft, with commas; empty: embedded ones."),
    "namespace": ("", "The fleet's namespace."),
    "out": ("out/simulation", "In simulation: where the keys, the records and the ground nodes' files go."),
    "autopilot": ("px4", "In simulation: what the embedded vehicles behave as, px4 or ardupilot."),
    "speedup": ("10", "In simulation: seconds for each real one. 0: as fast as the nodes keep up."),
    "params_file": ("", "A ROS parameter file, for every other parameter."),
}


def companion(given, aircraft, **arguments):
    """It also takes companion.launch.py's own arguments, from the command line."""
    source = PythonLaunchDescriptionSource(str(Path(__file__).with_name("companion.launch.py")))
    arguments["namespace"] = namespace(given, aircraft)
    return GroupAction([IncludeLaunchDescription(source, launch_arguments=arguments.items())])


def namespace(given, aircraft):
    return f"{given['namespace'].rstrip('/')}/{namespace_of(aircraft)}"


def simulation(given, count):
    out, urls = Path(given["out"]).absolute(), given["url"].split(",") if given["url"] else []
    if urls and len(urls) != count:
        raise InputError(f"url takes a SITL for each of the plan's {count} aircraft, with commas between")
    if not (out / "keys").exists():
        save_keys(generate_keys(), out / "keys")
    free = free_ports(2 * count)
    ports = list(zip(free[::2], free[1::2], strict=True))
    values = {
        "autopilot": "external" if urls else given["autopilot"],
        "speedup": float(given["speedup"]),
        "vehicle_port": ports[0][0],
        "radio_port": ports[0][1],
        "other_ports": ParameterValue(" ".join(f"{v}:{r}" for v, r in ports[1:]), value_type=str),
        "keys": ParameterValue(str(out / "keys"), value_type=str),
        "ground_dir": ParameterValue(str(out / "ground"), value_type=str),
    }
    simulator = Node(
        package="uav_cache_planner",
        executable="uav-cache-simulator",
        name="simulator",
        namespace=namespace(given, 0),
        parameters=[given["params_file"], values] if given["params_file"] else [values],
        output="screen",
        on_exit=Shutdown(),
    )
    companions = [
        companion(
            given,
            aircraft,
            simulated="true",
            clock="clock",  # each autopilot has a time of its own
            url=urls[aircraft] if urls else f"udpout:127.0.0.1:{vehicle_port}",
            system_id=str(aircraft + 1),
            radio=f"udp://127.0.0.1:{radio_port}",
            keys=str(out / "keys"),
            state_dir=str(out / "record" / namespace_of(aircraft)),
        )
        for aircraft, (vehicle_port, radio_port) in enumerate(ports)
    ]
    return [*companions, simulator]


def nodes(context):
    given = dict(context.launch_configurations)
    count = len(load_plan(given["plan"]).scenario.airframes)
    if not given["aircraft"]:
        return simulation(given, count)
    if given["aircraft"] not in map(str, range(1, count + 1)):
        raise InputError(f"aircraft must be from 1 to the plan's {count}, not {given['aircraft']!r}")
    return [companion(given, int(given["aircraft"]) - 1)]


def generate_launch_description():
    declared = [
        DeclareLaunchArgument(name, default_value=default, description=text)
        for name, (default, text) in ARGUMENTS.items()
    ]
    return LaunchDescription([*declared, OpaqueFunction(function=nodes)])
