"""Each rule of `check`, just inside its limit and just outside."""

import re

import numpy as np
import pytest

from support.airspaces import box, with_endurance, with_file
from support.by_hand import hover_at, plan_of, site, sortie_along, with_leg
from support.hills import ridge, terrain_of
from support.scenarios import paper_like
from uav_cache_planner import PlanError, check
from uav_cache_planner.model.answers import travel_of
from uav_cache_planner.model.fleet import Fleet
from uav_cache_planner.model.site import Airspace, Home, Storage
from uav_cache_planner.model.wind import Wind
from uav_cache_planner.verify.delivery import check_delivery
from uav_cache_planner.verify.ground import Ground
from uav_cache_planner.verify.site import check_reach
from uav_cache_planner.verify.timing import least_seconds, vertical_seconds


def refused(plan, message):
    with pytest.raises(PlanError, match=message):
        check(plan)


@pytest.mark.parametrize("seed", range(12))
def test_the_checker_and_the_planner_agree_on_every_legs_time(seed):
    rng = np.random.default_rng(seed)
    scenario = paper_like() if seed % 4 == 0 else site()
    airframe = scenario.airframe.replace(speed_mps=[9, 4, 15][seed % 3], airspeed_mps=11)
    wind = Wind(speed_mps=6, from_deg=rng.uniform(0, 360)) if seed > 3 else None
    scenario = scenario.replace(airframe=airframe, wind=wind)
    path = np.cumsum(rng.normal(size=(60, 3)) * rng.choice([0, 3, 30, 300], (60, 1)) * [1, 1, 0.1], axis=0)
    assert least_seconds(scenario, path.tolist()) == pytest.approx(
        travel_of(scenario).leg_seconds(path), abs=1e-7
    )
    for homed in (scenario, scenario.replace(home=Home(x=0, y=0))):
        assert vertical_seconds(homed) == pytest.approx(homed.vertical_s)


def test_a_ground_node_hears_out_to_the_range_and_no_farther():
    check(hover_at(site(), (215 - 0.0009, 0)))
    refused(hover_at(site(), (214.99, 0)), r"node 'n0' hears 0 packets of file 'f1', and needs \d+$")


@pytest.mark.parametrize("leg", [0, 1])
def test_one_end_of_a_leg_in_range_is_not_enough(leg):
    sortie = sortie_along(site(), [(0, 0), (600, 0), (0, 0)], {leg: {"f1": 1000}})
    refused(plan_of(site(), [sortie]), "hears 0 packets")


def test_packets_add_up_across_sorties():
    needed = int(site().packets[0])
    first, rest = (hover_at(site(), packets={"f1": count}) for count in (needed - 1, 1))
    check(plan_of(site(), first.sorties + rest.sorties))
    refused(first, f"hears {needed - 1} packets")


def test_a_leg_has_no_time_to_spare():
    good = hover_at(site())
    out, hover, _ = good.sorties[0].legs
    check(with_leg(good, 0, seconds=out.seconds - 5e-7))
    check(with_leg(good, 1, seconds=hover.seconds - 5e-7))
    refused(with_leg(good, 0, seconds=out.seconds - 1e-4), "sortie 1, leg 1 is too fast")
    refused(with_leg(good, 1, seconds=hover.seconds - 1e-4), "sortie 1, leg 2 sends")


def test_legs_join_and_meet_the_home_to_a_millimetre():
    check(with_leg(hover_at(site()), 1, start=(300.0009, 0), seconds=9))
    refused(with_leg(hover_at(site()), 1, start=(300.0015, 0)), "leg 2 starts .* from where leg 1 ends")
    refused(with_leg(hover_at(site()), 2, end=(0.0015, 0)), "ends .* from home")
    elsewhere = hover_at(site()).sorties[0].replace(home=Home(x=5, y=0))
    refused(plan_of(site(), [elsewhere]), "home")


def test_a_zone_is_named_with_the_leg_that_meets_it():
    refused(hover_at(site(airspace=Airspace(no_fly=(box(100, -9, 120, 9),)))), "sortie 1, leg 1 is inside")


def test_an_open_path_is_one_sortie():
    scenario = site(home=None)
    sortie = sortie_along(scenario, [(300, 0), (400, 0)], {0: {"f1": 100}})
    check(plan_of(scenario, [sortie]))
    refused(plan_of(scenario, [sortie, sortie]), "there are 2 sorties, and no home")


