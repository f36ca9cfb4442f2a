"""The order of the passes, and what the flight then takes and costs."""

import math

from uav_cache_planner.planning.joint.kernels.geometry import length, scaled
from uav_cache_planner.planning.joint.kernels.jit import inner
from uav_cache_planner.planning.sorties.kernels import state as at
from uav_cache_planner.planning.sorties.kernels.state import FULL, NONE, State

_WAYPOINT_S = 0.05  # of equally quick paths, take the one with fewer legs


@inner
def air_seconds(state: State, p: int) -> float:
    return float(state.load_s[p] * FULL / state.level[p])


@inner
def sorties_tried(state: State) -> int:
    """All that were ever used, and one more from each home."""
    return int(min(len(state.home), state.counts[at.SORTIES] + state.homes))


@inner
def _laps(state: State, s: int) -> int:
    laps, home = 1, state.home[s]
    spare_s = state.limit_s[s] - state.vertical_s[s] - state.error_s[s] - 2 * state.turn_s[-1]
    for visit in state.route[s, : state.length[s]]:
        ferry_s = state.seconds[home, state.ends[visit]] + state.seconds[state.ends[visit ^ 1], home]
        room_s = max(spare_s - ferry_s, 0.01 * state.limit_s[s]) * state.level[visit >> 1] / FULL
        if state.load_s[visit >> 1] > room_s:
            for file in range(len(state.air_s)):
                laps = max(laps, math.ceil(state.sends[visit >> 1, file] * state.air_s[file] / room_s))
    return laps if state.length[s] else 0


@inner
def _lap_seconds(state: State, s: int) -> float:
    """Each corner's time is shared by its two legs, where sending may hide it."""
    stop_s, count = state.turn_s[-1], state.length[s]
    here, heading, at_rest = state.home[s], 0j, True
    total_s, leg_s, leg_air_s = state.vertical_s[s] + state.error_s[s], -stop_s / 2, 0.0
    for i in range(2 * count + 1):
        there = state.ends[state.route[s, i >> 1] ^ (i & 1)] if i < 2 * count else state.home[s]
        air_s = air_seconds(state, state.route[s, i >> 1] >> 1) / state.laps[s] if i & 1 else 0.0
        cruise_s, step = state.seconds[here, there], state.position[there] - state.position[here]
        here, at_rest = there, at_rest or air_s > state.slowest * cruise_s
        if cruise_s == 0:
            total_s += air_s
            continue
        step = scaled(step, 1 / (length(step) + 1e-9))
        turn_s = (
            stop_s if at_rest else state.turn_s[int(length(step - heading) / 2 * (len(state.turn_s) - 1))]
        )
        total_s += max(leg_s + turn_s / 2, leg_air_s) + _WAYPOINT_S
        leg_s, leg_air_s, heading, at_rest = cruise_s + turn_s / 2, air_s, step, False
    return float(total_s + max(leg_s + stop_s / 2, leg_air_s))


@inner
def set_time(state: State, s: int, lap_s: float, laps: int) -> None:
    state.totals[at.FLIGHT_S] += laps * lap_s - state.laps[s] * state.lap_s[s]
    state.counts[at.BATTERIES] += laps - state.laps[s]
    state.lap_s[s], state.laps[s] = lap_s, laps


@inner
def retime(state: State, s: int) -> None:
    set_time(state, s, 0.0, _laps(state, s))
    if state.length[s]:
        set_time(state, s, _lap_seconds(state, s), state.laps[s])


@inner
def _barrier(state: State, over_s: float) -> float:
    """A limit as a smooth cost, whose slope at the limit is the price of a second."""
    x = over_s / state.totals[at.SOFTNESS_S]
    shape = 0.0 if x < -20 else math.exp(x) if x < 0 else 1 + x + x * x / 8
    return float(state.totals[at.PRICE] * state.totals[at.SOFTNESS_S] * shape)


@inner
def lap_cost(state: State, s: int, lap_s: float) -> float:
    return float(state.totals[at.WEIGHT] * lap_s + _barrier(state, lap_s - state.limit_s[s]))


@inner
def second_cost(state: State, s: int, added_s: float) -> float:
    """Of one more second on a sortie that is already this much longer."""
    lap_s, over_s = state.lap_s[s] + added_s, state.totals[at.FLIGHT_S] + added_s - state.most_flight_s
    return (
        lap_cost(state, s, lap_s + 1)
        - lap_cost(state, s, lap_s)
        + _barrier(state, over_s + 1)
        - _barrier(state, over_s)
    )


