"""The operator's choices about how a sortie is flown."""

from pydantic import NonNegativeFloat, NonNegativeInt, PositiveFloat

from uav_cache_planner.model.base import Value


class Rules(Value):
    """Each is the mission node's parameter of the same name."""

    simulated_only: bool = False
    use_battery_gauge: bool = True
    battery_cells: NonNegativeInt = 0
    max_wait_s: NonNegativeFloat = 60.0
    max_go_backs: NonNegativeInt = 3
    max_home_offset_m: PositiveFloat = 30.0
