from uav_cache_planner.mission.track import TrackLog


def fly(log, times, sortie=0, lands=True):
    for time_s in times:
        log.add(time_s, sortie, not (lands and time_s == times[-1]), (time_s, 0.0, 50.0))


def test_a_track_runs_from_takeoff_to_landing_with_a_point_a_second():
    log = TrackLog()
    log.add(5.0, 0, False, (0, 0, 0))
    fly(log, [10 + k / 4 for k in range(14)])
    (track,) = log.tracks
    assert [point[0] for point in track.points] == [0, 1, 2, 3, 3.25]
    assert track.seconds == 3.25


def test_the_flight_in_progress_follows_the_earlier_ones():
    first = TrackLog()
    fly(first, [0, 1, 2])
    log = TrackLog(first.tracks)
    fly(log, [50, 51], sortie=1, lands=False)
    assert [(track.sortie, track.seconds) for track in log.tracks] == [(0, 2), (1, 1)]


def test_a_clock_that_restarts_ends_the_track():
    log = TrackLog()
    fly(log, [100, 101, 3, 4, 6], lands=False)
    assert [track.seconds for track in log.tracks] == [1, 2]
