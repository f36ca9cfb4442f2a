"""The retrieval phase: nodes ask for files, and fetch them from what the flight really left."""

import random
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from uav_cache_planner.ground.store import Store
from uav_cache_planner.model.base import Bools, Floats, Ints
from uav_cache_planner.model.costs import retrieval
from uav_cache_planner.model.packets import OVERHEAD_BYTES, Blocks, d2d_symbol_bytes
from uav_cache_planner.model.plan import Plan
from uav_cache_planner.radio.keys import GroundKeys
from uav_cache_planner.radio.manifest import Entry
from uav_cache_planner.sim.transfer import transfer_s

DEMO_PACKETS = 300_000  # a few seconds of simulation
_HOLDERS_HEARD = 3
_MAX_SLOWDOWN = 200.0  # a link that loses more takes too long to simulate


@dataclass(frozen=True)
class Measured:
    mean_s: float
    requests: int
    transfers: int  # run packet by packet
    scaled: int  # not run, for time: the model's figure, times measured over modelled for those that were
    unserved: int  # by weight; with no holder in reach, or given up: each counts `miss_s`


def measure_retrieval(
    plan: Plan,
    keys: GroundKeys,
    ground_dir: Path,
    *,
    requests: int = 1000,
    seed: int = 0,
    max_packets: float = DEMO_PACKETS,
) -> Measured:
    """Each request meets the stores as the flight left them. About `max_packets` packets are simulated."""
    scenario, rng = plan.scenario.without_spreading, random.Random(seed)
    site = _Site(plan, keys, ground_dir)
    model = retrieval(scenario, site.held)
    nodes, files, weights = _draw(scenario.requests, model.seconds, requests, rng)
    seconds, holder = model.seconds[nodes, files], model.holder[nodes, files]
    remote = (holder >= 0) & (holder != nodes)
    slowdown = np.ones(requests) if scenario.ground_link.adaptive else seconds / scenario.d2d_s[files]
    packets = slowdown * (scenario.size_bytes[files] / d2d_symbol_bytes(scenario.air_link) + 30)
    run = _affordable(np.flatnonzero(remote & (slowdown <= _MAX_SLOWDOWN)), packets, max_packets)
    took = np.array([site.fetch_s(nodes[r], files[r], rng) for r in run])
    done, failed = run[~np.isnan(took)], run[np.isnan(took)]
    if len(done):
        seconds[remote] *= (weights[done] @ took[~np.isnan(took)]) / (weights[done] @ seconds[done])
    seconds[failed] = scenario.miss_s[files[failed]]
    unserved = round(requests * float(weights[holder < 0].sum() + weights[failed].sum()))
    return Measured(float(weights @ seconds), requests, len(run), int(remote.sum()) - len(run), unserved)


def _draw(chance: Floats, seconds: Floats, count: int, rng: random.Random) -> tuple[Ints, Ints, Floats]:
    """Nodes, files, and weights that sum to 1.

    A few rare, slow requests can be most of the mean, and a plain draw would miss or inflate them.
    So half are drawn by their part in the mean, and weighted down to their true chance.
    """
    cost = chance * seconds
    drawn = chance + cost / cost.sum() if cost.any() else chance
    order = np.argsort(seconds, axis=None, kind="stable")
    reached = np.cumsum(drawn.ravel()[order])
    steps = (np.arange(count) + rng.random()) / count * reached[-1]
    nodes, files = np.divmod(order[np.searchsorted(reached, steps)], chance.shape[1])
    weights = chance[nodes, files] / drawn[nodes, files]
    return nodes, files, weights / weights.sum()


def _affordable(candidates: Ints, packets: Floats, max_packets: float) -> Ints:
    """Evenly spread among the candidates, and at least one."""
    total = packets[candidates].sum()
    if total <= max_packets:
        return candidates
    count = max(1, int(len(candidates) * max_packets / total))
    return candidates[(2 * np.arange(count) + 1) * len(candidates) // (2 * count)]


class _Site:
    """The nodes' stores, which it only reads."""

    def __init__(self, plan: Plan, keys: GroundKeys, ground_dir: Path) -> None:
        self._scenario = scenario = plan.scenario
        self._stores = [Store(ground_dir / node.id, node.id, keys) for node in scenario.nodes]
        manifests = [store.manifest for store in self._stores if store.manifest]
        newest = max(manifests, key=lambda manifest: manifest.edition).by_id if manifests else {}
        self._entries: dict[int, Entry] = {
            n: newest[i] for i, n in scenario.file_index.items() if i in newest
        }
        self.held: Bools = np.zeros(plan.stored.shape, dtype=bool)
        for k, store in enumerate(self._stores):
            for entry in store.shelf.entries:
                if entry.id in scenario.file_index and newest.get(entry.id) == entry:
                    self.held[k, scenario.file_index[entry.id]] = True
        for group in plan.spread.groups if plan.spread else ():  # Spreading is taken to go as planned.
            members = [scenario.node_index[node] for node in group]
            self.held[members] = self.held[members].any(axis=0)

    def fetch_s(self, node: int, file: int, rng: random.Random) -> float:
        """NaN if it fails."""
        scenario, link = self._scenario, self._scenario.ground_link
        if (size_bytes := self._entries[file].size_bytes) == 0:
            return 0.0
        holders = np.flatnonzero(self.held[:, file])
        distance_m = np.hypot(*(scenario.positions[holders] - scenario.positions[node]).T)
        positions = scenario.positions[[node, *holders[np.argsort(distance_m)[:_HOLDERS_HEARD]]]]
        thresholds = link.fade_threshold(np.hypot(*(positions - positions[:, None]).T))
        cut, rate_bps = Blocks.of(size_bytes, d2d_symbol_bytes(scenario.air_link)), link.rate_bps
        if not scenario.air_link.framed:  # Such a link charges for a symbol's bytes alone.
            rate_bps *= 1 + OVERHEAD_BYTES / cut.symbol_bytes
        if link.adaptive:
            thresholds, rate_bps = 0 * thresholds, rate_bps / float(link.slowdown(distance_m.min()))
        seconds = transfer_s(cut, positions, thresholds, link, rate_bps, rng)
        return np.nan if seconds is None else seconds
