from dataclasses import replace

import pytest
from pymavlink.dialects.v20 import common as mav

from support.flying import AUTOPILOTS, Bench
from uav_cache_planner.mavlink.errors import FlightError
from uav_cache_planner.mavlink.item import Item
from uav_cache_planner.mavlink.transfer import MISSION, load_mission

both = pytest.mark.parametrize("autopilot", AUTOPILOTS)


def waypoints(count):
    return [
        Item(mav.MAV_CMD_NAV_WAYPOINT, lat_e7=474_000_001 + k, lon_e7=85_000_003, altitude_m=30)
        for k in range(count)
    ]


@both
@pytest.mark.parametrize("seed", range(4))
def test_an_upload_ends_despite_loss_delay_and_reordering_and_makes_no_storm(autopilot, seed):
    bench, items = Bench(autopilot, seed=seed), waypoints(30)
    bench.degrade(loss=0.2, delay_s=1.0, jitter_s=0.4)
    bench.perform(load_mission(bench.session, items))
    # To the last digit, which a 32-bit float would not keep.
    assert bench.vehicle.store.items[MISSION][1:] == items[1:]
    assert bench.sent("MISSION_ITEM") == []
    assert len(bench.sent("MISSION_ITEM_INT")) < 4 * len(items)


@both
@pytest.mark.parametrize(
    "lost", ["MISSION_COUNT", "MISSION_REQUEST", "MISSION_ITEM_INT", "MISSION_ACK", "MISSION_SET_CURRENT"]
)
def test_any_one_message_may_be_lost(autopilot, lost):
    bench, items = Bench(autopilot), waypoints(4)
    # An earlier mission, left halfway: the new one must not start from there.
    bench.perform(load_mission(bench.session, waypoints(6)))
    for _ in range(5):
        bench.step()
    bench.vehicle.navigator.go_to_item(2)
    bench.up.lose_next = bench.down.lose_next = lost
    bench.perform(load_mission(bench.session, items))
    assert bench.vehicle.store.items[MISSION][1:] == items[1:]
    assert bench.vehicle.navigator.seq == bench.session.autopilot.first_item
    assert not (bench.up.lose_next and bench.down.lose_next)


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (lambda items: items[:-1], "kept 3 of 4 items"),
        (lambda items: [*items[:2], replace(items[2], lat_e7=items[2].lat_e7 + 40), items[3]], "item 2 came"),
        (lambda items: [replace(item, frame=mav.MAV_FRAME_GLOBAL) for item in items], "item 0 came"),
        (lambda items: [*items[:3], replace(items[3], altitude_m=29.9)], "item 3 came"),
    ],
)
def test_a_mission_that_was_accepted_but_not_kept_is_found_out(spoil, cause):
    bench = Bench()
    store, handle = bench.vehicle.store, bench.vehicle.store.handle

    def spoiling(message, *arguments, **options):
        if message.get_type() == "MISSION_REQUEST_LIST":
            store.items[MISSION] = spoil(waypoints(4))
        handle(message, *arguments, **options)

    store.handle = spoiling
    with pytest.raises(FlightError, match=cause):
        bench.perform(load_mission(bench.session, waypoints(4)))


def test_the_first_item_is_sent_as_the_current_one():
    bench = Bench("px4")
    bench.perform(load_mission(bench.session, waypoints(3)))
    assert [item.current for item in bench.sent("MISSION_ITEM_INT")] == [1, 0, 0]


def test_a_mission_that_px4_finds_invalid_is_reported():
    bench = Bench("px4")
    home_first = [*waypoints(1), replace(waypoints(1)[0], command=mav.MAV_CMD_NAV_TAKEOFF), *waypoints(2)]
    with pytest.raises(FlightError, match="finds it invalid"):
        bench.perform(load_mission(bench.session, home_first))


@both
def test_a_refusal_carries_the_autopilots_own_words(autopilot):
    bench = Bench(autopilot)
    with pytest.raises(FlightError, match=r'NO_SPACE; the autopilot says ".*Only \d+ items are supported"'):
        bench.perform(load_mission(bench.session, waypoints(700)))
