"""More time, another battery or one zone fewer should never make a plan much worse."""

import argparse

import numpy as np

from uav_cache_planner import check, load_scenario, plan
from uav_cache_planner.model.library import File
from uav_cache_planner.model.site import Airspace, Home, Node, Storage, Zone


def wall(rng, name, side_m):
    """A long, thin zone that keeps clear of the home."""
    bearing, heading = rng.uniform(0, 2 * np.pi, 2)
    half_m = rng.uniform(0.08, 0.2) * side_m
    centre = (half_m + rng.uniform(150, side_m / 4)) * np.exp(1j * bearing)
    corners = centre + np.exp(1j * heading) * np.array(
        [-half_m - 60j, half_m - 60j, half_m + 60j, -half_m + 60j]
    )
    return Zone(name=name, outline=tuple((z.real, z.imag) for z in corners.tolist()))


def problem(seed):
    """Hamlets round a home, with two zones; a real library or a few small files; θ or batteries."""
    rng, field = np.random.default_rng(seed), load_scenario("field")
    side_m, count = rng.uniform(2500, 5000), rng.integers(30, 90)
    hamlets = rng.uniform(-side_m / 2, side_m / 2, (rng.integers(5, 14), 2))
    places = hamlets[rng.integers(len(hamlets), size=count)] + rng.normal(0, 170, (count, 2))
    files = field.files
    if seed % 2:
        sizes = rng.lognormal(14, 1.4, rng.integers(60, 200)).astype(int)
        files = tuple(
            File(id=f"f{n}", size_bytes=size, popularity=n**-0.8) for n, size in enumerate(sizes.tolist(), 1)
        )
        field = field.replace(
            storage=Storage(bytes=32 * 10**9),
            air_link=field.air_link.replace(rate_bps=1e7),
            ground_link=field.ground_link.replace(rate_bps=2e6),
        )
    return field.replace(
        nodes=tuple(Node(id=f"n{k}", x=x, y=y) for k, (x, y) in enumerate(places.tolist())),
        files=tuple(file.replace(min_copies=0) for file in files),
        frame=None,
        home=Home(x=0, y=0),
        airspace=Airspace(no_fly=(wall(rng, "a", side_m), wall(rng, "b", side_m))),
        airframe=field.airframe.replace(endurance_s=rng.uniform(800, 1500)),
        budget={"batteries": int(rng.integers(1, 4))} if seed % 4 < 2 else None,
    )


def cost(scenario, time_limit):
    costs = check(plan(scenario, time_limit=time_limit))
    return costs.retrieval_s if scenario.budget else costs.weighted_s


def easier(scenario, time_limit):
    yield "more time", scenario, 3 * time_limit
    if scenario.budget:
        yield (
            "another battery",
            scenario.replace(budget={"batteries": scenario.budget.batteries + 1}),
            time_limit,
        )
    yield (
        "one zone fewer",
        scenario.replace(airspace=Airspace(no_fly=scenario.airspace.no_fly[1:])),
        time_limit,
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--problems", type=int, default=12)
    parser.add_argument("--first", type=int, default=0)
    parser.add_argument("--time-limit", type=float, default=3.0)
    given, worst = parser.parse_args(), 0.0
    for seed in range(given.first, given.first + given.problems):
        scenario = problem(seed)
        base = cost(scenario, given.time_limit)
        ratios = {name: cost(*case) / base for name, *case in easier(scenario, given.time_limit)}
        print(
            f"{seed}: {base:.2f} s;",
            ", ".join(f"{name} {ratio:.3f}" for name, ratio in ratios.items()),
            flush=True,
        )
        worst = max(worst, *ratios.values())
    print(f"worst ratio {worst:.3f}")
    raise SystemExit(worst > 1.03)


if __name__ == "__main__":
    main()
