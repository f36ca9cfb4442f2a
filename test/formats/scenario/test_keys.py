"""Every key of a scenario file, and what is said when one is wrong."""

import contextlib
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from support.site_files import feature, geojson, square, table, write
from support.strict import NO_WARNINGS
from uav_cache_planner import InputError, load_scenario
from uav_cache_planner.formats.scenario.document import KEYS, SECTIONS
from uav_cache_planner.model.errors import InputWarning
from uav_cache_planner.model.links import LinkBudget
from uav_cache_planner.model.scenario import Budget
from uav_cache_planner.model.site import Storage

pytestmark = NO_WARNINGS
WHOLE = """
version: 1
name: Two farms
nodes:
  - {id: 007, x: 0, y: 0, storage: 1 MB, demand: 3, holds: [b]}
  - {id: NO, name: North, x: 0.5 km, y: 0, popularity: {a: 1, b: 3}}
files:
  - {id: a, size_bytes: 2 kB}
  - {id: b, size_bytes: 1 KiB}
  - {id: maps/c, size_bytes: 0}
popularity:
  files: {a: 1, b: 5, maps: 2}
everywhere: a
min_copies: {"*": 0, b: 2}
storage: {files: 3, bytes: 2 GB}
theta: 50%
budget: {flight_s: 10 min, batteries: 2}
home: {x: 10, y: 20, lat: 32°15'N, lon: 36.5}
airframe: {speed_mps: 36 km/h, altitude_m: 50}
air_link: {rate_bps: 2 Mb/s, range_m: 300, framed: no}
ground_link:
  rate_bps: 1e4
  fading: Rician
  budget: {power_dbm: 20 dBm, bandwidth_hz: 0.1 MHz}
"""


@pytest.fixture
def load(tmp_path):
    return lambda text: load_scenario(write(tmp_path, "s.yaml", text))


def test_a_scenario_that_extends_nothing(load):
    scenario = load(WHOLE)
    first, second = scenario.nodes
    assert (first.id, first.storage, first.demand, first.holds) == ("007", Storage(bytes=10**6), 3, ("b",))
    assert (second.id, second.name, second.x, second.popularity) == ("NO", "North", 500, {"a": 1, "b": 3})
    assert [(f.id, f.size_bytes, f.popularity, f.min_copies, f.everywhere) for f in scenario.files] == [
        ("b", 1024, 5, 2, False),
        ("maps/c", 0, 2, 0, False),
        ("a", 2000, 1, 0, True),
    ]
    assert (scenario.name, scenario.theta, scenario.storage) == (
        "Two farms",
        0.5,
        Storage(files=3, bytes=2 * 10**9),
    )
    assert scenario.budget == Budget(flight_s=600, batteries=2)
    assert (
        scenario.frame.to_local((32.25, 36.5))
        == pytest.approx((scenario.home.x, scenario.home.y))
        == (10, 20)
    )
    assert (scenario.airframe.speed_mps, scenario.air_link.rate_bps, scenario.air_link.framed) == (
        10,
        2e6,
        False,
    )
    assert (scenario.ground_link.fading, scenario.ground_link.budget.bandwidth_hz) == ("rician", 1e5)


@pytest.mark.parametrize(
    "text",
    [
        WHOLE.encode("utf-16"),
        WHOLE.replace("\n", "\r\n").encode("cp1252"),
        "---" + WHOLE.replace("theta: 50%", "Theta:\xa00,5  # half").replace("air_link", "Air link"),
        WHOLE.replace("version: 1", "VERSION: '1.0'"),
    ],
    ids=["UTF-16", "Windows", "typed", "quoted"],
)
def test_saved_another_way(load, text):
    assert load(text) == load(WHOLE)


def test_sections_merge_and_null_removes(load):
    field = load_scenario("field")
    scenario = load("extends: field\nairframe: {speed_mps: 7, endurance_s: null}\nair_link:\n  # loss: 0.1\n")
    assert scenario.airframe == field.airframe.replace(speed_mps=7, endurance_s=None)
    assert (scenario.air_link, scenario.home, scenario.name) == (field.air_link, field.home, "s")


def test_a_range_and_a_link_budget_replace_each_other(load):
    assert load("extends: paper\nair_link: {range_m: 250}").range_m == 250
    budget = "air_link: {rate_bps: 100 kb/s, budget: {power_dbm: 10, bandwidth_hz: 1e5}}"
    assert load(f"extends: field\n{budget}").air_link.range_m is None
    assert load("extends: paper\nair_link: {budget: {power_dbm: 13}}").air_link.budget.bandwidth_hz == 1e5


def test_paths_count_from_the_file_that_names_them(tmp_path):
    write(tmp_path, "base/maps/site.csv", table())
    write(tmp_path, "base/maps/edge.geojson", geojson([feature("Polygon", [square(36.31, 32.3, 0.02)])]))
    base = "extends: field\nnodes: maps\\site.csv\nairspace: {boundary: maps/edge.geojson}"
    write(tmp_path, "base/base.yaml", base)
    write(tmp_path, "today/files/news", "x")
    for name, lon in (("a", 36.3), ("b", 36.32)):
        write(
            tmp_path,
            f"today/{name}.json",
            geojson([feature("Polygon", [square(lon, 32.3, 0.001)], name=name)]),
        )
    text = "extends: ../base/base.yaml\nfiles: files\nairspace: {no_fly: [a.json, b.json]}"
    scenario = load_scenario(write(tmp_path, "today/s.yaml", text))
    assert (len(scenario.nodes), [file.id for file in scenario.files]) == (3, ["news"])
    assert [zone.name for zone in scenario.airspace.no_fly] == ["a", "b"] and scenario.airspace.boundary
    assert scenario.home.chosen


