"""Whole plans over random hills, judged against the hills' own formula."""

import numpy as np
import pytest

from support.hills import along, hills, hilly_scenario
from uav_cache_planner import check, plan
from uav_cache_planner.formats.plan_file import plan_from_json, plan_to_json
from uav_cache_planner.model.answers import travel_of


@pytest.mark.parametrize(("seed", "planner"), [(1, "joint"), (2, "joint"), (3, "estimate"), (4, "estimate")])
def test_no_plan_and_no_way_home_from_it_leaves_the_band_or_sends_through_a_hill(seed, planner):
    ground, places = hills(seed, 150), np.random.default_rng(seed).uniform(-1200, 1200, (6, 2))
    made = plan(hilly_scenario(ground, places.tolist()), planner, iterations=2000)
    made = plan_from_json(plan_to_json(made), "the plan")
    check(made)
    travel, heard = travel_of(made.scenario), np.zeros(len(places))
    antennas = np.column_stack([places, ground(*places.T) + 2])
    for sortie in made.sorties:
        path = sortie.path(60)
        for way in (path, *(travel.way(point, travel.home) for point in along(path)[::100])):
            x, y, z = along(way).T
            assert (np.abs(z + ground(0, 0) - ground(x, y) - 75) <= 45).all()
        for k, leg in enumerate(sortie.legs):
            senders = along(path[k : k + 2], 10) + np.array([0, 0, ground(0, 0)])
            x, y, z = np.linspace(senders[:, None], antennas, 60).T
            in_range = np.hypot(*(senders[:, None, :2] - places).T) <= made.scenario.reach_m
            heard += leg.packets.get("notice", 0) * ((z > ground(x, y)).all(axis=2) & in_range).mean(axis=1)
    assert not made.unreachable
    assert (heard >= made.scenario.packets[0] - 1e-6).all()
