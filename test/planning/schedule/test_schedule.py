import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import linprog
from scipy.sparse import lil_array

from support.scenarios import field_like, nodes_at, paper_like, zipf_files
from uav_cache_planner.model.errors import PlanError
from uav_cache_planner.planning.paper.estimate import estimate
from uav_cache_planner.planning.paper.path import covering_path
from uav_cache_planner.planning.problem import Problem, Search
from uav_cache_planner.planning.schedule import cuts, schedule
from uav_cache_planner.planning.schedule.program import Program
from uav_cache_planner.planning.schedule.windows import solve_in_windows


def assert_delivers(scenario, sorties, owed):
    heard = np.zeros(owed.shape)
    for sortie in sorties:
        least = scenario.airframe.least_seconds(sortie.points)
        assert sortie.seconds == pytest.approx(sum(leg.seconds for leg in sortie.legs) + scenario.vertical_s)
        for i, leg in enumerate(sortie.legs):
            assert i == 0 or leg.start == sortie.legs[i - 1].end
            assert leg.seconds >= max(least[i], sum(leg.packets.values()) * scenario.air_link.packet_s)
            assert leg.packets or leg.length_m > 0
            far_m = np.maximum(*(np.hypot(*(scenario.positions - end).T) for end in (leg.start, leg.end)))
            for file_id, count in leg.packets.items():
                heard[far_m <= scenario.range_m + 1e-3, scenario.file_index[file_id]] += count
    assert (heard >= scenario.packets)[owed].all()


def some_copies(scenario, seed, share=0.4):
    return np.random.default_rng(seed).random(scenario.held.shape) < share


def by_time_slots(scenario, path, owed, slot_s=0.05):
    """The paper's first formulation: one position for each slot, and as many slots there as are needed."""
    along = np.append(0, np.cumsum(np.hypot(*np.diff(path, axis=0).T)))
    steps = np.union1d(np.arange(0, along[-1], slot_s * scenario.airframe.speed_mps), along)
    at = np.column_stack([np.interp(steps, along, axis) for axis in path.T])
    slots, files = len(at), len(scenario.files)
    pairs = np.argwhere(owed)
    rules = lil_array((slots + len(pairs), slots * (files + 1)))
    for m in range(slots):
        rules[m, m * files : (m + 1) * files] = scenario.air_link.packet_s
        rules[m, slots * files + m] = -1
    for row, (k, n) in enumerate(pairs, slots):
        in_range = np.hypot(*(at - scenario.positions[k]).T) <= scenario.range_m + 1e-3
        rules[row, np.flatnonzero(in_range) * files + n] = -1
    least_s = np.diff(steps, prepend=0) / scenario.airframe.speed_mps
    return linprog(
        np.append(np.zeros(slots * files), np.ones(slots)),
        rules.tocsr(),
        np.append(np.zeros(slots), -scenario.packets[pairs[:, 1]]),
        bounds=[(0, None)] * (slots * files) + [(seconds, None) for seconds in least_s],
    ).fun


@pytest.mark.parametrize(("seed", "size"), [(0, 37_500), (1, 100_000), (2, 100_000), (3, 400_000)])
def test_agrees_with_a_time_slot_formulation(seed, size):
    scenario = paper_like(10, seed=seed).replace(files=zipf_files([size] * 6))
    owed = some_copies(scenario, seed)
    path = covering_path(scenario, owed)
    (sortie,) = schedule(scenario, [path], owed)
    assert sortie.seconds == pytest.approx(by_time_slots(scenario, path, owed), rel=0.003)


@given(st.integers(0, 10**6), st.integers(1, 25), st.booleans(), st.integers(1, 3), st.sampled_from([1, 30]))
def test_any_paths_over_the_nodes_deliver(seed, count, real, sorties, scale):
    rng = np.random.default_rng(seed)
    make = field_like if real else paper_like
    scenario = make(max(count, 3), seed=seed).replace(
        files=zipf_files(rng.integers(0, 90_000 * scale, 4).tolist())
    )
    owed = some_copies(scenario, seed)
    bearing = rng.uniform(0, math.tau, len(owed))
    # Half of the nodes are passed at the very edge of their range.
    offset_m = scenario.range_m * rng.integers(0, 2, len(owed))
    points = scenario.positions + (offset_m * [np.cos(bearing), np.sin(bearing)]).T
    flown = schedule(scenario, np.array_split(points, sorties), owed)
    assert len(flown) == sorties
    assert_delivers(scenario, flown, owed)


def one_node(make, at, size=37_500):
    return make().replace(nodes=nodes_at([at]), files=zipf_files([size])), np.ones((1, 1), dtype=bool)


