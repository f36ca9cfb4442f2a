"""Who hears and keeps what, and the waits that follow. Each edit is written down, to be undone."""

import numpy as np
from numpy.typing import NDArray

from uav_cache_planner.model.base import Ints
from uav_cache_planner.planning.joint.kernels.dice import below
from uav_cache_planner.planning.joint.kernels.jit import inner
from uav_cache_planner.planning.sorties.kernels import state as at
from uav_cache_planner.planning.sorties.kernels.routes import touch
from uav_cache_planner.planning.sorties.kernels.state import NONE, State

STORED, EVICTED, SENT, AIMED = range(4)
NEEDED = 1e30  # the worth of a copy that a rule asks for
_MOST_COMPARED = 4  # of a ground node's files


@inner
def _wait(state: State, file: int, asker: int, rank: int) -> float:
    is_served = rank < state.quickest.shape[1]
    return float(
        state.wait[file, asker] * state.slowdown[asker, rank] if is_served else state.miss[file, asker]
    )


@inner
def _next_holder(state: State, file: int, asker: int, after: int) -> int:
    for rank in range(after + 1, state.quickest.shape[1]):
        if state.quickest[asker, rank] == NONE:
            break
        if state.stored[file, state.quickest[asker, rank]]:
            return rank
    return int(state.quickest.shape[1])


@inner
def _change(state: State, node: int, file: int, for_real: bool) -> float:
    """What the waits would change by if a ground node gained a file that it lacks, or lost one."""
    gains, change = not state.stored[file, node], 0.0
    for i in range(state.first_asker[node], state.first_asker[node + 1]):
        asker, rank = state.askers[i, 0] + 0, state.askers[i, 1] + 0
        old = state.rank[file, asker] + 0
        if rank > old:
            continue
        if not gains:
            rank = _next_holder(state, file, asker, rank)
        change += _wait(state, file, asker, rank) - _wait(state, file, asker, old)
        if for_real:
            state.rank[file, asker] = rank
    if state.copies[file] == (0 if gains else 1):
        change += -state.uncached[file] if gains else state.uncached[file]
    return change


@inner
def _is_needed(state: State, node: int, file: int) -> bool:
    return bool(
        state.required[file, node] or state.copies[file] - state.stored[file, node] < state.min_copies[file]
    )


@inner
def worth(state: State, node: int, file: int) -> float:
    """What a copy saves, whether or not it is there."""
    if _is_needed(state, node, file):
        return NEEDED
    return _change(state, node, file, False) * (1 if state.stored[file, node] else -1)


@inner
def copy_row(source: NDArray[np.int16], target: NDArray[np.int16]) -> None:
    for i in range(len(source)):
        target[i] = source[i]


@inner
def switch_copy(state: State, node: int, file: int, with_waits: bool) -> None:
    """A refused move is undone without the waits: it is quicker to copy its saved ranks back."""
    if with_waits:
        if not state.is_saved[file]:
            state.is_saved[file] = True
            copy_row(state.rank[file], state.saved_rank[file])
        state.totals[at.WAIT_CHANGE] += _change(state, node, file, True)
    step, others = 1 - 2 * state.stored[file, node], state.copies[file] - state.stored[file, node]
    state.counts[at.MISSING] -= step * (
        int(state.required[file, node]) + int(others < state.min_copies[file])
    )
    state.stored[file, node] = step > 0
    state.copies[file] += step
    state.room[node, 0] -= step * state.size[file, 0]
    state.room[node, 1] -= step * state.size[file, 1]


@inner
def _note(state: State, action: int, subject: int, a: int, b: int, c: int) -> None:
    entry = state.journal[state.counts[at.ENTRIES]]
    entry[0], entry[1], entry[2], entry[3], entry[4] = action, subject, a, b, c
    state.counts[at.ENTRIES] += 1


@inner
def switch(state: State, node: int, file: int) -> None:
    """Store a copy, or evict it."""
    _note(state, EVICTED if state.stored[file, node] else STORED, node, file, 0, 0)
    switch_copy(state, node, file, True)


@inner
def fits(state: State, node: int, file: int) -> bool:
    return bool(state.size[file, 0] <= state.room[node, 0] and state.size[file, 1] <= state.room[node, 1])


@inner
def _may_take(state: State, node: int, file: int) -> bool:
    # The rest of the journal is for evictions, which cannot be refused.
    has_journal = 4 * state.counts[at.ENTRIES] < len(state.journal)
    return bool(
        state.heard[file, node] and state.allowed[file, node] > state.stored[file, node] and has_journal
    )


