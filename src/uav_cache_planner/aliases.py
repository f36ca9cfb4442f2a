"""The import paths of earlier releases. Each gives the module that now does that job."""

import sys
from importlib import import_module
from importlib.machinery import ModuleSpec
from types import ModuleType

# Old path: the new path, then an "Old=New" for each renamed name. A package's row covers its other modules.
MOVED = {
    "flight": "mission",
    "flight.autopilots": "mavlink.autopilots",
    "flight.commands": "mavlink.commands",
    "flight.errors": "mavlink.errors",
    "flight.fence": "mission.geofence",
    "flight.helm": "mission.mode_guard Helm=ModeGuard",
    "flight.link": "mavlink.link",
    "flight.session": "mavlink.session",
    "flight.task": "mavlink.task",
    "flight.telemetry": "mavlink.telemetry",
    "flight.tlog": "mavlink.tlog",
    "flight.transfer": "mavlink.transfer",
    "ground.holder": "ground.d2d_server Holder=D2dServer",
    "planning.field.budget": "planning.flights",
    "planning.field.duties": "planning.field.fixed_copies",
    "planning.joint.kernels.waits": "planning.joint.kernels.retrieval_cost",
    "planning.joint.watch": "planning.joint.incumbent Watch=Incumbent",
    "radio.broadcast": "transmitter.broadcast",
    "radio.dues": "transmitter.deadlines Dues=Deadlines dues_by_sortie=deadlines_by_sortie",
    "radio.ledger": "transmitter.ledger",
    "radio.pace": "transmitter.speed_limit",
    "radio.transmitter": "transmitter.transmitter",
    "radio.windows": "transmitter.windows",
    "report.studies": "studies",
}

_PREFIX = "uav_cache_planner."


def _row(name: str) -> list[str]:
    """The new path and the renamed names, or nothing if the module never moved."""
    if name in MOVED:
        return MOVED[name].split()
    package, _, module = name.rpartition(".")
    moved = _row(package) if package else []
    return [f"{moved[0]}.{module}"] if moved else []


class _Importer:
    def find_spec(self, name: str, path: object = None, target: object = None) -> ModuleSpec | None:
        from importlib.util import find_spec

        row = _row(name.removeprefix(_PREFIX)) if name.startswith(_PREFIX) else []
        if not row or not (new := find_spec(_PREFIX + row[0])):
            return None
        is_package = new.submodule_search_locations is not None
        return ModuleSpec(name, self, is_package=is_package)  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        # An old package stays an empty one, because its modules went to several places.
        if not hasattr(module, "__path__"):
            path, *renamed = _row(module.__name__.removeprefix(_PREFIX))
            new = sys.modules[module.__name__] = import_module(_PREFIX + path)
            for old_name, new_name in (pair.split("=") for pair in renamed):
                setattr(new, old_name, getattr(new, new_name))


def install() -> None:
    sys.meta_path.append(_Importer())
