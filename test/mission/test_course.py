from itertools import pairwise

import numpy as np
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st

from support.flying import square_plan
from uav_cache_planner.mavlink.autopilots import PX4
from uav_cache_planner.mavlink.errors import FlightError
from uav_cache_planner.mission.course import Course
from uav_cache_planner.mission.export.unattended import unattended_items
from uav_cache_planner.mission.items import live_items
from uav_cache_planner.mission.route import line_of, progress_m
from uav_cache_planner.model.plan import Leg, Sortie

PLAN = square_plan()
steps = st.lists(
    st.tuples(st.integers(-60, 60), st.integers(-60, 60)) | st.just((0, 0)), min_size=1, max_size=25
)


def course_through(points):
    legs = tuple(Leg(start=start, end=end, seconds=5) for start, end in pairwise([(0, 0), *points, (0, 0)]))
    return Course(PLAN.replace(sorties=(Sortie(seconds=1, legs=legs),)), 0)


def zigzag(corners):
    return course_through([(100 * k, 100 * (k % 2)) for k in range(1, corners + 1)])


@given(steps)
def test_a_route_keeps_near_the_path_and_keeps_every_hover(steps):
    course = course_through(np.cumsum(steps, axis=0).tolist())
    route = course.route_from((0, 0), 0, 500)
    assert line_of(route).distance(shapely.points(course.points)).max() <= 0.4 * course.slack_m
    assert sum(point.hold_s for point in route) == sum(leg.seconds for leg in course.legs if not leg.length_m)
    along_m = [point.along_m for point in route]
    assert along_m == sorted(along_m) and along_m[-1] == pytest.approx(course.length_m)


def test_only_corners_and_hovers_become_waypoints():
    route = Course(PLAN, 0).route_from((0, 0), 0, 500)
    assert [point.at for point in route] == [(0, 0), (300, 0), (300, 300), (0, 300), (0, 0)]


def test_a_short_leg_between_gentle_corners_becomes_one_waypoint():
    route = course_through([(300, 0), (319, 4), (600, 120)]).route_from((0, 0), 0, 500)
    assert [point.at for point in route[1:-1]] == [(309.5, 2), (600, 120)]


def test_progress_tells_the_way_out_from_the_way_back():
    route = course_through([(100, 0), (200, 0)]).route_from((0, 0), 0, 500)
    assert [progress_m(route, target, (150, 2)) for target in (1, 2)] == [150, 250]


def test_progress_does_not_jump_when_the_autopilot_turns_early():
    assert progress_m(Course(PLAN, 0).route_from((0, 0), 0, 500), 2, (292, 0)) == 292


def test_speed_items_give_way_to_waypoints_and_too_many_of_those_are_refused():
    course = zigzag(400)
    assert len(live_items(course, course.route_from((0, 0), 0, 497), PX4, takeoff=True)) == 403
    with pytest.raises(FlightError, match="needs 602 waypoints, and the autopilot takes 497"):
        zigzag(600).route_from((0, 0), 0, 497)
    with pytest.raises(FlightError, match="PX4 takes 500"):
        unattended_items(zigzag(600), PX4)
