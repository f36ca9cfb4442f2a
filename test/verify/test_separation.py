"""Each rule for several aircraft, on either side of its limit."""

from contextlib import nullcontext

import pytest

from support.airspaces import box
from support.by_hand import sortie_along
from support.fleets import crossing, pair
from support.hills import terrain_of
from uav_cache_planner import InputError, PlanError, check
from uav_cache_planner.model.site import Airspace, Home, Zone
from uav_cache_planner.verify.separation import check_separation

OVER_UAV1 = ((0, 100), (150, 0), (-300, 0))


def behind_a_wall(top_m):
    """From 0, 250 uav2 flies round the north of a wall. Its south end is the shorter way home."""
    wall = Zone(name="wall", outline=((140, top_m), (160, top_m), (160, 400), (140, 400)))
    way = ((0, 250), (100, 450), (200, 450), (300, 200))
    return pair(way, places=((600, -100), (500, 400)), airspace=Airspace(no_fly=(wall,)))


def from_another_launch_point(north_m):
    homes = Home(x=0, y=0), Home(x=0, y=north_m)
    return pair(((0, north_m), (150, 0), (-300, 0)), 80, homes=homes)


@pytest.mark.parametrize(
    ("fine", "broken", "cause"),
    [
        (pair(((-50.1, 0), (-300, 0))), pair(((-49.9, 0), (-300, 0))), "pads are 49.9 m apart"),
        (pair(OVER_UAV1, 75), pair(OVER_UAV1, 74.9), "passes the path or ways home of sortie 2"),
        (from_another_launch_point(599), from_another_launch_point(601), "from one launch point"),
        (pair(((150, 50.1), (-300, 0)), 80), pair(((150, 49.9), (-300, 0)), 80), "takeoff and landing"),
        # The lower one's path keeps 100 m from the other pad, and a way home from it does not.
        (
            pair(((0, 100), (-300, 100)), 40),
            pair(((0, 100), (-100, 100), (-100, -100), (0, -100), (-300, -100)), 40),
            "or a way home from it passes the takeoff and landing of sortie 1 at 0.0 m",
        ),
        (behind_a_wall(75), behind_a_wall(65), "a way home"),
        (crossing(), pair(OVER_UAV1, start_s=1000), "may be in the air together"),
        (crossing(), pair(OVER_UAV1, start_s=100, waits_for=(0,)), "before sortie 1, which it waits for"),
        (pair(((-299, 0), (-350, 0))), pair(((-301, 0), (-350, 0))), "a home that is not its scenario's"),
    ],
)
def test_limit(fine, broken, cause):
    check(fine)
    with pytest.raises(PlanError, match=cause):
        check(broken)


def test_over_terrain_no_difference_in_height_counts():
    apart = pair(OVER_UAV1, 100)
    check_separation(apart)
    with pytest.raises(PlanError, match="passes the path or ways home of sortie 2"):
        check_separation(apart.replace(scenario=apart.scenario.replace(terrain=terrain_of(lambda x, y: 0))))


def test_one_aircraft_needs_no_separation_from_itself_and_a_third_sortie_is_compared_too():
    first, second = pair().sorties
    check_separation(pair().replace(sorties=(first, first, second)))
    with pytest.raises(PlanError, match="sorties 1 and 3 may be in the air together"):
        check_separation(pair().replace(sorties=(first, second, pair(OVER_UAV1).sorties[1])))


def test_aircraft_that_one_ground_node_hears_share_its_channel():
    both = {"second": ((0, 100), (300, 100)), "places": ((600, 0),), "sizes": (10**7,), "shares": (0.5, 0.5)}
    check(pair(**both, start_s=50))
    with pytest.raises(PlanError, match="'n0' send more than their one channel carries"):
        check(pair(**both, start_s=30))


def test_a_battery_takes_time_to_change():
    plan = pair()
    first, again_s = plan.sorties[0], plan.sorties[0].seconds + 119.9
    with pytest.raises(PlanError, match="aircraft 1 is ready at"):
        check(plan.replace(sorties=(*plan.sorties, first.replace(start_s=again_s))))


@pytest.mark.parametrize("change", [{"aircraft": 2}, {"waits_for": (1,)}])
def test_a_sortie_names_only_what_exists(change):
    with pytest.raises(InputError, match="sortie 2"):
        pair().replace(sorties=(pair().sorties[0], pair().sorties[1].replace(**change)))


def test_the_limits_themselves_are_allowed():
    check(pair(((-50, 0), (-300, 0))))
    check(pair(((150, 50), (-300, 0)), 80))
    check(from_another_launch_point(600))


def test_two_aircraft_are_compared_whichever_flies_first():
    first, second = pair(OVER_UAV1).sorties
    with pytest.raises(PlanError, match="may be in the air together"):
        check_separation(pair().replace(sorties=(second, first)))


@pytest.mark.parametrize(("which", "height_m"), [(0, 66), (1, 74)])
def test_a_climb_or_a_dip_uses_up_the_height_between_two_levels(which, height_m):
    made = pair(OVER_UAV1, 80)
    sorties = list(made.sorties)
    out, *rest = sorties[which].legs
    sorties[which] = sorties[which].replace(legs=(out.replace(end_height_m=height_m), *rest))
    with pytest.raises(PlanError, match="passes the path or ways home"):
        check_separation(made.replace(sorties=sorties))


@pytest.mark.parametrize(("north_m", "is_apart"), [(400, True), (215, False)])
def test_a_way_home_near_the_boundary_may_go_anywhere_within_the_whole_path(north_m, is_apart):
    """uav2 flies a V that opens to the east, and uav1 stays in the opening."""
    made = pair(airspace=Airspace(boundary=box(-900, -400, 900, north_m)))
    home, paths = (-200, 0), ([(0, 0), (9, 0), (0, 0)],)
    paths += ([home, (100, 200), home, (100, -200), home],)
    sorties = [
        sortie.replace(legs=sortie_along(made.scenario, path, {}).legs)
        for sortie, path in zip(made.sorties, paths, strict=True)
    ]
    with nullcontext() if is_apart else pytest.raises(PlanError, match="ways home"):
        check_separation(made.replace(sorties=sorties))
