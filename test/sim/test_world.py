from uav_cache_planner.sim.world import Aircraft, Whereabouts


def heard_at(*times_s):
    aircraft = Aircraft(None, 1)
    for time_s in times_s:
        aircraft.positions.put(Whereabouts(time_s, (time_s, 0, 30), True))
    return aircraft


def test_packets_from_long_before_the_first_position_do_not_use_up_the_later_ones():
    aircraft = heard_at(100, 101, 102)
    aircraft.catch_up(20)
    assert aircraft.position[0] == 100
    aircraft.catch_up(101)
    assert aircraft.position[0] == 101


def test_after_a_reboot_the_old_clocks_positions_are_passed_over():
    aircraft = heard_at(100, 101, 2, 3, 4)
    aircraft.catch_up(100)
    aircraft.catch_up(3)
    assert aircraft.position[0] == 3
