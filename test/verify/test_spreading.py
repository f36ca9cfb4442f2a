"""The rule of spreading at its limits, on groups that are written out by hand."""

import pytest

from support.by_hand import plan_of, site
from support.hills import ridge, terrain_of
from uav_cache_planner import PlanError
from uav_cache_planner.model.plan import Spread
from uav_cache_planner.model.site import Storage
from uav_cache_planner.verify.ground import Ground
from uav_cache_planner.verify.spreading import held_after_spreading

PLACES = [(200, 0), (300, 0), (800, 0), (0, 900)]
GROUP = ("n0", "n1", "n2")
SITE = site(PLACES, (10_000, 30_000, 5000), storage=Storage(files=3))


def held(groups=(GROUP,), copies=4, room=None, terrain=None, **link):
    """n0 and n2 each have a file, and n3 has another."""
    made = plan_of(SITE, [], {"n0": ("f1",), "n2": ("f2",), "n3": ("f3",)})
    scenario = SITE.replace(
        nodes=(SITE.nodes[0].replace(storage=room), *SITE.nodes[1:]),
        ground_link=SITE.ground_link.replace(**{"spread_s": 1e4, "spread_share": 0.5} | link),
        terrain=terrain,
    )
    made = made.replace(scenario=scenario, spread=Spread(groups=groups, copies=copies, seconds=1))
    return held_after_spreading(made, Ground(scenario)).astype(int).tolist()


def refused(message, **changes):
    with pytest.raises(PlanError, match=message):
        held(**changes)


def test_a_group_has_all_that_its_members_had_and_no_more():
    assert held() == [[1, 1, 0]] * 3 + [[0, 0, 1]]
    refused("4 copies come from neighbours, not 5", copies=5)
    refused("node 'n2' is in two groups", groups=(GROUP, ("n3", "n2")))
    refused("node 'n9' .* is not among the nodes", groups=(("n9", "n0"),))


def test_each_member_needs_the_room_for_all_of_it():
    held(room=Storage(files=2, bytes=40_000))
    refused("'n0' has no room", room=Storage(files=1))
    refused("'n0' has no room", room=Storage(bytes=39_999))


@pytest.mark.parametrize("rate_bps", [1e4, 1e8])
def test_the_slowest_member_needs_the_time_on_its_best_link(rate_bps):
    link = SITE.ground_link.replace(rate_bps=rate_bps)
    first, second, _ = (8 * file.air_bytes for file in SITE.files)
    least_s = max((first + second) * link.slowdown(100), first * link.slowdown(500)) / link.rate_bps
    held(spread_s=2.001 * least_s, rate_bps=rate_bps)
    refused(r"the group of node 'n0' needs \d+ s", spread_s=1.999 * least_s, rate_bps=rate_bps)


def test_a_group_is_joined_by_links_that_are_quick_enough_and_in_sight():
    slowdown = float(SITE.ground_link.slowdown(500))
    held(max_slowdown=1.001 * slowdown)
    refused("is not connected", max_slowdown=0.999 * slowdown)
    refused("is not connected", terrain=terrain_of(ridge))


def test_two_pairs_with_no_link_between_them_are_no_group():
    scenario = site([(0, 0), (10, 0), (5000, 0), (5010, 0)])
    made = plan_of(scenario, [], {"n0": ("f1",), "n2": ("f1",)})
    scenario = scenario.replace(ground_link=scenario.ground_link.replace(spread_s=1e4))

    def spread(*groups):
        stated = made.replace(scenario=scenario, spread=Spread(groups=groups, copies=2, seconds=1))
        return held_after_spreading(stated, Ground(scenario))

    assert spread(("n0", "n1"), ("n2", "n3")).all()
    with pytest.raises(PlanError, match="is not connected"):
        spread(("n0", "n1", "n2", "n3"))
