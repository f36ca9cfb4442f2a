"""The packets that a plan sends, for each packet's worth of files, to one group of ground nodes."""

import random
import time

from uav_cache_planner import check, load_scenario, plan
from uav_cache_planner.model.library import File
from uav_cache_planner.model.site import Storage


def main():
    field = load_scenario("field")
    for count, wire_version in ((1_000, 1), (1_000, 2), (20_000, 2)):
        rng = random.Random(0)
        files = [File(id=f"pages/{n}.html", size_bytes=rng.randint(10_000, 50_000)) for n in range(count)]
        scenario = field.replace(
            nodes=field.nodes[1:4],
            files=tuple(files),
            storage=Storage(bytes=10**10),
            air_link=field.air_link.replace(rate_bps=1e7, wire_version=wire_version),
        )
        started = time.process_time()
        check(made := plan(scenario, "estimate"))
        sent = sum(leg.all_packets for sortie in made.sorties for leg in sortie.legs)
        ratio = sent * field.air_link.packet_bytes / scenario.size_bytes.sum()
        print(
            f"{count:,} files, version {wire_version}: {ratio:.3f}, in {time.process_time() - started:.0f} s"
        )


if __name__ == "__main__":
    main()
