"""Invented terrain, as a function and as the files that people download."""

from itertools import pairwise

import numpy as np

from uav_cache_planner import load_scenario
from uav_cache_planner.model.answers import model_of, travel_of
from uav_cache_planner.model.plan import Leg, Plan, Sortie
from uav_cache_planner.model.terrain import Terrain

STEP_M, HALF_M = 20.0, 1500.0


def hills(seed, relief_m=120.0):
    """Rolling ground: a function of x and y in metres."""
    random = np.random.default_rng(seed)
    waves = random.normal(0, 1 / 300, (6, 2))
    phases, sizes = random.uniform(0, 7, 6), random.uniform(0, relief_m / 3, 6)
    return lambda x, y: (
        800
        + sum(
            size * np.sin(kx * x + ky * y + phase)
            for (kx, ky), phase, size in zip(waves, phases, sizes, strict=True)
        )
    )


def ridge(x, y, height_m=200.0):
    """Along x = 500, from y = -600 to 600."""
    return 800 + height_m * np.exp(-(((x - 500) / 180) ** 2) - (np.maximum(np.abs(y) - 600, 0) / 180) ** 2)


def terrain_of(ground):
    axis = np.arange(-HALF_M, HALF_M + 1, STEP_M)
    return Terrain.of(
        ground(*np.meshgrid(axis, axis)) + np.zeros((len(axis),) * 2), (-HALF_M, -HALF_M), STEP_M, "hills"
    )


def hilly_scenario(ground, places=((0, 0), (1000, 0)), **changes):
    """The `field` aircraft and radios, with one small file for every place, and home at 0, 0."""
    return load_scenario("field").replace(
        nodes=[{"id": f"n{k}", "x": x, "y": y} for k, (x, y) in enumerate(places)],
        files=[{"id": "notice", "size_bytes": 20_000, "everywhere": True}],
        home={"x": 0, "y": 0},
        terrain=terrain_of(ground),
        **changes,
    )


def along(path, step_m=2.0):
    """Points at short steps on a path."""
    pairs = pairwise(path)
    return np.concatenate([np.linspace(a, b, 2 + int(np.hypot(*(b - a)[:2]) / step_m)) for a, b in pairs])


def ridge_plan():
    """Along the travel model's ways over the ridge and back, with nothing to send."""
    scenario = hilly_scenario(lambda x, y: ridge(x, y + 100, 120), [(0, 0), (1000, 0), (500, 300)])
    return plan_through(scenario, [(1000, 0, 60)])


def plan_through(scenario, places):
    travel = travel_of(scenario)
    path = travel.home[None]
    for place in (*places, travel.home):
        path = np.vstack([path, travel.way(path[-1], place)[1:]])
    legs = [
        Leg(start=a[:2], end=b[:2], start_height_m=a[2], end_height_m=b[2], seconds=seconds)
        for (a, b), seconds in zip(pairwise(path.tolist()), travel.leg_seconds(path), strict=True)
    ]
    sortie = Sortie(legs=legs, seconds=sum(leg.seconds for leg in legs) + travel.vertical_s)
    costs = {"caching_s": sortie.seconds, "retrieval_s": 0, "weighted_s": 0}
    return Plan(
        scenario=scenario,
        planner="none",
        model=model_of(scenario),
        placement={},
        sorties=[sortie],
        costs=costs,
    )
