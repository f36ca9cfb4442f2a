import numpy as np
import shapely

from support.airspaces import box
from support.scenarios import field_like, nodes_at
from uav_cache_planner import check, plan
from uav_cache_planner.model.airspace import intrusion
from uav_cache_planner.model.site import Airspace, Storage

TOWN = Airspace(no_fly=(box(500, -500, 2000, 500),))


def site(points):
    return field_like(
        sizes=[50_000], nodes=nodes_at(points), airspace=TOWN, storage=Storage(files=1), theta=1
    )


def test_a_path_through_a_zone_goes_round_it_and_still_passes_the_nodes_on_both_sides():
    scenario = site([(1200, 300), (1200, -300), (2500, 0)])
    path = plan(scenario, "estimate").sorties[0].points
    assert intrusion(TOWN, path) is None
    assert path[0].tolist() == path[-1].tolist() == [0, 0]
    assert shapely.distance(shapely.LineString(path), shapely.points(scenario.positions)).max() <= 385


def test_a_node_deep_in_a_zone_is_named_and_left_to_its_neighbours():
    made = plan(site([(1200, 300), (1200, 0)]), "estimate")
    assert made.placement == {"n0": ("f1",), "n1": ()}
    assert made.unreachable == ("n1",)
    assert check(made).unserved_share == 0


def test_the_way_round_is_pulled_taut():
    (sortie,) = plan(site([(2600, 0)]), "estimate").sorties
    # Along one side of the zone, and on until the node is in range.
    one_way_m = np.hypot(479, 521) + 1542 + np.hypot(579, 521) - 385
    assert sum(leg.length_m for leg in sortie.legs) < 1.02 * 2 * one_way_m
