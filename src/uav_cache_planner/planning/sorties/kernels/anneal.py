"""The annealing loop, and the kernels that set a state up."""

import math

from uav_cache_planner.model.base import Bools, Ints
from uav_cache_planner.planning.joint.kernels.dice import allowance, below, chance, uniform
from uav_cache_planner.planning.joint.kernels.jit import by_reference, inner, kernel
from uav_cache_planner.planning.sorties.kernels import copies, moves, routes
from uav_cache_planner.planning.sorties.kernels import state as at
from uav_cache_planner.planning.sorties.kernels.state import FULL, NONE, State

_STEER_EVERY = 16  # moves
_MOST_REHOMED, _NEIGHBOURS_ASKED = 24, 8
_ROUNDING = 1e-11
_CROWDING_PRICE = 4.0


@inner
def _faults(state: State) -> int:
    return int(state.counts[at.MISSING] + max(state.counts[at.BATTERIES] - state.most_batteries, 0))


@inner
def _crowding(state: State) -> float:
    """The cost of sending for too long within one ground node's range: aircraft cannot do that at once."""
    most_s, crowding = state.totals[at.MOST_HEARD_S], 0.0
    for node in range(len(state.heard_s) if most_s else 0):
        state.heard_s[node] = 0.0
    for is_summed in (0, 1):
        for p in range(state.counts[at.PASSES] if most_s else 0):
            if state.sortie[p] != NONE:
                air_s, busiest_s = routes.air_seconds(state, p), most_s
                for end in (0, 1):
                    for node in copies.in_range(state, state.ends[2 * p + end])[0]:
                        if not (end and state.share[state.ends[2 * p], node]):
                            state.heard_s[node] += air_s * (1 - is_summed)
                            busiest_s = max(busiest_s, state.heard_s[node])
                crowding += is_summed * air_s * (busiest_s / most_s - 1)
    return float(_CROWDING_PRICE * state.totals[at.WEIGHT] * crowding)


@inner
def _close(state: State, keep: bool) -> None:
    if keep:
        state.totals[at.WAIT] += state.totals[at.WAIT_CHANGE]
        for s in state.touched[: state.counts[at.TOUCHED]]:
            state.counts[at.SORTIES] = max(state.counts[at.SORTIES], (s + 1) * (state.length[s] > 0))
    else:
        copies.undo(state, 0, False)
        routes.restore_routes(state)
    for file in range(len(state.is_saved)):
        if state.is_saved[file] and not keep:
            copies.copy_row(state.saved_rank[file], state.rank[file])
        state.is_saved[file] = False
    state.totals[at.WAIT_CHANGE] = state.counts[at.ENTRIES] = state.counts[at.TOUCHED] = 0


@inner
def _rehome(state: State) -> None:
    """Offer the copies that a move has evicted to the neighbours."""
    for entry in state.journal[: min(state.counts[at.ENTRIES], _MOST_REHOMED)]:
        node, file = int(entry[1]), int(entry[2])
        if entry[0] == copies.EVICTED and not state.roomy[node]:
            for other in state.quickest[node, :_NEIGHBOURS_ASKED]:
                if other != NONE and not state.stored[file, node]:
                    copies.offer(state, other, file)
                    if state.stored[file, other]:
                        break


@inner
def _try_pass(state: State, p: int, node: int, boldness: float) -> bool:
    """`boldness` thins out the moves that add or end passes, which take the longest to try."""
    kind = uniform(state.dice)
    if kind < 0.17 and not chance(state.dice, boldness):
        return False
    if p == NONE or kind < 0.04:
        return kind < 0.04 + (state.counts[at.BATTERIES] == 0) and moves.visit(state, node)
    if kind < 0.1:
        return moves.drop(state, p)
    if kind < 0.14:
        return moves.split(state, p)
    if kind < 0.17:
        return moves.merge(state, p)
    if kind < 0.4:
        return moves.reorder(state, p)
    return moves.relevel(state, p) if kind < 0.5 and state.share_varies else moves.shift(state, p)


