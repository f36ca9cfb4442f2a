"""The simulator node: a vehicle that speaks MAVLink, the radio channel, and every ground receiver."""

from functools import partial
from pathlib import Path

from pydantic import ValidationError

from uav_cache_msgs.msg import AircraftState, Pace
from uav_cache_planner.formats.atomic import stop_syncing
from uav_cache_planner.model.base import explain
from uav_cache_planner.model.errors import InputError
from uav_cache_planner.model.fleet import namespace_of
from uav_cache_planner.model.plan import Plan
from uav_cache_planner.nodes.base import BACKLOG, ERROR, OK, WARN, BaseNode, Health, run_node, stamp_seconds
from uav_cache_planner.nodes.plan_message import subscribe_to_plan
from uav_cache_planner.radio.keys import load_ground_keys
from uav_cache_planner.sim.antenna import Antenna
from uav_cache_planner.sim.world import Burst, Conditions, Whereabouts, World

PARAMETERS = {
    "autopilot": "What the vehicle behaves as: px4 or ardupilot. With external, a SITL is the vehicle.",
    "version": "The autopilot's release that it behaves as, such as 1.15.4. Empty: the newest.",
    "wind_mps": "The speed of the wind. Below 0: the plan's wind.",
    "wind_from_deg": "Where that wind comes from, clockwise from north.",
    "vehicle_port": "The UDP port on 127.0.0.1 for the mission node's MAVLink.",
    "radio_port": "The UDP port on 127.0.0.1 for the transmitter's packets.",
    "other_ports": "In a fleet it runs in uav1. For each further aircraft, its ports as VEHICLE:RADIO.",
    "keys": "The ground key from `uav-cache keygen`, or its folder.",
    "ground_dir": "Where each ground node keeps its files.",
    "speedup": "Simulated seconds for each real one. 0: as fast as the nodes keep up.",
    "loss": "The share of packets that a node in range misses. Below 0: what the plan allows for.",
    "burst_packets": "The mean length of a run of losses. 1: each packet is lost on its own.",
    "channel": "Fade by a survey's table, or by figures such as half_range_m=300. Empty: as planned.",
    "trace": "A survey's table to replay, in place of the plan's radio.",
    "cut_from_s": "Nothing gets through from this many seconds after the first packet...",
    "cut_until_s": "...until this many.",
    "seed": "The seed of the losses.",
}


class SimulatorNode(BaseNode):
    def __init__(self) -> None:
        super().__init__("simulator", PARAMETERS)
        try:
            self._conditions = Conditions(**{name: self.settings[name] for name in Conditions.model_fields})
        except ValidationError as error:
            raise InputError(f"the parameter {explain(error)}") from None
        self._keys = load_ground_keys(Path(self.settings["keys"]).expanduser())
        self._ports = [(Antenna(radio), vehicle) for vehicle, radio in self._port_numbers()]
        self._world: World | None = None
        self._plan_id = ""
        subscribe_to_plan(self, self._on_plan)
        for a in range(len(self._ports)):
            space = f"{self.get_namespace().rpartition('/')[0]}/{namespace_of(a)}/" if a else ""
            self.create_subscription(Pace, f"{space}pace", partial(self._on_pace, a), BACKLOG)
            if self._conditions.autopilot == "external":
                self.create_subscription(
                    AircraftState, f"{space}aircraft", partial(self._on_aircraft, a), BACKLOG
                )

    def _port_numbers(self) -> list[tuple[int, int]]:
        try:
            pairs = [map(int, pair.split(":")) for pair in self.settings["other_ports"].split()]
            others = [(vehicle, radio) for vehicle, radio in pairs]
        except ValueError:
            raise InputError(
                "the parameter other_ports takes a value such as '14642:14643 14644:14645'"
            ) from None
        return [(self._conditions.vehicle_port, self.settings["radio_port"]), *others]

    def health(self) -> Health:
        if (world := self._world) is None:
            return Health(WARN, "no plan yet")
        if not world.running:
            return Health(ERROR, f"the simulation has stopped: {world.fault or 'see the log'}")
        values = {
            "packets_carried": sum(own.air.carried for own in world.fleet),
            "packets_cut": sum(own.air.cut for own in world.fleet),
            "packets_overflowed": sum(own.air.overflowed for own in world.fleet),
            "losses": world.channel.lost,
            "transmitters_unheard": sum(own.sortie is None for own in world.fleet),
        }
        level = WARN if values["packets_overflowed"] else OK
        return Health(level, f"{world.channel.delivered} copies stored on the ground", values)

    def close(self) -> None:
        if self._world:
            self._world.close()
        for antenna, _ in self._ports:
            antenna.close()

    def _on_plan(self, plan: Plan, plan_id: str) -> None:
        if plan_id == self._plan_id or not plan.sorties:
            return
        if (count := len(plan.scenario.airframes)) != len(self._ports):
            raise InputError(f"the plan is for {count} aircraft, not {len(self._ports)}: use fleet.launch.py")
        if self._world:
            self._world.close()
        ground_dir = Path(self.settings["ground_dir"]).expanduser()
        self._world = World(plan, self._conditions, self._keys, ground_dir, self._ports)
        self._plan_id = plan_id

    def _on_pace(self, aircraft: int, pace: Pace) -> None:
        if self._world:
            self._world.fleet[aircraft].bursts.put(
                Burst(stamp_seconds(pace.header.stamp), pace.packets_sent, pace.sortie)
            )

    def _on_aircraft(self, aircraft: int, state: AircraftState) -> None:
        if self._world:
            position = state.position.x, state.position.y, state.position.z
            self._world.fleet[aircraft].positions.put(
                Whereabouts(stamp_seconds(state.header.stamp), position, state.airborne)
            )


def main() -> None:
    stop_syncing()
    run_node(SimulatorNode)


if __name__ == "__main__":
    main()