@inner
def flight_change(state: State) -> float:
    """What the move so far has added to the cost of flying."""
    change, added_s = 0.0, 0.0
    for s in state.touched[: state.counts[at.TOUCHED]]:
        retime(state, s)
        old_s, old_laps = state.saved[s, 1], state.saved[s, 2]
        change += state.laps[s] * lap_cost(state, s, state.lap_s[s]) - old_laps * lap_cost(state, s, old_s)
        added_s += state.laps[s] * state.lap_s[s] - old_laps * old_s
    over_s = state.totals[at.FLIGHT_S] - state.most_flight_s
    return change + _barrier(state, over_s) - _barrier(state, over_s - added_s)


@inner
def touch(state: State, s: int) -> None:
    """Save a sortie before it changes."""
    for other in state.touched[: state.counts[at.TOUCHED]]:
        if other == s:
            return
    state.touched[state.counts[at.TOUCHED]] = s
    state.counts[at.TOUCHED] += 1
    state.saved[s, 0], state.saved[s, 1], state.saved[s, 2] = state.length[s], state.lap_s[s], state.laps[s]
    for i in range(state.length[s]):
        state.saved_route[s, i] = state.route[s, i]


@inner
def restore_routes(state: State) -> None:
    for s in state.touched[: state.counts[at.TOUCHED]]:
        take(state, s, 0, state.length[s], 0)
    for s in state.touched[: state.counts[at.TOUCHED]]:
        state.length[s] = int(state.saved[s, 0])
        set_time(state, s, state.saved[s, 1], int(state.saved[s, 2]))
        for i in range(state.length[s]):
            state.route[s, i], state.sortie[state.saved_route[s, i] >> 1] = state.saved_route[s, i], s


@inner
def take(state: State, s: int, first: int, count: int, run: int) -> None:
    """Move visits out of a sortie, into one of `runs`."""
    touch(state, s)
    for i in range(count):
        state.runs[run, i] = state.route[s, first + i]
        state.sortie[state.runs[run, i] >> 1] = NONE
    state.length[s] -= count
    for i in range(first, state.length[s]):
        state.route[s, i] = state.route[s, i + count]


@inner
def put(state: State, s: int, first: int, count: int, run: int, backwards: bool) -> None:
    touch(state, s)
    for i in range(state.length[s] - 1, first - 1, -1):
        state.route[s, i + count] = state.route[s, i]
    state.length[s] += count
    for i in range(count):
        state.route[s, first + i] = state.runs[run, count - 1 - i] ^ 1 if backwards else state.runs[run, i]
        state.sortie[state.runs[run, i] >> 1] = s


@inner
def place_of(state: State, p: int) -> tuple[int, int]:
    s, i = state.sortie[p], 0
    while state.route[s, i] >> 1 != p:
        i += 1
    return s, i


@inner
def cheapest_place(
    state: State, entry: int, leave: int, air_s: float, may_open: bool
) -> tuple[float, int, int]:
    """The cost, the sortie and the place of a new pass. It tries one empty sortie of a home."""
    best, empty_home = (1e300, NONE, 0), NONE
    for s in range(sorties_tried(state)):
        count, here, least_s, place = state.length[s], state.home[s], 1e300, 0
        if count == 0:
            if here == empty_home or not may_open:
                continue
            empty_home = here
        for i in range(count + 1):
            there = state.ends[state.route[s, i]] if i < count else state.home[s]
            detour_s = state.seconds[here, entry] + state.seconds[leave, there] - state.seconds[here, there]
            if detour_s < least_s:
                least_s, place = detour_s, i
            here = state.ends[state.route[s, min(i, count - 1)] ^ 1] if count else here
        added_s = least_s + air_s + 2 * state.turn_s[-1]
        if count:
            cost = lap_cost(state, s, state.lap_s[s] + added_s) - lap_cost(state, s, state.lap_s[s])
        else:
            # A file that outlasts a battery is sent over several laps, each as full as it can be.
            ferry_s = state.vertical_s[s] + added_s - air_s
            room_s = max(state.limit_s[s] - ferry_s, 0.01 * state.limit_s[s])
            cost = max(air_s / room_s, 1.0) * lap_cost(state, s, ferry_s + min(air_s, room_s))
        if cost * max(state.laps[s], 1) < best[0]:
            best = cost * max(state.laps[s], 1), s, place
    return best
