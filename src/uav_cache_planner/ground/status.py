"""A node's state, as its web routes give it."""

from dataclasses import asdict
from typing import Any

from uav_cache_planner.ground.library.kinds import kind_of
from uav_cache_planner.ground.node import GroundNode
from uav_cache_planner.radio.manifest import Entry

API_VERSION = 1


def library_status(node: GroundNode, dropped: int) -> dict[str, Any]:
    store, nearby = node.store, node.neighbours.nearest_holders()
    entries = store.manifest.files if store.manifest else ()
    return {
        "version": API_VERSION,
        "node": store.node_id,
        "edition": store.manifest.edition if store.manifest else None,
        "neighbours": len(node.neighbours),
        "used_bytes": store.shelf.used_bytes,
        "capacity_bytes": store.capacity_bytes,
        "problems": node_problems(node),
        "link": asdict(node.counts) | {"dropped": dropped},
        "files": [status_of(node, entry, nearby.get(entry.id)) for entry in entries],
    }


def file_status(node: GroundNode, entry: Entry) -> dict[str, Any]:
    return {"version": API_VERSION} | status_of(node, entry, node.neighbours.nearest_holders().get(entry.id))


def status_of(node: GroundNode, entry: Entry, distance_m: float | None) -> dict[str, Any]:
    here = node.store.holds(entry)
    elsewhere = "absent" if distance_m is None else "nearby"
    return {
        "id": entry.id,
        "kind": kind_of(entry.id),
        "size_bytes": entry.size_bytes,
        "sha256": entry.sha256.hex(),
        "state": "here" if here else "fetching" if entry in node.fetches else elsewhere,
        "planned": entry.id in node.store.planned,
        "older_here": not here and node.store.shelf.get(entry.id) is not None,
        "progress": 1.0 if here else round(node.fetches.share(entry), 4),
        "distance_m": None if distance_m is None else round(distance_m),
        "problem": None if here else node.fetches.failures.get(entry),
    }


def node_problems(node: GroundNode) -> list[str]:
    store, downloads = node.store, node.downloads
    problems = [downloads.disk_problem] if downloads.disk_problem else []
    problems += [f"no room for {file_id}" for file_id in sorted(downloads.no_room & store.planned.keys())]
    if store.manifest and store.node not in store.manifest.placement:
        problems.append(f"the plan has no node {store.node_id}: check this node's id")
    return problems
