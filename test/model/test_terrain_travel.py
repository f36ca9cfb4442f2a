import numpy as np
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st

from support.hills import along, hills, hilly_scenario, ridge
from uav_cache_planner import InputError
from uav_cache_planner.model.answers import fetching_of, reception_of, travel_of
from uav_cache_planner.model.site import Airspace, Zone
from uav_cache_planner.model.terrain import Terrain


def above_ground_m(path, ground, aside=(0, 0)):
    x, y, z = along(path).T
    return z + ground(0, 0) - ground(x + aside[0], y + aside[1])


@settings(max_examples=8, deadline=None, derandomize=True)
@given(st.integers(0, 10**6), st.sampled_from([(30, 120), (50, 100)]))
def test_no_way_and_no_way_home_from_it_leaves_the_band(seed, band):
    ground, random = hills(seed), np.random.default_rng(seed)
    zone = Zone(name="Quarry", outline=((200, -300), (500, -300), (500, 400), (200, 400)))
    scenario = hilly_scenario(ground, airspace=Airspace(no_fly=(zone,)))
    travel = travel_of(scenario.replace(airframe=scenario.airframe.replace(above_ground_m=band)))
    for start, end in travel.nearest(random.uniform(-1400, 1400, (8, 2))).reshape(-1, 2, 3):
        way = travel.way(start, end)
        assert way[[0, -1]].tolist() == [start.tolist(), end.tolist()]
        for path in (way, *(travel.way(point, travel.home) for point in along(way)[::150])):
            assert (
                band[0] <= above_ground_m(path, ground).min() <= above_ground_m(path, ground).max() <= band[1]
            )
            for aside in ((10, 0), (-7, 7), (0, -10)):
                assert above_ground_m(path[:-1] if len(path) > 2 else path, ground, aside).min() >= band[0]
            assert shapely.LineString(path[:, :2]).distance(shapely.Polygon(zone.outline)) >= 20
            rates = np.diff(path[:, 2]) / np.maximum(travel.leg_seconds(path), 1e-9)
            assert -1.5001 <= rates.min() <= rates.max() <= 2.6001


def test_level_ground_is_flown_level_and_straight():
    travel = travel_of(hilly_scenario(lambda x, y: 800))
    assert travel.way((0, 0), (1000, 0)).tolist() == [[0, 0, 60], [1000, 0, pytest.approx(60)]]


@pytest.mark.parametrize(("height_m", "goes_round"), [(120, False), (420, True)])
def test_a_low_ridge_is_crossed_and_a_high_one_is_gone_round(height_m, goes_round):
    travel = travel_of(hilly_scenario(lambda x, y: ridge(x, y, height_m)))
    ends = np.array([(0, 0, 60), (1000, 0, 60.0)])
    way = travel.way(*ends)
    assert (np.abs(way[:, 1]).max() > 600) == goes_round
    assert len(way) <= 8
    assert travel.allows(way).all()
    assert not travel.allows(ends).any()
    assert travel.table(ends).seconds[0, 1] == pytest.approx(travel.leg_seconds(way).sum(), rel=0.15)


@pytest.mark.parametrize("seed", range(2))
def test_the_table_is_never_much_quicker_than_the_way_at_any_height_in_the_band(seed):
    travel, random = travel_of(hilly_scenario(hills(seed))), np.random.default_rng(seed)
    points = travel.nearest(random.uniform(-1, 1, (7, 3)) * [900, 900, 2000])
    pairs = ~np.eye(len(points), dtype=bool)
    flown_s = [travel.seconds(points[i], points[j]) for i, j in np.argwhere(pairs)]
    over_s = flown_s - travel.table(points).seconds[pairs]
    # A way also starts from rest and stops, which the table leaves to the search.
    assert over_s.max() < 20
    assert abs(np.median(over_s)) < 8


def test_the_floor_holds_to_each_side_and_above_what_the_grid_leaves_out():
    def floor_m(scenario):
        return travel_of(scenario).nearest(np.array([(300, 0, 0.0)]))[0, 2]

    scenario = hilly_scenario(lambda x, y: 800 + y)
    assert floor_m(scenario) == pytest.approx(30 + 10 + 3, abs=0.5)
    rough = Terrain.of(scenario.terrain.heights_m, scenario.terrain.bounds[:2], 20, "rough", above_m=12)
    assert floor_m(scenario.replace(terrain=rough)) == pytest.approx(30 + 10 + 3 + 12, abs=0.5)


def with_void(x, y):
    return np.where(np.hypot(x - 500, y) < 200, np.nan, 800)


def test_a_void_is_flown_round_and_hides_what_is_behind_it():
    scenario = hilly_scenario(with_void, [(200, 0), (800, 0), (500, 0), (200, 300)])
    assert np.isfinite(above_ground_m(travel_of(scenario).way((0, 0), (1000, 0)), with_void)).all()
    assert np.isfinite(fetching_of(scenario).slowdown(np.array(0), np.arange(4))).tolist() == [1, 0, 0, 1]
    assert reception_of(scenario).shares([(240, 0, 100)]).tolist() == [[1, 0, 0, 1]]


def test_a_home_on_an_island_in_a_void_is_refused():
    scenario = hilly_scenario(lambda x, y: np.where(np.abs(np.hypot(x, y) - 100) < 55, np.nan, 800))
    with pytest.raises(InputError, match="the home is shut in"):
        travel_of(scenario).way((0, 0), (1000, 0))


def test_an_aircraft_that_has_strayed_climbs_first_and_never_descends_blind():
    low = travel_of(hilly_scenario(ridge)).way((700, 0, 70), (0, 0))
    assert low[1, :2].tolist() == [700, 0]
    assert above_ground_m(low[1:], ridge).min() >= 30
    lost = along(travel_of(hilly_scenario(with_void)).way((520, 10, 150), (0, 0)))
    assert lost[np.isnan(with_void(*lost.T[:2])), 2].min() >= 149


def test_a_ridge_hides_a_ground_node_until_the_aircraft_or_the_antenna_is_higher():
    scenario = hilly_scenario(lambda x, y: ridge(x, y, 40), [(300, 0), (680, 0)])
    assert reception_of(scenario).shares([(300, 0, 40), (300, 0, 110)])[:, 1].tolist() == [0, 1]
    pair = np.array(0), np.array([1])
    assert np.isinf(fetching_of(scenario).slowdown(*pair))
    assert np.isfinite(fetching_of(scenario.replace(antenna_m=30)).slowdown(*pair))


def test_terrain_is_stored_to_within_a_decimetre_and_damage_is_refused():
    terrain = hilly_scenario(hills(1)).terrain
    again = Terrain.model_validate_json(terrain.model_dump_json())
    assert again.height_m([(20, -40)]) == pytest.approx(hills(1)(20, -40), abs=0.1)
    assert np.isnan(again.height_m([(1501, 0)]))
    with pytest.raises(InputError, match="damaged"):
        terrain.replace(data=terrain.data[:-40])


def test_the_stored_form_of_terrain_stays_readable():
    data = "eJx7wR7PN+0PCwsDCwsLExMDExMTM0sLA3MzAwqQAyN8AAAP0wRa"
    terrain = Terrain(source="a", west_m=0, south_m=0, step_m=15, columns=3, rows=2, data=data)
    heights_m = np.array([[100, -3.2, np.nan], [101.4, 90, 80]])
    for layer, more_m in ((terrain.heights_m, 0), (terrain.highest_m, 2), (terrain.lowest_m, -1)):
        assert layer == pytest.approx(heights_m + more_m, nan_ok=True)
