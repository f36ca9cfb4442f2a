"""The moves. Each edits the state, and says whether it left a complete one."""

import numpy as np
from numpy.typing import NDArray

from uav_cache_planner.model.base import Bools
from uav_cache_planner.planning.joint.kernels.dice import Dice, below, chance, uniform
from uav_cache_planner.planning.joint.kernels.jit import inner
from uav_cache_planner.planning.sorties.kernels import copies, routes
from uav_cache_planner.planning.sorties.kernels import state as at
from uav_cache_planner.planning.sorties.kernels.state import FULL, NONE, SILENT, State


@inner
def any_pass(state: State) -> int:
    p = below(state.dice, state.counts[at.PASSES])
    return p if state.sortie[p] != NONE else NONE


@inner
def _pass_near(state: State, p: int) -> int:
    best, least_s = NONE, 1e300
    for _ in range(2 + below(state.dice, min(state.counts[at.PASSES] // 2, 40))):
        other = any_pass(state)
        if other != NONE and other != p and state.seconds[state.ends[2 * p], state.ends[2 * other]] < least_s:
            best, least_s = other, state.seconds[state.ends[2 * p], state.ends[2 * other]]
    return best


@inner
def point_near(seconds: NDArray[np.float32], dice: Dice, point: int) -> int:
    """The nearest of a run of points, which come in random order. A longer run gives a smaller step."""
    count = len(seconds) - 1
    best, least_s, run = point, 1e300, min(8 + int(uniform(dice) ** 2 * 0.3 * count), count)
    first = below(dice, count - run + 1)
    for other in range(first, first + run):
        if 0 < seconds[point, other] < least_s:
            best, least_s = other, seconds[point, other]
    return best


@inner
def _file_among(state: State, among: Bools) -> int:
    file = below(state.dice, len(among))
    for _ in range(len(among)):
        if among[file]:
            return file
        file = file + 1 if file + 1 < len(among) else 0
    return NONE


@inner
def reorder(state: State, p: int) -> bool:
    """Turn a run of passes round, move it elsewhere, or swap it with a run of another sortie."""
    dice, other = state.dice, _pass_near(state, p)
    s, i = routes.place_of(state, p)
    t, j = routes.place_of(state, p if other == NONE else other)
    j, count, theirs = j + below(dice, 2), 1 + int(uniform(dice) ** 2 * min(state.length[s] - i, 6)), 0
    if chance(dice, 0.1):
        t, j = below(dice, routes.sorties_tried(state)), 0
    if t == s and chance(dice, 0.5):
        routes.take(state, s, min(i, j), abs(j - i), 0)
        routes.put(state, s, min(i, j), abs(j - i), 0, True)
        return True
    if t == s:
        j = j if j <= i else max(j - count, i)
    elif chance(dice, 0.3):
        count, theirs = state.length[s] - i, state.length[t] - j
        if chance(dice, 0.5):  # our tail for their head
            j, theirs = 0, j
    elif chance(dice, 0.5):
        theirs = below(dice, min(state.length[t] - j, 4) + 1)
    routes.take(state, s, i, count, 0)
    routes.take(state, t, j, theirs, 1)
    routes.put(state, t, j, count, 0, chance(dice, 0.5))
    routes.put(state, s, i, theirs, 1, chance(dice, 0.5))
    return True


@inner
def _aim(state: State, p: int, a: int, b: int, keeps_listeners: bool) -> bool:
    level = SILENT
    for node in copies.in_range(state, state.ends[2 * p])[0][: len(state.roomy) * keeps_listeners]:
        if copies.listens(state, node, p):
            level = min(level, state.share[a, node], state.share[b, node])
    routes.touch(state, state.sortie[p])
    copies.aim(state, p, a, b, level if 0 < level < SILENT else state.level[p])
    return bool(state.straight[a, b] and state.straight[b, a])


@inner
def shift(state: State, p: int) -> bool:
    """Move one end of a pass, or both. The next pass follows if it starts there."""
    dice, side = state.dice, below(state.dice, 2)
    old, other, kind = state.ends[2 * p + side], state.ends[2 * p + 1 - side], uniform(dice)
    s, i = routes.place_of(state, p)
    i += 1 if (state.route[s, i] & 1) != side else -1
    beside = state.route[s, i] ^ (state.route[s, i] & 1) if 0 <= i < state.length[s] else NONE
    new = point_near(state.seconds, dice, old)
    if kind < 0.05:
        new = state.ends[beside + below(dice, 2)] if beside != NONE and chance(dice, 0.7) else other
    elif kind < 0.4:
        other = new if other == old else point_near(state.seconds, dice, other)
    keeps = state.share_varies and chance(dice, 0.7)
    if beside != NONE and chance(dice, 0.8):
        a, b = state.ends[beside], state.ends[beside + 1]
        if old in (a, b) and not _aim(
            state, beside >> 1, new if a == old else a, new if b == old else b, keeps
        ):
            return False
    return _aim(state, p, other if side else new, new if side else other, keeps)


@inner
def relevel(state: State, p: int) -> bool:
    """Send for longer, so that a farther ground node hears enough, or for less long."""
    a, b = state.ends[2 * p], state.ends[2 * p + 1]
    nodes = copies.in_range(state, a)[0]
    node = nodes[below(state.dice, len(nodes))] if len(nodes) else 0
    level = min(SILENT, state.share[a, node], state.share[b, node])
    if level in (0, state.level[p]):
        return False
    routes.touch(state, state.sortie[p])
    copies.aim(state, p, a, b, level)
    return True


@inner
def _open(state: State, s: int, place: int, a: int, b: int, level: int) -> int:
    """A new pass that sends nothing yet, or NONE if there are too many."""
    p = int(state.sortie.argmin())
    if s == NONE or state.sortie[p] != NONE:
        return NONE
    state.counts[at.PASSES], state.runs[0, 0] = max(state.counts[at.PASSES], p + 1), 2 * p
    routes.put(state, s, place, 1, 0, False)
    for file in range(len(state.air_s)):
        if state.sends[p, file]:
            copies.toggle(state, p, file)
    copies.aim(state, p, a, b, level)
    return p


@inner
def open_for(state: State, node: int, air_s: float, tries: int) -> int:
    """A new hover that a ground node hears, at the cheapest of so many points."""
    best, spot, count = (1e300, NONE, 0), 0, len(state.position)
    point, may_open = below(state.dice, count), state.counts[at.BATTERIES] < state.most_batteries
    for _ in range(count):
        point = point + 1 if point + 1 < count else 0
        if state.share[point, node] and tries:
            tries, share = tries - 1, state.share[point, node]
            found = routes.cheapest_place(state, point, point, air_s * FULL / share, may_open)
            if found[0] < best[0]:
                best, spot = found, point
    return _open(state, best[1], best[2], spot, spot, min(SILENT, state.share[spot, node]))


@inner
def _stock(state: State, p: int) -> None:
    """Send each file that is worth its air time."""
    s, air_s = state.sortie[p], 0.0
    routes.retime(state, s)
    free_s = state.seconds[state.ends[2 * p], state.ends[2 * p + 1]]
    for file in range(len(state.air_s)):
        mark, wait, missing = state.counts[at.ENTRIES], state.totals[at.WAIT_CHANGE], state.counts[at.MISSING]
        copies.toggle(state, p, file)
        now_s = max(routes.air_seconds(state, p) - free_s, 0.0)
        cost = routes.second_cost(state, s, air_s) * (now_s - air_s)
        if state.counts[at.MISSING] < missing or state.totals[at.WAIT_CHANGE] - wait < -cost - 1e-12:
            air_s = now_s
        else:
            copies.undo(state, mark, True)


@inner
def visit(state: State, node: int) -> bool:
    p = open_for(state, node, 0.0, 1 + below(state.dice, 12))
    if p != NONE:
        _stock(state, p)
    return p != NONE and state.load_s[p] > 1e-9


@inner
def drop(state: State, p: int) -> bool:
    """End a few passes in a row. Mostly, serve one of their listeners or another ground node instead."""
    dice, nodes = state.dice, copies.in_range(state, state.ends[2 * p])[0]
    s, i = routes.place_of(state, p)
    count = 1 + int(uniform(dice) ** 3 * min(state.length[s] - i, 5))
    routes.take(state, s, i, count, 1)
    for gone in state.runs[1, :count]:
        copies.aim(state, gone >> 1, state.ends[gone & ~1], state.ends[gone | 1], SILENT)
    for _ in range(below(dice, 3)):
        routes.flight_change(state)
        is_near = len(nodes) > 0 and chance(dice, 0.6)
        if not visit(state, nodes[below(dice, len(nodes))] if is_near else below(dice, len(state.roomy))):
            return False
    return True


@inner
def _hand_over(state: State, p: int, other: int, file: int) -> None:
    if not state.sends[other, file]:
        copies.toggle(state, other, file)
    copies.toggle(state, p, file)


@inner
def split(state: State, p: int) -> bool:
    """A new pass beside this one, or its twin on another sortie, with some of its files or with its own."""
    dice = state.dice
    s, i = routes.place_of(state, p)
    a, b, after = state.ends[state.route[s, i]], state.ends[state.route[s, i] ^ 1], below(dice, 2)
    if chance(dice, 0.2):
        s = below(dice, routes.sorties_tried(state))
        i, after = below(dice, state.length[s] + 1), 0
    else:
        joint = b if after else a
        joint = point_near(state.seconds, dice, joint) if chance(dice, 0.3) else joint
        onward = point_near(state.seconds, dice, joint)
        a, b = (joint, onward) if after else (onward, joint)
    other = _open(state, s, i + after, a, b, state.level[p]) if state.straight[a, b] else NONE
    if other == NONE:
        return False
    if chance(dice, 0.5):
        _stock(state, other)
    else:
        share = uniform(dice)
        for file in range(len(state.air_s)):
            if state.sends[p, file] and chance(dice, share):
                _hand_over(state, p, other, file)
    return bool(state.load_s[other] > 1e-9)


@inner
def merge(state: State, p: int) -> bool:
    """A pass nearby takes over this one's files, and perhaps one of its ends."""
    other = _pass_near(state, p)
    if other == NONE:
        return False
    end = state.ends[2 * p + below(state.dice, 2)]
    a, b = (end, state.ends[2 * other + 1]) if chance(state.dice, 0.5) else (state.ends[2 * other], end)
    if chance(state.dice, 0.5) and not _aim(state, other, a, b, False):
        return False
    for file in range(len(state.air_s)):
        if state.sends[p, file]:
            _hand_over(state, p, other, file)
    s, i = routes.place_of(state, p)
    routes.take(state, s, i, 1, 1)
    copies.aim(state, p, state.ends[2 * p], state.ends[2 * p + 1], SILENT)
    return True


@inner
def resend(state: State, p: int) -> bool:
    """Start or stop a file, move it to a pass nearby, or send another in its place."""
    dice, kind = state.dice, uniform(state.dice)
    file = _file_among(state, state.sends[p]) if kind < 0.75 else NONE
    if file != NONE:
        other = _pass_near(state, p) if kind < 0.4 else NONE
        if other == NONE:
            copies.toggle(state, p, file)
        else:
            back = _file_among(state, state.sends[other]) if kind < 0.2 else NONE
            _hand_over(state, p, other, file)
            if back != NONE and back != file:
                _hand_over(state, other, p, back)
    new, wait = below(dice, len(state.air_s)), state.totals[at.WAIT_CHANGE]
    if kind >= 0.6 and new != file and not state.sends[p, new]:
        copies.toggle(state, p, new)
        return bool(state.totals[at.WAIT_CHANGE] < wait or state.copies[new] <= state.min_copies[new])
    return file != NONE


@inner
def imitate(state: State, p: int) -> bool:
    """A file is sent where another one is: on all passes, or on those round this one."""
    dice, files, other = state.dice, len(state.air_s), any_pass(state)
    file, mark = below(dice, files), state.counts[at.ENTRIES]
    model = (file + below(dice, 7) - 3) % files if chance(dice, 0.5) else below(dice, files)
    seconds = state.seconds[state.ends[2 * p]]
    within_s = 1e300 if other == NONE or chance(dice, 0.3) else seconds[state.ends[2 * other]]
    for starts in (True, False):
        for q in range(state.counts[at.PASSES]):
            differs = state.sends[q, model] == starts and state.sends[q, file] != starts
            if differs and state.sortie[q] != NONE and seconds[state.ends[2 * q]] <= within_s:
                copies.toggle(state, q, file)
    return bool(state.counts[at.ENTRIES] > mark)


@inner
def cheapest_pass(state: State, node: int, file: int) -> int:
    """Of those that a ground node hears, the one with most time for a file; or NONE."""
    best, least = NONE, 1e300
    for p in range(state.counts[at.PASSES]):
        if copies.listens(state, node, p):
            over_s = routes.air_seconds(state, p) - state.seconds[state.ends[2 * p], state.ends[2 * p + 1]]
            added_s = min(over_s, 0.0) + state.air_s[file] * FULL / state.level[p]
            cost = added_s * routes.second_cost(state, state.sortie[p], added_s)
            if cost < least:
                best, least = p, cost
    return best


@inner
def _replace(state: State, node: int, old: int, new: int) -> bool:
    """Stop the broadcasts that only the old file's copy needed, and start one if the new is not heard."""
    if old != NONE:
        copies.switch(state, node, old)
    if not (copies.fits(state, node, new) and state.allowed[new, node]) or state.stored[new, node]:
        return False
    copies.switch(state, node, new)
    for p in range(state.counts[at.PASSES] if old != NONE else 0):
        if state.sends[p, old] and copies.listens(state, node, p) and not copies.is_relied_on(state, p, old):
            copies.toggle(state, p, old)
    if not state.heard[new, node]:
        p = cheapest_pass(state, node, new)
        if p == NONE:
            return False
        copies.toggle(state, p, new)
    return True


@inner
def restock(state: State, node: int, allowed: float) -> bool:
    """A ground node takes another file in place of one of its own, or trades with a neighbour."""
    dice, old = state.dice, _file_among(state, state.stored[:, node])
    if old == NONE or state.kept[old, node]:
        return False
    if chance(dice, 0.4):
        new = below(dice, len(state.air_s))
        if (
            state.stored[new, node]
            or copies.worth(state, node, old) - copies.worth(state, node, new) > allowed
        ):
            return False
        return _replace(state, node, old, new)
    other = state.quickest[node, int(uniform(dice) ** 2 * min(state.quickest.shape[1], 24))]
    if other == NONE or state.stored[old, other]:
        return False
    theirs = _file_among(state, state.stored[:, other])
    if theirs == NONE or state.kept[theirs, other]:
        return False
    new = theirs if chance(dice, 0.7) else below(dice, len(state.air_s))
    return _replace(state, other, theirs, old) and state.stored[old, node] and _replace(state, node, old, new)
