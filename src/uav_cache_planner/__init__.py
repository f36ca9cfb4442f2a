"""Plan, check and fly proactive caching from a UAV.

The public functions load on first use, so a ground node never imports a solver.
"""

from importlib import import_module
from typing import Any

from uav_cache_planner import aliases
from uav_cache_planner.model.errors import InputError, PlanError, UavCacheError

__version__ = "0.2.0"

aliases.install()

_MODULES = {
    "load_scenario": "formats.scenario_file",
    "load_plan": "formats.plan_file",
    "save_plan": "formats.plan_file",
    "plan": "planning.api",
    "covering_tour": "planning.covering_tour",
    "check": "verify.api",
}

__all__ = [
    "InputError",
    "PlanError",
    "UavCacheError",
    "check",
    "covering_tour",
    "load_plan",
    "load_scenario",
    "plan",
    "save_plan",
]


def __getattr__(name: str) -> Any:
    if name not in _MODULES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_MODULES[name]}"), name)
