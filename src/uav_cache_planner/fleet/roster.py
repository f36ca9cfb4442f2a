"""Who flies which pieces, in which order and from which pad; and the small changes that a search tries."""

import math
import random
from dataclasses import dataclass
from typing import NamedTuple

from uav_cache_planner.fleet.routes import Routes, Visit
from uav_cache_planner.model.site import Home

Visits = tuple[Visit, ...]
_LONGEST_HOLD_S = 400.0
# Each kind of change is tried when a draw from 0 to 1 is under its figure, and not under the one before.
_NEW_PAD, _MOVE, _SPLIT, _SWAP, _REORDER, _HOLD = 0.25, 0.58, 0.63, 0.7, 0.93, 0.99


class Trip(NamedTuple):
    """One sortie."""

    home: Home
    visits: Visits
    hold_s: float = 0.0  # it takes off this much later, to keep off another's channel
    alone: bool = False  # it is flown with no other in the air


@dataclass
class Roster:
    queues: list[list[Trip]]  # by aircraft
    pads: dict[tuple[Home, int], Home]  # by launch point and aircraft

    def changed(self, routes: Routes, dice: random.Random, keeps_sorties: bool) -> "Roster":
        queues, pads = [list(queue) for queue in self.queues], dict(self.pads)
        places = [(a, i) for a, queue in enumerate(queues) for i in range(len(queue))]
        (a, i), kind = dice.choice(places), dice.random()
        kind = dice.choice([0.0, 0.0, 0.0, _SPLIT]) if keeps_sorties else kind
        trip = queues[a][i]
        home, visits = trip.home, trip.visits
        b, j = dice.choice(
            [(b, j) for b, j in places if (b, j) != (a, i) and queues[b][j].home is home] or places
        )
        if kind < _NEW_PAD:
            pads[home, a] = dice.choice(routes.pads[home].places)
        elif kind < _MOVE and (a, i) != (b, j) and queues[b][j].home is home:
            run, rest = _taken(visits, dice)
            queues[b][j] = queues[b][j]._replace(visits=_inserted(run, queues[b][j].visits, pads[home, b]))
            queues[a][i] = trip._replace(visits=rest)
        elif kind < _SPLIT:
            run, rest = (visits, ()) if dice.random() < 0.3 else _taken(visits, dice)
            queues[a][i] = trip._replace(visits=rest)
            queue = min(dice.sample(queues, 2), key=len)
            queue.insert(dice.randint(0, len(queue)), Trip(home, run))
        elif kind < _SWAP:
            queues[a][i], queues[b][j] = queues[b][j], trip
            if dice.random() < 0.7:
                pads[home, a], pads[home, b] = pads[home, b], pads[home, a]
        elif kind < _REORDER:
            queues[a][i] = trip._replace(visits=_reordered(visits, pads[home, a], dice))
        elif kind < _HOLD:
            queues[a][i] = trip._replace(hold_s=round(dice.choice([0, _LONGEST_HOLD_S]) * dice.random() ** 2))
        else:
            queues[a][i] = trip._replace(alone=not trip.alone)
        return Roster([[trip for trip in queue if trip.visits] for queue in queues], pads)


def _taken(visits: Visits, dice: random.Random) -> tuple[Visits, Visits]:
    """A run, which is most often short and at an end, and what is left."""
    count = 1 + int(dice.random() ** 3 * len(visits))
    first = dice.choice([0, len(visits) - count, dice.randint(0, len(visits) - count)])
    return visits[first : first + count], visits[:first] + visits[first + count :]


def _inserted(run: Visits, visits: Visits, pad: Home) -> Visits:
    """Where the straight detour is least."""
    at = pad.x, pad.y
    gaps = zip([at, *(v.end[:2] for v in visits)], [*(v.start[:2] for v in visits), at], strict=True)
    first, last = run[0].start[:2], run[-1].end[:2]
    _, place, turned = min(
        (math.dist(before, enter) + math.dist(leave, after) - math.dist(before, after), place, turned)
        for place, (before, after) in enumerate(gaps)
        for turned, (enter, leave) in enumerate([(first, last), (last, first)])
    )
    return visits[:place] + (_turned(run) if turned else run) + visits[place:]


def _reordered(visits: Visits, pad: Home, dice: random.Random) -> Visits:
    first, last = sorted(dice.randint(0, len(visits)) for _ in range(2))
    kind = dice.random()
    if kind < 0.25:
        return _turned(visits)
    if kind < 0.45:
        return visits[first:] + visits[:first]
    if kind < 0.7:
        return visits[:first] + _turned(visits[first:last]) + visits[last:]
    return _inserted(*_taken(visits, dice), pad)


def _turned(visits: Visits) -> Visits:
    return tuple(Visit(piece, not backwards) for piece, backwards in reversed(visits))