def test_a_battery_and_a_budget_may_be_used_to_the_last():
    seconds = hover_at(site()).costs.caching_s
    check(hover_at(with_endurance(site(budget={"flight_s": seconds, "batteries": 1}), seconds / 0.8)))
    refused(hover_at(with_endurance(site(), (seconds - 0.001) / 0.8)), "one battery allows")
    refused(hover_at(site(budget={"flight_s": seconds - 0.001})), "the budget is")


def test_a_plan_for_calm_air_is_too_fast_in_a_wind():
    calm = hover_at(site())
    refused(calm.replace(scenario=site(wind=Wind(speed_mps=3, from_deg=270))), "leg 3 is too fast")
    refused(calm.replace(scenario=site(wind=Wind(speed_mps=9))), "makes no headway")


def test_heights_join_up_and_stay_above_level_ground():
    good = hover_at(site(), (300, 0, 0.5))
    check(good)
    refused(with_leg(good, 1, start_height_m=0.51), "leg 2 starts 0.5 m above home")
    refused(with_leg(good, 0, start_height_m=59.99), "leg 1 starts 60.0 m above home")
    refused(with_leg(good, 2, end_height_m=59.99), "its landing is from 60 m")
    refused(hover_at(site(), (300, 0, -1)), "leg 1 is -1.0 m above the ground")


def test_the_plan_names_its_models_truly():
    refused(hover_at(site()).replace(model={"travel": "terrain"}), "travel is 'level', not 'terrain'")


@pytest.mark.parametrize(("sign", "bearing"), [(1, (0.6, 0.8)), (-1, (-0.8, 0.6))])
def test_a_ground_node_is_named_unreachable_only_where_it_may_be(sign, bearing):
    def plan(out_m, named, **changes):
        home = np.array([sign * 40.0, -70.0])
        places = [home, home + (out_m + 385) * np.array(bearing)]
        scenario = with_endurance(site(places, home=Home(x=home[0], y=home[1]), **changes), 750)
        sortie = sortie_along(scenario, [home, home], {0: {"f1": 100}})
        return plan_of(scenario, [sortie], unreachable=("n1",) * named)

    # A sortie of 600 s goes 2,700 m out at top speed, and 2,087 m with its climb, its turn and 5% to spare.
    refused(plan(2080, True), "'n1' is named as unreachable")
    check(plan(2095, True))
    check(plan(2695, False))
    refused(plan(2705, False), "no sortie can reach node 'n1'")
    for aside_m, is_sure in ((135, False), (145, True)):
        x, y = (
            np.array([sign * 40, -70])
            + 1000 * np.array(bearing)
            + aside_m * np.array([-bearing[1], bearing[0]])
        )
        beside = plan(2000, True, airspace=Airspace(no_fly=(box(x - 1, y - 1, x + 1, y + 1),)))
        refused(beside, "is named as unreachable") if is_sure else check(beside)


def test_a_ground_node_that_is_sent_to_is_reachable_and_so_is_any_under_an_open_sky():
    walled = site(airspace=Airspace(no_fly=(box(100, 50, 120, 70),)))
    refused(hover_at(walled, unreachable=("n0",)), "'n0' is named as unreachable")
    scenario = site([(0, 0), (9000, 0)], home=None)
    made = plan_of(
        scenario, [sortie_along(scenario, [(0, 0), (0, 0)], {0: {"f1": 100}})], unreachable=("n1",)
    )
    refused(made, "'n1' is named as unreachable")
    check(made.replace(scenario=scenario.replace(airspace=walled.airspace)))
    check(made.replace(scenario=scenario.replace(airspace=Airspace(boundary=box(-99, -99, 99, 99)))))


def test_degrees_and_metres_agree_to_half_a_metre():
    def plan(off_m):
        lat, lon = site().frame.to_lat_lon((600, off_m))
        return hover_at(site().replace(nodes=(site().nodes[0].replace(lat=lat, lon=lon),)))

    check(plan(0.45))
    refused(plan(0.55), "0.[56] m from its lat and lon")


def test_storage_may_be_filled_to_the_last_byte_and_slot():
    def plan(storage, held):
        scenario = with_file(site([(600, 0)], (100, 50), storage=Storage(files=2)), 1, min_copies=0)
        node = scenario.nodes[0].replace(storage=storage, holds=("f2",))
        return hover_at(scenario.replace(nodes=(node,)), placement={"n0": held})

    check(plan(Storage(bytes=150), ("f1", "f2")))
    refused(plan(Storage(bytes=149), ("f1", "f2")), "holds 150 bytes")
    check(plan(Storage(bytes=149), ("f1",)))
    check(plan(Storage(files=1), ("f1",)))
    refused(plan(Storage(bytes=150), ("f1",)), "gives up file 'f2'")