@inner
def offer(state: State, node: int, file: int) -> None:
    """A ground node that hears a file keeps it if it has room, or a file of less worth to give up."""
    if not _may_take(state, node, file):
        return
    if not fits(state, node, file):
        victim, least, files, compared = NONE, worth(state, node, file), len(state.air_s), 0
        other = below(state.dice, files)
        for _ in range(files):
            other = other + 1 if other + 1 < files else 0
            if (
                state.stored[other, node]
                and compared < _MOST_COMPARED
                and _makes_room(state, node, other, file)
            ):
                compared, loss = compared + 1, worth(state, node, other)
                if loss < least:
                    victim, least = other, loss
        if victim == NONE:
            return
        switch(state, node, victim)
    switch(state, node, file)


@inner
def _makes_room(state: State, node: int, old: int, new: int) -> bool:
    room, size = state.room[node], state.size
    return bool(size[new, 0] <= room[0] + size[old, 0] and size[new, 1] <= room[1] + size[old, 1])


@inner
def fill(state: State, node: int) -> None:
    """Keep the best of what is heard, for the room that it takes, until nothing more fits."""
    slots, free_bytes = state.room[node, 0], state.room[node, 1]
    for file in range(len(state.air_s) if slots else 0):
        state.worth[file] = -1.0
        if _may_take(state, node, file) and fits(state, node, file):
            if state.roomy[node]:
                switch(state, node, file)
            else:
                taken = state.size[file, 0] / slots + state.size[file, 1] / (free_bytes + 1)
                state.worth[file] = worth(state, node, file) / taken
    while state.room[node, 0] and not state.roomy[node]:
        best = int(state.worth.argmax())
        if state.worth[best] < 0:
            break
        state.worth[best] = -1.0
        if fits(state, node, best):
            switch(state, node, best)


@inner
def hears(state: State, node: int, a: int, b: int, level: int) -> bool:
    return bool(min(state.share[a, node], state.share[b, node]) >= level)


@inner
def listens(state: State, node: int, p: int) -> bool:
    return hears(state, node, state.ends[2 * p], state.ends[2 * p + 1], state.level[p])


@inner
def in_range(state: State, point: int) -> tuple[Ints]:
    """Without its runtime, numba returns an array only inside a tuple."""
    return (state.hearers[state.first_hearer[point] : state.first_hearer[point + 1]],)


@inner
def is_relied_on(state: State, p: int, file: int) -> bool:
    for node in in_range(state, state.ends[2 * p])[0]:
        if state.stored[file, node] and state.heard[file, node] == 1 and listens(state, node, p):
            return True
    return False


@inner
def switch_send(state: State, p: int, file: int) -> None:
    step = 1 - 2 * state.sends[p, file]
    state.sends[p, file] = step > 0
    state.load_s[p] += step * state.air_s[file]
    for node in in_range(state, state.ends[2 * p])[0]:
        state.heard[file, node] += step * listens(state, node, p)


@inner
def toggle(state: State, p: int, file: int) -> None:
    """Start to send a file on a pass, or stop."""
    touch(state, state.sortie[p])
    _note(state, SENT, p, file, 0, 0)
    switch_send(state, p, file)
    for node in in_range(state, state.ends[2 * p])[0]:
        if state.sends[p, file]:
            if listens(state, node, p):
                offer(state, node, file)
        elif state.stored[file, node] and not state.heard[file, node]:
            switch(state, node, file)
            if not state.roomy[node]:
                fill(state, node)


@inner
def _set_aim(state: State, p: int, a: int, b: int, level: int, follow: bool) -> None:
    old_a, old_b, old_level = state.ends[2 * p], state.ends[2 * p + 1], state.level[p]
    state.ends[2 * p], state.ends[2 * p + 1], state.level[p] = a, b, level
    for step in (1, -1):
        for node in in_range(state, a if step > 0 else old_a)[0]:
            if (
                int(hears(state, node, a, b, level)) - int(hears(state, node, old_a, old_b, old_level))
                == step
            ):
                for file in range(len(state.air_s)):
                    state.heard[file, node] += step * state.sends[p, file]
                    if follow and state.stored[file, node] and not state.heard[file, node]:
                        switch(state, node, file)
                if follow and (step > 0 or not state.roomy[node]):
                    fill(state, node)


@inner
def aim(state: State, p: int, a: int, b: int, level: int) -> None:
    """Move a pass. New listeners fill their room from it, and old ones lose what only it sent."""
    _note(state, AIMED, p, state.ends[2 * p], state.ends[2 * p + 1], state.level[p])
    _set_aim(state, p, a, b, level, True)


@inner
def undo(state: State, mark: int, with_waits: bool) -> None:
    """Take back the edits after this many."""
    for i in range(state.counts[at.ENTRIES] - 1, mark - 1, -1):
        entry = state.journal[i]
        action, subject, a, b, c = entry[0], entry[1], entry[2], entry[3], entry[4]
        if action == AIMED:
            _set_aim(state, subject, a, b, c, False)
        elif action == SENT:
            switch_send(state, subject, a)
        else:
            switch_copy(state, subject, a, with_waits)
    state.counts[at.ENTRIES] = mark
