import numpy as np
import pytest

from support.airspaces import box, star
from support.scenarios import field_like, paper_like
from uav_cache_planner.model.site import Airspace
from uav_cache_planner.model.travel import Travel
from uav_cache_planner.model.wind import Wind


@pytest.mark.parametrize("seed", range(12))
def test_the_table_agrees_with_each_way_on_its_own(seed):
    rng = np.random.default_rng(seed)
    airspace = Airspace(
        no_fly=tuple(star(rng, rng.uniform(-900, 900, 2), 500) for _ in range(4)),
        boundary=star(rng, (0, 0), 3000, 10) if seed % 2 else None,
    )
    travel = Travel(paper_like(airspace=airspace))
    points = travel.sky.nearest(rng.uniform(-1200, 1200, (14, 2)))  # many lie on an edge
    table = travel.table(points)
    alone = [[travel.seconds(start, end) for end in points] for start in points]
    assert table.seconds == pytest.approx(np.array(alone), rel=1e-4, abs=1e-3)
    assert not table.straight.all()
    assert travel.sky.clear(*points[np.argwhere(table.straight).T]).all()


def test_a_line_along_a_wall_is_straight_and_one_through_two_corners_is_not():
    travel = Travel(field_like(airspace=Airspace(no_fly=(box(100, 100, 300, 300),))))
    corners = np.array(travel.sky.free.interiors[0].coords)[:4]
    assert travel.table(corners).straight[0].tolist() == [True, True, False, True]


def test_the_way_back_against_a_wind_takes_longer():
    calm, windy = Travel(field_like()), Travel(field_like(wind=Wind(speed_mps=3, from_deg=270)))
    ends = np.array([(0, 0), (1800.0, 0)])
    assert windy.seconds(*ends) == pytest.approx(calm.seconds(*ends))
    assert windy.table(ends).seconds == pytest.approx(1.03 * np.array([[0, 200], [300, 0]]))
    there_and_back_s = windy.seconds(*ends) + windy.seconds(*ends[::-1])
    assert windy.round_trips_s(ends[1:]) == pytest.approx([there_and_back_s + windy.vertical_s])


def test_no_headway_takes_for_ever():
    travel = Travel(field_like(wind=Wind(speed_mps=9, from_deg=90)))
    assert travel.seconds((0, 0), (100, 0)) == np.inf


def test_a_steep_leg_takes_as_long_as_its_climb_or_descent():
    seconds = Travel(field_like()).leg_seconds(np.array([(0, 0, 60), (10, 0, 138), (20, 0, 60.0)]))
    assert seconds == pytest.approx([78 / 2.6, 78 / 1.5])


def test_cruise_and_corners_add_up_to_the_time_of_long_legs():
    travel, path = Travel(field_like()), np.array([(0, 0), (500, 0), (500, 400), (900, 800.0)])
    parts_s = travel.cruise_seconds(np.diff(path, axis=0)).sum() + travel.turn_seconds([90, 45, 180]).sum()
    assert parts_s == pytest.approx(travel.leg_seconds(path).sum())