def test_a_file_goes_short_only_where_the_reachable_ground_nodes_hold_nothing_spare():
    def plan(**first):
        scenario = with_endurance(
            site([(600, 0), (600, 9), (9000, 0)], (100, 50), storage=Storage(files=1)), 750
        )
        placement = {"n0": ("f1",), "n1": ("f1",)}
        return hover_at(with_file(scenario, 0, **first), placement=placement, unreachable=("n2",))

    check(plan(min_copies=2))
    refused(plan(min_copies=1), "'f2' is on 0 nodes")


def test_each_request_goes_to_the_nearest_holder_of_a_large_site():
    places = [(600, 0), *((600 + 2 * k, 0) for k in range(1, 500))]
    scenario = site(places, (100, 50))
    good = hover_at(scenario, (600, 0), {"n0": ("f1",), "n100": ("f2",), "n150": ("f1",)})
    assert (
        0
        == check(good).unserved_share
        < check(hover_at(scenario, placement={"n0": ("f1", "f2")})).unserved_share
    )
    for factor in (0.9999, 1.0001):
        wrong = good.costs.replace(retrieval_s=factor * good.costs.retrieval_s)
        refused(good.replace(costs=wrong), "retrieval_s is")


class TestOverARidge:
    """It is 70 m high, and runs from north to south at x = 500."""

    TERRAIN = terrain_of(lambda x, y: ridge(x, y, 70))

    def hilly(self, places=((600, 0),), **changes):
        return site(places, **{"terrain": self.TERRAIN} | changes)

    def test_the_band_holds_in_the_middle_of_a_leg(self):
        def over(height_m):
            path = [
                (0, 0, 60),
                (0, 0, height_m),
                (810, 0, height_m),
                (810, 0, height_m),
                (0, 0, height_m),
                (0, 0, 60),
            ]
            return plan_of(
                self.hilly([(800, 0)]), [sortie_along(self.hilly([(800, 0)]), path, {2: {"f1": 100}})]
            )

        check(over(100.1))
        check(over(119.9))
        refused(over(99.8), "leg 2 is 29.[89] m above the ground; the floor is 30 m")
        refused(over(120.2), "leg 1 is 120.2 m above the ground; the ceiling is 120 m")

    def test_unknown_ground_is_not_flown_over(self):
        refused(hover_at(self.hilly(), (-1600, 0, 60)), "leg 1 is over ground whose height is not known")

    def test_nothing_is_sent_through_the_ridge(self):
        check(hover_at(self.hilly([(680, 0)]), (400, 0, 150)))
        refused(
            hover_at(self.hilly([(680, 0)]), (300, 0, 70)), r"hears 0 packets .*: the ground hides 13 more"
        )
        check(hover_at(self.hilly([(680, 0)], antenna_m=50), (300, 0, 70)))

    def test_a_leg_counts_for_the_part_of_it_that_is_in_sight(self):
        def plan(times):
            scenario = self.hilly([(680, 0)])
            path = [(0, 0, 60), (300, 0, 70), (400, 0, 150), (300, 0, 70), (0, 0, 60)]
            return plan_of(
                scenario, [sortie_along(scenario, path, {1: {"f1": times * int(scenario.packets[0])}})]
            )

        check(plan(10))
        refused(plan(1), "the ground hides")

    def test_ground_nodes_do_not_count_on_each_other_through_it(self):
        places = [(200, 0), (800, 0), (0, 300)]
        good, level = hover_at(self.hilly(places), (0, 0, 60)), hover_at(site(places), (0, 0, 60))
        assert check(good).unserved_share == pytest.approx(1 / 3)
        refused(good.replace(costs=level.costs), "retrieval_s is")
        check(good.replace(costs=good.costs.replace(unserved_share=0.5)))
        refused(good.replace(costs=good.costs.replace(caching_s=1e4)), "caching_s is")


