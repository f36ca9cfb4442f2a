import numpy as np
import pytest
import shapely

from support.airspaces import box, star
from uav_cache_planner.mission.geofence import Fence, flight_fence
from uav_cache_planner.model.airspace import Sky, area
from uav_cache_planner.model.errors import InputError
from uav_cache_planner.model.frame import Frame
from uav_cache_planner.model.site import Airspace, Zone

FRAME, PAD = Frame(lat=47.4, lon=8.5), (0.0, 0.0)


def disc(x, y, radius_m, name="disc"):
    ring = shapely.Point(x, y).buffer(radius_m, quad_segs=100).exterior
    return Zone(name=name, outline=ring.coords[:-1])


def tour(airspace, *stops):
    sky = Sky(airspace, PAD)
    stops = [PAD, *sky.nearest(stops), PAD]
    return np.vstack([sky.route(stops[k], stops[k + 1]) for k in range(len(stops) - 1)])


def checked(airspace, path, most):
    """The fence on board forbids no way that we fly, and each zone that is not named as left out."""
    made = flight_fence(airspace, FRAME, [path], PAD, most)
    on_board, line = Fence(made.items, FRAME), shapely.LineString(path)
    assert len(made.items) <= most
    assert all(shapely.LinearRing([item.lat_lon for item in ring]).is_simple for ring in made.polygons)
    starts = shapely.get_coordinates(line.interpolate(np.linspace(0, line.length, 61)[1:-1]))
    for way in (path, *Sky(airspace, PAD).routes(starts, PAD)):
        assert not on_board.forbids(shapely.LineString(way).buffer(0.45 * airspace.clearance_m))
    straight = shapely.MultiLineString([(start, PAD) for start in starts])
    for zone in airspace.no_fly:
        if zone.name in made.left_out:
            assert not area(zone).intersects(straight)
        else:
            edge = shapely.get_coordinates(area(zone).buffer(-0.05).segmentize(100))
            assert all(map(on_board.forbids, shapely.points(edge[:: 1 + len(edge) // 60])))
    return made


def test_far_zones_are_left_out_by_name_and_one_under_the_straight_way_home_is_not():
    far = [box(x, 12_000, x + 200, 12_200, f"pump {x}") for x in range(0, 20_000, 1000)]
    airspace = Airspace(no_fly=(*far, box(2900, 2900, 3100, 3100, "mast")))
    made = checked(airspace, np.array([PAD, (6000, 0), (6000, 6000), (0, 6000), PAD]), 37)
    assert sorted(made.left_out) == sorted(zone.name for zone in far)
    assert "20 zones" in made.note and "pump 0" in made.note


def test_all_zones_stay_as_drawn_where_there_is_room():
    airspace = Airspace(no_fly=(box(9000, 0, 9100, 100), box(100, 100, 200, 200)))
    made = checked(airspace, tour(airspace, (500, 500)), 64)
    assert (len(made.items), made.left_out, made.note) == (8, [], "")


def test_an_airport_circle_that_the_route_follows_fits_a_small_board():
    airspace = Airspace(no_fly=(disc(0, 5100, 5000),))
    checked(airspace, tour(airspace, (3000, 1000), (-3000, 1000)), 37)


def test_a_hole_round_the_site_becomes_the_outline_to_stay_inside():
    ring = disc(0, 0, 3000).replace(holes=(disc(0, 0, 1000).outline,))
    airspace = Airspace(no_fly=(ring,), boundary=box(-500, -5000, 5000, 5000))
    (polygon,) = checked(airspace, tour(airspace, (900, 0), (-400, 700)), 37).polygons
    assert Fence(polygon, FRAME).forbids(shapely.Point(-510, 0))


def test_a_row_of_small_zones_beside_the_route_is_joined():
    airspace = Airspace(no_fly=tuple(box(x, 30, x + 50, 80, str(x)) for x in range(0, 4000, 200)))
    assert checked(airspace, tour(airspace, (4000, 0)), 37).left_out == []


def test_zones_that_must_be_held_and_cannot_be_are_refused():
    airspace = Airspace(no_fly=tuple(box(x, -25, x + 50, 25) for x in range(100, 4000, 200)))
    slalom = [(x, 100 * side) for x in range(25, 4200, 200) for side in (-1, 1)]
    with pytest.raises(InputError, match="the autopilot takes 37"):
        flight_fence(airspace, FRAME, [tour(airspace, *slalom)], PAD, 37)


@pytest.mark.parametrize("seed", range(6))
def test_random_zones(seed):
    rng = np.random.default_rng(seed)
    zones = [star(rng, rng.uniform(-4000, 4000, 2), 350, 25, f"zone {n}") for n in range(25)]
    airspace = Airspace(no_fly=tuple(z for z in zones if area(z).distance(shapely.Point(PAD)) > 50))
    checked(airspace, tour(airspace, *rng.uniform(-1500, 1500, (4, 2))), 37)


def test_a_way_home_by_a_valley_is_left_free_and_the_zones_beside_it_are_held():
    far = [box(x, 12_000, x + 200, 12_200, f"pump {x}") for x in range(0, 20_000, 1000)]
    airspace, path = Airspace(no_fly=(*far, box(900, 3030, 1100, 3200, "mast"))), [(*PAD, 60), (2000, 0, 90)]
    assert "mast" in flight_fence(airspace, FRAME, [path], PAD, 37).left_out
    made = flight_fence(
        airspace, FRAME, [path], PAD, 37, lambda at: np.array([at, (1000, 3000, 60), path[0]])
    )
    assert "mast" not in made.left_out
    assert not Fence(made.items, FRAME).forbids(shapely.Point(1000, 3000))
