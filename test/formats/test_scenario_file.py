"""The built-in scenarios, and the options that override a scenario."""

import math
from pathlib import Path

import numpy as np
import pytest
import shapely

from support.scenarios import paper_like
from support.site_files import PAST_A_LIMIT, feature, geojson, square, table, write
from support.strict import NO_WARNINGS
from uav_cache_planner import InputError, load_scenario
from uav_cache_planner.formats.config import config_dir
from uav_cache_planner.model.errors import InputWarning

pytestmark = NO_WARNINGS
EXAMPLES = Path(__file__).parents[2] / "examples"


@pytest.fixture
def site(tmp_path):
    rows = [(f"n{k}", 32.29 + k // 3 / 500, 36.31 + k % 3 / 500) for k in range(15)]
    return write(tmp_path, "site.csv", table(places=rows))


def home_lat_lon(scenario):
    return tuple(scenario.frame.to_lat_lon((scenario.home.x, scenario.home.y)))


def test_paper_is_table_one():
    scenario = load_scenario("paper")
    assert scenario == paper_like(files=30, name="paper", nodes=scenario.nodes)
    assert [node.id for node in scenario.nodes] == [f"n{k}" for k in range(100)]
    assert 0 <= scenario.positions.min() < 100 and 2900 < scenario.positions.max() <= 3000
    assert scenario.range_m == pytest.approx(math.sqrt(1e6 / 10**0.7 - 100**2))
    assert set(scenario.packets) == {300} and set(scenario.air_s) == {3} and set(scenario.d2d_s) == {30}


def test_field_is_a_real_site_and_aircraft():
    scenario = load_scenario("field")
    assert np.ptp(scenario.positions, axis=0) == pytest.approx((3000, 3000), rel=0.1)
    assert (scenario.airframe.speed_mps, scenario.airframe.sortie_limit_s, scenario.range_m) == (9, 1200, 385)
    assert set(scenario.slots) == {3} and len(set(scenario.size_bytes)) == 12
    assert home_lat_lon(scenario) == pytest.approx((46.9, 105.4)) and not scenario.home.chosen


def test_every_option_overrides():
    scenario = load_scenario(
        "field",
        nodes=str(EXAMPLES / "site.csv"),
        files=EXAMPLES / "files",
        no_fly=EXAMPLES / "no-fly.geojson",
        popularity=EXAMPLES / "popularity.csv",
        theta=0,
        home=(46.95, 105.55),
        endurance=750,
        loss=0.3,
    )
    assert (len(scenario.nodes), scenario.files[0].id) == (25, "weather.json")
    assert scenario.files_dir == str((EXAMPLES / "files").resolve())
    assert (scenario.theta, scenario.airframe.endurance_s, scenario.air_link.loss) == (0, 750, 0.3)
    assert (scenario.airframe.reserve, scenario.air_link.margin_m) == (0.2, 15)
    assert [zone.name for zone in scenario.airspace.no_fly] == ["Airstrip"]
    assert home_lat_lon(scenario) == pytest.approx((46.95, 105.55))


def test_new_nodes_move_a_built_in_home_to_the_middle_one(site):
    scenario = load_scenario("field", nodes=site)
    assert scenario.home.chosen
    assert home_lat_lon(scenario) == pytest.approx((32.294, 36.312))


def test_a_chosen_home_is_clear_of_the_zones(tmp_path, site):
    zones = write(tmp_path, "z.geojson", geojson([feature("Polygon", [square(36.312, 32.294, 0.0019)])]))
    scenario = load_scenario("field", nodes=site, no_fly=zones)
    zone = shapely.Polygon(scenario.airspace.no_fly[0].outline)
    assert zone.distance(shapely.Point(scenario.home.x, scenario.home.y)) > scenario.airspace.clearance_m


def test_a_home_of_the_users_stays_unless_the_site_is_elsewhere(tmp_path, site):
    near = write(tmp_path, "near.yaml", "extends: field\nhome: 32.28, 36.3")
    assert home_lat_lon(load_scenario(near, nodes=site)) == pytest.approx((32.28, 36.3))
    copy = write(tmp_path, "copy.yaml", (config_dir() / "field.yaml").read_bytes())
    with pytest.warns(InputWarning, match="another is chosen"):
        assert load_scenario(copy, nodes=site).home.chosen


def test_paper_keeps_its_open_path_until_it_needs_a_home(site):
    assert load_scenario("paper", nodes=site).home is None
    assert load_scenario("paper", endurance=900).home.chosen


def test_a_home_puts_a_site_in_metres_on_the_earth(tmp_path):
    plain, anchored = load_scenario("paper"), load_scenario("paper", home=(47.4, 8.5))
    assert anchored.positions.tolist() == plain.positions.tolist()
    assert (anchored.home.x, anchored.home.y) == (0, 0)
    assert anchored.frame.to_local([(n.lat, n.lon) for n in anchored.nodes]) == pytest.approx(plain.positions)
    middle = load_scenario(
        write(tmp_path, "s.yaml", "extends: paper\nhome: {x: 1500, y: 900}"), home=(47.4, 8.5)
    )
    assert middle.frame.to_local((47.4, 8.5)) == pytest.approx((1500, 900))


def test_replacing_the_zones_is_announced(tmp_path):
    text = f"extends: field\nairspace: {{no_fly: {EXAMPLES / 'no-fly.geojson'}, clearance_m: 35}}"
    other = write(tmp_path, "other.geojson", (EXAMPLES / "no-fly.geojson").read_bytes())
    with pytest.warns(InputWarning, match="takes the place of"):
        scenario = load_scenario(write(tmp_path, "s.yaml", text), no_fly=other)
    assert (len(scenario.airspace.no_fly), scenario.airspace.clearance_m) == (1, 35)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"theta": 1.5}, "^theta: must be from 0 .* to 1 .*, not 1.5"),
        ({"theta": math.nan}, "^theta: 'nan' is not a number"),
        ({"loss": 1}, "^air_link.loss: .*0.95"),
        ({"endurance": -5}, "^airframe.endurance_s: .*greater than 0"),
        ({"home": (36.31, 32.29)}, "^home: .*look swapped"),
        ({"home": (33.29, 36.31)}, "^home: it is 110 km from the nearest node"),
        ({"home": (95, 200)}, "^home: latitude 95 is beyond"),
        ({"files": "gone"}, "^gone: no such folder"),
    ],
)
def test_bad_options(site, options, cause):
    with pytest.raises(InputError, match=cause):
        load_scenario("field", nodes=site, **options)


def test_what_is_no_scenario(site):
    with pytest.raises(InputError, match="did you mean 'field'"):
        load_scenario("feild")
    with pytest.raises(InputError, match="a site, not a scenario"):
        load_scenario(site)


@pytest.mark.parametrize("case", PAST_A_LIMIT)
def test_past_a_limit(tmp_path, case):
    with pytest.raises(InputError, match=r"the limit of|entities are not allowed"):
        load_scenario(**{"source": "field"} | PAST_A_LIMIT[case](tmp_path))