def test_a_node_too_small_for_a_file_that_is_everywhere_is_named(load):
    with pytest.warns(InputWarning, match="'a' is to be everywhere, but has no room on 007"):
        load(WHOLE.replace("1 MB", "1500 B"))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("thetta: 1", "line 2: unknown key 'thetta'; did you mean 'theta'"),
        ("airframe:\n  speed: 9", "line 3: airframe: unknown key 'speed'; did you mean 'speed_mps'"),
        ("airframe: {altitdue_m: 9}", "did you mean 'altitude_m'"),
        ("endurance: 900", "did you mean 'endurance_s', indented under 'airframe'"),
        ("air_link: {power_dbm: 9}", "belongs under 'budget'"),
        ("air_link: {loss: 0,1}", "write decimals with a point"),
        ("nodes: [{x: 1, y: 2, demnad: 1}]", "did you mean 'demand'"),
        ("ground_link: {fading: raleigh}", "did you mean 'rayleigh'"),
        ("everywhere: [wether.json]", "line 2: everywhere: .*did you mean 'weather.json'"),
        ("version: 2\nnew_key: 1", "version: 2 is unknown; this uav-cache reads version 1"),
        ("theta: 1\ntheta: 0", "line 3: 'theta' is given twice"),
        ("theta: 1\nTheta: 0", "line 3: .*given twice"),
        ("airframe:\n  endurance_s:", "line 3: airframe.endurance_s: needs a value"),
        ("airframe:\n\tspeed_mps: 9", "line 3: .*spaces, not tabs"),
        ("airframe: {speed_mps: 9 kg}", "'kg' is not a unit for this"),
        ("airframe: {speed_mps: 0}", "line 2: airframe.speed_mps: .*greater than 0"),
        ("airframe: {speed_mps: null}", "airframe: speed_mps is missing"),
        ("air_link: {range_m: 1, budget: {power_dbm: 1, bandwidth_hz: 1}}", "either range_m or budget"),
        ("nodes: gone.csv", "line 2: nodes: .*gone.csv does not exist"),
        ("nodes:\n- {x: 1, y: 2}\n- {lat: 1, lon: 2}", "line 4: .*every node"),
        ("home: {x: 1, y: 2}", "the site is in degrees"),
        ("home: {lat: 46.9}", "give lat and lon"),
        ("files: [{id: ../a, size_bytes: 1}]", "not a path inside a folder"),
        ("name: !!python/object/apply:os.getpid []", "name: needs a value"),
        ("theta: 1\n---\ntheta: 0", "several YAML documents"),
        ("storage: null", "it lacks storage"),
        ("storage: 10 kB", "too little storage: 'weather.json' .* fits on 0 nodes"),
        ("nodes: [{x: 1, y: 2}]", "too little storage: 12 copies .* room for 3 on 1 node"),
        ("air_link: {rate_bps: 1 Gb/s, budget: {power_dbm: 10, bandwidth_hz: 1e5}}", "no range supports"),
        ("nodes: []", "line 2: nodes: there are no nodes"),
        ("theta: -0.1", "line 2: theta: must be from 0"),
    ],
)
def test_refusals_name_the_place_and_the_cause(load, text, cause):
    with pytest.raises(InputError, match=rf"s\.yaml: .*{cause}") as caught:
        load(f"extends: field\n{text}")
    assert "\n" not in str(caught.value)


def test_the_manual_has_every_key():
    page = (Path(__file__).parents[3] / "docs" / "scenario.md").read_text(encoding="utf-8")
    keys = {*KEYS, *LinkBudget.model_fields, *Budget.model_fields}.union(*SECTIONS.values())
    assert [key for key in keys if f"`{key}`" not in page] == []


def test_a_circle_of_extends(load):
    with pytest.raises(InputError, match="circle"):
        load("extends: s.yaml")


inner_keys = sorted(
    {key for keys in SECTIONS.values() for key in keys} | {"x", "y", "lat", "lon", "count", "zipf"}
)
scalars = st.sampled_from(["0", "-1", "3", "1e308", "1e-320", "null", "''", "auto", "x", "2 GB", "true", "."])
values = st.recursive(
    scalars,
    lambda inner: (
        st.lists(inner, max_size=2).map(lambda items: f"[{', '.join(items)}]")
        | st.dictionaries(st.sampled_from(inner_keys), inner, max_size=2).map(
            lambda items: "{" + ", ".join(f"{key}: {item}" for key, item in items.items()) + "}"
        )
    ),
    max_leaves=4,
)


@pytest.mark.filterwarnings("ignore::uav_cache_planner.model.errors.InputWarning")
@settings(max_examples=100)
@given(st.sampled_from(KEYS), values)
def test_any_value_is_read_or_refused_with_a_message(tmp_path_factory, key, value):
    path = write(tmp_path_factory.getbasetemp(), "any/s.yaml", f"extends: field\n{key}: {value}")
    with contextlib.suppress(InputError):
        assert load_scenario(path).requests.sum() == pytest.approx(1)