def test_a_bundle_comes_whole_and_after_its_manifest():
    scenario = site(sizes=(100, 50), air_link=site().air_link.replace(wire_version=2))
    scenario = with_file(with_file(scenario, 0, bundle=0), 1, bundle=0, min_copies=0)
    silent = hover_at(scenario, placement={"n0": ("f1", "f2")})
    refused(silent, "hears 0 packets of the manifest")
    told = with_leg(silent, 1, manifest_packets=int(scenario.on_air.packets[-1]), seconds=9)
    check(told)
    refused(told.replace(placement={"n0": ("f1",)}), "gets only a part of the bundle")


def test_a_file_may_go_short_only_if_no_ground_node_with_room_asks_for_it():
    def plan(audience, popularity):
        scenario = site(sizes=(100, 50))
        node = scenario.nodes[0].replace(audience=audience, popularity=popularity)
        return hover_at(scenario.replace(nodes=(node,)))

    check(plan("school", {"f1": 1}))
    refused(plan("school", {"f1": 1, "f2": 1}), "'f2' is on 0 nodes")
    refused(plan(None, {"f1": 1}), "'f2' is on 0 nodes")


def test_with_every_ground_node_in_reach_a_bad_fit_is_no_excuse():
    scenario = site([(600, 0), (600, 9)], (100, 50), storage=Storage(bytes=100))
    small = scenario.nodes[1].replace(storage=Storage(bytes=50))
    scenario = scenario.replace(nodes=(scenario.nodes[0], small))
    refused(hover_at(scenario, placement={"n0": ("f2",)}), "'f1' is on 0 nodes")


def test_one_launch_point_in_reach_is_enough():
    homes = Home(x=0, y=0), Home(x=9000, y=0)
    scenario = with_endurance(site([(600, 0), (9000, 0)], homes=homes), 750)
    check(hover_at(scenario))
    refused(hover_at(scenario, unreachable=("n1",)), "'n1' is named as unreachable")


def test_a_fleet_is_sure_to_reach_only_what_each_aircraft_reaches_with_a_tenth_to_spare():
    scenario = with_endurance(site(), 750)
    seconds = sum(least_seconds(scenario, [(0, 0, 0), (215, 0, 0), (0, 0, 0)])) + vertical_seconds(scenario)

    def with_second_lasting(limit_s):
        weak = scenario.airframe.replace(endurance_s=limit_s / 0.8)
        fleet = scenario.replace(fleet=Fleet(airframes=(scenario.airframe, weak)))
        check_reach(plan_of(fleet, [], {}, unreachable=("n0",)))

    with_second_lasting(seconds / 0.9 - 1e-5)
    with pytest.raises(PlanError, match="'n0' is named as unreachable"):
        with_second_lasting(seconds / 0.9 + 1e-5)


def test_the_packets_that_a_hill_hides_and_those_heard_add_up_to_those_sent():
    scenario = site([(680, 0)], terrain=terrain_of(ridge), sizes=(10**6,))
    sortie = sortie_along(scenario, [(320, 0, 70), (660, 0, 250)], {0: {"f1": 700}})
    with pytest.raises(PlanError) as refusal:
        check_delivery(plan_of(scenario, [sortie]), Ground(scenario))
    heard, hidden = map(int, re.search(r"hears (\d+) .* hides (\d+)", str(refusal.value)).groups())
    assert heard > 0 and heard + hidden == 700


def test_a_sorties_home_is_the_scenarios_to_a_millimetre():
    sortie = hover_at(site()).sorties[0]
    check(plan_of(site(), [sortie.replace(home=Home(x=0.0009, y=0))]))
    refused(plan_of(site(), [sortie.replace(home=Home(x=0.5, y=0))]), "a home that is not its scenario's")


def test_the_bands_own_edges_are_allowed():
    scenario = site(terrain=terrain_of(lambda x, y: 800))
    check(hover_at(scenario, (300, 0, 30)))
    check(hover_at(scenario, (300, 0, 120)))
    check(hover_at(site(), (300, 0, 0.0015)))
    refused(hover_at(site(), (300, 0, 0)), "above the ground")


def test_a_hover_and_a_cost_have_no_more_slack_than_stated():
    good = hover_at(site())
    refused(with_leg(good, 1, seconds=good.sorties[0].legs[1].seconds - 1.2e-6), "leg 2 sends")
    check(good.replace(costs=good.costs.replace(weighted_s=good.costs.weighted_s * (1 + 0.9e-5))))
    refused(
        good.replace(costs=good.costs.replace(weighted_s=good.costs.weighted_s * (1 + 1.2e-5))), "weighted_s"
    )
