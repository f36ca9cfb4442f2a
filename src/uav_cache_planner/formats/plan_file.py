"""The plan as versioned JSON. Nodes and files stand once, at the top; `scenario` has the rest."""

import json
from os import PathLike
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from uav_cache_planner.formats.atomic import write_atomically
from uav_cache_planner.formats.versioned import parse_any_version, read_any_version
from uav_cache_planner.model.base import explain
from uav_cache_planner.model.errors import InputError
from uav_cache_planner.model.plan import Plan

PLAN_VERSION = 2


def plan_to_json(plan: Plan) -> str:
    document = plan.model_dump(mode="json", exclude_none=True)
    scenario = document["scenario"]
    nodes, files = scenario.pop("nodes"), scenario.pop("files")
    for file, packets in zip(files, plan.scenario.packets.tolist(), strict=True):
        file["packets"] = packets
    return json.dumps({"version": PLAN_VERSION, "nodes": nodes, "files": files, **document}) + "\n"


def plan_from_json(text: str | bytes, source: str) -> Plan:
    """`source` names the text in messages."""
    return _plan_from(*parse_any_version(text, source, "plan", PLAN_VERSION), source)


def _plan_from(version: int, document: dict[str, Any], source: str) -> Plan:
    try:
        stated = [file.pop("packets") for file in document["files"]]
        document["scenario"] |= {"nodes": document.pop("nodes"), "files": document.pop("files")}
        if version == 1:
            document["scenario"]["air_link"]["wire_version"] = 1
        # Strictly, so that neither "300" nor true passes for a number of packets.
        plan = Plan.model_validate_json(json.dumps(document), strict=True)
    except (KeyError, TypeError, AttributeError, RecursionError):
        raise InputError(
            f"{source}: not a plan: it needs nodes, files with packets, and a scenario"
        ) from None
    except ValidationError as error:
        raise InputError(f"{source}: {explain(error)}") from None
    for file, packets, needed in zip(plan.scenario.files, stated, plan.scenario.packets, strict=True):
        if packets != needed:
            raise InputError(f"{source}: file {file.id!r} takes {needed} packets, not {packets!r}")
    return plan


def save_plan(plan: Plan, path: str | PathLike[str]) -> None:
    write_atomically(Path(path), plan_to_json(plan))


def load_plan(path: str | PathLike[str]) -> Plan:
    return _plan_from(*read_any_version(Path(path), "plan", PLAN_VERSION), str(path))
