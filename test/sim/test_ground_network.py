"""The real sharing logic on a channel with fading and collisions, counting symbols."""

import random

import numpy as np

from support.scenarios import field_like
from uav_cache_planner.model.packets import Blocks
from uav_cache_planner.sim.counted_store import CountedStore
from uav_cache_planner.sim.ground_network import GroundNetwork, counted_library

LINK = field_like().ground_link.replace(range_m=500)
SYMBOL_BYTES = 1248


def line_of(xs, held, sizes, rate_bps, share, seed):
    """`held` has a bit for each file, by ground node."""
    library, rng = counted_library(len(sizes), rate_bps, SYMBOL_BYTES, share), random.Random(seed)
    stores = [
        CountedStore(library, [Blocks.of(size, SYMBOL_BYTES) for size in sizes], own, rng) for own in held
    ]
    thresholds = LINK.fade_threshold(np.abs(np.subtract.outer(xs, xs)))
    return GroundNetwork(np.array([(x, 0.0) for x in xs]), thresholds, LINK, stores, seed)


def test_a_large_file_spreads_over_short_links_while_far_ground_nodes_wait():
    size = 40_000_000
    network = line_of([0, 300, 700, 750, 800], [1, 0, 0, 0, 0], [size], 2e6, 0.5, 0)
    assert network.run(3_000, lambda: network.stores[1].held)
    assert network.symbols < 1.3 * size / SYMBOL_BYTES  # 84% of them cross 300 m
    assert network.run(3_000, lambda: all(store.held for store in network.stores))


def test_an_alert_takes_under_5_s_behind_large_fetches_at_5_kbps():
    for seed in range(40):
        network = line_of([0, 1, 2, 3], [0, 0, 0, 0b111], [10**7, 10**7, 5], 5_000, 0.0, seed)
        network.run(90)
        network.ask(0, 0)
        network.ask(1, 1)
        network.run(20 + seed)
        network.ask(seed % 3, 2)
        network.run(5)
        assert 2 in network.stores[seed % 3].stored_at


def test_the_hops_of_a_long_chain_work_at_once():
    everything, size, hops = 2**20 - 1, 125_000, 9
    network = line_of(
        [300 * k for k in range(hops + 1)], [everything] + [0] * hops, [size] * 20, 250e3, 0.5, 0
    )
    one_by_one_s = hops * 20 * size * 8 / 250e3 / 0.5
    assert network.run(0.75 * one_by_one_s, lambda: all(store.held == everything for store in network.stores))
