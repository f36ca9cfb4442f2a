"""A plan's manifest, and its signature."""

import hashlib
import json

from uav_cache_planner.model.earth import on_earth
from uav_cache_planner.model.errors import InputError
from uav_cache_planner.model.limits import MAX_FILE_BYTES
from uav_cache_planner.model.packets import d2d_symbol_bytes
from uav_cache_planner.model.plan import Plan
from uav_cache_planner.model.scenario import Scenario
from uav_cache_planner.model.site import Node
from uav_cache_planner.radio.content import expected_sha256
from uav_cache_planner.radio.keys import GroundKeys, OperatorKeys
from uav_cache_planner.radio.library import Entry, Manifest, StreamPlacement, coarse_place
from uav_cache_planner.radio.manifest import SIGNATURE_BYTES, is_signed, manifest_body, sign_manifest
from uav_cache_planner.radio.wire import node_tag


def library_id(scenario: Scenario) -> str:
    """From the library's name, or else from the site."""
    known_by = scenario.library or [scenario.name, sorted((n.id, _place(n).hex()) for n in scenario.nodes)]
    return hashlib.sha256(json.dumps(known_by).encode()).hexdigest()[:16]


def manifest_of(plan: Plan) -> Manifest:
    """Its edition is 0 if the plan has none."""
    scenario, on_air = plan.scenario, plan.scenario.on_air
    files = tuple(Entry(f.id, f.size_bytes, bytes.fromhex(expected_sha256(f))) for f in scenario.files)
    held = {
        node_tag(node.id): tuple(streams.nonzero()[0].tolist())
        for node, streams in zip(scenario.nodes, plan.stored[:, on_air.first_file], strict=True)
    }
    edition = plan.edition.number if plan.edition else 0
    link = min(round(scenario.ground_link.rate_bps), 0xFFFF_FFFF), d2d_symbol_bytes(scenario.air_link)
    if scenario.air_link.is_version_1:
        return Manifest(edition, *link, files, held)
    if (largest := max(files, key=lambda file: file.size_bytes)).size_bytes > MAX_FILE_BYTES:
        raise InputError(f"{largest.id} is larger than the limit of {MAX_FILE_BYTES / 1e9:g} GB a file")
    numbers = tuple(on_air.of_file.tolist())
    return Manifest(
        edition,
        *link,
        files,
        StreamPlacement(held, numbers),
        version=2,
        library=bytes.fromhex(plan.edition.library if plan.edition else library_id(scenario)),
        named=scenario.library is not None,
        spread_share=scenario.ground_link.spread_share,
        stream_numbers=numbers,
        packed_bytes=tuple(file.packed_bytes or 0 for file in scenario.files),
        places={node_tag(node.id): _place(node) for node in scenario.nodes},
    )


def signed_manifest(plan: Plan, keys: OperatorKeys | GroundKeys, manifest: Manifest | None = None) -> bytes:
    """What the flight sends. The ground key is enough for a plan that was signed at the desk."""
    manifest = manifest or manifest_of(plan)
    if isinstance(keys, OperatorKeys):
        return sign_manifest(manifest, keys)
    if plan.edition is None or plan.edition.signature is None:
        raise InputError(
            "the plan is not signed, and a ground node's key cannot publish: "
            "run `uav-cache sign` on the plan, or use operator.key"
        )
    signed = manifest_body(manifest) + bytes.fromhex(plan.edition.signature)
    if not is_signed(signed, keys):
        raise InputError("the plan was signed with other keys, or has changed since: sign it again")
    return signed


def sign_plan(plan: Plan, keys: OperatorKeys) -> Plan:
    if plan.edition is None:
        raise InputError("this plan has no edition, so only the aircraft can sign it: plan again")
    signature = signed_manifest(plan, keys)[-SIGNATURE_BYTES:]
    return plan.replace(edition=plan.edition.replace(signature=signature.hex()))


def _place(node: Node) -> bytes:
    if node.lat is None or node.lon is None:
        return coarse_place((node.x, node.y, 0.0))
    return coarse_place(on_earth(node.lat, node.lon))
