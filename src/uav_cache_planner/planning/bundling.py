"""Which small files travel together. A bundle is placed as one, and needs spare symbols only once."""

from collections.abc import Hashable, Sequence

import numpy as np

from uav_cache_planner.model.scenario import Scenario

# A library this small is better placed file by file.
_FEW_FILES = 100
# The planners take this many streams, and are quick with the second number.
_MOST_STREAMS, _QUICK_STREAMS = 1_000, 300
_MOST_PAIRS = 1_000_000
_BUNDLE_BYTES, _BUNDLE_S = 1 << 20, 10.0
_SMALL_SHARE = 1 / 8  # of a bundle: a larger file goes by itself
_LEAST_BUNDLES_ON_A_NODE = 16
_TIGHT = 0.8  # of all storage


def files_per_slot(scenario: Scenario) -> int | None:
    """Where storage is counted in files, the most that a bundle may have. None: it is counted in bytes."""
    if scenario.slots[scenario.slots > 0].min() >= len(scenario.files):
        return None
    return -(-len(scenario.files) // _most_streams(scenario))


def bundle_numbers(scenario: Scenario, kinds: Sequence[Hashable]) -> list[int | None]:
    """Each file's bundle, if it has one. Only files of one kind, and of like popularity, share one."""
    count, most = len(scenario.files), _most_streams(scenario)
    needed_bytes = np.array([file.min_copies for file in scenario.files]) @ scenario.size_bytes
    is_needless = count <= _FEW_FILES or needed_bytes > _TIGHT * scenario.room_bytes.sum()
    if scenario.air_link.is_version_1 or (count <= most and is_needless):
        return [None] * count
    largest_bytes = (
        scenario.room_bytes[scenario.room_bytes > 0].min(initial=np.inf) / _LEAST_BUNDLES_ON_A_NODE
    )
    link = scenario.air_link
    bundle_bytes = min(_BUNDLE_BYTES, _BUNDLE_S / link.packet_s * link.packet_bytes, largest_bytes)
    aim = most if count <= most or files_per_slot(scenario) else min(most, _QUICK_STREAMS)
    while True:
        bundles = _grouped(scenario, kinds, bundle_bytes)
        if len(bundles) <= aim or bundle_bytes >= min(largest_bytes, 8.0 * scenario.size_bytes.sum()):
            break
        bundle_bytes = min(2 * bundle_bytes, largest_bytes)
    numbers: list[int | None] = [None] * count
    for number, members in enumerate(members for members in bundles if len(members) > 1):
        for n in members:
            numbers[n] = number
    return numbers


def _most_streams(scenario: Scenario) -> int:
    return min(_MOST_STREAMS, _MOST_PAIRS // len(scenario.nodes))


def _grouped(scenario: Scenario, kinds: Sequence[Hashable], bundle_bytes: float) -> list[list[int]]:
    most_files = files_per_slot(scenario) or len(kinds)
    bundle_bytes = min(bundle_bytes, 2**31)
    bundles: list[list[int]] = []
    filling: dict[Hashable, tuple[list[int], int]] = {}
    for n, (kind, size_bytes) in enumerate(zip(kinds, scenario.size_bytes.tolist(), strict=True)):
        if size_bytes > _SMALL_SHARE * bundle_bytes:
            bundles.append([n])
            continue
        members, filled = filling.get(kind, ([], 0))
        if not members or filled + size_bytes > bundle_bytes or len(members) == most_files:
            members, filled = [], 0
            bundles.append(members)
        members.append(n)
        filling[kind] = members, filled + size_bytes
    return bundles
