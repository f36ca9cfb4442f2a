"""Each preflight finding on both sides of its limit. `test_launch.py` shows that they stop a takeoff."""

import pytest

from support.fleets import pair
from support.flying import real, square_plan
from support.hills import ridge_plan
from uav_cache_planner.mission import preflight
from uav_cache_planner.mission.course import Course
from uav_cache_planner.mission.rules import Rules

SQUARE = Course(square_plan(), 0)
ROUTE = SQUARE.route_from((0, 0), 0, 100)  # its far corner is 424.3 m from home


def connected(autopilot, version=None):
    bench = real(autopilot, booted_s=3)
    bench.session.telemetry.version = version
    return bench.session, bench.vehicle.parameters


def has(findings, words):
    return any(words in finding for finding in findings)


@pytest.mark.parametrize(
    ("autopilot", "version", "is_too_old"),
    [
        ("px4", (1, 13, 3), True),
        ("px4", (1, 14, 0), False),
        ("ardupilot", (4, 3, 8), True),
        ("ardupilot", (4, 4, 0), False),
    ],
)
def test_the_oldest_release(autopilot, version, is_too_old):
    session, _ = connected(autopilot, version)
    assert has(preflight.vehicle_refusals(session, SQUARE, Rules()), "too old") == is_too_old


@pytest.mark.parametrize(("charge", "is_refused"), [(0.36, True), (0.38, False)])
def test_the_battery_must_hold_the_sortie_and_half_of_the_reserve(charge, is_refused):
    assert SQUARE.airframe.reserve == 0.2  # and the sortie takes 27% of the battery
    session, _ = connected("px4")
    session.telemetry.battery = charge
    assert has(preflight.battery_refusals(session, {}, SQUARE, 0.0, Rules()), "fit a full one") == is_refused


@pytest.mark.parametrize(("above_m", "is_refused"), [(0.0, False), (1.0, False), (1.1, True)])
def test_in_a_fleet_the_rtl_may_be_a_metre_above_the_level(above_m, is_refused):
    course = Course(pair(), 0)
    parameters = {"RTL_RETURN_ALT": course.airframe.altitude_m + above_m}
    assert has(preflight.level_refusals(parameters, course), "toward other aircraft") == is_refused


@pytest.mark.parametrize(("rtl_m", "is_refused"), [(139.0, True), (140.0, False)])
def test_the_rtl_must_be_20_m_above_the_ridge(rtl_m, is_refused):
    session, parameters = connected("px4")
    parameters["RTL_RETURN_ALT"] = rtl_m
    findings = preflight.missing_safeguards(session, parameters, Course(ridge_plan(), 0), Rules())
    assert has(findings, "into a hill") == is_refused


@pytest.mark.parametrize(("ceiling_m", "is_refused"), [(32.0, True), (32.1, False), (0.0, False)])
def test_a_ceiling_must_be_over_2_m_above_the_sortie(ceiling_m, is_refused):
    parameters = {"FENCE_ENABLE": 1, "FENCE_TYPE": 1, "FENCE_ALT_MAX": ceiling_m}
    assert has(preflight.parameter_refusals(parameters, SQUARE, ROUTE), "FENCE_ALT_MAX") == is_refused


@pytest.mark.parametrize(("kinds", "is_refused"), [(1, False), (2, True), (4, False)])
def test_the_fences_radius_counts_only_if_the_circle_is_on(kinds, is_refused):
    parameters = {"FENCE_ENABLE": 1, "FENCE_TYPE": kinds, "FENCE_RADIUS": 300}
    assert has(preflight.parameter_refusals(parameters, SQUARE, ROUTE), "FENCE_RADIUS") == is_refused


@pytest.mark.parametrize(
    ("volts", "low_volts", "is_refused", "is_explained"),
    [(16.8, 11.1, True, True), (16.8, 11.2, False, False), (16.8, 0, True, False), (0.0, 14.0, True, False)],
)
def test_a_failsafe_by_voltage_needs_a_voltage_that_the_battery_reaches(
    volts, low_volts, is_refused, is_explained
):
    session, parameters = connected("ardupilot")
    session.telemetry.volts = volts
    parameters |= {"BATT_LOW_VOLT": low_volts, "BATT_LOW_MAH": 0}
    findings = list(preflight.missing_safeguards(session, parameters, SQUARE, Rules()))
    assert has(findings, "no battery failsafe") == is_refused
    assert has(findings, "is empty long before") == is_explained


@pytest.mark.parametrize(
    ("version", "parameters", "is_warned"),
    [
        ((1, 15, 4), {"MIS_DIST_1WP": 424.0}, True),
        ((1, 15, 4), {"MIS_DIST_1WP": 425.0}, False),
        ((1, 15, 4), {"MIS_DIST_1WP": 0.0}, False),
        ((1, 15, 4), {}, False),
        ((1, 17, 0), {"MIS_DIST_1WP": 424.0}, False),
    ],
)
def test_the_limit_on_the_first_waypoint_is_a_warning_where_it_can_reject(version, parameters, is_warned):
    session, _ = connected("px4", version)
    assert has(preflight.cautions(session, parameters, SQUARE, ROUTE), "MIS_DIST_1WP") == is_warned