@inner
def _steer(state: State, rate: float) -> None:
    """Make time dearer while a limit is broken, and cheaper while none is near."""
    totals = state.totals
    over_s = totals[at.FLIGHT_S] - state.most_flight_s
    for s in range(routes.sorties_tried(state)):
        over_s = max(over_s, state.lap_s[s] - state.limit_s[s])
    price = totals[at.PRICE] * math.exp(rate * min(max(4 * over_s / totals[at.SOFTNESS_S] + 0.3, -1.0), 1.0))
    totals[at.PRICE] = min(max(price, 0.1 * totals[at.WEIGHT]), 1e12)


@kernel
def anneal(
    arrays: State,
    count: int,
    heat: float,
    route_heat: float,
    file_heat: float,
    steering: float,
    boldness: float,
) -> None:
    """Try `count` moves. The temperatures are for passes, for moves that change no wait, and for files."""
    state = by_reference(arrays)
    for i in range(count):
        if i % _STEER_EVERY == 0:
            _steer(state, steering * min(_STEER_EVERY, count - i))
        faults, luck, kind = _faults(state), allowance(state.dice, 1.0), uniform(state.dice)
        p, node, temperature = moves.any_pass(state), below(state.dice, len(state.roomy)), file_heat
        if kind < 0.5 and not state.roomy[node]:
            saved = state.air_s[0] * (state.totals[at.WEIGHT] + state.totals[at.PRICE])
            keep = moves.restock(state, node, luck * file_heat + saved * uniform(state.dice) ** 4)
        elif kind < 0.1:
            keep = p != NONE and moves.imitate(state, p)
        elif kind < 1 - 0.35 * min(40 / len(state.air_s), 1.0):
            keep = p != NONE and moves.resend(state, p)
        else:
            keep, temperature = _try_pass(state, p, node, boldness), heat
            if keep and (_faults(state) > faults or state.totals[at.WAIT_CHANGE] > luck * heat):
                _rehome(state)
        if keep:
            wait = state.totals[at.WAIT_CHANGE]
            if abs(wait) < _ROUNDING:
                wait, temperature = 0.0, min(temperature, route_heat)
            crowding = _crowding(state)
            change = wait + routes.flight_change(state) + crowding - state.totals[at.CROWDING]
            keep = _faults(state) < faults or (_faults(state) == faults and change <= luck * temperature)
            state.totals[at.CROWDING] = crowding if keep else state.totals[at.CROWDING]
        _close(state, keep)


@kernel
def load(arrays: State, sends: Bools, stored: Bools) -> None:
    """Give the passes of a blank state their files, and the ground nodes those copies that they hear."""
    state = by_reference(arrays)
    for s in range(len(state.home)):
        for visit in state.route[s, : state.length[s]]:
            state.sortie[visit >> 1] = s
            state.counts[at.PASSES] = max(state.counts[at.PASSES], (visit >> 1) + 1)
            state.counts[at.SORTIES] = s + 1
            for file in range(len(state.air_s)):
                if sends[visit >> 1, file]:
                    copies.switch_send(state, visit >> 1, file)
        routes.retime(state, s)
    for node in range(len(state.roomy)):
        for is_kept in (True, False):
            for file in range(len(state.air_s)):
                is_sent = stored[file, node] and state.heard[file, node] and copies.fits(state, node, file)
                if state.kept[file, node] == is_kept and (is_kept or (is_sent and state.allowed[file, node])):
                    copies.switch_copy(state, node, file, True)
        copies.fill(state, node)
        _close(state, True)
    state.totals[at.CROWDING] = _crowding(state)


@kernel
def deliver_required(arrays: State, nodes: Ints) -> None:
    """Send each required copy from a pass that has the time, or else from a new one."""
    state = by_reference(arrays)
    for node in nodes:
        for file in range(len(state.air_s)):
            if state.required[file, node] and not state.stored[file, node]:
                p = moves.cheapest_pass(state, node, file)
                s, air_s = state.sortie[p], state.air_s[file]
                if p == NONE or state.lap_s[s] + air_s * FULL / state.level[p] > state.limit_s[s]:
                    new = moves.open_for(state, node, air_s, -1)
                    p = p if new == NONE else new
                if p != NONE:
                    copies.toggle(state, p, file)
                routes.flight_change(state)
                _close(state, True)