def test_a_file_that_fits_in_passing_leaves_one_leg_at_full_speed():
    scenario, owed = one_node(paper_like, (150, 0))
    (sortie,) = schedule(scenario, [np.array([[0, 0], [0, 0], [300, 0]])], owed)
    assert [(leg.seconds, leg.packets) for leg in sortie.legs] == [(10, {"f1": 300})]


def test_a_path_of_one_point_is_a_hover():
    scenario, owed = one_node(paper_like, (5, 5))
    (sortie,) = schedule(scenario, [np.array([[0.0, 0.0]])], owed)
    assert [(leg.start, leg.end, leg.seconds) for leg in sortie.legs] == [((0, 0), (0, 0), 3)]


def test_a_node_that_the_path_only_touches_gets_a_hover():
    scenario, owed = one_node(paper_like, (900, paper_like().range_m))
    (sortie,) = schedule(scenario, [np.array([[0, 0], [1800, 0]])], owed)
    assert_delivers(scenario, [sortie], owed)
    assert sortie.seconds == pytest.approx(63, abs=0.06)
    assert any(leg.length_m == 0 for leg in sortie.legs)


def test_a_node_out_of_range_is_named():
    scenario, owed = one_node(paper_like, (900, paper_like().range_m + 0.01))
    with pytest.raises(PlanError, match="node 'n0'"):
        schedule(scenario, [np.array([[0, 0], [1800, 0]])], owed)


def test_a_real_airframe_slows_down_rather_than_stop():
    scenario, owed = one_node(field_like, (1000, 0), size=20_000_000)
    (sortie,) = schedule(scenario, [np.array([[0, 0], [2000, 0]])], owed)
    assert all(leg.length_m > 0 for leg in sortie.legs)
    assert min(leg.length_m / leg.seconds for leg in sortie.legs) == pytest.approx(
        770 / scenario.air_s[0], 0.01
    )


def test_nothing_owed_sends_nothing():
    scenario = field_like()
    (sortie,) = schedule(scenario, [np.array([[0, 0], [90, 0], [0, 0]])], scenario.held)
    assert [leg.packets for leg in sortie.legs] == [{}, {}]
    assert schedule(scenario, [], scenario.held) == ()


def test_a_limit_shares_work_between_sorties():
    scenario, owed = one_node(field_like, (0, 0), size=50_000_000)
    paths = [np.array([[0, 0], [90, 0], [0, 0]])] * 2
    limit_s = scenario.vertical_s + 0.55 * scenario.air_s[0]
    assert max(sortie.seconds for sortie in schedule(scenario, paths, owed)) > limit_s
    sorties = schedule(scenario, paths, owed, limit_s=limit_s)
    assert_delivers(scenario, sorties, owed)
    assert max(sortie.seconds for sortie in sorties) <= limit_s


@pytest.fixture(scope="module")
def planned():
    scenario = paper_like(200, files=30, side_m=4000, theta=0.95)
    draft = estimate(Problem.unconstrained(scenario), Search())
    _, stretches = cuts.cut_paths(scenario, [draft.path], draft.placement)
    program = Program.of(scenario, stretches, draft.placement)
    return scenario, draft, stretches, program, program.free_s.sum() + program.solve().linger_s


def test_whole_packets_cost_next_to_nothing(planned):
    scenario, draft, _, _, best_s = planned
    (sortie,) = schedule(scenario, [draft.path], draft.placement)
    assert best_s - 1e-6 <= sortie.seconds <= 1.001 * best_s


def test_windows_meet_every_row_and_lose_little(planned):
    _, _, stretches, program, best_s = planned
    air_s = solve_in_windows(program, stretches.middle, most_columns=len(program.file) // 5)
    assert (program.serves @ air_s >= program.need_s - 1e-6).all()
    seconds = np.maximum(np.bincount(program.stretch, air_s, len(program.free_s)), program.free_s).sum()
    assert best_s - 1e-3 <= seconds <= 1.05 * best_s


def test_even_cuts_in_a_crowd_deliver_and_lose_little(monkeypatch):
    scenario = paper_like(700, files=12, side_m=1800)
    owed = some_copies(scenario, 0, share=0.15)
    path = covering_path(scenario, owed)
    (coarse,) = schedule(scenario, [path], owed)
    assert_delivers(scenario, [coarse], owed)
    pieces = len(cuts.cut_paths(scenario, [path], owed)[0].edge)
    monkeypatch.setattr(cuts, "_MOST_EXACT_CUTS", math.inf)
    assert len(cuts.cut_paths(scenario, [path], owed)[0].edge) > 2 * pieces
    assert coarse.seconds <= 1.02 * schedule(scenario, [path], owed)[0].seconds
