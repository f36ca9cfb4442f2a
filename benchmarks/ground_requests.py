"""Many requests on one channel with collisions: the real sharing logic, counting symbols, at three rates.

python benchmarks/ground_requests.py [--seeds N] [--kilobytes SIZE] [--packet-bytes N]
"""

import argparse
import random

import numpy as np

from uav_cache_planner import load_scenario
from uav_cache_planner.model.packets import OVERHEAD_BYTES, Blocks
from uav_cache_planner.sim.counted_store import CountedStore
from uav_cache_planner.sim.ground_network import GroundNetwork, counted_library

LINK = load_scenario("field").ground_link


class Site:
    """All hear each other, and only collisions lose packets. `held` lists each ground node's files."""

    def __init__(self, sizes, held, rate_bps, symbol_bytes, seed):
        self.rng = random.Random(seed)
        library = counted_library(len(sizes), rate_bps, symbol_bytes, spread_share=0.0)
        cuts = [Blocks.of(size, symbol_bytes) for size in sizes]
        stores = [CountedStore(library, cuts, sum(1 << n for n in own), self.rng) for own in held]
        positions = np.array([(10.0 * k, 0.0) for k in range(len(held))])
        self.network = GroundNetwork(positions, np.zeros((len(held), len(held))), LINK, stores, seed)
        self.network.run(self.rng.uniform(60, 120))

    def serve(self, requests):
        """Seconds until the last is served; infinite if a ground node would give one up."""
        network, started = self.network, self.network.now
        jobs, stores = [network.ask(k, n) for k, n in requests], network.stores

        def served():
            return all(n in stores[k].stored_at for k, n in requests)

        network.run(np.inf, lambda: served() or any(job.is_hopeless(network.now) for job in jobs))
        return max(stores[k].stored_at.get(n, np.inf) for k, n in requests) - started


def ten_files(size, *link):
    site = Site([size] * 10, [[]] * 10 + [[n] for n in range(10)], *link)
    return site.serve([(k, k) for k in range(10)]) * link[0] / (80 * size)


def one_file(size, *link):
    return (
        Site([size], [[]] * 10 + [[0]] * 10, *link).serve([(k, 0) for k in range(10)]) * link[0] / (8 * size)
    )


def two_holders(size, *link):
    return Site([size], [[], [0], [0]], *link).serve([(0, 0)]) * link[0] / (8 * size)


def alert(_size, *link):
    site = Site([10**7, 10**7, 5], [[], [], [], range(3)], *link)
    for k in range(2):
        site.network.ask(k, k)
    site.network.run(site.rng.uniform(20, 60))
    return site.serve([(site.rng.randrange(3), 2)])


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=20)
    parser.add_argument("--kilobytes", type=float, default=100)
    parser.add_argument("--packet-bytes", type=int, default=1280)
    options = parser.parse_args()
    size, symbol_bytes = round(1000 * options.kilobytes), options.packet_bytes - OVERHEAD_BYTES
    print(
        "Median and worst. The alert is in seconds, and the others are multiples of the bytes' own air time."
    )
    for case in (ten_files, one_file, two_holders, alert):
        for rate_bps in (250_000, 57_600, 5_000):
            results = [case(size, rate_bps, symbol_bytes, seed) for seed in range(options.seeds)]
            print(
                f"{case.__name__:12}{rate_bps:8} b/s {np.median(results):6.2f} {max(results):6.2f}",
                flush=True,
            )


if __name__ == "__main__":
    main()
