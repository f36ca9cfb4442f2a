import numpy as np
import pytest

from support.airborne import fly_through
from support.radio import files_in, library_plan, noise
from support.scenarios import field_like, nodes_at
from uav_cache_planner import plan
from uav_cache_planner.formats.survey_file import read_counts
from uav_cache_planner.model.errors import InputError
from uav_cache_planner.model.survey import Survey
from uav_cache_planner.model.terrain import Terrain
from uav_cache_planner.sim import channel
from uav_cache_planner.sim.propagation import Propagation
from uav_cache_planner.sim.radio_setting import simulated_radio

LINK = Survey(half_range_m=400, shadowing_db=5, shadowing_m=30, node_db=2)


def circling(radio, radius_m, steps, nodes=200):
    """[step, node], 5 m apart, round ground nodes that all stand at one place."""
    scenario = field_like(nodes=nodes_at([(0, 0)] * nodes))
    propagation, angles = (
        Propagation(scenario, radio, np.random.default_rng(0)),
        np.arange(steps) * 5 / radius_m,
    )
    return np.array([propagation.chances(radius_m * np.cos(a), radius_m * np.sin(a), 2, 0.5) for a in angles])


def test_shadowing_and_unequal_ground_nodes_have_the_stated_spread_and_length():
    chances = np.clip(circling(LINK, 400, 600), 1e-3, 1 - 1e-9)
    margin_db = LINK.width_db * np.log(chances / (1 - chances))
    wander_db = margin_db - margin_db.mean(axis=0)
    assert chances.mean() == pytest.approx(0.5, abs=0.03)
    assert (margin_db.mean(axis=0).std(), wander_db.std()) == pytest.approx((2.1, 5), rel=0.12)
    assert (wander_db[6:] * wander_db[:-6]).mean() / wander_db.var() == pytest.approx(np.exp(-1), abs=0.05)


@pytest.mark.parametrize("distance_m", [150, 600])
def test_the_planners_curve_agrees_with_the_simulator(distance_m):
    link = LINK.replace(node_db=0.0)
    assert circling(link, distance_m, 200).mean() == pytest.approx(link.share(distance_m), abs=0.01)


def test_a_trace_is_replayed_in_order_at_its_own_distance_and_no_farther(tmp_path):
    rows = [f"100,{10 * (n % 20 < 15)},{10 * (n % 20 >= 15)}" for n in range(200)] + ["300,1,9"] * 50
    (tmp_path / "t.csv").write_text("\n".join(["distance_m,received,lost", *rows]))
    near, far, beyond = (circling(read_counts(tmp_path / "t.csv"), m, 100, 20) for m in (100, 300, 400))
    assert near.mean() == pytest.approx(0.75, abs=0.03) and (near[1:] != near[:-1]).mean() < 0.12
    assert far == pytest.approx(0.1) and not beyond.any()


def test_a_ridge_hides_a_ground_node_until_the_aircraft_climbs():
    heights_m = np.zeros((41, 41))
    heights_m[:, 25] = 50
    scenario = field_like(nodes=nodes_at([(200, 0), (-200, 0)]), home={"x": 0, "y": 0})
    scenario = scenario.replace(terrain=Terrain.of(heights_m, (-400, -400), 20, "a ridge"))
    propagation = Propagation(scenario, None, np.random.default_rng(0))
    assert [propagation.chances(0, 0, height_m, 1).tolist() for height_m in (60, 110)] == [[0, 1], [1, 1]]


def test_the_channel_may_differ_from_the_plan():
    scenario = field_like()
    assert simulated_radio(scenario, "", "") is None
    assert simulated_radio(scenario, "node_db=5 dB, exponent=4", "") == Survey(
        half_range_m=scenario.reach_m, node_db=5, exponent=4
    )
    with pytest.raises(InputError, match="did you mean 'half_range_m'"):
        simulated_radio(scenario, "half_range=300", "")


@pytest.fixture
def passing(tmp_path):
    """Twelve ground nodes on both sides of a road, planned for a radio that is a disc."""

    def make(**link):
        contents = {name: noise(40_000, n) for n, name in enumerate("ab")}
        scenario = library_plan(tmp_path / "in", contents, rate_bps=2e5, **link).scenario
        nodes = nodes_at((200 * k, 380 * (-1) ** k) for k in range(12))
        files = tuple(file.replace(everywhere=True) for file in scenario.files)
        return plan(scenario.replace(nodes=nodes, files=files, home={"x": 0, "y": 0}), "estimate"), contents

    return make


def test_spare_packets_save_what_a_disc_loses_on_a_link_that_fades(tmp_path, passing):
    made, poorer = passing(loss=0.1)[0], LINK.replace(half_range_m=280.0)
    _, as_planned, _ = fly_through(made, tmp_path / "1", fill=False, radio=poorer)
    seconds, filled, counts = fly_through(made, tmp_path / "2", radio=poorer)
    assert len(as_planned) > 4 and not filled
    assert counts.packets_sent * made.scenario.air_link.packet_s == pytest.approx(seconds, rel=0.01)


def test_receipts_deliver_through_a_worse_link_than_was_surveyed(tmp_path, passing):
    made, _ = passing(range_m=None, survey=LINK, receipts=True, margin_m=15)
    _, missing, _ = fly_through(made, tmp_path, radio=LINK.replace(half_range_m=300.0))
    assert not missing


def test_a_large_library_is_decoded_once_and_linked(tmp_path, passing, monkeypatch):
    monkeypatch.setattr(channel, "MOST_DECODED_BYTES", 0)
    made, contents = passing(loss=0.1, receipts=True)
    assert not fly_through(made, tmp_path / "1")[1]
    assert (
        files_in(tmp_path / "1/ground/n11") == contents
        and (tmp_path / "1/ground/n0/files/a").stat().st_nlink == 12
    )
    made, _ = passing(loss=0.1)
    assert len(fly_through(made, tmp_path / "2", fill=False, loss=0.6)[1]) > 4
