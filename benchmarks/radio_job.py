"""The job that the radio benchmarks share: random files, for one node, with 10% loss."""

import os
from pathlib import Path

from uav_cache_planner import load_scenario
from uav_cache_planner.formats.folders import sha256_of
from uav_cache_planner.model.library import File
from uav_cache_planner.model.plan import Costs, Plan
from uav_cache_planner.model.site import Node, Storage

LOSS = 0.1
PACKET_BYTES = 1280


def random_file(path: Path, megabytes: int) -> File:
    with path.open("wb") as out:
        out.writelines(os.urandom(1_000_000) for _ in range(megabytes))
    return File(id=path.name, size_bytes=megabytes * 1_000_000, sha256=sha256_of(path))


def check_copies(plan: Plan, store: Path) -> None:
    for file in plan.scenario.files:
        if sha256_of(store / "files" / file.id) != file.sha256:
            raise SystemExit(f"the copy of {file.id} is wrong")


def job(folder: Path, count: int, megabytes: int, receipts: bool = False) -> Plan:
    files = tuple(random_file(folder / f"{n}.bin", megabytes) for n in range(count))
    field = load_scenario("field")
    scenario = field.replace(
        nodes=(Node(id="n0", x=0, y=0),),
        files=files,
        files_dir=str(folder),
        storage=Storage(files=count),
        air_link=field.air_link.replace(loss=LOSS, packet_bytes=PACKET_BYTES, receipts=receipts),
    )
    costs = Costs(caching_s=0, retrieval_s=0, weighted_s=0)
    placement = {"n0": tuple(file.id for file in files)}
    return Plan(scenario=scenario, planner="none", placement=placement, sorties=(), costs=costs)
